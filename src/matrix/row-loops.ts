/**
 * The inner loops of the O(mn) passes on the host. Each is a small function of its own, because engines
 * compile those to code three times as fast as the same loop in a closure.
 */
import type { FloatArray } from './dtype.js';

export function isFinitePart(data: FloatArray, start: number, end: number): boolean {
  let even = 0;
  let odd = 0;
  let i = start;
  for (; i + 1 < end; i += 2) {
    even += data[i] * 0;
    odd += data[i + 1] * 0;
  }
  return even + odd + (i < end ? data[i] * 0 : 0) === 0;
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

/** target[offset + places[j]] ← row[j] */
export function scatterRow(target: FloatArray, offset: number, row: FloatArray, places: Int32Array): void {
  for (let j = 0; j < places.length; j++) target[offset + places[j]] = row[j];
}

export function largestInRow(data: FloatArray, start: number, count: number): number {
  let largest = 0;
  for (let j = start; j < start + count; j++) {
    const size = Math.abs(data[j]);
    if (size > largest) largest = size;
  }
  return largest;
}

/** Adds the sizes of a row's entries to `sums`, and `weight` times them to `weightedSums`. */
export function addSizes(
  data: FloatArray,
  start: number,
  sums: Float64Array,
  weight: number,
  weightedSums: Float64Array,
): void {
  for (let j = 0; j < sums.length; j++) {
    const size = Math.abs(data[start + j]);
    sums[j] += size;
    weightedSums[j] += weight * size;
  }
}
