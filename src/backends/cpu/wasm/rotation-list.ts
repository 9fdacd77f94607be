// Applies a list of plane rotations to a strip of columns at a time. In a sweep of QR iteration each rotation
// takes over a row from the one before, so that row stays in registers.
import { VECTOR, loadIndex, multiplyAdd, multiplySubtract, paddedBytes } from './simd';

/** Stores c·x + s·y in row p, and returns c·y − s·x, where y is in row q. */
// @inline
function rotate<T>(p: usize, q: usize, x: v128, c: v128, s: v128): v128 {
  const y = v128.load(q);
  v128.store(p, multiplyAdd<T>(c, x, v128.mul<T>(s, y)));
  return multiplySubtract<T>(s, x, v128.mul<T>(c, y));
}

/** `vectors` is the constant 1, 2, 4 or 8, so the tests of it are compiled away. */
// @inline
function rotateStrip<T>(x: usize, stride: usize, list: usize, end: usize, vectors: usize): void {
  const size = sizeof<T>();
  while (list != end) {
    let p = x + loadIndex<T>(list) * stride;
    let x0 = v128.load(p);
    let x1 = vectors > 1 ? v128.load(p, 16) : x0,
      x2 = vectors > 2 ? v128.load(p, 32) : x0,
      x3 = vectors > 2 ? v128.load(p, 48) : x0,
      x4 = vectors > 4 ? v128.load(p, 64) : x0,
      x5 = vectors > 4 ? v128.load(p, 80) : x0,
      x6 = vectors > 4 ? v128.load(p, 96) : x0,
      x7 = vectors > 4 ? v128.load(p, 112) : x0;
    let held: T;
    do {
      held = load<T>(list + size);
      const q = x + loadIndex<T>(list + size) * stride;
      const c = v128.load_splat<T>(list + 2 * size),
        s = v128.load_splat<T>(list + 3 * size);
      x0 = rotate<T>(p, q, x0, c, s);
      if (vectors > 1) x1 = rotate<T>(p + 16, q + 16, x1, c, s);
      if (vectors > 2) {
        x2 = rotate<T>(p + 32, q + 32, x2, c, s);
        x3 = rotate<T>(p + 48, q + 48, x3, c, s);
      }
      if (vectors > 4) {
        x4 = rotate<T>(p + 64, q + 64, x4, c, s);
        x5 = rotate<T>(p + 80, q + 80, x5, c, s);
        x6 = rotate<T>(p + 96, q + 96, x6, c, s);
        x7 = rotate<T>(p + 112, q + 112, x7, c, s);
      }
      p = q;
      list += 4 * size;
    } while (list != end && load<T>(list) == held);
    v128.store(p, x0);
    if (vectors > 1) v128.store(p, x1, 16);
    if (vectors > 2) {
      v128.store(p, x2, 32);
      v128.store(p, x3, 48);
    }
    if (vectors > 4) {
      v128.store(p, x4, 64);
      v128.store(p, x5, 80);
      v128.store(p, x6, 96);
      v128.store(p, x7, 112);
    }
  }
}

/** Each entry of the list holds p, q, c and s, for (xₚ, x_q) ← (c·xₚ + s·x_q, c·x_q − s·xₚ). */
export function rotateRows<T>(x: usize, stride: usize, cols: usize, list: usize, count: usize): void {
  const end = list + count * 4 * sizeof<T>();
  const last = x + paddedBytes<T>(cols);
  for (; last - x >= 8 * VECTOR; x += 8 * VECTOR) rotateStrip<T>(x, stride, list, end, 8);
  for (; last - x >= 4 * VECTOR; x += 4 * VECTOR) rotateStrip<T>(x, stride, list, end, 4);
  for (; last - x >= 2 * VECTOR; x += 2 * VECTOR) rotateStrip<T>(x, stride, list, end, 2);
  if (x != last) rotateStrip<T>(x, stride, list, end, 1);
}
