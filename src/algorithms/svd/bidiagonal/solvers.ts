/** The two ways to the SVD of a real bidiagonal matrix. Both take real kernels, and overwrite the matrix. */
import { bidiagonalKernels } from '../../../backends/families.js';
import type { Kernels } from '../../../backends/kernels.js';
import { forEachRow } from '../../../backends/rows.js';
import type { View } from '../../../backends/view.js';
import { exponentOf } from '../../../matrix/exponent.js';
import { Rotations } from '../../../matrix/rotations.js';
import { negateRow } from '../../../matrix/row-loops.js';
import { type Span, deflate } from '../../divide-and-conquer/deflation.js';
import { findValues, findVectors, formCoupling, gathered } from '../../divide-and-conquer/merge.js';
import { SMALLEST_WEIGHT, SecularProblem } from '../../divide-and-conquer/secular.js';
import { type Diagonalization, Workspace } from '../../divide-and-conquer/workspace.js';
import type { VectorCounts } from '../types.js';
import { QrIteration } from './qr-iteration.js';
import type { Bidiagonal } from './reduce.js';

/** The scalar work of one step of QR iteration, as the GEMM flops that take as long. */
export const QR_STEP_FLOPS = 500;
/** Rotations are applied in batches of about this many sweeps, during which a strip of the vectors stays in cache. */
const SWEEPS_PER_BATCH = 16;

type Solver = (k: Kernels, B: Bidiagonal, counts: VectorCounts) => Promise<Diagonalization>;

export const solveByQrIteration: Solver = async (k, B, counts) => {
  const n = B.d.length;
  const kernels = await bidiagonalKernels(k);
  const vectors = [counts.left, counts.right].map((count): View | undefined => {
    if (count === 0) return undefined;
    const X = k.allocate(n, n);
    k.setUnitDiagonal(X);
    return X;
  });
  const lists = [new Rotations(), new Rotations()];
  const iteration = new QrIteration(B, 0, n, k, lists[0], lists[1]);
  while (!iteration.isDone) {
    iteration.run(SWEEPS_PER_BATCH * n);
    k.pacer.advance(QR_STEP_FLOPS * lists[0].count);
    if (k.pacer.isDue()) await k.pacer.pause();
    vectors.forEach((X, side) => X && kernels.rotateRows(X, lists[side]));
    await k.read();
    for (const list of lists) list.clear();
  }
  const wanted = vectors.filter((X) => X !== undefined);
  const results = await k.read(...wanted);
  k.release(...wanted);
  const [left, right] = vectors.map((X) => X && results.shift());
  if (right) await forEachRow(k.pacer, right, (i) => B.d[i] < 0 && negateRow(right.data, i * n, n));
  return { values: B.d.map(Math.abs), left, right };
};

/** Moves the sign of value i into its right vector, whose entries lie from `from` up to `to`. */
function makePositive({ values, ends, right }: Workspace, i: number, from: number, to: number): void {
  if (values[i] < 0) {
    negateRow(ends, 2 * i, 2);
    if (right) negateRow(right.data, i * right.cols + from, to - from);
  }
  values[i] = Math.abs(values[i]);
}

function solveLeaf(work: Workspace, B: Bidiagonal, start: number, end: number, endColumn: number): void {
  const { k, leftRotations, rightRotations } = work;
  const { d, e } = B;
  // The entry in an extra column is chased up that column and out.
  for (let i = end - 1, bulge = e[i]; endColumn > end; i--) {
    d[i] = rightRotations.eliminate(i, end, d[i], bulge);
    if (i === start) break;
    bulge = -rightRotations.sine * e[i - 1];
    e[i - 1] *= rightRotations.cosine;
  }
  new QrIteration(B, start, end, k, leftRotations, rightRotations).run();
  k.pacer.advance(QR_STEP_FLOPS * leftRotations.count);
  work.finishLeaf(start, endColumn);
  for (let i = start; i < end; i++) makePositive(work, i, start, endColumn);
}

/** The SVD of a block from those of its two halves and the row between them. */
async function merge(work: Workspace, { d, e }: Bidiagonal, span: Span): Promise<void> {
  const { start, middle, endColumn } = span;
  const alpha = d[middle];
  d[middle] = 0;
  const scale = formCoupling(work, span, alpha, e[middle]);
  const remaining = await deflate(work, span, scale, true);
  const { places } = remaining;
  if (places.length === 1) {
    d[middle] = work.z[middle];
    return makePositive(work, middle, start, endColumn);
  }
  const exponent = exponentOf(scale);
  const weights = gathered(work.z, places, exponent);
  // The least value is in proportion to so small a z₀, so it can be found for a larger one and scaled down.
  const shrinkage = Math.min(1, Math.abs(weights[0]) / SMALLEST_WEIGHT);
  if (shrinkage < 1) weights[0] = weights[0] < 0 ? -SMALLEST_WEIGHT : SMALLEST_WEIGHT;
  const problem = new SecularProblem(gathered(d, places, exponent), weights, true);
  await findValues(work, places, problem, exponent);
  d[middle] *= shrinkage;
  await findVectors(work, span, remaining, problem);
}

/** Gu and Eisenstat's method (LAPACK's bdsdc). Only the vectors of the `counts` largest values are valid. */
export const solveByDivideAndConquer: Solver = async (k, B, counts) => {
  const n = B.d.length;
  const work = new Workspace(k, B.d, {
    left: { skipped: 0, count: counts.left },
    right: { skipped: 0, count: counts.right },
  });
  const solve = async (start: number, end: number): Promise<void> => {
    const [middle, endColumn] = [(start + end) >> 1, Math.min(n, end + 1)];
    if (end - start <= k.blocking.iterationLeaf) return solveLeaf(work, B, start, end, endColumn);
    await solve(start, middle);
    await solve(middle + 1, end);
    await merge(work, B, { start, middle, end, endColumn });
  };
  await solve(0, n);
  return work;
};
