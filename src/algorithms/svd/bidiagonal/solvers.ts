/** The two ways to the SVD of a real bidiagonal matrix. Both take real kernels, and overwrite the matrix. */
import type { Kernels } from '../../../backends/kernels.js';
import { forEachRow } from '../../../backends/rows.js';
import type { View } from '../../../backends/view.js';
import { Rotations } from '../../../matrix/rotations.js';
import { negateRow } from '../../../matrix/row-loops.js';
import type { VectorCounts } from '../types.js';
import { merge } from './merge.js';
import { QrIteration } from './qr-iteration.js';
import { type Bidiagonal, bidiagonalKernels } from './reduce.js';
import { type BidiagonalSvd, Workspace } from './workspace.js';

/** The scalar work of one step of QR iteration, as the GEMM flops that take as long. */
export const QR_STEP_FLOPS = 500;
/** Rotations are applied in batches of about this many sweeps, during which a strip of the vectors stays in cache. */
const SWEEPS_PER_BATCH = 16;

type Solver = (k: Kernels, B: Bidiagonal, counts: VectorCounts) => Promise<BidiagonalSvd>;

export const solveByQrIteration: Solver = async (k, B, counts) => {
  const n = B.d.length;
  const kernels = bidiagonalKernels(k);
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

function solveLeaf(work: Workspace, start: number, end: number, endColumn: number): void {
  const { k, B, ends, leftRotations, rightRotations } = work;
  const { d, e } = B;
  ends[2 * start] = ends[2 * endColumn - 1] = 1;
  // The entry in an extra column is chased up that column and out.
  for (let i = end - 1, bulge = e[i]; endColumn > end; i--) {
    d[i] = rightRotations.eliminate(i, end, d[i], bulge);
    if (i === start) break;
    bulge = -rightRotations.sine * e[i - 1];
    e[i - 1] *= rightRotations.cosine;
  }
  new QrIteration(B, start, end, k, leftRotations, rightRotations).run();
  k.pacer.advance(QR_STEP_FLOPS * leftRotations.count);
  work.rotateVectors(start, endColumn);
  work.finishRotations();
  for (let i = start; i < end; i++) work.makePositive(i, start, endColumn);
}

/** Gu and Eisenstat's method (LAPACK's bdsdc). Only the vectors of the `counts` largest values are valid. */
export const solveByDivideAndConquer: Solver = async (k, B, counts) => {
  const n = B.d.length;
  const work = new Workspace(k, B, counts);
  const solve = async (start: number, end: number): Promise<void> => {
    const [middle, endColumn] = [(start + end) >> 1, Math.min(n, end + 1)];
    if (end - start <= k.blocking.bidiagonalLeaf) return solveLeaf(work, start, end, endColumn);
    await solve(start, middle);
    await solve(middle + 1, end);
    await merge(work, { start, middle, end, endColumn });
  };
  await solve(0, n);
  return work;
};
