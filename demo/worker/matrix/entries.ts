/** Loops over entries that serve real and complex matrices alike. */
import { type DType, type FloatArray, Matrix, type RealDType } from 'webgpu-linalg';

export function partsOf({ dtype }: { dtype: DType }): 1 | 2 {
  return dtype === 'c64' || dtype === 'c128' ? 2 : 1;
}

export function precisionOf({ dtype }: { dtype: DType }): RealDType {
  return dtype === 'f32' || dtype === 'c64' ? 'f32' : 'f64';
}

/** The type of this precision, which is complex if any of the matrices is. */
export function typeFor(precision: RealDType, ...matrices: { dtype: DType }[]): DType {
  if (matrices.every((matrix) => partsOf(matrix) === 1)) return precision;
  return precision === 'f32' ? 'c64' : 'c128';
}

/** Gives an entry by its row-major index, or its modulus if it is complex. */
export function readerOf(matrix: Matrix): (index: number) => number {
  const { data } = matrix;
  return partsOf(matrix) === 1 ? (k) => data[k] : (k) => Math.hypot(data[2 * k], data[2 * k + 1]);
}

export function largestSize(matrix: Matrix): number {
  const read = readerOf(matrix);
  let largest = 0;
  for (let k = 0; k < matrix.rows * matrix.cols; k++) largest = Math.max(largest, Math.abs(read(k)));
  return largest;
}

/** The 2-norm, scaled so that no square leaves the range. */
export function euclideanNorm(values: FloatArray): number {
  let [scale, sum] = [0, 0];
  for (let k = 0; k < values.length; k++) scale = Math.max(scale, Math.abs(values[k]));
  if (scale === 0) return 0;
  for (let k = 0; k < values.length; k++) sum += (values[k] / scale) ** 2;
  return scale * Math.sqrt(sum);
}

/** An error relative to a size, where no error in nothing is none. */
export function relative(error: number, size: number): number {
  return error === 0 ? 0 : error / size;
}

/** `entry` is called in row-major order, with `part` 1 for an imaginary part. */
export function tabulate(
  rows: number,
  cols: number,
  dtype: DType,
  entry: (i: number, j: number, part: number) => number,
): Matrix {
  const matrix = Matrix.zeros(rows, cols, { dtype });
  const [{ data }, parts] = [matrix, partsOf(matrix)];
  for (let i = 0, k = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) for (let part = 0; part < parts; part++) data[k++] = entry(i, j, part);
  }
  return matrix;
}

export function partAt(matrix: Matrix, i: number, j: number, part: number): number {
  const parts = partsOf(matrix);
  return part < parts ? matrix.data[(i * matrix.cols + j) * parts + part] : 0;
}
