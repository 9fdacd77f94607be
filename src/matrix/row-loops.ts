/**
 * The inner loops of the O(mn) passes on the host. Each is a small function of its own, because engines
 * compile those to code three times as fast as the same loop in a closure.
 */
import type { FloatArray } from './dtype.js';
import { exponentOf, powerOfTwo } from './exponent.js';

/** Each column's sum of absolute values: `plain` is unweighted, and `weighted` has each row weighted by a power of two. */
export interface SizeSums {
  /** With `findsWeights`, each is set to what brings its row's largest entry to between 1 and 2. */
  readonly weights: Float64Array;
  readonly findsWeights: boolean;
  readonly plain: Float64Array;
  readonly weighted: Float64Array;
}

/** The same loops in SIMD, three or four times as fast and with the same bits. */
export interface FastLoops {
  areFinite(data: FloatArray, start: number, end: number): boolean;
  /** This and `probeRows` return the first row that they have left to the caller. */
  addSizes(data: FloatArray, start: number, end: number, sums: SizeSums): number;
  probeRows(data: FloatArray, start: number, end: number, probe: Probe): number;
}

/** target[offset + j] ← source[start + j]·factor·factors[j], for j from `from` up to `to`. */
export function scaleRow(
  target: FloatArray,
  offset: number,
  source: FloatArray,
  start: number,
  factor: number,
  factors: Float64Array,
  from: number,
  to: number,
): void {
  for (let j = from; j < to; j++) target[offset + j] = source[start + j] * (factor * factors[j]);
}

/** `scaleRow` for whole rows, `stride` apart in the target. Row i's factor is 2^exponents[i]. */
export function scaleRows(
  target: FloatArray,
  offset: number,
  stride: number,
  source: FloatArray,
  exponents: Int32Array,
  factors: Float64Array,
  start: number,
  end: number,
): void {
  const n = factors.length;
  for (let i = start; i < end; i++, offset += stride)
    scaleRow(target, offset, source, i * n, powerOfTwo(exponents[i]), factors, 0, n);
}

/** Row i of a matrix gives x = row∘factors, and entries 3i to 3i + 2 of `sums`, which start as zeros, get x·y, ‖x‖₁ and ‖x‖₂². */
export interface Probe {
  readonly factors: Float64Array;
  readonly y: Float64Array;
  readonly sums: Float64Array;
}

export function probeRows(
  data: FloatArray,
  start: number,
  end: number,
  probe: Probe,
  fast?: FastLoops,
): void {
  for (let i = fast?.probeRows(data, start, end, probe) ?? start; i < end; i++) probeRow(data, i, probe);
}

/** Even and odd entries are summed apart, as the two lanes of a vector are. */
function probeRow(data: FloatArray, i: number, { factors, y, sums }: Probe): void {
  const start = i * y.length;
  for (let first = 0; first < 2; first++) {
    let product = 0;
    let size = 0;
    let square = 0;
    for (let j = first; j < y.length; j += 2) {
      const x = data[start + j] * factors[j];
      product += x * y[j];
      size += Math.abs(x);
      square += x * x;
    }
    sums[3 * i] += product;
    sums[3 * i + 1] += size;
    sums[3 * i + 2] += square;
  }
}

export function largestInRow(data: FloatArray, start: number, count: number): number {
  let largest = 0;
  for (let j = start; j < start + count; j++) {
    const size = Math.abs(data[j]);
    if (size > largest) largest = size;
  }
  return largest;
}

/** A sum of squares from here up to its reciprocal has lost nothing to the ends of the range. */
const LEAST_SAFE_SQUARE = 2 ** -900;

export function isSafeSquare(sum: number): boolean {
  return sum >= LEAST_SAFE_SQUARE && sum * LEAST_SAFE_SQUARE <= 1;
}

/** Adds the squares in the rows from `start` up to `end` to the sums of their columns. */
export function addSquares(data: FloatArray, start: number, end: number, sums: Float64Array): void {
  const n = sums.length;
  let i = start;
  for (; i + 4 <= end; i += 4) {
    for (let j = 0, e = i * n; j < n; j++, e++) {
      const x0 = data[e];
      const x1 = data[e + n];
      const x2 = data[e + 2 * n];
      const x3 = data[e + 3 * n];
      sums[j] += x0 * x0 + x1 * x1 + (x2 * x2 + x3 * x3);
    }
  }
  for (let e = i * n; e < end * n; e++) sums[e % n] += data[e] * data[e];
}

/** Taking four rows at a time saves three quarters of the stores. */
function addFourRows(data: FloatArray, i: number, { weights, plain, weighted }: SizeSums): void {
  const n = plain.length;
  const w0 = weights[i];
  const w1 = weights[i + 1];
  const w2 = weights[i + 2];
  const w3 = weights[i + 3];
  for (let j = 0, e = i * n; j < n; j++, e++) {
    const x0 = Math.abs(data[e]);
    const x1 = Math.abs(data[e + n]);
    const x2 = Math.abs(data[e + 2 * n]);
    const x3 = Math.abs(data[e + 3 * n]);
    plain[j] += x0 + x1 + (x2 + x3);
    weighted[j] += w0 * x0 + w1 * x1 + (w2 * x2 + w3 * x3);
  }
}

/** Adds the rows from `start` up to `end`. */
export function addSizes(
  data: FloatArray,
  start: number,
  end: number,
  sums: SizeSums,
  fast?: FastLoops,
): void {
  const { weights, plain, weighted } = sums;
  const n = plain.length;
  let i = fast?.addSizes(data, start, end, sums) ?? start;
  for (let row = i; sums.findsWeights && row < end; row++)
    weights[row] = powerOfTwo(Math.min(1023, -exponentOf(largestInRow(data, row * n, n) || 1)));
  for (; i + 4 <= end; i += 4) addFourRows(data, i, sums);
  for (; i < end; i++) {
    for (let j = 0; j < n; j++) {
      plain[j] += Math.abs(data[i * n + j]);
      weighted[j] += weights[i] * Math.abs(data[i * n + j]);
    }
  }
}

export function negateRow(data: FloatArray, start: number, count: number): void {
  for (let j = start; j < start + count; j++) data[j] = 0 - data[j];
}
