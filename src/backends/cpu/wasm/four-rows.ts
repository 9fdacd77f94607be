// Real matrix–vector products, four rows at a time.
import { VECTOR, multiplyAdd, zero } from './simd';

/** The sums of neighbouring lanes: x's, then y's. */
// @inline
function addPairs<T>(x: v128, y: v128): v128 {
  return sizeof<T>() == 8
    ? v128.add<f64>(v128.shuffle<f64>(x, y, 0, 2), v128.shuffle<f64>(x, y, 1, 3))
    : v128.add<f32>(v128.shuffle<f32>(x, y, 0, 2, 4, 6), v128.shuffle<f32>(x, y, 1, 3, 5, 7));
}

/** outᵢ ← outᵢ + sign·(rowᵢ·x) */
export function addDots<T>(out: usize, sign: T, x: usize, rows: usize, stride: usize, bytes: usize): void {
  let a0 = zero(),
    a1 = zero(),
    a2 = zero(),
    a3 = zero();
  let b0 = zero(),
    b1 = zero(),
    b2 = zero(),
    b3 = zero();
  let r0 = rows,
    r1 = r0 + stride,
    r2 = r1 + stride,
    r3 = r2 + stride;
  for (const end = x + (bytes & ~(2 * VECTOR - 1)); x != end; x += 2 * VECTOR) {
    const p = v128.load(x),
      q = v128.load(x, 16);
    a0 = multiplyAdd<T>(p, v128.load(r0), a0);
    b0 = multiplyAdd<T>(q, v128.load(r0, 16), b0);
    a1 = multiplyAdd<T>(p, v128.load(r1), a1);
    b1 = multiplyAdd<T>(q, v128.load(r1, 16), b1);
    a2 = multiplyAdd<T>(p, v128.load(r2), a2);
    b2 = multiplyAdd<T>(q, v128.load(r2, 16), b2);
    a3 = multiplyAdd<T>(p, v128.load(r3), a3);
    b3 = multiplyAdd<T>(q, v128.load(r3, 16), b3);
    r0 += 2 * VECTOR;
    r1 += 2 * VECTOR;
    r2 += 2 * VECTOR;
    r3 += 2 * VECTOR;
  }
  if (bytes & VECTOR) {
    const p = v128.load(x);
    a0 = multiplyAdd<T>(p, v128.load(r0), a0);
    a1 = multiplyAdd<T>(p, v128.load(r1), a1);
    a2 = multiplyAdd<T>(p, v128.load(r2), a2);
    a3 = multiplyAdd<T>(p, v128.load(r3), a3);
  }
  const signs = v128.splat<T>(sign);
  const low = addPairs<T>(v128.add<T>(a0, b0), v128.add<T>(a1, b1));
  const high = addPairs<T>(v128.add<T>(a2, b2), v128.add<T>(a3, b3));
  v128.store(out, multiplyAdd<T>(signs, sizeof<T>() == 8 ? low : addPairs<T>(low, high), v128.load(out)));
  if (sizeof<T>() == 8) v128.store(out, multiplyAdd<T>(signs, high, v128.load(out, 16)), 16);
}

/** y ← y + sign·Σ wᵢ·rowᵢ */
export function addRows<T>(y: usize, sign: T, w: usize, rows: usize, stride: usize, bytes: usize): void {
  const w0 = v128.splat<T>(sign * load<T>(w)),
    w1 = v128.splat<T>(sign * load<T>(w, sizeof<T>())),
    w2 = v128.splat<T>(sign * load<T>(w, 2 * sizeof<T>())),
    w3 = v128.splat<T>(sign * load<T>(w, 3 * sizeof<T>()));
  let r0 = rows,
    r1 = r0 + stride,
    r2 = r1 + stride,
    r3 = r2 + stride;
  for (const end = y + (bytes & ~(2 * VECTOR - 1)); y != end; y += 2 * VECTOR) {
    let p = multiplyAdd<T>(w0, v128.load(r0), v128.load(y));
    let q = multiplyAdd<T>(w0, v128.load(r0, 16), v128.load(y, 16));
    p = multiplyAdd<T>(w1, v128.load(r1), p);
    q = multiplyAdd<T>(w1, v128.load(r1, 16), q);
    p = multiplyAdd<T>(w2, v128.load(r2), p);
    q = multiplyAdd<T>(w2, v128.load(r2, 16), q);
    p = multiplyAdd<T>(w3, v128.load(r3), p);
    q = multiplyAdd<T>(w3, v128.load(r3, 16), q);
    v128.store(y, p);
    v128.store(y, q, 16);
    r0 += 2 * VECTOR;
    r1 += 2 * VECTOR;
    r2 += 2 * VECTOR;
    r3 += 2 * VECTOR;
  }
  if (bytes & VECTOR) {
    const p = multiplyAdd<T>(w1, v128.load(r1), multiplyAdd<T>(w0, v128.load(r0), v128.load(y)));
    v128.store(y, multiplyAdd<T>(w3, v128.load(r3), multiplyAdd<T>(w2, v128.load(r2), p)));
  }
}
