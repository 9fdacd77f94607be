/**
 * The inner loops of the O(mn) passes on the host. Each is a small function of its own, because engines
 * compile those to code three times as fast as the same loop in a closure.
 */
import type { FloatArray } from './dtype.js';

/**
 * Whether none of the words from `start` up to `end`, every `step`th, has all of the bits of `exponent`
 * set, as those of an infinity or a NaN do. Adding the exponent's lowest bit then carries into the sign.
 */
export function lacksFullExponent(
  words: Int32Array,
  start: number,
  end: number,
  step: number,
  exponent: number,
): boolean {
  const lowest = exponent & -exponent;
  let carries = 0;
  let i = start;
  for (; i + 3 * step < end; i += 4 * step) {
    carries |= ((words[i] & exponent) + lowest) | ((words[i + step] & exponent) + lowest);
    carries |= ((words[i + 2 * step] & exponent) + lowest) | ((words[i + 3 * step] & exponent) + lowest);
  }
  for (; i < end; i += step) carries |= (words[i] & exponent) + lowest;
  return carries >= 0;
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

/** For x = row∘factors, writes x·y, ‖x‖₁ and ‖x‖₂² to `sums`. */
export function probeRow(
  data: FloatArray,
  start: number,
  factors: Float64Array,
  y: Float64Array,
  sums: Float64Array,
): void {
  let product = 0;
  let size = 0;
  let square = 0;
  let j = 0;
  for (; j + 1 < y.length; j += 2) {
    const even = data[start + j] * factors[j];
    const odd = data[start + j + 1] * factors[j + 1];
    product += even * y[j] + odd * y[j + 1];
    size += Math.abs(even) + Math.abs(odd);
    square += even * even + odd * odd;
  }
  const last = j < y.length ? data[start + j] * factors[j] : 0;
  sums[0] = product + last * y[y.length - 1];
  sums[1] = size + Math.abs(last);
  sums[2] = square + last * last;
}

export function largestInRow(data: FloatArray, start: number, count: number): number {
  let largest = 0;
  for (let j = start; j < start + count; j++) {
    const size = Math.abs(data[j]);
    if (size > largest) largest = size;
  }
  return largest;
}

/**
 * Adds the sizes of the entries in rows i to i + 3 to `sums`, and their rows' weights times them to
 * `weightedSums`. Taking four rows at a time saves three quarters of the stores.
 */
export function addSizes(
  data: FloatArray,
  i: number,
  weights: Float64Array,
  sums: Float64Array,
  weightedSums: Float64Array,
): void {
  const n = sums.length;
  if (i + 4 > weights.length) {
    for (let e = i * n; e < data.length; e++) {
      sums[e % n] += Math.abs(data[e]);
      weightedSums[e % n] += weights[Math.floor(e / n)] * Math.abs(data[e]);
    }
    return;
  }
  const w0 = weights[i];
  const w1 = weights[i + 1];
  const w2 = weights[i + 2];
  const w3 = weights[i + 3];
  for (let j = 0, e = i * n; j < n; j++, e++) {
    const x0 = Math.abs(data[e]);
    const x1 = Math.abs(data[e + n]);
    const x2 = Math.abs(data[e + 2 * n]);
    const x3 = Math.abs(data[e + 3 * n]);
    sums[j] += x0 + x1 + (x2 + x3);
    weightedSums[j] += w0 * x0 + w1 * x1 + (w2 * x2 + w3 * x3);
  }
}

export function negateRow(data: FloatArray, start: number, count: number): void {
  for (let j = start; j < start + count; j++) data[j] = 0 - data[j];
}
