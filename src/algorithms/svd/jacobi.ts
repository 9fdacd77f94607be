/**
 * One-sided Jacobi SVD, preconditioned by QR with column pivoting (after Drmač and Veselić).
 *
 * With A·P = Q·R, rotations make the rows of R orthogonal. Their lengths are then the singular values,
 * to high relative accuracy, and their conjugates' directions the right singular vectors. No rotation is
 * accumulated: the left vectors come from a QR factorization of A·V, which also completes them.
 */
import { rareKernels } from '../../backends/families.js';
import type { Kernels } from '../../backends/kernels.js';
import type { View } from '../../backends/view.js';
import { phases } from '../../matrix/complex.js';
import {
  descendingOrder,
  euclideanNorm,
  maxAbs,
  multiplyColumns,
  partAt,
  rowRange,
  submatrix,
  sumAbs,
  tabulate,
} from '../../matrix/dense.js';
import { type DType, type Dense, FLOAT, partsOf } from '../../matrix/dtype.js';
import { ConvergenceError } from '../../matrix/errors.js';
import { negligible } from '../blas/checked.js';
import { type RowSource, mapRows, rowsOf } from '../blas/matrix-vector.js';
import { type RowBlocks, inBlocks, productInBlocks } from '../blas/row-blocks.js';
import { createPivoting, permutationOf } from '../lu/pivoting.js';
import { GRADED_ROWS, decomposeQr, viewsOf } from '../qr/factor.js';
import { readQ } from '../qr/on-host.js';
import { columnNoise } from '../qr/verify.js';
import { type Scaling, extremes, upload } from '../scaling/scaling.js';
import type { SvdRequest, TallSvd } from './types.js';
import { verifyBasis, verifyValues } from './verify.js';

/** The cosine that rounding alone gives two orthogonal rows of so many numbers. */
export function jacobiThreshold(length: number, dtype: DType): number {
  return Math.max(4, Math.sqrt(length)) * FLOAT[dtype].unitRoundoff;
}

async function sweepUntilOrthogonal(k: Kernels, X: View, maxSweeps: number): Promise<number> {
  const threshold = jacobiThreshold(X.cols * partsOf(k), k.dtype);
  let cosine = Infinity;
  const rare = await rareKernels(k);
  for (let sweeps = 1; sweeps <= maxSweeps; sweeps++) {
    const cosines = rare.jacobiSweep(X, threshold);
    cosine = maxAbs((await k.read(cosines))[0].data);
    k.release(cosines);
    // Twice the threshold, so that rounding alone cannot keep a pair alive.
    if (cosine <= 2 * threshold) return sweeps;
  }
  throw new ConvergenceError(
    `The Jacobi SVD did not converge in ${maxSweeps} sweeps: the largest cosine was still ${cosine.toExponential(1)}. Raise maxSweeps.`,
  );
}

/** `count` orthonormal columns that follow Y's, as Gram–Schmidt would, and go on where Y's run out. */
async function orthonormalize(k: Kernels, Y: View | RowBlocks, count: number): Promise<Dense> {
  const { stages, R } = await decomposeQr(k, Y);
  const summary = k.summarize(R);
  const [Q, sizes] = await readQ(k, stages, count, summary);
  k.release(R, summary, ...viewsOf(stages));
  return multiplyColumns(Q, phases(rowRange(sizes, 0, 1).data, k));
}

/** The SVD of A·2^scaling, for rows ≥ cols ≥ 1. */
export async function jacobiSvd(
  k: Kernels,
  A: Dense,
  scaling: Scaling,
  { left, right, maxSweeps }: SvdRequest,
): Promise<TallSvd> {
  const n = A.cols;
  // Largest row first: pivoted QR then errs little in every row (Cox and Higham).
  const rowSizes = await mapRows(k.pacer, rowsOf(A), maxAbs);
  const [smallest, largest] = extremes(rowSizes.filter((size) => size > 0));
  const pivoting = createPivoting(k, n);
  const scaled = rowsOf(A, scaling);
  const sorted = inBlocks(k, scaled, descendingOrder(rowSizes));
  const { stages, R } = await decomposeQr(k, sorted, pivoting, largest > GRADED_ROWS * smallest);
  k.release(...viewsOf(stages));
  const sweeps = await sweepUntilOrthogonal(k, R, maxSweeps);
  const [X, swaps] = await k.read(R, pivoting.swaps);
  k.release(R, pivoting.weights, pivoting.swaps);

  const lengths = await mapRows(k.pacer, rowsOf(X), euclideanNorm);
  const ranked = descendingOrder(lengths);
  const values = lengths.map((_, j) => lengths[ranked[j]]);
  const positions = new Int32Array(n);
  permutationOf(swaps.data, n).order.forEach((column, position) => (positions[column] = position));

  // A negligible row was never rotated, so it has no direction.
  const hasDirection = (j: number): boolean => values[j] > 2 * negligible(k);
  const entryOfV = (i: number, j: number, part: number): number =>
    hasDirection(j) ? partAt(X, ranked[j], positions[i], part) / (part ? -values[j] : values[j]) : 0;
  // To the errors of the QR come the cosines that the sweeps leave, n of them for each vector.
  const noise = columnNoise(k, stages[0]) + Math.sqrt(n) * jacobiThreshold(n * partsOf(k), k.dtype);
  const isDirected = values.map((_, j) => +hasDirection(j));
  if (k.capabilities.needsChecking) {
    const writeRow: RowSource['writeRow'] = (j, target, offset) => {
      for (let i = 0; i < n; i++)
        for (let part = 0; part < partsOf(k); part++)
          target[offset++] = entryOfV(i, j, part) * (1 - 2 * part);
    };
    await verifyValues(k, scaled, values, { ...rowsOf(X), rows: sumAbs(isDirected), writeRow }, noise);
  }

  const needed = Math.min(n, Math.max(left, right));
  let V = tabulate(n, needed, X, entryOfV);
  if (needed > 0 && !hasDirection(needed - 1)) {
    const completed = await orthonormalize(k, upload(k, V), needed);
    await verifyBasis(k, completed, isDirected.subarray(0, needed), [rowsOf(V)], noise);
    V = completed;
  }

  const leading = (count: number): Dense => submatrix(V, n, count);
  if (left === 0) return { values, sweeps, U: tabulate(A.rows, 0, X, () => 0), V: leading(right) };
  const paired = leading(Math.min(left, n));
  const directions = upload(k, paired);
  const U = await orthonormalize(k, productInBlocks(k, inBlocks(k, scaled), directions), left);
  k.release(directions);
  await verifyBasis(k, U, values.subarray(0, paired.cols), [scaled, rowsOf(paired)], noise);
  return { values, sweeps, U, V: leading(right) };
}
