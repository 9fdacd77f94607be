/** Recognises other libraries' arrays by their members, so that none of those libraries is a dependency. */
import { type DType, dtypeOf, isComplex } from './dtype.js';
import { ArgumentError, messageOf } from './errors.js';

interface MlMatrix {
  readonly rows: number;
  readonly columns: number;
  get(row: number, col: number): number;
}

interface MathjsMatrix {
  size(): number[];
  toArray(): unknown;
}

/** From scijs, stdlib or numpy-ts. */
interface NdArray {
  readonly shape: ArrayLike<number>;
  readonly data: unknown;
  get(...index: never[]): unknown;
}

/** From tfjs or jax-js. */
interface Tensor {
  readonly shape: readonly number[];
  dataSync(): ArrayLike<unknown>;
}

interface ArrowType {
  readonly typeId: number;
  readonly precision?: number;
  readonly scale?: number;
  readonly dictionary?: ArrowType;
  toString(): string;
}

interface ArrowVector {
  readonly type: { readonly typeId: number };
  readonly length: number;
  get(index: number): unknown;
}

/** A matrix from ml-matrix, mathjs, scijs, stdlib, numpy-ts, tfjs or jax-js. */
export type ForeignArray = MlMatrix | MathjsMatrix | NdArray | Tensor;

/** An Arrow vector, or a tensor whose type says that it has one dimension. */
export type ForeignVector = ArrowVector | (Tensor & { readonly shape: readonly [number] });

/** An array as its library reads it, which takes care of strides, missing values and encodings. */
export interface Indexed {
  readonly shape: readonly number[];
  readonly dtype: DType;
  readonly get: (i: number, j: number) => unknown;
}

type Members = Partial<Record<string, unknown>> & { get(...index: unknown[]): unknown };

/** By NumPy's names. Half floats fit in f32 exactly, and integers need f64. */
const DTYPES: Partial<Record<string, DType>> = {
  float16: 'f32',
  float32: 'f32',
  complex64: 'c64',
  complex128: 'c128',
};

/** From Arrow's schema: the type ids of null, integer, float, boolean and decimal, and a double's precision. */
const ARROW = { numeric: [1, 2, 3, 6, 7], float: 3, decimal: 7, double: 2 };

function fromTensor(tensor: Tensor & Members, name: string): Indexed {
  const { shape } = tensor;
  const [cols = 1] = shape.slice(1);
  const dtype = DTYPES[String(tensor.dtype)] ?? 'f64';
  const read = (): ArrayLike<unknown> => {
    try {
      // jax-js frees an array that is read, unless the read goes through `ref`.
      return ((tensor.ref ?? tensor) as Tensor).dataSync();
    } catch (cause) {
      throw new ArgumentError(`${name} could not be read: ${messageOf(cause)}`, { cause });
    }
  };
  let data: ArrayLike<unknown> | undefined;
  const at = (e: number): unknown => (data ??= read())[e];
  const get: Indexed['get'] = isComplex({ dtype })
    ? (i, j) => ({ re: at(2 * (i * cols + j)), im: at(2 * (i * cols + j) + 1) })
    : (i, j) => at(i * cols + j);
  return { shape, dtype, get };
}

/** Arrow gives a decimal as an integer without its scale, in 32-bit words of two's complement. */
function decimalOf(value: unknown, scale: number): unknown {
  if (ArrayBuffer.isView(value)) {
    const words = Array.from(value as Uint32Array, BigInt);
    const bits = words.reduceRight((high, word) => (high << 32n) | word);
    value = BigInt.asIntN(32 * words.length, bits);
  }
  // Parsing rounds once, where a division would round twice.
  return typeof value === 'bigint' ? Number(`${value}e${-scale}`) : value;
}

/** Its `toArray()` is raw storage, with zeros for nulls and bit patterns for half floats. */
function fromArrow(vector: ArrowVector, name: string): Indexed {
  const own: ArrowType = vector.type;
  const type = own.dictionary ?? own;
  if (!ARROW.numeric.includes(type.typeId))
    throw new ArgumentError(`${name} is an Arrow vector of ${type.toString()}, not of numbers.`);
  const get = (i: number): unknown => {
    const value = vector.get(i);
    if (type.typeId === ARROW.decimal) return decimalOf(value, type.scale ?? 0);
    return typeof value === 'boolean' ? Number(value) : value;
  };
  const isSingle = own.typeId === ARROW.float && own.precision !== ARROW.double;
  return { shape: [vector.length], dtype: isSingle ? 'f32' : 'f64', get };
}

/** A `get` that declares one parameter may take a flat index or a list, and not (i, j). */
function heedsColumn({ shape: [rows, cols], get }: Indexed): boolean {
  try {
    for (let i = 0; i < rows; i++) {
      for (let j = 1; j < cols; j++)
        if (typeof get(i, j) === 'number' && get(i, j) !== get(i, 0)) return true;
    }
    return rows === 0 || cols === 0 || (cols === 1 && typeof get(0, 0) === 'number');
  } catch {
    return false;
  }
}

/** A reader for the object's entries, or undefined if it is from no known library. */
export function indexedOf(input: object, name: string): Indexed | undefined {
  const array = input as Members;
  const has = (method: string): boolean => typeof array[method] === 'function';
  const shape = Array.isArray(array.shape) ? (array.shape as number[]) : undefined;
  if (shape && has('dataSync')) return fromTensor(input as Tensor & Members, name);
  if (!has('get')) return undefined;
  if (typeof array.columns === 'number')
    return { shape: [array.rows as number, array.columns], dtype: 'f64', get: (i, j) => array.get(i, j) };
  if (typeof (array.type as ArrowType | undefined)?.typeId === 'number')
    return fromArrow(input as ArrowVector, name);
  if (!shape) return undefined;

  const dtype = (array.data ? DTYPES[String(array.dtype)] : undefined) ?? dtypeOf(array.data);
  // numpy-ts takes the indices as a list, and stdlib wants exactly one for each dimension.
  if (has('iget') && has('tolist'))
    return { shape, dtype, get: (i, j) => array.get(shape.length === 1 ? [i] : [i, j]) };
  if (shape.length === 1) return { shape, dtype, get: (i) => array.get(i) };
  const indexed: Indexed = { shape, dtype, get: (i, j) => array.get(i, j) };
  return array.get.length !== 1 || heedsColumn(indexed) ? indexed : undefined;
}

/** Whether an object whose `toArray()` is flat is a matrix all the same, as in three.js. */
function isFlattened({ shape, rows, columns, determinant }: Members): boolean {
  const sizes: unknown[] = Array.isArray(shape) ? shape : [rows, columns];
  return determinant !== undefined || sizes.filter((size) => typeof size === 'number' && size > 1).length > 1;
}

/** The entries by another way than `toArray()`, if the object has one. */
function secondOpinion(object: Members): unknown[] | undefined {
  const { length, get = object.at } = object as Partial<Members>;
  if (typeof length === 'number' && typeof get === 'function')
    return Array.from({ length }, (_, i): unknown => get.call(object, i));
  return Symbol.iterator in object ? Array.from(object as Iterable<unknown>) : undefined;
}

/** What an unknown object's `toArray()` gives, unless its other members show that to be something other than its entries. */
export function checkedToArray(input: object, name: string): unknown {
  const object = input as Members;
  if (typeof object.toArray !== 'function') return undefined;
  const list = (input as MathjsMatrix).toArray() as ArrayLike<unknown> | undefined;
  if (typeof list?.[0] !== 'number' && typeof list?.[0] !== 'bigint') return list;
  if (isFlattened(object)) return undefined;
  // A typed array cannot hold a missing value, and may be encoded storage.
  const entries = ArrayBuffer.isView(list) ? secondOpinion(object) : undefined;
  const agrees = (entry: unknown, i: number): boolean =>
    Object.is(entry, list[i]) || (entry !== null && Number(entry) === Number(list[i]));
  const isFaithful = entries ? entries.length === list.length && entries.every(agrees) : !object.nullCount;
  if (isFaithful) return list;
  throw new ArgumentError(
    `The toArray() of ${name} does not give its entries: some are missing or encoded. Pass a plain array of numbers.`,
  );
}
