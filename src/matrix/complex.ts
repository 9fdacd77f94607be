/** Complex numbers, alone and interleaved in arrays. The functions that take a type accept a real one too. */
import { type Dense, FLOAT, type FloatArray, type Typed, isComplex, precisionOf } from './dtype.js';

/** The complex number re + im·i. */
export interface Complex {
  /** The real part. */
  re: number;
  /** The imaginary part. */
  im: number;
}

/** An entry of a real or a complex matrix. */
export type Scalar = number | Complex;

export function isComplexNumber(value: unknown): value is Complex {
  return (
    typeof value === 'object' &&
    typeof (value as Complex | null)?.re === 'number' &&
    typeof (value as Complex).im === 'number'
  );
}

/** Math.hypot is many times slower, so it is kept for where the squares would leave the range. */
export function modulus(re: number, im: number): number {
  const square = re * re + im * im;
  if (square > 1e-290 && square < Infinity) return Math.sqrt(square);
  return im === 0 ? Math.abs(re) : Math.hypot(re, im);
}

/** The moduli of complex entries. Real entries are returned as they are, with their signs. */
export function moduli<T extends FloatArray>(values: T, typed: Typed): T | Float64Array {
  if (!isComplex(typed)) return values;
  const result = new Float64Array(values.length / 2);
  for (let e = 0; e < result.length; e++) result[e] = modulus(values[2 * e], values[2 * e + 1]);
  return result;
}

/** Each entry over its absolute value, and 1 for a zero. */
export function phases(values: FloatArray, typed: Typed): Float64Array {
  const result = new Float64Array(values);
  if (!isComplex(typed)) {
    for (let e = 0; e < result.length; e++) result[e] = 1 - 2 * +(result[e] < 0);
    return result;
  }
  for (let e = 0; e < result.length; e += 2) {
    // Dividing twice keeps a subnormal entry's phase on the unit circle.
    for (let pass = 0; pass < 2; pass++) {
      const size = modulus(result[e], result[e + 1]);
      result[e] = size === 0 ? 1 : result[e] / size;
      result[e + 1] = size === 0 ? 0 : result[e + 1] / size;
    }
  }
  return result;
}

export function conjugateInPlace<T extends Pick<Dense, 'dtype' | 'data'>>(A: T): T {
  const { data } = A;
  if (isComplex(A)) for (let e = 1; e < data.length; e += 2) data[e] = 0 - data[e];
  return A;
}

/** The same memory as a real matrix, in which each part of an entry has a column. */
export function asReal(A: Dense): Dense {
  return isComplex(A) ? { rows: A.rows, cols: 2 * A.cols, dtype: precisionOf(A), data: A.data } : A;
}

/** Undoes `asReal`. */
export function asComplex({ rows, cols, dtype, data }: Dense): Dense {
  return { rows, cols: cols / 2, dtype: FLOAT[dtype].complex, data };
}

/** Entry number e, with an imaginary part of zero for a real type. */
export function complexAt(values: ArrayLike<number>, e: number, typed: Typed): Complex {
  return isComplex(typed) ? { re: values[2 * e], im: values[2 * e + 1] } : { re: values[e], im: 0 };
}

export function putComplex(values: FloatArray, e: number, typed: Typed, { re, im }: Complex): void {
  if (!isComplex(typed)) return void (values[e] = re);
  values[2 * e] = re;
  values[2 * e + 1] = im;
}

export function plus(x: Complex, y: Complex): Complex {
  return { re: x.re + y.re, im: x.im + y.im };
}

export function minus(x: Complex, y: Complex): Complex {
  return { re: x.re - y.re, im: x.im - y.im };
}

export function times(x: Complex, y: Complex): Complex {
  return { re: x.re * y.re - x.im * y.im, im: x.re * y.im + x.im * y.re };
}

export function timesReal({ re, im }: Complex, factor: number): Complex {
  return { re: re * factor, im: im * factor };
}

export function conjugate({ re, im }: Complex): Complex {
  return { re, im: 0 - im };
}

/** x·q̄ / (y·q̄) with q = y over its larger part: no square overflows, and y / y is exactly 1. */
export function quotient(x: Complex, y: Complex): Complex {
  const larger = Math.max(Math.abs(y.re), Math.abs(y.im));
  const q = { re: y.re / larger, im: -y.im / larger };
  const [{ re, im }, divisor] = [times(x, q), times(y, q).re];
  return { re: re / divisor, im: im / divisor };
}
