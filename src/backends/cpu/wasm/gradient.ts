// `addGradient` of matrix/compensated.ts, with the same bits. Nothing here may be fused.
import { VECTOR, zero } from './simd';

// @inline
function highHalf(x: v128): v128 {
  const spread = f64x2.mul(f64x2.splat(134217729), x);
  return f64x2.sub(spread, f64x2.sub(spread, x));
}

// @inline
function productError(a: v128, bHigh: v128, bLow: v128, product: v128): v128 {
  const aHigh = highHalf(a);
  const aLow = f64x2.sub(a, aHigh);
  const rest = f64x2.sub(f64x2.sub(product, f64x2.mul(aHigh, bHigh)), f64x2.mul(aLow, bHigh));
  return f64x2.sub(f64x2.mul(aLow, bLow), f64x2.sub(rest, f64x2.mul(aHigh, bLow)));
}

// @inline
function sumError(a: v128, b: v128, sum: v128): v128 {
  const part = f64x2.sub(sum, a);
  return f64x2.add(f64x2.sub(a, f64x2.sub(sum, part)), f64x2.sub(b, part));
}

/** Entries from two rows, one in each lane. */
// @inline
function twoEntries<T>(first: usize, second: usize): v128 {
  return sizeof<T>() == 8
    ? v128.load64_lane(second, v128.load64_zero(first), 1)
    : f64x2.promote_low_f32x4(v128.load32_lane(second, v128.load32_zero(first), 1));
}

/**
 * Takes an even `count` of rows without padding, and the entries of b that go with them. The four vectors, of
 * doubles, have a zero after them. The residuals of two rows fill the lanes, and then the sums of two columns.
 */
export function addGradient<T>(
  rows: usize,
  count: usize,
  cols: usize,
  b: usize,
  factors: usize,
  x: usize,
  sums: usize,
  errors: usize,
): void {
  const size = sizeof<T>();
  const stride = cols * size;
  for (let i: usize = 0; i < count; i += 2) {
    let sum = f64x2.neg(v128.load(b + 8 * i));
    let error = zero();
    for (let j: usize = 0, at = rows + i * stride; j < 8 * cols; j += 8, at += size) {
      const a = f64x2.mul(twoEntries<T>(at, at + stride), v128.load64_splat(factors + j));
      const weight = v128.load64_splat(x + j);
      const high = highHalf(weight);
      const product = f64x2.mul(a, weight);
      const next = f64x2.add(sum, product);
      const lost = f64x2.add(
        productError(a, high, f64x2.sub(weight, high), product),
        sumError(sum, product, next),
      );
      error = f64x2.add(error, lost);
      sum = next;
    }
    v128.store(b + 8 * i, f64x2.neg(f64x2.add(sum, error)));
  }
  for (let i: usize = 0; i < count; i++) {
    const residual = v128.load64_splat(b + 8 * i);
    const high = highHalf(residual);
    const low = f64x2.sub(residual, high);
    for (let j: usize = 0, at = rows + i * stride; j < 8 * cols; j += VECTOR, at += 2 * size) {
      const entries = size == 8 ? v128.load(at) : f64x2.promote_low_f32x4(v128.load64_zero(at));
      const a = f64x2.mul(entries, v128.load(factors + j));
      const before = v128.load(sums + j);
      const product = f64x2.mul(a, residual);
      const sum = f64x2.add(before, product);
      const lost = f64x2.add(productError(a, high, low, product), sumError(before, product, sum));
      v128.store(errors + j, f64x2.add(v128.load(errors + j), lost));
      v128.store(sums + j, sum);
    }
  }
}
