/** Sums of products in twice the working precision. */
import type { FloatArray } from './dtype.js';

const SPLITTER = 2 ** 27 + 1;

/** a·b − fl(a·b), exactly (Dekker), for |a| and |b| below 2⁹⁹⁶. */
export function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aLow * bLow - (product - aHigh * bHigh - aLow * bHigh - aHigh * bLow);
}

/** a + b − fl(a + b), exactly (Knuth). */
function sumError(a: number, b: number, sum: number): number {
  const part = sum - a;
  return a - (sum - part) + (b - part);
}

/** start + x·y as if in twice the precision, then rounded (Ogita, Rump and Oishi). */
export function compensatedDot(x: Float64Array, y: Float64Array, start = 0): number {
  let sum = start;
  let error = 0;
  for (let j = 0; j < x.length; j++) {
    const product = x[j] * y[j];
    const next = sum + product;
    error += productError(x[j], y[j], product) + sumError(sum, product, next);
    sum = next;
  }
  return sum + error;
}

/** Aᵀ·(b − A·x) as `sums` + `errors`, where A is the rows of `data` with their columns times `factors`. */
export interface Gradient {
  readonly data: FloatArray;
  readonly factors: Float64Array;
  readonly x: Float64Array;
  readonly rightSide: (i: number) => number;
  readonly sums: Float64Array;
  readonly errors: Float64Array;
}

/** Adds the rows from `start` up to `end`. */
export function addGradient(gradient: Gradient, start: number, end: number): void {
  const { data, factors, x, rightSide, sums, errors } = gradient;
  const row = new Float64Array(x.length);
  for (let i = start; i < end; i++) {
    for (let j = 0; j < row.length; j++) row[j] = data[i * row.length + j] * factors[j];
    const residual = -compensatedDot(row, x, -rightSide(i));
    for (let j = 0; j < row.length; j++) {
      const product = row[j] * residual;
      const sum = sums[j] + product;
      errors[j] += productError(row[j], residual, product) + sumError(sums[j], product, sum);
      sums[j] = sum;
    }
  }
}
