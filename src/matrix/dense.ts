/** O(mn) helpers on host matrices. */
import { type Dense, type FloatArray, dtypeOf, zeros } from './dtype.js';
import { isFinitePart } from './row-loops.js';

const TRANSPOSE_TILE = 32;
const SCAN_LENGTH = 4096;

export function transposed({ rows, cols, data }: Dense): Dense {
  const result = zeros(cols, rows, dtypeOf(data));
  const target = result.data;
  for (let top = 0; top < rows; top += TRANSPOSE_TILE) {
    const bottom = Math.min(rows, top + TRANSPOSE_TILE);
    for (let j = 0; j < cols; j++) {
      for (let i = top; i < bottom; i++) target[j * rows + i] = data[i * cols + j];
    }
  }
  return result;
}

/** The matrix, of `like`'s type, whose entry (i, j) is `entry(i, j)`. */
export function tabulate(
  rows: number,
  cols: number,
  like: Dense,
  entry: (i: number, j: number) => number,
): Dense {
  const result = zeros(rows, cols, dtypeOf(like.data));
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) result.data[i * cols + j] = entry(i, j);
  }
  return result;
}

export function columnOf({ rows, cols, data }: Dense, j: number): Float64Array {
  const column = new Float64Array(rows);
  for (let i = 0; i < rows; i++) column[i] = data[i * cols + j];
  return column;
}

/** The index of the first NaN or infinity, or −1. */
export function findNonFinite(data: FloatArray): number {
  for (let start = 0; start < data.length; start += SCAN_LENGTH) {
    const end = Math.min(data.length, start + SCAN_LENGTH);
    if (!isFinitePart(data, start, end))
      return start + data.subarray(start, end).findIndex((x) => !Number.isFinite(x));
  }
  return -1;
}

/** max |xᵢ|, or NaN if any is NaN. */
export function maxAbs(values: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    const size = Math.abs(values[i]);
    if (size > largest) largest = size;
    else if (size !== size) return NaN;
  }
  return largest;
}

export function sumAbs(values: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += Math.abs(values[i]);
  return sum;
}

/** The Euclidean norm, with no overflow or underflow on the way. */
export function euclideanNorm(values: ArrayLike<number>): number {
  const largest = maxAbs(values);
  if (!(largest > 0 && largest < Infinity)) return largest;
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += (values[i] / largest) ** 2;
  return largest * Math.sqrt(sum);
}

export function indices(length: number): Int32Array {
  const result = new Int32Array(length);
  for (let i = 0; i < length; i++) result[i] = i;
  return result;
}
