/** Turns whatever a caller passes as a matrix or vector into checked host data. */
import { type Complex, isComplexNumber } from './complex.js';
import { findNonFinite, locateNonFinite, transposed } from './dense.js';
import {
  type ComplexDType,
  type DType,
  type Dense,
  FLOAT,
  type FloatArray,
  type Shape,
  type Typed,
  arrayTypeOf,
  checkDType,
  checkKind,
  doubleOf,
  dtypeOf,
  isComplex,
  isSingle,
  partsOf,
  shapeOf,
  zeros,
} from './dtype.js';
import { ArgumentError, NonFiniteError, ShapeError, describeValue } from './errors.js';
import type { HostWorkspace } from './host-workspace.js';
import {
  type ForeignArray,
  type ForeignVector,
  type Indexed,
  checkedToArray,
  indexedOf,
} from './other-libraries.js';
import type { FastLoops } from './row-loops.js';

/** Entries that have not been checked yet. */
type List = ArrayLike<unknown>;

/** An array or typed array of numbers. Big integers are rounded to the nearest double. */
/** An array or a typed array of numbers. */
export type VectorLike = ArrayLike<number> | BigInt64Array | BigUint64Array;

/** An array, a typed array, an Arrow vector or a tfjs `Tensor1D`. */
export type VectorInput = VectorLike | ForeignVector;

/** Flat entries with their shape. A `Matrix` is one. */
export interface MatrixData {
  /** The number of rows. */
  readonly rows: number;
  /** The number of columns. */
  readonly cols: number;
  /** rows·cols numbers; or twice as many for a complex `dtype`, each real part before its imaginary part. */
  readonly data: VectorLike;
  /** By default f32 for a `Float32Array`, and otherwise f64. */
  readonly dtype?: DType;
  /** `data` goes row by row unless this is `'column-major'`, as in three.js, gl-matrix, R and Fortran. */
  readonly layout?: 'row-major' | 'column-major';
}

/**
 * A `Matrix`, an array of rows, `{ rows, cols, data }`, or an array from ml-matrix, mathjs, scijs, stdlib,
 * numpy-ts, tfjs or jax-js.
 */
export type MatrixLike = MatrixData | readonly VectorLike[] | ForeignArray;

/** A vector as an array whose entries are `{ re, im }` or real numbers. */
export type ComplexVectorLike = readonly (Complex | number)[];

/** A complex `Matrix`, `{ rows, cols, data, dtype }` with interleaved data, or entries that are `{ re, im }`. */
export type ComplexMatrixLike =
  | (MatrixData & { readonly dtype: ComplexDType })
  | (Omit<MatrixData, 'data'> & { readonly data: ComplexVectorLike })
  | readonly ComplexVectorLike[];

/** An input whose shape is known and whose entries have not been read yet. */
export interface Source extends Shape, Typed {
  readonly name: string;
  /** A flat list of numbers, taken as one column. */
  readonly isVector: boolean;
  /** All the entries, where they are held in one row-major list. */
  readonly flat?: List;
  /** `flat` holds two numbers for each entry. */
  readonly isInterleaved?: boolean;
  /** For column-major data: the same list, read as the row-major transpose. */
  readonly transpose?: Source;
  readonly row: (i: number) => List;
}

/** Marks a matrix that is on the GPU. */
export const ON_DEVICE: unique symbol = Symbol('on device');

/** A copy of an input, taken at once so that the caller may change the original while the call waits. */
export class Detached {
  readonly source: Source;

  constructor(source: Source) {
    const { name, rows, cols, dtype, isVector } = source;
    const { data } = snapshot(source, doubleOf(source));
    const from = isComplex(source) ? fromInterleaved : fromFlat;
    this.source = { ...from(name, rows, cols, data, dtype), isVector };
  }
}

export function isList(value: unknown): value is List {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

export function checkDimensions(rows: unknown, cols: unknown, name: string): void {
  const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
  if (isCount(rows) && isCount(cols)) return;
  throw new ShapeError(
    `The rows and cols of ${name} must be whole numbers from 0 up, but are ${describeValue(rows)} and ${describeValue(cols)}.`,
  );
}

export function isColumnMajor({ layout }: { layout?: unknown }, name: string): boolean {
  if (layout === undefined || layout === 'row-major') return false;
  if (layout === 'column-major') return true;
  throw new ArgumentError(
    `The layout of ${name} must be 'row-major' or 'column-major', but is ${describeValue(layout)}.`,
  );
}

/** Refuses `layout` as an option: ignoring it would silently give the transpose. */
export function checkNoLayout(options: object | undefined): void {
  if ((options as { layout?: unknown } | undefined)?.layout === undefined) return;
  throw new ArgumentError('layout is not an option. It goes with the data: { rows, cols, data, layout }.');
}

/** For the inputs that have only one layout. */
export function checkRowMajor(input: object, name: string, advice: string): void {
  if (isColumnMajor(input, name))
    throw new ArgumentError(`The data of ${name} must go row by row. ${advice}`);
}

export function holdsComplex(list: List): boolean {
  if (!Array.isArray(list)) return false;
  for (let i = 0; i < list.length; i++)
    if (typeof list[i] === 'object' && isComplexNumber(list[i])) return true;
  return false;
}

function fromFlat(name: string, rows: number, cols: number, flat: List, given: DType): Source {
  const row = (i: number): unknown[] => Array.prototype.slice.call(flat, i * cols, (i + 1) * cols);
  const dtype = holdsComplex(flat) ? FLOAT[given].complex : given;
  return { name, rows, cols, dtype, isVector: false, flat, row };
}

const pairAt = (flat: List, e: number): unknown => ({ re: flat[2 * e], im: flat[2 * e + 1] });

function fromInterleaved(name: string, rows: number, cols: number, flat: List, dtype: DType): Source {
  const row = rowsFrom(cols, (i, j) => pairAt(flat, i * cols + j));
  return { name, rows, cols, dtype: FLOAT[dtype].complex, isVector: false, flat, isInterleaved: true, row };
}

/** In a complex problem, a flat list of twice the expected `length` holds real and imaginary parts in turn. */
export function pairedUp(source: Source, length: number, problem: Partial<Typed>): Source {
  const { name, flat, dtype, isVector } = source;
  const holdsPairs = flat && isVector && !isComplex(source) && source.rows === 2 * length;
  if (!(holdsPairs && problem.dtype && isComplex(problem as Typed))) return source;
  return { ...fromInterleaved(name, length, 1, flat, dtype), isVector };
}

function fromList(name: string, list: List): Source {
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
    if (holdsComplex(row)) dtype = 'c128';
    else if (dtype === 'f32') dtype = dtypeOf(row);
  }
  return { name, rows: list.length, cols, dtype, isVector: false, row: (i) => list[i] as List };
}

function fromData(name: string, { rows, cols, data, dtype }: MatrixData, wanted?: DType): Source {
  checkDimensions(rows, cols, name);
  const type = { dtype: dtype === undefined ? dtypeOf(data) : checkDType(dtype) };
  const count = rows * cols;
  if (isList(data)) {
    const mayHoldPairs = isComplex({ dtype: dtype ?? wanted ?? 'f64' }) && !holdsComplex(data);
    if (mayHoldPairs && data.length === 2 * count) return fromInterleaved(name, rows, cols, data, type.dtype);
    if (data.length === count && !(mayHoldPairs && isComplex(type)))
      return fromFlat(name, rows, cols, data, type.dtype);
  }
  const found = isList(data) ? `has ${data.length}` : `is ${describeValue(data)}`;
  const order = isComplex(type) ? ', real and imaginary parts in turn' : '';
  throw new ShapeError(
    `${name} is ${rows} × ${cols}, so its data must be a flat array of ${count * partsOf(type)} numbers${order}, but it ${found}.`,
  );
}

function rowsFrom(cols: number, get: Indexed['get']): Source['row'] {
  return (i) => {
    const row = new Array<unknown>(cols);
    for (let j = 0; j < cols; j++) row[j] = get(i, j);
    return row;
  };
}

/** `stored` has the right shape, but its list goes column by column. */
function fromColumns(stored: Source): Source {
  const { name, rows, cols, dtype, isInterleaved, flat = [] } = stored;
  const transpose = (isInterleaved ? fromInterleaved : fromFlat)(name, cols, rows, flat, dtype);
  const at = (e: number): unknown => (isInterleaved ? pairAt(flat, e) : flat[e]);
  const row = rowsFrom(cols, (i, j) => at(j * rows + i));
  return { name, rows, cols, dtype, isVector: false, transpose, row };
}

function fromIndexed(name: string, { shape, dtype, get }: Indexed): Source {
  if (shape.length !== 1 && shape.length !== 2) {
    throw new ShapeError(`${name} has ${shape.length} dimensions; a matrix has 2.`);
  }
  const [rows, cols = 1] = shape;
  checkDimensions(rows, cols, name);
  if (shape.length === 2) return { name, rows, cols, dtype, isVector: false, row: rowsFrom(cols, get) };
  const flat = Array.from({ length: rows }, (_, i) => get(i, 0));
  return { ...fromFlat(name, rows, 1, flat, dtype), isVector: true };
}

const LAYOUT_HINT =
  "Give data row by row, or add layout: 'column-major' for those of three.js, gl-matrix or Fortran.";

/** Recognises a matrix or a flat vector and checks its shape. `wanted` is the `dtype` option of the call. */
export function matrixOrVectorSource(input: unknown, name: string, wanted?: DType): Source {
  if (isList(input)) return fromList(name, input);
  if (typeof input === 'object' && input !== null) {
    if (input instanceof Detached) return input.source;
    if (ON_DEVICE in input) {
      throw new ArgumentError(
        `${name} is on the GPU, and this call needs it on the host. Pass the result of its read().`,
      );
    }
    // In numpy-ts, `cols` is a method.
    if ('cols' in input && typeof input.cols !== 'function') {
      const source = fromData(name, input as MatrixData, wanted);
      return isColumnMajor(input as MatrixData, name) ? fromColumns(source) : source;
    }
    const indexed = indexedOf(input, name);
    if (indexed) return fromIndexed(name, indexed);
    const rows = checkedToArray(input, name);
    if (isList(rows)) return fromList(name, rows);
  }
  const hint = typeof input === 'object' && input !== null ? ` ${LAYOUT_HINT}` : '';
  throw new ShapeError(
    `${name} must be a Matrix, an array of rows or { rows, cols, data }, but is ${describeValue(input)}.${hint}`,
  );
}

export function matrixSource(input: unknown, name: string, wanted?: DType): Source {
  const source = matrixOrVectorSource(input, name, wanted);
  if (!source.isVector) return source;
  if (source.rows === 0) return { ...source, cols: 0, isVector: false };
  throw new ShapeError(
    `${name} is a flat list of ${source.rows} values, not a matrix. Pass an array of rows or { rows, cols, data }. ${LAYOUT_HINT}`,
  );
}

export function checkSquare(matrix: Shape, operation: string): void {
  if (matrix.rows === matrix.cols) return;
  throw new ShapeError(
    `${operation} needs a square matrix, but this one is ${shapeOf(matrix)}. For other shapes use lstsq, pinv or cond.`,
  );
}

/** Checks that `right` has one row for each of `count` rows or columns of `left`. */
export function checkConformable(
  left: Shape,
  count: number,
  right: Pick<Source, 'name' | 'rows' | 'cols' | 'isVector'>,
  leftName = 'The matrix',
): void {
  if (right.rows === count) return;
  const [found, unit] = right.isVector ? [`has ${right.rows}`, 'entries'] : [`is ${shapeOf(right)}`, 'rows'];
  throw new ShapeError(
    `${leftName} is ${shapeOf(left)}, so ${right.name} must have ${count} ${unit}, but it ${found}.`,
  );
}

function badEntry(source: Source, result: Dense, i: number, j: number): NonFiniteError {
  const entry = source.row(i)[j];
  const isInRealPart = !Number.isFinite(result.data[(i * source.cols + j) * partsOf(result)]);
  const hasParts = source.isInterleaved ?? isComplexNumber(entry);
  const value = hasParts ? (entry as Complex)[isInRealPart ? 're' : 'im'] : entry;
  const part = hasParts ? `The ${isInRealPart ? 'real' : 'imaginary'} part of ` : '';
  const place = `${part}${source.name} at ${source.isVector ? `index ${i}` : `row ${i}, column ${j}`}`;
  const message = Number.isFinite(value)
    ? `${place} is ${String(value)}, which overflows ${result.dtype}. Use dtype '${doubleOf(result)}'.`
    : `${place} is ${value === undefined ? 'missing' : describeValue(value)}; every entry must be a finite number.`;
  return new NonFiniteError(message, i, j);
}

function toNumber(value: unknown): number {
  return typeof value === 'number' ? value : typeof value === 'bigint' ? Number(value) : NaN;
}

export function copyNumbers(list: List, data: FloatArray, offset: number): void {
  if (ArrayBuffer.isView(list) && typeof list[0] === 'number') data.set(list as ArrayLike<number>, offset);
  else for (let i = 0; i < list.length; i++) data[offset + i] = toNumber(list[i]);
}

function copyAsComplex(list: List, data: FloatArray, offset: number): void {
  for (let i = 0, e = 2 * offset; i < list.length; i++, e += 2) {
    const value = list[i];
    data[e] = isComplexNumber(value) ? value.re : toNumber(value);
    data[e + 1] = isComplexNumber(value) ? value.im : 0;
  }
}

const PIECE = 2 ** 14;

/** A bare copy of a typed array that has the right type already, whose check is left for later. */
export function uncheckedCopy(source: Source, dtype: DType, host: HostWorkspace): Dense | undefined {
  const { name, rows, cols, flat } = source;
  if (source.dtype !== dtype || !isSingle(source) || arrayTypeOf(flat) !== 'Float32Array') return undefined;
  const copy = host.uninitialized(rows, cols, dtype);
  copy.data.set(flat as Float32Array);
  return { ...copy, unchecked: name };
}

/** A private copy of the entries in the given type, all of them finite numbers. */
export function snapshot(source: Source, dtype: DType, host?: HostWorkspace): Dense {
  const { rows, cols, flat, isInterleaved } = source.transpose ?? source;
  checkKind(source.name, source, dtype);
  const result = host?.uninitialized(rows, cols, dtype) ?? zeros(rows, cols, dtype);
  const fast = host?.fastLoops;
  const copy = isComplex(result) && !isInterleaved ? copyAsComplex : copyNumbers;
  // Each piece is checked while it is still in the cache.
  let isFinite = true;
  const copyPiece = (list: List, offset: number): void => {
    const scale = copy === copyNumbers ? 1 : 2;
    copy(list, result.data, offset);
    isFinite &&= findNonFinite(result.data, fast, scale * offset, scale * (offset + list.length)) < 0;
  };
  if (!flat) for (let i = 0; i < rows; i++) copyPiece(source.row(i), i * cols);
  else if (flat.length <= PIECE || !ArrayBuffer.isView(flat)) copyPiece(flat, 0);
  else for (let e = 0; e < flat.length; e += PIECE) copyPiece((flat as FloatArray).subarray(e, e + PIECE), e);

  const matrix = source.transpose ? transposed(result) : result;
  const bad = isFinite ? undefined : locateNonFinite(matrix);
  if (bad) throw badEntry(source, matrix, bad.row, bad.col);
  return matrix;
}

/** Throws for the first entry that is not finite, with the error that an input of this name would get. */
export function checkEntriesFinite(A: Dense, name: string, fast?: FastLoops): Dense {
  if (findNonFinite(A.data, fast) >= 0) snapshot(matrixSource(A, name), A.dtype);
  return A;
}
