import type { AnyRightHandSide, AnyVector, IfComplex, WithDType } from './complex-types.js';
import { type Complex, type Scalar, complexAt, isComplexNumber, putComplex } from './complex.js';
import { adjoint, identity, partAt, tabulate, transposed } from './dense.js';
import {
  type ComplexDType,
  type DType,
  type Dense,
  type FloatArray,
  arrayTypeOf,
  checkDType,
  checkKind,
  dtypeOf,
  isComplex,
  partsOf,
  precisionOf,
  shapeOf,
  zeros,
} from './dtype.js';
import { checkFunction, fromFunction, scaled, sum, withColumns, withDiagonal } from './entrywise.js';
import { ArgumentError, NonFiniteError, ShapeError, describeValue, identifyClasses } from './errors.js';
import { formatMatrix, headingOf } from './format.js';
import { type IndexRange, columnAt, offsetOf, rowAt, sliceOf } from './indexing.js';
import {
  type ComplexMatrixLike,
  type MatrixLike,
  type VectorInput,
  checkDimensions,
  checkNoLayout,
  matrixSource,
  snapshot,
} from './input.js';

/** Options of the functions that make a `Matrix`. */
export interface MatrixOptions {
  /** The type of the entries. By default it is that of the input, or without one f64. */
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
    const dtype = wantedType(options);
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

  /** The square matrix with `values` on its diagonal, some of which are complex. */
  static diagonal<V extends AnyVector, D extends DType = never>(
    values: V & IfComplex<V, never, D>,
    options?: WithDType<MatrixOptions, D>,
  ): Matrix<Complex>;
  /** The square matrix with `values` on its diagonal. Throws `NonFiniteError` at a bad entry. */
  static diagonal(values: VectorInput, options?: MatrixOptions): Matrix;
  static diagonal(values: unknown, options?: MatrixOptions): Matrix<Scalar> {
    return wrap(withDiagonal(values, wantedType(options)));
  }

  /** The complex matrix with these columns. Throws `ShapeError` if their lengths differ. */
  static fromColumns<V extends AnyRightHandSide, D extends DType = never>(
    columns: readonly V[] & IfComplex<V, never, D>,
    options?: WithDType<MatrixOptions, D>,
  ): Matrix<Complex>;
  /** The matrix with these columns. Throws `ShapeError` if their lengths differ, and `NonFiniteError` at a bad entry. */
  static fromColumns(columns: readonly (VectorInput | MatrixLike)[], options?: MatrixOptions): Matrix;
  static fromColumns(columns: unknown, options?: MatrixOptions): Matrix<Scalar> {
    return wrap(withColumns(columns, wantedType(options)));
  }

  /** The complex matrix whose entry (row, col) is `entry(row, col)`. */
  static fromFunction(
    rows: number,
    cols: number,
    entry: (row: number, col: number) => Scalar,
    options: { dtype: ComplexDType },
  ): Matrix<Complex>;
  /** The matrix whose entry (row, col) is `entry(row, col)`, called row by row. Throws `NonFiniteError` at a bad entry. */
  static fromFunction(
    rows: number,
    cols: number,
    entry: (row: number, col: number) => number,
    options?: MatrixOptions,
  ): Matrix;
  /** The same, which is complex if any entry is. */
  static fromFunction(
    rows: number,
    cols: number,
    entry: (row: number, col: number) => Scalar,
  ): Matrix<Complex>;
  static fromFunction(
    rows: number,
    cols: number,
    entry: (row: number, col: number) => Scalar,
    options?: MatrixOptions,
  ): Matrix<Scalar> {
    checkDimensions(rows, cols, 'a matrix');
    checkFunction(entry);
    const dtype = wantedType(options);
    const result = fromFunction(rows, cols, dtype ?? 'f64', entry);
    if (dtype) checkKind('An entry', result, dtype);
    return wrap(result);
  }

  /** Whether the entries are complex. It tells TypeScript too, where only the data can say, as after `readMatrix`. */
  isComplex(): this is Matrix<Complex> & this {
    return isComplex(this);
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

  /** A copy of row i, with complex parts in turn. Throws `ShapeError` outside the matrix. */
  row(i: number): FloatArray {
    return rowAt(this, i).data;
  }

  /** A copy of column j, with complex parts in turn. Throws `ShapeError` outside the matrix. */
  column(j: number): FloatArray {
    return columnAt(this, j).data;
  }

  /** A copy of the diagonal, with complex parts in turn. */
  diagonal(): FloatArray {
    return tabulate(Math.min(this.rows, this.cols), 1, this, (i, _, part) => partAt(this, i, i, part)).data;
  }

  /** The sum of the diagonal, as a double. Throws `ShapeError` unless the matrix is square. */
  trace(): T {
    if (this.rows !== this.cols)
      throw new ShapeError(`trace needs a square matrix, but this one is ${shapeOf(this)}.`);
    const [sums, parts] = [[0, 0], partsOf(this)];
    this.diagonal().forEach((value, e) => (sums[e % parts] += value));
    return (isComplex(this) ? { re: sums[0], im: sums[1] } : sums[0]) as T;
  }

  /** A copy of a block. A range that is left out is whole. Throws `ShapeError` for one outside the matrix. */
  slice(ranges: { rows?: IndexRange; cols?: IndexRange } = {}): Matrix<T> {
    return wrap(sliceOf(this, ranges));
  }

  /** The complex sum with B, which has the same shape. */
  add<B extends AnyRightHandSide>(B: B & IfComplex<B, never, never>): Matrix<Complex>;
  /** The sum with B, in the wider of their types. Throws `ShapeError` unless B has the same shape. */
  add(B: MatrixLike | VectorInput): Matrix<T>;
  add(B: unknown): Matrix<Scalar> {
    return wrap(sum(this, 1, B));
  }

  /** The complex difference with B, which has the same shape. */
  subtract<B extends AnyRightHandSide>(B: B & IfComplex<B, never, never>): Matrix<Complex>;
  /** This matrix less B, in the wider of their types. Throws `ShapeError` unless B has the same shape. */
  subtract(B: MatrixLike | VectorInput): Matrix<T>;
  subtract(B: unknown): Matrix<Scalar> {
    return wrap(sum(this, -1, B));
  }

  /** Every entry times `factor`, in the same precision. Throws `NonFiniteError` if one overflows. */
  scale(factor: number): Matrix<T>;
  /** Every entry times a complex `factor`, in the same precision. */
  scale(factor: Scalar): Matrix<Complex>;
  scale(factor: Scalar): Matrix<Scalar> {
    return wrap(scaled(this, factor));
  }

  /** `entry` of each entry, in the same precision. Throws `NonFiniteError` if it gives no finite number. */
  map(entry: (value: T, row: number, col: number) => number): Matrix;
  /** The same, which is complex if any new entry is. */
  map(entry: (value: T, row: number, col: number) => Scalar): Matrix<Complex>;
  map(entry: (value: T, row: number, col: number) => Scalar): Matrix<Scalar> {
    checkFunction(entry);
    const { rows, cols, data } = this;
    const dtype = data.length > 0 ? precisionOf(this) : this.dtype;
    return wrap(fromFunction(rows, cols, dtype, (i, j) => entry(entryOf(this, i * cols + j) as T, i, j)));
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

function wantedType(options: MatrixOptions | undefined): DType | undefined {
  return options?.dtype === undefined ? undefined : checkDType(options.dtype);
}

export function wrap<T extends Scalar = number>({ rows, cols, data, dtype }: Dense): Matrix<T> {
  return new Matrix(rows, cols, data, dtype);
}
