/**
 * The rule for every rank: a direction z is null if ‖A·z‖ is within a cutoff of zero, relative to ‖A‖·‖z‖.
 *
 * A factorization alone cannot always tell. Its sums run down the columns, and where the terms are alike,
 * as in a table of indicators, their rounding errors add up instead of cancelling. So what it finds between
 * the cutoff and its own noise is doubtful, and is measured again from A·z, whose sums run along the rows.
 */
import type { Kernels } from '../../backends/kernels.js';
import { FLOAT, type Shape, type Typed, roundoffOf } from '../../matrix/dtype.js';
import { leafHeight } from './tree.js';

/** 2u times the given factor, unless that would cut into the first two thirds of the digits: more rows add no doubt. */
function capped({ rows, cols, dtype }: Shape & Typed, factor: number): number {
  const u = FLOAT[dtype].unitRoundoff;
  return Math.max(2 * u * Math.min(rows, cols), Math.min(2 * u * factor, Math.cbrt(u * u)));
}

/** The default for singular values, as a fraction of the largest: NumPy's, up to the cap. */
export function valueCutoff(A: Shape & Typed): number {
  return capped(A, Math.max(A.rows, A.cols));
}

/** The default for the distance of a unit column from the span of the others. */
export function columnCutoff(A: Shape & Typed): number {
  return capped(A, 4 * Math.sqrt(Math.max(A.rows, A.cols)));
}

/** A bound on the relative error that Householder QR leaves in a column, when all its roundings go one way. */
export function factorizationNoise(k: Kernels, { rows, cols }: Shape): number {
  return 4 * roundoffOf(k) * Math.min(rows, 2 * leafHeight(k, cols));
}
