/** Plain f64 matrix arithmetic that shares no code with the library, to judge it by. */
import { type DType, Matrix } from 'webgpu-linalg';

export function tabulate(
  rows: number,
  cols: number,
  entry: (i: number, j: number) => number,
  dtype: DType = 'f64',
): Matrix {
  const result = Matrix.zeros(rows, cols, { dtype });
  for (let i = 0; i < rows; i++) for (let j = 0; j < cols; j++) result.data[i * cols + j] = entry(i, j);
  return result;
}

export function map(
  A: Matrix,
  entry: (value: number, i: number, j: number) => number,
  dtype: DType = A.dtype,
): Matrix {
  return tabulate(A.rows, A.cols, (i, j) => entry(A.data[i * A.cols + j], i, j), dtype);
}

export const rounded = (A: Matrix, dtype: DType): Matrix => map(A, (value) => value, dtype);
export const column = (values: ArrayLike<number>): Matrix => tabulate(values.length, 1, (i) => values[i]);
export const columnOf = (A: Matrix, j: number): Matrix => tabulate(A.rows, 1, (i) => A.get(i, j));
export const leading = (A: Matrix, cols: number): Matrix =>
  tabulate(A.rows, cols, (i, j) => A.get(i, j), A.dtype);

export function product(A: Matrix, B: Matrix): Matrix {
  if (A.cols !== B.rows) throw new Error(`Cannot multiply ${A.rows} × ${A.cols} by ${B.rows} × ${B.cols}.`);
  const [depth, n] = [A.cols, B.cols];
  // Four rows of B at a time, for speed. The zeros after the ends complete the last four.
  const [a, b, c] = [depth + 3, (depth + 3) * n, A.rows * n].map((length) => new Float64Array(length));
  b.set(B.data);
  for (let i = 0; i < A.rows; i++) {
    a.set(A.data.subarray(i * depth, (i + 1) * depth));
    for (let k = 0; k < depth; k += 4) {
      const [w0, w1, w2, w3] = [a[k], a[k + 1], a[k + 2], a[k + 3]];
      if (w0 === 0 && w1 === 0 && w2 === 0 && w3 === 0) continue;
      for (let to = i * n, at = k * n, end = at + n; at < end; to++, at++)
        c[to] = c[to] + w0 * b[at] + w1 * b[at + n] + w2 * b[at + 2 * n] + w3 * b[at + 3 * n];
    }
  }
  return new Matrix(A.rows, n, c);
}

export function difference(A: Matrix, B: Matrix): Matrix {
  if (A.rows !== B.rows || A.cols !== B.cols)
    throw new Error(`Cannot subtract ${B.rows} × ${B.cols} from ${A.rows} × ${A.cols}.`);
  return map(A, (value, i, j) => value - B.data[i * B.cols + j], 'f64');
}

/** NaN if any entry is. */
export function oneNorm(A: Matrix): number {
  const sums = new Float64Array(A.cols);
  for (let i = 0; i < A.rows; i++)
    for (let j = 0; j < A.cols; j++) sums[j] += Math.abs(A.data[i * A.cols + j]);
  return sums.reduce((most, sum) => Math.max(most, sum), 0);
}

export function largestEntry(A: Matrix): number {
  let most = 0;
  for (const value of A.data) most = Math.max(most, Math.abs(value));
  return most;
}

/** The largest difference between entries, relative to the largest entry of `expected`. */
export function relativeError(actual: Matrix, expected: Matrix): number {
  return largestEntry(difference(actual, expected)) / (largestEntry(expected) || 1);
}

/** The determinant of an integer matrix, in big integers (Bareiss). */
export function exactDeterminant(A: Matrix): number {
  const rows = A.toArray().map((row) => row.map(BigInt));
  let [sign, previous] = [1n, 1n];
  for (let k = 0; k < A.rows; k++) {
    const p = rows.findIndex((row, i) => i >= k && row[k] !== 0n);
    if (p < 0) return 0;
    if (p !== k) [rows[k], rows[p], sign] = [rows[p], rows[k], -sign];
    for (let i = k + 1; i < A.rows; i++)
      rows[i] = rows[i].map((value, j) => (value * rows[k][k] - rows[i][k] * rows[k][j]) / previous);
    previous = rows[k][k];
  }
  return Number(sign * previous);
}
