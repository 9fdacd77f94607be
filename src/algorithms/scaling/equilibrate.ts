/** Row and column scalings that take range and units out of a matrix (LAPACK's geequb). */
import type { Kernels, Pacer } from '../../backends/kernels.js';
import type { View } from '../../backends/view.js';
import { maxAbs, sizeAt, sumAbs } from '../../matrix/dense.js';
import { type Dense, isSingle } from '../../matrix/dtype.js';
import { exponentOf, ldexp, powerOfTwo } from '../../matrix/exponent.js';
import { matchingScaling } from './matching.js';
import {
  type RowSource,
  columnSums,
  compensatedDot,
  foldRows,
  multiplyScaled,
  multiplyWith,
  rowsOf,
} from '../blas/matrix-vector.js';
import {
  type Scaling,
  columnExponents,
  extremes,
  negated,
  sizesOf,
  sumSizes,
  uniformScaling,
  uploadBalanced,
} from './scaling.js';

/** value·2^exponent, which may lie beyond the range of a double. */
export interface Wide {
  readonly value: number;
  readonly exponent: number;
}

/** A scaling that turns A into Ã, and their sizes. */
export interface Balance {
  readonly scaling: Scaling;
  /** The 1-norms of the columns of Ã. For LU they are from 1 to 2, or 0. */
  readonly columnNorms: Float64Array;
  readonly originalNorm: Wide;
}

/** A scaled matrix Ã, which is factored in place of the original. */
export interface ScaledMatrix extends Balance {
  readonly rows: number;
  readonly cols: number;
  /** A fresh copy of Ã on the back end. */
  load(k: Kernels): View;
  /** Ã·z for ‖z‖₂ ≤ 1, in about twice the back end's precision. */
  multiply(k: Kernels, z: Float64Array): Promise<Float64Array>;
}

/** A scaled matrix whose original is on the host. */
export interface Equilibrated extends ScaledMatrix, RowSource {
  readonly original: Dense;
}

/** A column sum below this may have lost terms to underflow. */
const UNRELIABLE_SUM = 2 ** -900;
const FAINT_PIVOT = -30;
const BALANCING_PASSES = 30;
/** Two scalings that differ by fewer binades than this give the same verdict. */
const MATERIAL_SPREAD = 6;

export function scaledBy(A: Dense, balance: Balance): Equilibrated {
  const source = rowsOf(A, balance.scaling);
  return {
    ...source,
    ...balance,
    original: A,
    load: (k) => uploadBalanced(k, A, balance.scaling),
    multiply: (k, z) =>
      isSingle(k)
        ? multiplyScaled(k.pacer, A, balance.scaling, z)
        : multiplyWith(k.pacer, source, z, (row, x) => compensatedDot(row, x)),
  };
}

/** Rescales the columns, whose sums are given, to 1-norms from 1 to 2. */
export function withUnitColumnSums({ rows, cols }: Scaling, sums: Float64Array, originalNorm: Wide): Balance {
  const scaling = { rows, cols: cols.slice() };
  const columnNorms = new Float64Array(cols.length);
  for (let j = 0; j < cols.length; j++) {
    const shift = sums[j] === 0 ? 0 : -exponentOf(sums[j]);
    scaling.cols[j] += shift;
    columnNorms[j] = ldexp(sums[j], shift);
  }
  return { scaling, columnNorms, originalNorm };
}

/** ‖A‖₁ from its column sums, which may have overflowed. */
export async function wideNorm(pacer: Pacer, A: Dense, sums: Float64Array): Promise<Wide> {
  const value = maxAbs(sums);
  if (value < Infinity) return { value, exponent: 0 };
  return { value: maxAbs(await columnSums(pacer, rowsOf(A, uniformScaling(A, -64)))), exponent: 64 };
}

/** Scales each row by its largest entry, then each column by its 1-norm. */
export async function equilibrate(pacer: Pacer, original: Dense): Promise<Equilibrated> {
  const A = await sizesOf(pacer, original);
  const { weights, plain: originalSums, weighted } = await sumSizes(pacer, A);
  const scaling = { rows: Int32Array.from(weights, exponentOf), cols: new Int32Array(A.cols) };
  let sums = weighted;
  if (sums.some((sum, j) => sum < UNRELIABLE_SUM && originalSums[j] > 0)) {
    scaling.cols.set(negated((await columnExponents(pacer, A, scaling.rows)).top));
    sums = await columnSums(pacer, rowsOf(A, scaling));
  }
  return scaledBy(original, withUnitColumnSums(scaling, sums, await wideNorm(pacer, original, originalSums)));
}

/** False if all rows got nearly the same factor. No other scaling can then do better. */
export function hasUnevenRows({ scaling }: ScaledMatrix): boolean {
  const [least, most] = extremes(scaling.rows);
  return most - least >= MATERIAL_SPREAD;
}

/**
 * Scaling rows first goes wrong when it is the columns that are in different units, so this starts from
 * the columns and then evens out row and column sums in turn (Sinkhorn and Knopp). Returns nothing if it
 * arrives at much the same scaling.
 */
async function rebalance(pacer: Pacer, A: Dense, first: Balance): Promise<Balance | undefined> {
  const rows = new Int32Array(A.rows);
  const cols = negated((await columnExponents(pacer, A)).top);
  let balanced: Balance = { ...first, scaling: { rows, cols } };
  for (let pass = 0; pass < BALANCING_PASSES; pass++) {
    const shifts = new Int32Array(A.rows);
    const { scaling } = balanced;
    const sums = await foldRows(pacer, rowsOf(A, scaling), (totals, row, i) => {
      const sum = sumAbs(row);
      if (sum === 0) return;
      shifts[i] = Math.min(1023, -exponentOf(sum));
      for (let j = 0; j < row.length; j++) totals[j] += Math.abs(row[j]) * powerOfTwo(shifts[i]);
    });
    const next = { rows: scaling.rows.map((e, i) => e + shifts[i]), cols: scaling.cols };
    balanced = withUnitColumnSums(next, sums, first.originalNorm);
    const [least, most] = extremes(shifts);
    if (most - least <= 1) break;
  }
  const [least, most] = extremes(balanced.scaling.rows.map((e, i) => e - first.scaling.rows[i]));
  return most - least >= MATERIAL_SPREAD ? balanced : undefined;
}

/** Other scalings to try on a square matrix that looks singular, each only if it differs from the first. */
export async function* otherScalings(pacer: Pacer, first: Equilibrated): AsyncGenerator<Equilibrated> {
  if (first.columnNorms.includes(0)) return;
  const A = await sizesOf(pacer, first.original);
  const balanced = await rebalance(pacer, A, first);
  if (balanced) yield scaledBy(first.original, balanced);
  // Sinkhorn's iteration hardly moves where the pattern of zeros is block triangular.
  const matched = await matchingScaling(pacer, A, first.scaling);
  if (!matched) return;
  const sums = await columnSums(pacer, rowsOf(A, matched));
  yield scaledBy(first.original, withUnitColumnSums(matched, sums, first.originalNorm));
}

/** A triangle's diagonal holds its pivots, so the scaling must not come near to flushing it. */
export async function equilibrateTriangle(pacer: Pacer, T: Dense): Promise<Equilibrated> {
  const lowestPivot = ({ scaling }: Equilibrated): number =>
    extremes(scaling.rows.map((e, i) => e + scaling.cols[i] + exponentOf(sizeAt(T, i, i))))[0];
  let best = await equilibrate(pacer, T);
  if (lowestPivot(best) >= FAINT_PIVOT) return best;
  for await (const other of otherScalings(pacer, best)) {
    if (lowestPivot(other) > lowestPivot(best)) best = other;
    if (lowestPivot(best) >= FAINT_PIVOT) break;
  }
  return best;
}
