/** Matrices seen through a scaling of their rows and columns by powers of two, which rounds nothing. */
import type { Kernels, Pacer, RowWriter } from '../../backends/kernels.js';
import { copyRows, forEachRow, inPieces } from '../../backends/rows.js';
import type { View } from '../../backends/view.js';
import { asReal, modulus } from '../../matrix/complex.js';
import {
  type DType,
  type Dense,
  FLOAT,
  type FloatArray,
  type Shape,
  converted,
  isComplex,
  isSingle,
  partsOf,
  zeros,
} from '../../matrix/dtype.js';
import { exponentOf, ldexp, powerOfTwo } from '../../matrix/exponent.js';
import { type SizeSums, addSizes, scaleRow, scaleRows } from '../../matrix/row-loops.js';

/** Entry (i, j) is multiplied by 2^(rows[i] + cols[j]). */
export interface Scaling {
  readonly rows: Int32Array;
  readonly cols: Int32Array;
}

export function uniformScaling({ rows, cols }: Shape, exponent = 0): Scaling {
  return { rows: new Int32Array(rows).fill(exponent), cols: new Int32Array(cols) };
}

export function negated(exponents: Int32Array): Int32Array {
  return exponents.map((e) => -e);
}

export function permuted(exponents: Int32Array, order: ArrayLike<number>): Int32Array {
  return exponents.map((_, i) => exponents[order[i]]);
}

export function extremes(values: ArrayLike<number>): [least: number, most: number] {
  let [least, most] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    least = Math.min(least, values[i]);
    most = Math.max(most, values[i]);
  }
  return values.length > 0 ? [least, most] : [0, 0];
}

/** The largest exponent in size. */
export function reach(exponents: Int32Array): number {
  let most = 0;
  for (let i = 0; i < exponents.length; i++) most = Math.max(most, Math.abs(exponents[i]));
  return most;
}

/** Writes row i, or only its columns from `from` up to `to`. */
export interface PartWriter extends Pick<RowWriter, 'many'> {
  (i: number, target: FloatArray, offset: number, from?: number, to?: number): void;
}

/** The columns' factors, unless their products with the rows' could leave the range of a double. */
function columnFactors({ rows, cols }: Scaling): Float64Array | undefined {
  if (reach(rows) + reach(cols) > 1022) return undefined;
  const factors = new Float64Array(cols.length);
  for (let j = 0; j < cols.length; j++) factors[j] = powerOfTwo(cols[j]);
  return factors;
}

/** The scaling of `asReal(A)` that is this scaling of A. */
function forBothParts({ rows, cols }: Scaling): Scaling {
  return { rows, cols: Int32Array.from({ length: 2 * cols.length }, (_, j) => cols[j >> 1]) };
}

export function scaledRows(A: Dense, scaling: Scaling): PartWriter {
  const { cols, data } = A;
  if (isComplex(A)) {
    const writeParts = scaledRows(asReal(A), forBothParts(scaling));
    return (i, target, offset, from = 0, to = cols) => writeParts(i, target, offset, 2 * from, 2 * to);
  }
  const [factors, { rows }] = [columnFactors(scaling), scaling];
  if (!factors) {
    return (i, target, offset, from = 0, to = cols) => {
      for (let j = from; j < to; j++)
        target[offset + j] = ldexp(data[i * cols + j], rows[i] + scaling.cols[j]);
    };
  }
  const one: PartWriter = (i, target, offset, from = 0, to = cols) =>
    scaleRow(target, offset, data, i * cols, powerOfTwo(rows[i]), factors, from, to);
  const many: RowWriter['many'] = (start, end, target, offset, stride) =>
    scaleRows(target, offset, stride, data, rows, factors, start, end);
  return Object.assign(one, { many });
}

/** A scaling of up to 2⁶⁰ can be left to a kernel: a subnormal entry that it flushes stays negligible after it. */
const MODERATE_EXPONENT = 60;

export function isModerate({ rows, cols }: Scaling): boolean {
  return reach(rows) + reach(cols) <= MODERATE_EXPONENT;
}

export function uploadVector(k: Kernels, length: number, entry: (i: number) => number): View {
  return k.real.upload(1, length, (_, target, offset) => {
    for (let i = 0; i < length; i++) target[offset + i] = entry(i);
  });
}

/** For a moderate scaling. A kernel does this several times as fast as the host. */
export function scaleInPlace(k: Kernels, A: View, scaling: Scaling): View {
  const [rows, cols] = [scaling.rows, scaling.cols].map((exponents) =>
    uploadVector(k, exponents.length, (i) => powerOfTwo(exponents[i])),
  );
  k.scale(A, rows, cols);
  k.release(rows, cols);
  return A;
}

/** Uploads a matrix under a scaling that brings its rows and columns to sizes near 1. */
export function uploadBalanced(k: Kernels, A: Dense, scaling: Scaling): View {
  return isModerate(scaling) && (isSingle(A) || !isSingle(k))
    ? scaleInPlace(k, upload(k, A), scaling)
    : upload(k, A, scaling);
}

export function plainRows(A: Dense): RowWriter {
  const { cols, data } = asReal(A);
  const many: RowWriter['many'] = (start, end, target, offset, stride) =>
    copyRows(target, offset, stride, data, start * cols, cols, end - start, cols);
  const one: RowWriter = (i, target, offset) => many(i, i + 1, target, offset, 0);
  return Object.assign(one, { many });
}

/** Uploads A, scaled if a scaling is given. Row i of the result is row `order[i]`. */
export function upload(k: Kernels, matrix: Dense, scaling?: Scaling, order?: ArrayLike<number>): View {
  const A = isComplex(k) ? converted(matrix, FLOAT[matrix.dtype].complex) : matrix;
  const writeRow = scaling ? scaledRows(A, scaling) : plainRows(A);
  return k.upload(
    A.rows,
    A.cols,
    order ? (i, target, offset) => writeRow(order[i], target, offset) : writeRow,
  );
}

/** The scaled matrix, in A's own memory where it can be. Row i of A becomes row `places[i]`. */
export async function rescale(
  pacer: Pacer,
  A: Dense,
  scaling: Scaling,
  dtype: DType,
  places?: ArrayLike<number>,
): Promise<Dense> {
  const result = A.dtype === dtype && !places ? A : zeros(A.rows, A.cols, dtype);
  const writeRow = scaledRows(A, scaling);
  const width = A.cols * partsOf(A);
  const many = places ? undefined : writeRow.many;
  if (many) await inPieces(pacer, A, (start, end) => many(start, end, result.data, start * width, width));
  else await forEachRow(pacer, A, (i) => writeRow(i, result.data, (places ? places[i] : i) * width));
  return result;
}

function writeModuli(target: FloatArray, data: FloatArray, start: number, end: number): void {
  for (let e = start; e < end; e++)
    target[e] = Math.min(Number.MAX_VALUE, modulus(data[2 * e], data[2 * e + 1]));
}

/** A real matrix whose entries have the sizes of A's, and so call for the same scalings: A itself, if it is real. */
export async function sizesOf(pacer: Pacer, A: Dense): Promise<Dense> {
  if (!isComplex(A)) return A;
  const sizes = zeros(A.rows, A.cols, 'f64');
  await forEachRow(pacer, A, (i) => writeModuli(sizes.data, A.data, i * A.cols, (i + 1) * A.cols));
  return sizes;
}

/** The sums of the sizes in the columns of a real matrix. Without `weights`, each row's is found. */
export async function sumSizes(pacer: Pacer, A: Dense, weights?: Float64Array): Promise<SizeSums> {
  const [plain, weighted] = [new Float64Array(A.cols), new Float64Array(A.cols)];
  const sums = { weights: weights ?? new Float64Array(A.rows), findsWeights: !weights, plain, weighted };
  await inPieces(pacer, A, (start, end) => addSizes(A.data, start, end, sums, pacer.fastLoops));
  return sums;
}

/** No nonzero entry has an exponent this low. */
const NO_EXPONENT = -(2 ** 20);

/** The highest and lowest exponent among the nonzero entries of each column. */
export interface ExponentRanges {
  readonly top: Int32Array;
  readonly bottom: Int32Array;
}

function widen(
  { top, bottom }: ExponentRanges,
  data: FloatArray,
  rows: Int32Array | undefined,
  start: number,
  end: number,
): void {
  for (let i = start, at = start * top.length; i < end; i++) {
    const shift = rows ? rows[i] : 0;
    for (let j = 0; j < top.length; j++, at++) {
      if (data[at] === 0) continue;
      const e = exponentOf(data[at]) + shift;
      if (e > top[j]) top[j] = e;
      if (e < bottom[j]) bottom[j] = e;
    }
  }
}

/** The ranges after scaling the rows. A column of zeros gets zeros. */
export async function columnExponents(pacer: Pacer, A: Dense, rows?: Int32Array): Promise<ExponentRanges> {
  const { cols, data } = isComplex(A) ? await sizesOf(pacer, A) : A;
  const ranges = {
    top: new Int32Array(cols).fill(NO_EXPONENT),
    bottom: new Int32Array(cols).fill(-NO_EXPONENT),
  };
  await inPieces(pacer, A, (start, end) => widen(ranges, data, rows, start, end));
  for (let j = 0; j < cols; j++) if (ranges.top[j] === NO_EXPONENT) ranges.top[j] = ranges.bottom[j] = 0;
  return ranges;
}
