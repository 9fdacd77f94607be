import { ArgumentError, TooLargeError, describeValue } from './errors.js';

/** The type of a matrix's entries, and the precision of the work done on them. */
export type DType = 'f32' | 'f64';

export type FloatArray = Float32Array | Float64Array;

/** Row-major entries in host memory. */
export interface Dense {
  readonly rows: number;
  readonly cols: number;
  readonly data: FloatArray;
}

export const FLOAT = {
  f32: { bytes: 4, unitRoundoff: 2 ** -24, maxExponent: 127 },
  f64: { bytes: 8, unitRoundoff: 2 ** -53, maxExponent: 1023 },
} as const;

export function checkDType(dtype: unknown): DType {
  if (dtype === 'f32' || dtype === 'f64') return dtype;
  throw new ArgumentError(`dtype must be 'f32' or 'f64', but is ${describeValue(dtype)}.`);
}

export function dtypeOf(data: unknown): DType {
  return data instanceof Float32Array ? 'f32' : 'f64';
}

export function zeros(rows: number, cols: number, dtype: DType): Dense {
  try {
    return {
      rows,
      cols,
      data: dtype === 'f32' ? new Float32Array(rows * cols) : new Float64Array(rows * cols),
    };
  } catch (cause) {
    throw new TooLargeError(`There is not enough memory for a ${rows} × ${cols} ${dtype} matrix.`, { cause });
  }
}

/** The matrix itself if it has that type, or else a copy that does. */
export function converted(matrix: Dense, dtype: DType): Dense {
  if (dtypeOf(matrix.data) === dtype) return matrix;
  const result = zeros(matrix.rows, matrix.cols, dtype);
  result.data.set(matrix.data);
  return result;
}

export function shapeOf(matrix: { rows: number; cols: number }): string {
  return `${matrix.rows} × ${matrix.cols}`;
}
