// Loops along rows whose length in bytes is a multiple of one vector.
import { VECTOR, multiplyAdd, multiplySubtract, sumLanes, zero } from './simd';

/** Partial sums move to f64 this often, so that the error of a long f32 sum does not grow with its length. */
export const SUM_BYTES: usize = 4096;

export function dot<T>(x: usize, y: usize, bytes: usize): f64 {
  let total: f64 = 0;
  let at: usize = 0;
  while (at < bytes) {
    const end = min(bytes, at + SUM_BYTES);
    let s0 = zero(),
      s1 = zero(),
      s2 = zero(),
      s3 = zero();
    for (; at + 4 * VECTOR <= end; at += 4 * VECTOR) {
      const p = x + at;
      const q = y + at;
      s0 = multiplyAdd<T>(v128.load(p), v128.load(q), s0);
      s1 = multiplyAdd<T>(v128.load(p, 16), v128.load(q, 16), s1);
      s2 = multiplyAdd<T>(v128.load(p, 32), v128.load(q, 32), s2);
      s3 = multiplyAdd<T>(v128.load(p, 48), v128.load(q, 48), s3);
    }
    for (; at < end; at += VECTOR) s0 = multiplyAdd<T>(v128.load(x + at), v128.load(y + at), s0);
    total += sumLanes<T>(v128.add<T>(v128.add<T>(s0, s1), v128.add<T>(s2, s3)));
  }
  return total;
}

/** y ← y − weight·x */
export function subtractMultiple<T>(y: usize, weight: T, x: usize, bytes: usize): void {
  const w = v128.splat<T>(weight);
  let at: usize = 0;
  for (; at + 2 * VECTOR <= bytes; at += 2 * VECTOR) {
    const p = x + at;
    const q = y + at;
    v128.store(q, multiplySubtract<T>(w, v128.load(p), v128.load(q)));
    v128.store(q, multiplySubtract<T>(w, v128.load(p, 16), v128.load(q, 16)), 16);
  }
  if (at < bytes) v128.store(y + at, multiplySubtract<T>(w, v128.load(x + at), v128.load(y + at)));
}

export function swapRanges(p: usize, q: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += VECTOR) {
    const saved = v128.load(p + at);
    v128.store(p + at, v128.load(q + at));
    v128.store(q + at, saved);
  }
}

export function clear(start: usize, bytes: usize): void {
  for (let offset: usize = 0; offset < bytes; offset += VECTOR) v128.store(start + offset, zero());
}

export function scaleRow<T>(row: usize, bytes: usize, factor: T): void {
  const factors = v128.splat<T>(factor);
  for (let at = row; at < row + bytes; at += VECTOR) v128.store(at, v128.mul<T>(factors, v128.load(at)));
}

/** sums ← sums + weight·|row| */
export function addSizes<T>(sums: usize, weight: T, row: usize, bytes: usize): void {
  const w = v128.splat<T>(weight);
  for (let at: usize = 0; at < bytes; at += VECTOR)
    v128.store(sums + at, multiplyAdd<T>(w, v128.abs<T>(v128.load(row + at)), v128.load(sums + at)));
}

/** x ← x∘y */
export function multiplyEntries<T>(x: usize, y: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += VECTOR)
    v128.store(x + at, v128.mul<T>(v128.load(x + at), v128.load(y + at)));
}
