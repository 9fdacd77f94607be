/** Matrices seen through a scaling of their rows and columns by powers of two, which rounds nothing. */
import type { Kernels, Pacer, RowWriter } from '../backends/kernels.js';
import { forEachRow } from '../backends/rows.js';
import type { View } from '../backends/view.js';
import { maxAbs } from '../matrix/dense.js';
import { type DType, type Dense, dtypeOf, zeros } from '../matrix/dtype.js';
import { exponentOf, ldexp, powerOfTwo } from '../matrix/exponent.js';

/** Entry (i, j) is multiplied by 2^(rows[i] + cols[j]). */
export interface Scaling {
  readonly rows: Int32Array;
  readonly cols: Int32Array;
}

export function uniformScaling({ rows, cols }: Dense, exponent = 0): Scaling {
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

export function scaledRows({ cols, data }: Dense, scaling: Scaling): RowWriter {
  if (maxAbs(scaling.rows) + maxAbs(scaling.cols) > 1022) {
    return (i, target, offset) => {
      for (let j = 0; j < cols; j++)
        target[offset + j] = ldexp(data[i * cols + j], scaling.rows[i] + scaling.cols[j]);
    };
  }
  const factors = new Float64Array(cols);
  for (let j = 0; j < cols; j++) factors[j] = powerOfTwo(scaling.cols[j]);
  return (i, target, offset) => {
    const factor = powerOfTwo(scaling.rows[i]);
    const start = i * cols;
    for (let j = 0; j < cols; j++) target[offset + j] = data[start + j] * (factor * factors[j]);
  };
}

/** Uploads A, scaled if a scaling is given. Row i of the result is row `order[i]`. */
export function upload(
  k: Kernels,
  A: Dense,
  scaling: Scaling = uniformScaling(A),
  order?: ArrayLike<number>,
): View {
  const writeRow = scaledRows(A, scaling);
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
  const result = dtypeOf(A.data) === dtype && !places ? A : zeros(A.rows, A.cols, dtype);
  const writeRow = scaledRows(A, scaling);
  await forEachRow(pacer, A, (i) => writeRow(i, result.data, (places ? places[i] : i) * A.cols));
  return result;
}

/** No nonzero entry has an exponent this low. */
const NO_EXPONENT = -(2 ** 20);

/** The highest and lowest exponent among the nonzero entries of each column, after scaling the rows. */
export async function columnExponents(
  pacer: Pacer,
  A: Dense,
  rows?: Int32Array,
): Promise<{ top: Int32Array; bottom: Int32Array }> {
  const { cols, data } = A;
  const top = new Int32Array(cols).fill(NO_EXPONENT);
  const bottom = new Int32Array(cols).fill(-NO_EXPONENT);
  await forEachRow(pacer, A, (i) => {
    const shift = rows ? rows[i] : 0;
    for (let j = 0; j < cols; j++) {
      const entry = data[i * cols + j];
      if (entry === 0) continue;
      const e = exponentOf(entry) + shift;
      if (e > top[j]) top[j] = e;
      if (e < bottom[j]) bottom[j] = e;
    }
  });
  for (let j = 0; j < cols; j++) if (top[j] === NO_EXPONENT) top[j] = bottom[j] = 0;
  return { top, bottom };
}
