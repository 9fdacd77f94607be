import { transposed } from './dense.js';
import { type DType, type Dense, type FloatArray, checkDType, dtypeOf, shapeOf, zeros } from './dtype.js';
import { ArgumentError, NonFiniteError, ShapeError, describeValue } from './errors.js';
import { formatMatrix } from './format.js';
import { type MatrixLike, checkDimensions, matrixSource, snapshot } from './input.js';

export interface MatrixOptions {
  dtype?: DType;
}

/** A dense matrix in plain host memory. It never needs freeing. */
export class Matrix {
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;
  /** Row-major: entry (i, j) is `data[i * cols + j]`. */
  readonly data: FloatArray;

  /** Wraps `data` without copying it. */
  constructor(rows: number, cols: number, data: FloatArray) {
    checkDimensions(rows, cols, 'a matrix');
    if (!(data instanceof Float32Array || data instanceof Float64Array)) {
      throw new ArgumentError(
        'new Matrix wraps a Float32Array or a Float64Array. For other data use Matrix.from.',
      );
    }
    if (data.length !== rows * cols) {
      throw new ShapeError(
        `A ${rows} × ${cols} matrix has ${rows * cols} entries, but data has ${data.length}.`,
      );
    }
    this.rows = rows;
    this.cols = cols;
    this.dtype = dtypeOf(data);
    this.data = data;
  }

  /** Copies any matrix-like value, checking that every entry is a finite number. */
  static from(values: MatrixLike, options?: MatrixOptions): Matrix {
    const source = matrixSource(values, 'values');
    return wrap(snapshot(source, checkDType(options?.dtype ?? source.dtype)));
  }

  static zeros(rows: number, cols: number = rows, options?: MatrixOptions): Matrix {
    checkDimensions(rows, cols, 'a matrix');
    return wrap(zeros(rows, cols, checkDType(options?.dtype ?? 'f64')));
  }

  static identity(order: number, options?: MatrixOptions): Matrix {
    const result = Matrix.zeros(order, order, options);
    for (let i = 0; i < order; i++) result.data[i * order + i] = 1;
    return result;
  }

  get(row: number, col: number): number {
    return this.data[offsetOf(this, row, col)];
  }

  set(row: number, col: number, value: number): void {
    const offset = offsetOf(this, row, col);
    if (typeof value !== 'number') {
      throw new NonFiniteError(
        `Row ${row}, column ${col} must be a number, not ${describeValue(value)}.`,
        row,
        col,
      );
    }
    this.data[offset] = value;
  }

  toArray(): number[][] {
    const { rows, cols, data } = this;
    return Array.from({ length: rows }, (_, i) => Array.from(data.subarray(i * cols, (i + 1) * cols)));
  }

  /** A transposed copy. */
  transpose(): Matrix {
    return wrap(transposed(this));
  }

  toString(): string {
    return formatMatrix(this);
  }
}

function offsetOf(matrix: Matrix, row: number, col: number): number {
  const within = (index: number, count: number): boolean =>
    Number.isInteger(index) && index >= 0 && index < count;
  if (within(row, matrix.rows) && within(col, matrix.cols)) return row * matrix.cols + col;
  throw new ShapeError(
    `Row ${row}, column ${col} is outside this ${shapeOf(matrix)} matrix; indices start at 0.`,
  );
}

export function wrap({ rows, cols, data }: Dense): Matrix {
  return new Matrix(rows, cols, data);
}
