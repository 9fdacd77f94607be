// The real `BandKernels` of backends/band.ts. All numbers are doubles; T is the type that the factors are rounded to.
import { addDots } from './four-rows';
import { VECTOR, multiplyAdd, multiplySubtract, scratch, sumLanes, zero } from './simd';
import { dot } from './vectors';

/** Where L[i][0] would be. */
// @inline
function rowOf(lower: usize, b: usize, i: usize): usize {
  return lower + 8 * (i * (b - 1) + b);
}

// @inline
function reduce(at: usize, sum: f64, negligible: f64): f64 {
  const entry = load<f64>(at);
  const rest = entry == 0 && abs(sum) < negligible ? 0 : entry - sum;
  store<f64>(at, rest);
  return rest;
}

/** row ← row·L⁻ᵀ for the triangle of order `count` at `l`. Four entries at a time share their loads of the row. */
function eliminate(row: usize, l: usize, stride: usize, count: usize, negligible: f64): void {
  let c: usize = 0;
  for (; c + 4 <= count; c += 4) {
    v128.store(scratch, zero());
    v128.store(scratch, zero(), 16);
    if (c > 0) addDots<f64>(scratch, 1, row, l + c * stride, stride, 8 * c);
    const at = row + 8 * c;
    const l1 = l + (c + 1) * stride + 8 * c,
      l2 = l1 + stride,
      l3 = l2 + stride;
    const t0 = reduce(at, load<f64>(scratch), negligible);
    const t1 = reduce(at + 8, load<f64>(scratch, 8) + t0 * load<f64>(l1), negligible);
    const t2 = reduce(
      at + 16,
      load<f64>(scratch, 16) + t0 * load<f64>(l2) + t1 * load<f64>(l2, 8),
      negligible,
    );
    reduce(
      at + 24,
      load<f64>(scratch, 24) + t0 * load<f64>(l3) + t1 * load<f64>(l3, 8) + t2 * load<f64>(l3, 16),
      negligible,
    );
  }
  for (; c < count; c++) {
    const other = l + c * stride;
    const last = c & 1 ? load<f64>(row + 8 * (c - 1)) * load<f64>(other + 8 * (c - 1)) : 0;
    reduce(row + 8 * c, dot<f64>(row, other, 8 * (c & ~1)) + last, negligible);
  }
}

export function factorBandRows<T>(
  lower: usize,
  b: usize,
  pivots: usize,
  negligible: f64,
  from: usize,
  to: usize,
): void {
  for (let i = from; i < to; i++) {
    const row = rowOf(lower, b, i);
    let j = i - min(i, b);
    // Zeros at the start of a row stay zeros.
    while (j < i && load<f64>(row + 8 * j) == 0) j++;
    if (j + 1 < i) eliminate(row + 8 * j, rowOf(lower, b, j) + 8 * j, 8 * (b - 1), i - j, negligible);
    let sums = zero();
    for (; j + 2 < i; j += 2) {
      const t = v128.load(row + 8 * j);
      let multipliers = f64x2.div(t, v128.load(pivots + 8 * j));
      if (sizeof<T>() == 4) multipliers = f64x2.promote_low_f32x4(f32x4.demote_f64x2_zero(multipliers));
      v128.store(row + 8 * j, multipliers);
      sums = multiplyAdd<f64>(t, multipliers, sums);
    }
    let sum = sumLanes<f64>(sums);
    for (; j < i; j++) {
      const t = load<f64>(row + 8 * j);
      const multiplier = <f64>(<T>(t / load<f64>(pivots + 8 * j)));
      store<f64>(row + 8 * j, multiplier);
      sum += t * multiplier;
    }
    store<f64>(pivots + 8 * i, <f64>(<T>(load<f64>(pivots + 8 * i) - sum)));
  }
}

// eslint-disable-next-line @typescript-eslint/no-unused-vars -- The build exports only generic functions.
export function sweepForward<T>(lower: usize, b: usize, x: usize, floor: f64, from: usize, to: usize): void {
  for (let i = from; i < to; i++) {
    const row = rowOf(lower, b, i);
    const end = 8 * i;
    let at = end - 8 * min(i, b);
    let even = zero(),
      odd = zero();
    // A vector load must wait for the stores that it spans, so the newest entries are taken one by one.
    for (; at + 3 * VECTOR <= end; at += 2 * VECTOR) {
      even = multiplyAdd<f64>(v128.load(row + at), v128.load(x + at), even);
      odd = multiplyAdd<f64>(v128.load(row + at, 16), v128.load(x + at, 16), odd);
    }
    let rest = load<f64>(x + end) - sumLanes<f64>(f64x2.add(even, odd));
    for (; at < end; at += 8) rest -= load<f64>(row + at) * load<f64>(x + at);
    if (abs(rest) < floor) store<f64>(x + end, 0);
    else store<f64>(x + end, rest);
  }
}

// eslint-disable-next-line @typescript-eslint/no-unused-vars -- The build exports only generic functions.
export function sweepBackward<T>(
  lower: usize,
  b: usize,
  x: usize,
  floor: f64,
  from: usize,
  to: usize,
  n: usize,
): void {
  for (let i = n - from; i-- > n - to;) {
    const row = rowOf(lower, b, i);
    const value = load<f64>(x + 8 * i);
    if (value == 0 || abs(value) < floor) {
      store<f64>(x + 8 * i, 0);
      continue;
    }
    // The vectors of x start at even entries, so that each load meets one earlier store.
    const first = 8 * (i - min(i, b));
    const values = f64x2.splat(value);
    let at = 8 * i;
    if (at > first && at % VECTOR != 0) {
      at -= 8;
      store<f64>(x + at, load<f64>(x + at) - load<f64>(row + at) * value);
    }
    while (at >= first + VECTOR) {
      at -= VECTOR;
      v128.store(x + at, multiplySubtract<f64>(v128.load(row + at), values, v128.load(x + at)));
    }
    if (at > first) store<f64>(x + first, load<f64>(x + first) - load<f64>(row + first) * value);
  }
}
