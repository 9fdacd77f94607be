// Applies a list of plane rotations to a strip of columns at a time. In a sweep of QR iteration each rotation
// takes over a row from the one before, so that row stays in registers.
import { VECTOR, multiplyAdd, multiplySubtract, paddedBytes } from './simd';

const STRIP: usize = 4 * VECTOR;

/** Stores c·x + s·y, and returns c·y − s·x. */
// @inline
function turn<T>(target: usize, x: v128, y: v128, c: v128, s: v128): v128 {
  v128.store(target, multiplyAdd<T>(c, x, v128.mul<T>(s, y)));
  return multiplySubtract<T>(s, x, v128.mul<T>(c, y));
}

// @inline
function rowAt<T>(x: usize, stride: usize, index: usize): usize {
  return x + <usize>(<i32>load<T>(index)) * stride;
}

function rotateStrip<T>(x: usize, stride: usize, list: usize, listStride: usize, end: usize): void {
  const size = sizeof<T>();
  while (list != end) {
    let p = rowAt<T>(x, stride, list);
    let x0 = v128.load(p),
      x1 = v128.load(p, 16),
      x2 = v128.load(p, 32),
      x3 = v128.load(p, 48);
    let held: T;
    do {
      held = load<T>(list + size);
      const q = rowAt<T>(x, stride, list + size);
      const c = v128.load_splat<T>(list + 2 * size),
        s = v128.load_splat<T>(list + 3 * size);
      x0 = turn<T>(p, x0, v128.load(q), c, s);
      x1 = turn<T>(p + 16, x1, v128.load(q, 16), c, s);
      x2 = turn<T>(p + 32, x2, v128.load(q, 32), c, s);
      x3 = turn<T>(p + 48, x3, v128.load(q, 48), c, s);
      p = q;
      list += listStride;
    } while (list != end && load<T>(list) == held);
    v128.store(p, x0);
    v128.store(p, x1, 16);
    v128.store(p, x2, 32);
    v128.store(p, x3, 48);
  }
}

/** Each entry of the list holds p, q, c and s, for (xₚ, x_q) ← (c·xₚ + s·x_q, c·x_q − s·xₚ). */
export function rotateRows<T>(
  x: usize,
  stride: usize,
  cols: usize,
  list: usize,
  listStride: usize,
  count: usize,
): void {
  const size = sizeof<T>();
  const end = list + count * listStride;
  const last = x + paddedBytes<T>(cols);
  for (; last - x >= STRIP; x += STRIP) rotateStrip<T>(x, stride, list, listStride, end);
  for (; x != last; x += VECTOR) {
    for (let at = list; at != end; at += listStride) {
      const p = rowAt<T>(x, stride, at),
        q = rowAt<T>(x, stride, at + size);
      const c = v128.load_splat<T>(at + 2 * size),
        s = v128.load_splat<T>(at + 3 * size);
      v128.store(q, turn<T>(p, v128.load(p), v128.load(q), c, s));
    }
  }
}
