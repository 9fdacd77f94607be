/** Turns whatever a caller passes as a matrix or vector into checked host data. */
import { findNonFinite } from './dense.js';
import { type DType, type Dense, checkDType, dtypeOf, shapeOf, zeros } from './dtype.js';
import { ArgumentError, NonFiniteError, ShapeError, describeValue } from './errors.js';

export type VectorLike = ArrayLike<number> | BigInt64Array | BigUint64Array;

/** Row-major entries with their shape. A `Matrix` is one. */
export interface MatrixData {
  readonly rows: number;
  readonly cols: number;
  readonly data: VectorLike;
  readonly dtype?: DType;
}

interface MlMatrix {
  readonly rows: number;
  readonly columns: number;
  get(row: number, col: number): number;
}

interface MathjsMatrix {
  size(): number[];
  toArray(): unknown;
}

interface NdArray {
  readonly shape: readonly number[];
  readonly data: unknown;
  get(...index: number[]): unknown;
}

/** A `Matrix`, an array of rows, `{ rows, cols, data }`, or an ml-matrix, mathjs or scijs ndarray object. */
export type MatrixLike = MatrixData | readonly VectorLike[] | MlMatrix | MathjsMatrix | NdArray;

/** An input whose shape is known and whose entries have not been read yet. */
export interface Source {
  readonly name: string;
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;
  /** A flat list of numbers, taken as one column. */
  readonly isVector: boolean;
  /** All the entries, where they are held in one row-major list. */
  readonly flat?: ArrayLike<unknown>;
  readonly row: (i: number) => ArrayLike<unknown>;
}

/** Marks a matrix that is on the GPU. */
export const ON_DEVICE: unique symbol = Symbol('on device');

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

export function checkDimensions(rows: unknown, cols: unknown, name: string): void {
  const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
  if (isCount(rows) && isCount(cols)) return;
  throw new ShapeError(
    `The rows and cols of ${name} must be whole numbers from 0 up, but are ${describeValue(rows)} and ${describeValue(cols)}.`,
  );
}

function fromFlat(name: string, rows: number, cols: number, flat: ArrayLike<unknown>, dtype: DType): Source {
  const row = (i: number): unknown[] => Array.prototype.slice.call(flat, i * cols, (i + 1) * cols);
  return { name, rows, cols, dtype, isVector: false, flat, row };
}

function fromList(name: string, list: ArrayLike<unknown>): Source {
  if (!isList(list[0])) return { ...fromFlat(name, list.length, 1, list, dtypeOf(list)), isVector: true };
  const cols = list[0].length;
  let dtype: DType = 'f32';
  for (let i = 0; i < list.length; i++) {
    const row = list[i];
    if (!isList(row)) {
      throw new ShapeError(
        `Row ${i} of ${name} is ${describeValue(row)}; every row must be an array of numbers.`,
      );
    }
    if (row.length !== cols) {
      throw new ShapeError(
        `${name} is ragged: row ${i} has ${row.length} entries and row 0 has ${cols}. Give every row the same length.`,
      );
    }
    if (dtypeOf(row) === 'f64') dtype = 'f64';
  }
  return { name, rows: list.length, cols, dtype, isVector: false, row: (i) => list[i] as ArrayLike<unknown> };
}

function fromData(name: string, { rows, cols, data, dtype }: MatrixData): Source {
  checkDimensions(rows, cols, name);
  if (!isList(data) || data.length !== rows * cols) {
    const found = isList(data) ? `has ${data.length}` : `is ${describeValue(data)}`;
    throw new ShapeError(
      `${name} is ${rows} × ${cols}, so its data must be a flat array of ${rows * cols} numbers, but it ${found}.`,
    );
  }
  return fromFlat(name, rows, cols, data, dtype === undefined ? dtypeOf(data) : checkDType(dtype));
}

function fromGetter(
  name: string,
  shape: readonly number[],
  dtype: DType,
  get: (i: number, j: number) => unknown,
): Source {
  if (shape.length !== 1 && shape.length !== 2) {
    throw new ShapeError(`${name} has ${shape.length} dimensions; a matrix has 2.`);
  }
  const [rows, cols = 1] = shape;
  checkDimensions(rows, cols, name);
  const row = (i: number): unknown[] => Array.from({ length: cols }, (_, j) => get(i, j));
  return { name, rows, cols, dtype, isVector: shape.length === 1, row };
}

/** Recognises a matrix or a flat vector and checks its shape. */
export function matrixOrVectorSource(input: unknown, name: string): Source {
  if (isList(input)) return fromList(name, input);
  if (typeof input === 'object' && input !== null) {
    if (ON_DEVICE in input) {
      throw new ArgumentError(
        `${name} is on the GPU, and this call needs it on the host. Pass the result of its read().`,
      );
    }
    if ('cols' in input) return fromData(name, input as MatrixData);
    const { get, columns, shape, toArray } = input as Partial<MlMatrix & NdArray & MathjsMatrix>;
    if (typeof get === 'function' && typeof columns === 'number') {
      const matrix = input as MlMatrix;
      return fromGetter(name, [matrix.rows, columns], 'f64', (i, j) => matrix.get(i, j));
    }
    if (typeof get === 'function' && Array.isArray(shape)) {
      const array = input as NdArray;
      return fromGetter(name, array.shape, dtypeOf(array.data), (i, j) => array.get(i, j));
    }
    const rows: unknown = typeof toArray === 'function' ? toArray.call(input) : undefined;
    if (isList(rows)) return fromList(name, rows);
  }
  throw new ShapeError(
    `${name} must be a Matrix, an array of rows or { rows, cols, data }, but is ${describeValue(input)}.`,
  );
}

export function matrixSource(input: unknown, name: string): Source {
  const source = matrixOrVectorSource(input, name);
  if (!source.isVector) return source;
  if (source.rows === 0) return { ...source, cols: 0, isVector: false };
  throw new ShapeError(
    `${name} is a flat list of ${source.rows} values, not a matrix. Pass an array of rows or { rows, cols, data }.`,
  );
}

export function checkSquare(matrix: { rows: number; cols: number }, operation: string): void {
  if (matrix.rows === matrix.cols) return;
  throw new ShapeError(
    `${operation} needs a square matrix, but this one is ${shapeOf(matrix)}. For other shapes use lstsq, pinv or cond.`,
  );
}

/** Checks that `right` has one row for each of `count` rows or columns of `left`. */
export function checkConformable(
  left: { rows: number; cols: number },
  count: number,
  right: Pick<Source, 'name' | 'rows' | 'cols' | 'isVector'>,
): void {
  if (right.rows === count) return;
  const [found, unit] = right.isVector ? [`has ${right.rows}`, 'entries'] : [`is ${shapeOf(right)}`, 'rows'];
  throw new ShapeError(
    `The matrix is ${shapeOf(left)}, so ${right.name} must have ${count} ${unit}, but it ${found}.`,
  );
}

function badEntry(source: Source, i: number, j: number): NonFiniteError {
  const value = source.row(i)[j];
  const place = `${source.name} at ${source.isVector ? `index ${i}` : `row ${i}, column ${j}`}`;
  const message = Number.isFinite(value)
    ? `${place} is ${String(value)}, which overflows f32. Use dtype 'f64'.`
    : `${place} is ${value === undefined ? 'missing' : describeValue(value)}; every entry must be a finite number.`;
  return new NonFiniteError(message, i, j);
}

/** A private copy of the entries in the given type, all of them finite numbers. */
export function snapshot(source: Source, dtype: DType): Dense {
  const { rows, cols, flat } = source;
  const result = zeros(rows, cols, dtype);
  const { data } = result;
  const copy = (list: ArrayLike<unknown>, offset: number): void => {
    if (ArrayBuffer.isView(list) && typeof list[0] === 'number') {
      data.set(list as ArrayLike<number>, offset);
      return;
    }
    for (let i = 0; i < list.length; i++) {
      const value = list[i];
      data[offset + i] = typeof value === 'number' ? value : typeof value === 'bigint' ? Number(value) : NaN;
    }
  };
  if (flat) copy(flat, 0);
  else for (let i = 0; i < rows; i++) copy(source.row(i), i * cols);

  const bad = findNonFinite(data);
  if (bad >= 0) throw badEntry(source, Math.floor(bad / cols), bad % cols);
  return result;
}
