import { ArgumentError, TooLargeError, describeValue } from './errors.js';

/** Real entries in single or double precision. */
export type RealDType = 'f32' | 'f64';
/** Complex entries: a `c64` is two `f32`, and a `c128` is two `f64`. */
export type ComplexDType = 'c64' | 'c128';

/** The type of a matrix's entries, and the precision of the work done on them. */
export type DType = RealDType | ComplexDType;

/** A matrix's storage: `Float32Array` for f32 and c64, `Float64Array` for f64 and c128. */
export type FloatArray = Float32Array | Float64Array;

export interface Typed {
  readonly dtype: DType;
}

export interface Shape {
  readonly rows: number;
  readonly cols: number;
}

/** Row-major entries in host memory. A complex entry is two numbers, the real part first. */
export interface Dense extends Shape, Typed {
  readonly data: FloatArray;
  /** If its entries may not be finite: the name to give it in an error. Only an `Operand` is left so. */
  readonly unchecked?: string;
}

export const FLOAT = {
  f32: { bytes: 4, real: 'f32', complex: 'c64', unitRoundoff: 2 ** -24, maxExponent: 127 },
  f64: { bytes: 8, real: 'f64', complex: 'c128', unitRoundoff: 2 ** -53, maxExponent: 1023 },
  c64: { bytes: 8, real: 'f32', complex: 'c64', unitRoundoff: 2 ** -24, maxExponent: 127 },
  c128: { bytes: 16, real: 'f64', complex: 'c128', unitRoundoff: 2 ** -53, maxExponent: 1023 },
} as const;

export function isComplex({ dtype }: Typed): boolean {
  return dtype === 'c64' || dtype === 'c128';
}

export function isSingle({ dtype }: Typed): boolean {
  return dtype === 'f32' || dtype === 'c64';
}

/** The unit roundoff u. */
export function roundoffOf({ dtype }: Typed): number {
  return FLOAT[dtype].unitRoundoff;
}

/** How many numbers one entry takes. */
export function partsOf(typed: Typed): 1 | 2 {
  return isComplex(typed) ? 2 : 1;
}

/** The real type of the same precision. */
export function precisionOf(typed: Typed): RealDType {
  return isSingle(typed) ? 'f32' : 'f64';
}

/** f64 for a real type, and c128 for a complex one. */
export function doubleOf(typed: Typed): DType {
  return isComplex(typed) ? 'c128' : 'f64';
}

/** f32 for a real type, and c64 for a complex one. */
export function singleOf(typed: Typed): DType {
  return isComplex(typed) ? 'c64' : 'f32';
}

/** The narrowest type that holds all of these. */
export function widest(operands: readonly Typed[]): DType {
  const real = operands.every(isSingle) ? 'f32' : 'f64';
  return operands.some(isComplex) ? FLOAT[real].complex : real;
}

export function checkDType(dtype: unknown): DType {
  if (dtype === 'f32' || dtype === 'f64' || dtype === 'c64' || dtype === 'c128') return dtype;
  throw new ArgumentError(`dtype must be 'f32', 'f64', 'c64' or 'c128', but is ${describeValue(dtype)}.`);
}

/** Refuses to take complex numbers to a real type. */
export function checkKind(name: string, source: Typed, dtype: DType): void {
  if (!isComplex(source) || isComplex({ dtype })) return;
  throw new ArgumentError(
    `${name} is complex, and dtype '${dtype}' would drop its imaginary parts. Use '${FLOAT[dtype].complex}'.`,
  );
}

/** A typed array's class, by name: `instanceof` fails on one from another realm, such as an iframe or `vm`. */
export function arrayTypeOf(data: unknown): string | undefined {
  return ArrayBuffer.isView(data) ? (data as Uint8Array)[Symbol.toStringTag] : undefined;
}

/** The type of an array's numbers. */
export function dtypeOf(data: unknown): RealDType {
  return arrayTypeOf(data) === 'Float32Array' ? 'f32' : 'f64';
}

export function zeros(rows: number, cols: number, dtype: DType): Dense {
  const length = rows * cols * partsOf({ dtype });
  try {
    const data = isSingle({ dtype }) ? new Float32Array(length) : new Float64Array(length);
    return { rows, cols, dtype, data };
  } catch (cause) {
    throw new TooLargeError(`There is not enough memory for a ${rows} × ${cols} ${dtype} matrix.`, { cause });
  }
}

/** A copy in the given type, which is complex if the matrix is. */
export function copied(matrix: Dense, dtype: DType = matrix.dtype): Dense {
  const result = zeros(matrix.rows, matrix.cols, dtype);
  if (isComplex(result) === isComplex(matrix)) result.data.set(matrix.data);
  else for (let e = 0; e < matrix.data.length; e++) result.data[2 * e] = matrix.data[e];
  return result;
}

/** The matrix itself if it has that type, or else a copy that does. */
export function converted(matrix: Dense, dtype: DType): Dense {
  return matrix.dtype === dtype ? matrix : copied(matrix, dtype);
}

export function entriesOf({ rows, cols }: Shape): number {
  return rows * cols;
}

export function shapeOf(matrix: Shape): string {
  return `${matrix.rows} × ${matrix.cols}`;
}
