// The inner loop of substitution and of the LU panel: a strip of one row, less a combination of others.
import { VECTOR, multiplySubtract } from './simd';

export const STRIP: usize = 128;

/**
 * target[0..bytes) ← (target − Σₖ weightₖ·rowₖ) / divisor over `count` rows, with the weights `step` apart.
 * Eight vectors at a time hide the latency of the sums.
 */
export function eliminate<T>(
  target: usize,
  bytes: usize,
  rows: usize,
  stride: usize,
  weights: usize,
  step: usize,
  count: usize,
  divisor: T,
): void {
  let offset: usize = 0;
  for (; offset + STRIP <= bytes; offset += STRIP) {
    const at = target + offset;
    let x0 = v128.load(at),
      x1 = v128.load(at, 16),
      x2 = v128.load(at, 32),
      x3 = v128.load(at, 48);
    let x4 = v128.load(at, 64),
      x5 = v128.load(at, 80),
      x6 = v128.load(at, 96),
      x7 = v128.load(at, 112);
    for (let k = count, row = rows + offset, from = weights; k > 0; k--, row += stride, from += step) {
      const w = v128.load_splat<T>(from);
      x0 = multiplySubtract<T>(w, v128.load(row), x0);
      x1 = multiplySubtract<T>(w, v128.load(row, 16), x1);
      x2 = multiplySubtract<T>(w, v128.load(row, 32), x2);
      x3 = multiplySubtract<T>(w, v128.load(row, 48), x3);
      x4 = multiplySubtract<T>(w, v128.load(row, 64), x4);
      x5 = multiplySubtract<T>(w, v128.load(row, 80), x5);
      x6 = multiplySubtract<T>(w, v128.load(row, 96), x6);
      x7 = multiplySubtract<T>(w, v128.load(row, 112), x7);
    }
    v128.store(at, x0);
    v128.store(at, x1, 16);
    v128.store(at, x2, 32);
    v128.store(at, x3, 48);
    v128.store(at, x4, 64);
    v128.store(at, x5, 80);
    v128.store(at, x6, 96);
    v128.store(at, x7, 112);
  }
  for (; offset + 2 * VECTOR <= bytes; offset += 2 * VECTOR) {
    let x0 = v128.load(target + offset),
      x1 = v128.load(target + offset, 16);
    for (let k = count, row = rows + offset, from = weights; k > 0; k--, row += stride, from += step) {
      const w = v128.load_splat<T>(from);
      x0 = multiplySubtract<T>(w, v128.load(row), x0);
      x1 = multiplySubtract<T>(w, v128.load(row, 16), x1);
    }
    v128.store(target + offset, x0);
    v128.store(target + offset, x1, 16);
  }
  if (offset < bytes) {
    let x = v128.load(target + offset);
    for (let k = count, row = rows + offset, from = weights; k > 0; k--, row += stride, from += step)
      x = multiplySubtract<T>(v128.load_splat<T>(from), v128.load(row), x);
    v128.store(target + offset, x);
  }
  if (divisor == <T>1) return;
  const divisors = v128.splat<T>(divisor);
  for (let at = target; at < target + bytes; at += VECTOR)
    v128.store(at, v128.div<T>(v128.load(at), divisors));
}
