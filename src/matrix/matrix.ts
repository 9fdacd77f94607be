import type { IfComplex, WithDType } from './complex-types.js';
import { type Complex, type Scalar, complexAt, isComplexNumber, putComplex } from './complex.js';
import { adjoint, identity, transposed } from './dense.js';
import {
  type ComplexDType,
  type DType,
  type Dense,
  type FloatArray,
  arrayTypeOf,
  checkDType,
  dtypeOf,
  isComplex,
  partsOf,
  precisionOf,
  shapeOf,
  zeros,
} from './dtype.js';
import { ArgumentError, NonFiniteError, ShapeError, describeValue, identifyClasses } from './errors.js';
import { formatMatrix, headingOf } from './format.js';
import {
  type ComplexMatrixLike,
  type MatrixLike,
  checkDimensions,
  checkNoLayout,
  matrixSource,
  snapshot,
} from './input.js';

/** Options of `Matrix.from`, `Matrix.zeros` and `Matrix.identity`. */
export interface MatrixOptions {
  /** The type of the entries. By default `from` keeps the input's type, and the others use f64. */
  dtype?: DType;
}

/** A dense matrix in host memory. It never needs freeing. A complex one is a `Matrix<Complex>`. */
export class Matrix<T extends Scalar = number> {
  /** The number of rows. */
  readonly rows: number;
  /** The number of columns. */
  readonly cols: number;
  /** The type of the entries. */
  readonly dtype: T extends number ? DType : ComplexDType;
  /** Row-major: entry (i, j) is `data[i * cols + j]`. A complex entry is two numbers, the real part first. */
  readonly data: FloatArray;

  /**
   * Wraps row-major `data` without copying it. Only a complex matrix needs `dtype`. Throws `ShapeError` if the
   * length does not fit the shape, and `ArgumentError` if `data` is not a float array of that precision.
   */
  constructor(rows: number, cols: number, data: FloatArray, dtype: DType = dtypeOf(data)) {
    checkDimensions(rows, cols, 'a matrix');
    const arrayType = arrayTypeOf(data);
    if (arrayType !== 'Float32Array' && arrayType !== 'Float64Array') {
      throw new ArgumentError(
        'new Matrix wraps a Float32Array or a Float64Array. For other data use Matrix.from.',
      );
    }
    const type = { dtype: checkDType(dtype) };
    if (precisionOf(type) !== dtypeOf(data)) {
      throw new ArgumentError(`A ${arrayType} cannot hold a ${dtype} matrix. To convert it use Matrix.from.`);
    }
    if (data.length !== rows * cols * partsOf(type)) {
      const each = isComplex(type) ? ' of two numbers each' : '';
      throw new ShapeError(
        `A ${rows} × ${cols} matrix has ${rows * cols} entries${each}, but data has ${data.length}.`,
      );
    }
    this.rows = rows;
    this.cols = cols;
    this.dtype = dtype as this['dtype'];
    this.data = data;
  }

  /** A complex copy of `values`. Throws `ShapeError` if it is not a matrix, and `NonFiniteError` at a bad entry. */
  static from<A extends MatrixLike | ComplexMatrixLike, D extends DType = never>(
    values: A & IfComplex<A, never, D>,
    options?: WithDType<MatrixOptions, D>,
  ): Matrix<Complex>;
  /** A copy of `values`. Throws `ShapeError` if it is not a matrix, and `NonFiniteError` at a bad entry. */
  static from(values: MatrixLike, options?: MatrixOptions): Matrix;
  static from(values: unknown, options?: MatrixOptions): Matrix<Scalar> {
    const dtype = options?.dtype === undefined ? undefined : checkDType(options.dtype);
    checkNoLayout(options);
    const source = matrixSource(values, 'values', dtype);
    return wrap(snapshot(source, dtype ?? source.dtype));
  }

  /** A rows × cols matrix of zeros, square without `cols`. Throws `ShapeError` for an invalid size. */
  static zeros(rows: number, cols?: number, options?: { dtype?: 'f32' | 'f64' }): Matrix;
  /** A complex rows × cols matrix of zeros. Throws `ShapeError` for an invalid size. */
  static zeros(rows: number, cols: number, options: { dtype: ComplexDType }): Matrix<Complex>;
  /** A rows × cols matrix of zeros of any `dtype`. Throws `ShapeError` for an invalid size. */
  static zeros(rows: number, cols?: number, options?: MatrixOptions): Matrix;
  static zeros(rows: number, cols: number = rows, options?: MatrixOptions): Matrix<Scalar> {
    checkDimensions(rows, cols, 'a matrix');
    return wrap(zeros(rows, cols, checkDType(options?.dtype ?? 'f64')));
  }

  /** The order × order identity. Throws `ShapeError` for an invalid order. */
  static identity(order: number, options?: { dtype?: 'f32' | 'f64' }): Matrix;
  /** The complex order × order identity. Throws `ShapeError` for an invalid order. */
  static identity(order: number, options: { dtype: ComplexDType }): Matrix<Complex>;
  /** The order × order identity of any `dtype`. Throws `ShapeError` for an invalid order. */
  static identity(order: number, options?: MatrixOptions): Matrix;
  static identity(order: number, options?: MatrixOptions): Matrix<Scalar> {
    checkDimensions(order, order, 'a matrix');
    return wrap(identity(order, order, { dtype: checkDType(options?.dtype ?? 'f64') }));
  }

  /** The entry at (row, col), counted from 0. Throws `ShapeError` outside the matrix. */
  get(row: number, col: number): T {
    return entryOf(this, offsetOf(this, row, col)) as T;
  }

  /** Writes an entry. Throws `ShapeError` outside the matrix, and `NonFiniteError` for a value of the wrong type. */
  set(row: number, col: number, value: T | number): void {
    const offset = offsetOf(this, row, col);
    if (typeof value === 'number') return putComplex(this.data, offset, this, { re: value, im: 0 });
    if (isComplex(this) && isComplexNumber(value)) return putComplex(this.data, offset, this, value);
    throw new NonFiniteError(
      `Row ${row}, column ${col} must be a number${isComplex(this) ? ' or { re, im }' : ''}, not ${describeValue(value)}.`,
      row,
      col,
    );
  }

  /** A copy of the entries, as an array of rows. */
  toArray(): T[][] {
    const { rows, cols } = this;
    return Array.from({ length: rows }, (_, i) => {
      const row: T[] = [];
      for (let j = 0; j < cols; j++) row.push(entryOf(this, i * cols + j) as T);
      return row;
    });
  }

  /** A transposed copy. */
  transpose(): Matrix<T> {
    return wrap(transposed(this));
  }

  /** A transposed copy with every entry conjugated, Aᴴ. */
  conjugateTranspose(): Matrix<T> {
    return wrap(adjoint(this));
  }

  /** The shape, the type and aligned columns, to six digits. The middle of a large matrix is left out. */
  toString(): string {
    return formatMatrix(this);
  }

  /** What `JSON.stringify` writes, and both `Matrix.from` and `readMatrix` read. */
  toJSON(): { rows: number; cols: number; dtype: Matrix<T>['dtype']; data: number[] } {
    return { rows: this.rows, cols: this.cols, dtype: this.dtype, data: Array.from(this.data) };
  }

  /** What `console.log` prints outside a browser. Past its depth limit, only the heading. */
  [Symbol.for('nodejs.util.inspect.custom')](depth: number): string {
    return depth < 0 ? `[${headingOf(this)}]` : formatMatrix(this);
  }
}
identifyClasses({ Matrix });

function entryOf(matrix: Dense, offset: number): Scalar {
  return isComplex(matrix) ? complexAt(matrix.data, offset, matrix) : matrix.data[offset];
}

function offsetOf(matrix: Dense, row: number, col: number): number {
  const within = (index: number, count: number): boolean =>
    Number.isInteger(index) && index >= 0 && index < count;
  if (within(row, matrix.rows) && within(col, matrix.cols)) return row * matrix.cols + col;
  throw new ShapeError(
    `Row ${row}, column ${col} is outside this ${shapeOf(matrix)} matrix; indices start at 0.`,
  );
}

export function wrap<T extends Scalar = number>({ rows, cols, data, dtype }: Dense): Matrix<T> {
  return new Matrix(rows, cols, data, dtype);
}
