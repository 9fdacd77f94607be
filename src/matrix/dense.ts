/** O(mn) helpers on host matrices. */
import { conjugateInPlace, modulus } from './complex.js';
import { type Dense, type FloatArray, type Typed, doubleOf, isComplex, partsOf, zeros } from './dtype.js';
import { type FastLoops, isSafeSquare } from './row-loops.js';

const TRANSPOSE_TILE = 32;
const SHORT_SCAN = 256;

export function transposed(A: Dense): Dense {
  const { rows, cols, data } = A;
  const result = zeros(cols, rows, A.dtype);
  const [target, parts] = [result.data, partsOf(A)];
  for (let top = 0; top < rows; top += TRANSPOSE_TILE) {
    const bottom = Math.min(rows, top + TRANSPOSE_TILE);
    for (let j = 0; j < cols; j++) {
      for (let part = 0; part < parts; part++) {
        for (let i = top; i < bottom; i++)
          target[(j * rows + i) * parts + part] = data[(i * cols + j) * parts + part];
      }
    }
  }
  return result;
}

/** The conjugate transpose. */
export function adjoint(A: Dense): Dense {
  return conjugateInPlace(transposed(A));
}

/** The real part (0) or imaginary part (1) of entry (i, j). */
export function partAt(A: Dense, i: number, j: number, part: number): number {
  return isComplex(A) ? A.data[2 * (i * A.cols + j) + part] : A.data[i * A.cols + j];
}

/** The absolute value of entry (i, j). */
export function sizeAt(A: Dense, i: number, j: number): number {
  return modulus(partAt(A, i, j, 0), isComplex(A) ? partAt(A, i, j, 1) : 0);
}

/** The matrix, of `like`'s type, in which each part of each entry is what `entry` gives. */
export function tabulate(
  rows: number,
  cols: number,
  like: Typed,
  entry: (i: number, j: number, part: number) => number,
): Dense {
  const result = zeros(rows, cols, like.dtype);
  const parts = partsOf(like);
  for (let i = 0, e = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++)
      for (let part = 0; part < parts; part++) result.data[e++] = entry(i, j, part);
  }
  return result;
}

export function identity(rows: number, cols: number, like: Typed): Dense {
  const result = zeros(rows, cols, like.dtype);
  for (let i = 0; i < Math.min(rows, cols); i++) result.data[(i * cols + i) * partsOf(like)] = 1;
  return result;
}

/** A copy of the block whose corner is (top, left). */
export function copyOfBlock(A: Dense, rows: number, cols: number, top: number, left: number): Dense {
  const [result, parts] = [zeros(rows, cols, A.dtype), partsOf(A)];
  for (let i = 0, to = 0; i < rows; i++) {
    const start = ((top + i) * A.cols + left) * parts;
    for (let from = start; from < start + cols * parts; from++) result.data[to++] = A.data[from];
  }
  return result;
}

/** The same; or A itself, if that is all of it. */
export function submatrix(A: Dense, rows: number, cols: number, top = 0, left = 0): Dense {
  return rows === A.rows && cols === A.cols ? A : copyOfBlock(A, rows, cols, top, left);
}

/** Some of the rows, in the same memory. */
export function rowRange(A: Dense, start: number, count: number): Dense {
  const width = A.cols * partsOf(A);
  const data = A.data.subarray(start * width, (start + count) * width);
  return { rows: count, cols: A.cols, dtype: A.dtype, data };
}

export function columnOf(A: Dense, j: number): Float64Array {
  const { rows, cols, data } = A;
  const parts = partsOf(A);
  const column = new Float64Array(rows * parts);
  for (let part = 0; part < parts; part++) {
    for (let i = 0; i < rows; i++) column[i * parts + part] = data[(i * cols + j) * parts + part];
  }
  return column;
}

/** The double-precision matrix with these columns, real or complex as `like` is. */
export function fromColumns(columns: readonly Float64Array[], like: Typed): Dense {
  const parts = partsOf(like);
  const result = zeros(columns[0].length / parts, columns.length, doubleOf(like));
  const { rows, cols, data } = result;
  columns.forEach((column, j) => {
    for (let part = 0; part < parts; part++) {
      for (let i = 0; i < rows; i++) data[(i * cols + j) * parts + part] = column[i * parts + part];
    }
  });
  return result;
}

/** Multiplies each of the first columns by its own entry of `factors`, in place. */
export function multiplyColumns(A: Dense, factors: Float64Array): Dense {
  const { data } = A;
  const width = A.cols * partsOf(A);
  const count = Math.min(width, factors.length);
  for (let start = 0; start < data.length; start += width) {
    // Adding zero turns −0 into 0.
    if (!isComplex(A)) for (let j = 0; j < count; j++) data[start + j] = data[start + j] * factors[j] + 0;
    else {
      for (let j = 0; j < count; j += 2) {
        const [re, im] = [data[start + j], data[start + j + 1]];
        data[start + j] = re * factors[j] - im * factors[j + 1] + 0;
        data[start + j + 1] = re * factors[j + 1] + im * factors[j] + 0;
      }
    }
  }
  return A;
}

/** The place of the first entry that is not finite. */
export function locateNonFinite(A: Dense, fast?: FastLoops): { row: number; col: number } | undefined {
  const entry = Math.floor(findNonFinite(A.data, fast) / partsOf(A));
  return entry < 0 ? undefined : { row: Math.floor(entry / A.cols), col: entry % A.cols };
}

/** The index of the first NaN or infinity, or −1. */
export function findNonFinite(data: FloatArray, fast?: FastLoops, start = 0, end = data.length): number {
  if (end - start > SHORT_SCAN && fast?.areFinite(data, start, end)) return -1;
  for (let e = start; e < end; e++) if (!Number.isFinite(data[e])) return e;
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
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] * values[i];
  if (isSafeSquare(sum)) return Math.sqrt(sum);
  const largest = maxAbs(values);
  if (!(largest > 0 && largest < Infinity)) return largest;
  sum = 0;
  for (let i = 0; i < values.length; i++) sum += (values[i] / largest) ** 2;
  return largest * Math.sqrt(sum);
}

export function indices(length: number): Int32Array {
  const result = new Int32Array(length);
  for (let i = 0; i < length; i++) result[i] = i;
  return result;
}

export function descendingOrder(sizes: ArrayLike<number>): Int32Array {
  return indices(sizes.length).sort((i, j) => sizes[j] - sizes[i] || i - j);
}
