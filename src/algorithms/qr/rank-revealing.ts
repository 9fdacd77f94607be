/** The QR factorization that puts a set of independent columns first. */
import type { Kernels } from '../../backends/kernels.js';
import { euclideanNorm, partAt, sizeAt, tabulate } from '../../matrix/dense.js';
import type { Dense } from '../../matrix/dtype.js';
import { adjointRows, checkedProduct } from '../blas/checked.js';
import { mapRows, rowsOf } from '../blas/matrix-vector.js';
import { inverseOf } from '../lu/pivoting.js';
import { uniformScaling } from '../scaling/scaling.js';
import { viewsOf } from './factor.js';
import { factorizationNoise } from './rank-rule.js';
import { type ScaledQr, columnScaling, leadingTriangle, scaledQr, weakestDirection } from './scaled.js';

export interface RankedQr extends ScaledQr {
  readonly rank: number;
}

/** A handicap that sends a column behind all that are not negligible. */
const DEMOTION = 60;

/**
 * The first `rank` columns, less those that turn out to depend on earlier ones. Column j of R⁻¹ is the
 * combination z that leaves least of column j. The products Ã·z are nearly orthogonal, and QR's errors are
 * relative to each column, so a second QR measures even the shortest accurately.
 */
async function confirmedColumns(k: Kernels, qr: RankedQr, cutoff: number): Promise<Int32Array> {
  const { original, scaling, order, rank } = qr;
  const triangle = leadingTriangle(k, qr, rank);
  const adjoint = await triangle.invertAdjoint();
  triangle.release();
  const [lengths, places] = [await mapRows(k.pacer, rowsOf(adjoint), euclideanNorm), inverseOf(order)];
  const directions = tabulate(rank, original.cols, k, (j, i, part) =>
    places[i] < rank ? partAt(adjoint, j, places[i], part) / lengths[j] : 0,
  );
  const images = await checkedProduct(k, rowsOf(original, scaling), adjointRows(directions));
  const { R, stages } = await scaledQr(k, images, uniformScaling(images));
  k.release(...viewsOf(stages));
  return order.subarray(0, rank).filter((_, j) => !(sizeAt(R, j, j) <= cutoff));
}

/** Pivoted QR, cut at the first pivot within `cutoff`, with the smallest singular value of what is left. */
async function pivotedQr(
  k: Kernels,
  { original, scaling }: Pick<ScaledQr, 'original' | 'scaling'>,
  cutoff: number,
): Promise<{ qr: RankedQr; weakest: number }> {
  const handicaps = new Int32Array(original.cols);
  for (;;) {
    const qr = await scaledQr(k, original, scaling, { handicaps });
    const pivot = (j: number): number => sizeAt(qr.R, j, j);
    let rank = 0;
    while (rank < qr.R.rows && pivot(rank) > cutoff) rank++;
    // Pivoting can miss a dependence altogether, as in Kahan's matrix. Then its chief column goes last.
    const { value, column } = await weakestDirection(k, qr, rank);
    const wasMissed = value <= cutoff && value < pivot(rank - 1) / (10 * Math.sqrt(rank));
    if (!wasMissed || handicaps[column] > 0) return { qr: { ...qr, rank }, weakest: value };
    handicaps[column] = DEMOTION;
    k.release(...viewsOf(qr.stages));
  }
}

/** A QR whose first `rank` columns are independent, and hold the others to within `cutoff`. */
export async function rankRevealingQr(k: Kernels, A: Dense, cutoff: number): Promise<RankedQr> {
  const scaling = await columnScaling(k, A);
  const noise = cutoff > 0 ? factorizationNoise(k, A) : 0;
  if (A.rows >= A.cols) {
    const plain = await scaledQr(k, A, scaling);
    const { value } = await weakestDirection(k, plain, A.cols);
    if (value > Math.max(cutoff, noise)) return { ...plain, rank: A.cols, smallestValue: value };
    k.release(...viewsOf(plain.stages));
  }
  const { qr, weakest } = await pivotedQr(k, { original: A, scaling }, cutoff);
  if (weakest > noise) return qr;

  const independent = await confirmedColumns(k, qr, cutoff);
  const rank = independent.length;
  if (independent.every((column, j) => column === qr.order[j])) return { ...qr, rank };
  k.release(...viewsOf(qr.stages));
  const handicaps = new Int32Array(A.cols).fill(DEMOTION);
  for (const column of independent) handicaps[column] = 0;
  return { ...(await scaledQr(k, A, scaling, { handicaps })), rank };
}
