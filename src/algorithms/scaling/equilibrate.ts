/** Row and column scalings that take range and units out of a matrix (LAPACK's geequb). */
import { hasPrecision } from '../../backends/capabilities.js';
import { type DeviceKernels, type Kernels, type Pacer, isDevice } from '../../backends/kernels.js';
import { type Mapped, adjointOf } from '../../backends/raw.js';
import type { View } from '../../backends/view.js';
import { compensatedDot } from '../../matrix/compensated.js';
import { maxAbs, sizeAt, sumAbs } from '../../matrix/dense.js';
import { type Dense, type Shape, isSingle } from '../../matrix/dtype.js';
import { exponentOf, ldexp, powerOfTwo } from '../../matrix/exponent.js';
import {
  type RowSource,
  columnSums,
  foldRows,
  multiplyScaled,
  multiplyWith,
  rowsOf,
} from '../blas/matrix-vector.js';
import { checkSameSum, measure, requireFiniteInput } from '../device/measures.js';
import { DIAGONAL, type Operand, asDense, isRaw, load, onDevice, toHost } from '../device/operand.js';
import { multiplyExactly } from '../device/probes.js';
import { matchingScaling } from './matching.js';
import {
  type Scaling,
  columnExponents,
  extremes,
  negated,
  sizesOf,
  sumSizes,
  uniformScaling,
  upload,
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

/** What a factorization needs of a scaled matrix Ã. */
export interface Loadable extends Shape {
  /** A fresh copy of Ã on the back end. */
  load(k: Kernels): View;
  /** Ã for a device's checks, straight from the caller's entries. */
  mapped(k: DeviceKernels): Mapped;
  /** Waits for the scaling, which a device finds along with the first factorization. It throws for bad entries. */
  settle(): Promise<ScaledMatrix>;
}

/** A scaled matrix Ã, which is factored in place of the original. */
export interface ScaledMatrix extends Balance, Loadable {
  readonly original: Operand;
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

export function scaledBy(A: Dense, balance: Balance): Equilibrated;
export function scaledBy(A: Operand, balance: Balance): ScaledMatrix;
export function scaledBy(A: Operand, { scaling, columnNorms, originalNorm }: Balance): ScaledMatrix {
  const copies = new WeakMap<Kernels, View>();
  const mapped = (k: DeviceKernels): Mapped => {
    if (isRaw(A) || hasPrecision(k.capabilities, A)) return { ...onDevice(k, A), ...scaling };
    // Doubles must be in range before they are rounded.
    const matrix = copies.get(k) ?? upload(k, A, scaling);
    copies.set(k, matrix);
    return { matrix };
  };
  const matrix: ScaledMatrix = {
    ...(isRaw(A) ? { rows: A.rows, cols: A.cols } : rowsOf(A, scaling)),
    scaling,
    columnNorms,
    originalNorm,
    original: A,
    mapped,
    settle: async () => matrix,
    load: (k) => (isDevice(k) ? load(k, mapped(k)) : uploadBalanced(k, asDense(A), scaling)),
    async multiply(k, z) {
      if (isDevice(k)) return multiplyExactly(k, mapped(k), z);
      if (isSingle(k)) return multiplyScaled(k.pacer, asDense(A), scaling, z);
      return multiplyWith(k.pacer, rowsOf(asDense(A), scaling), z, (row, x) => compensatedDot(row, x));
    },
  };
  return matrix;
}

export function isOnHost(matrix: ScaledMatrix): matrix is Equilibrated {
  return !isRaw(matrix.original);
}

/** The same matrix for the rare steps that need its entries on the host. */
export async function withHostOriginal(k: Kernels, matrix: ScaledMatrix): Promise<Equilibrated> {
  return isOnHost(matrix) ? matrix : scaledBy(await toHost(k, matrix.original), matrix);
}

/** Rescales the columns, whose sums are given, to 1-norms from 1 to 2. */
function withUnitColumnSums({ rows, cols }: Scaling, sums: Float64Array, originalNorm: Wide): Balance {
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

/** `equilibrate` on any back end. A device only queues the work, and scales by its own results until they are read. */
export async function beginScaling(k: Kernels, A: Operand): Promise<Loadable> {
  if (!isDevice(k) || !hasPrecision(k.capabilities, A)) return equilibrate(k.pacer, await toHost(k, A));
  const source = onDevice(k, A);
  const ofRows = measure(k, source);
  const rows = { measures: ofRows.table, by: 'top' } as const;
  const [ofColumns, ofScaled] = [source, { ...source, rows }].map((M) => measure(k, adjointOf(M)));
  const finish = async (): Promise<ScaledMatrix> => {
    const [byRows, byColumns, scaled] = [
      await ofRows.result(),
      await ofColumns.result(),
      await ofScaled.result(),
    ];
    await requireFiniteInput(k, A, byRows, false);
    checkSameSum(byRows.norms, byColumns.norms);
    checkSameSum(
      byRows.norms.map((norm, i) => ldexp(norm, -byRows.top[i])),
      scaled.norms,
    );
    const scaling = { rows: negated(byRows.top), cols: negated(scaled.exponents) };
    const originalNorm = { value: maxAbs(byColumns.norms), exponent: 0 };
    return scaledBy(A, { scaling, columnNorms: scaled.fractions, originalNorm });
  };
  let settled: ScaledMatrix | undefined;
  const mapped = (): Mapped =>
    settled?.mapped(k) ?? { ...source, rows, cols: { measures: ofScaled.table, by: 'norm' } };
  return {
    rows: A.rows,
    cols: A.cols,
    mapped,
    load: () => load(k, mapped()),
    settle: async () => (settled ??= await finish()),
  };
}

/** Ã as soon as its scaling is known, which on a device takes a readback of its own. */
export async function scaleAlone(k: Kernels, A: Operand): Promise<ScaledMatrix> {
  return (await beginScaling(k, A)).settle();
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

/** The size of each entry of the diagonal. A device's word that one is zero is not taken on trust. */
export async function diagonalSizes(k: Kernels, A: Operand): Promise<Float64Array> {
  if (isRaw(A) && isDevice(k)) {
    const { norms } = await measure(k, {
      matrix: A,
      part: { ...DIAGONAL, diagonal: A.part?.diagonal },
    }).result();
    if (norms.every((size) => size > 0 && size < Infinity)) return norms;
  }
  const dense = isRaw(A) ? await toHost(k, A) : A;
  return new Float64Array(A.rows).map((_, i) => sizeAt(dense, i, i));
}

/** A triangle's diagonal holds its pivots, so the scaling must not come near to flushing it. */
export async function equilibrateTriangle(
  k: Kernels,
  T: Operand,
  diagonal: Float64Array,
): Promise<ScaledMatrix> {
  const lowestPivot = ({ scaling }: ScaledMatrix): number =>
    extremes(scaling.rows.map((e, i) => e + scaling.cols[i] + exponentOf(diagonal[i])))[0];
  let best = await scaleAlone(k, T);
  if (lowestPivot(best) >= FAINT_PIVOT) return best;
  for await (const other of otherScalings(k.pacer, await withHostOriginal(k, best))) {
    if (lowestPivot(other) > lowestPivot(best)) best = other;
    if (lowestPivot(best) >= FAINT_PIVOT) break;
  }
  return best;
}
