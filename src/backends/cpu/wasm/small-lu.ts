// LU with partial pivoting of a small matrix, and the solves and estimates that follow from it.
import { VECTOR, multiplySubtract, paddedBytes, sumLanes, swapEntries, zero } from './simd';
import { eliminateInFour, subtractRankFour } from './small-rows';
import { clear, multiplyEntries, swapRanges } from './vectors';

const MOST_ITERATIONS = 5;

/** Eliminates column j below the diagonal, within its own tile of columns. */
// @inline
function eliminateColumn<T>(m: usize, stride: usize, n: usize, j: usize): void {
  const size = sizeof<T>();
  const lane = v128.splat<T>(<T>(j & 3));
  const low = size == 4 ? f32x4(0, 1, 2, 3) : f64x2(0, 1);
  const high = f64x2(2, 3);
  const pivotRow = m + j * stride + (j & ~3) * size;
  const u0 = v128.and(v128.load(pivotRow), v128.gt<T>(low, lane));
  const u1 = v128.and(v128.load(pivotRow, 16), v128.gt<T>(high, lane));
  const isLow = v128.eq<T>(low, lane),
    isHigh = v128.eq<T>(high, lane);
  const column = (j & 3) * size;
  const pivot = load<T>(pivotRow + column);
  for (let row = pivotRow + stride; row < m + n * stride; row += stride) {
    const l = v128.splat<T>(load<T>(row + column) / pivot);
    v128.store(row, v128.bitselect(l, multiplySubtract<T>(l, u0, v128.load(row)), isLow));
    if (size == 8)
      v128.store(row, v128.bitselect(l, multiplySubtract<T>(l, u1, v128.load(row, 16)), isHigh), 16);
  }
}

/** The vectors `first` and `second` are permuted with the rows. Returns the permutation's sign, or 0 at a zero pivot. */
export function factorSmallLu<T>(m: usize, stride: usize, n: usize, first: usize, second: usize): i32 {
  const size = sizeof<T>();
  const bytes = paddedBytes<T>(n);
  let sign = 1;
  for (let start: usize = 0; start < n; start += 4) {
    for (let j = start; j < min(start + 4, n); j++) {
      let p = j;
      let largest = <T>0;
      for (let i = j, at = m + j * (stride + size); i < n; i++, at += stride) {
        const candidate = abs<T>(load<T>(at));
        if (candidate > largest) {
          largest = candidate;
          p = i;
        }
      }
      if (largest == <T>0) return 0;
      if (p != j) {
        swapRanges(m + j * stride, m + p * stride, bytes);
        swapEntries<T>(first + j * size, first + p * size);
        swapEntries<T>(second + j * size, second + p * size);
        sign = -sign;
      }
      eliminateColumn<T>(m, stride, n, j);
    }
    if (start + 4 >= n) break;
    const corner = m + start * (stride + size);
    const right = corner + 4 * size;
    const rest = bytes - (start + 4) * size;
    eliminateInFour<T>(right, stride, rest, corner);
    subtractRankFour<T>(right + 4 * stride, n - start - 4, rest, corner + 4 * stride, stride, right, stride);
  }
  return sign;
}

/**
 * X ← X·T⁻¹ for one triangle of m, whose padding has ones on the diagonal. If X starts as the identity
 * and T is upper triangular, `skipsZeros` leaves out the rows that are still zero.
 */
export function divideRows<T>(
  x: usize,
  count: usize,
  m: usize,
  stride: usize,
  n: usize,
  isUpper: bool,
  isUnit: bool,
  skipsZeros: bool,
): void {
  const size = sizeof<T>();
  const bytes = paddedBytes<T>(n);
  // A lower triangle is an upper one, read backwards.
  const step: usize = isUpper ? size : -size;
  const down: usize = isUpper ? stride : -stride;
  for (let done: usize = 0; done < bytes; done += 4 * size) {
    const tile = isUpper ? done : bytes - 4 * size - done;
    const lead = isUpper ? tile : tile + 3 * size;
    const t0 = m + (lead / size) * stride + lead,
      t1 = t0 + down + step,
      t2 = t1 + down + step;
    const rows = skipsZeros ? min(count, done / size + 4) : count;
    for (let at = x + lead, end = at + rows * stride; at != end; at += stride) {
      let x0 = load<T>(at);
      if (!isUnit) x0 /= load<T>(t0);
      let x1 = load<T>(at + step) - x0 * load<T>(t0 + step);
      if (!isUnit) x1 /= load<T>(t1);
      let x2 = load<T>(at + 2 * step) - x0 * load<T>(t0 + 2 * step) - x1 * load<T>(t1 + step);
      if (!isUnit) x2 /= load<T>(t2);
      let x3 = load<T>(at + 3 * step) - x0 * load<T>(t0 + 3 * step);
      x3 = x3 - x1 * load<T>(t1 + 2 * step) - x2 * load<T>(t2 + step);
      if (!isUnit) x3 /= load<T>(t2 + down + step);
      store<T>(at, x0);
      store<T>(at + step, x1);
      store<T>(at + 2 * step, x2);
      store<T>(at + 3 * step, x3);
    }
    const rest = isUpper ? tile + 4 * size : 0;
    const ofT = m + (tile / size) * stride + rest;
    subtractRankFour<T>(x + rest, rows, bytes - done - 4 * size, x + tile, stride, ofT, stride);
  }
}

/** Each row of X becomes the solution of L·U·x = that row, given the transpose of the factors. */
export function solveEachRow<T>(x: usize, count: usize, transposed: usize, stride: usize, n: usize): void {
  divideRows<T>(x, count, transposed, stride, n, true, true, false);
  divideRows<T>(x, count, transposed, stride, n, false, false, false);
}

export function weightedNorm<T>(x: usize, weights: usize, bytes: usize): f64 {
  let sums = zero();
  for (let at: usize = 0; at < bytes; at += VECTOR)
    sums = v128.add<T>(sums, v128.abs<T>(v128.mul<T>(v128.load(x + at), v128.load(weights + at))));
  return sumLanes<T>(sums);
}

/** The 1-norm of diag(left)·(L·U)⁻¹·diag(right), as algorithms/condition/norm-estimate.ts estimates it. `x` has room for two rows. */
export function estimateInverseNorm<T>(
  m: usize,
  transposed: usize,
  stride: usize,
  n: usize,
  left: usize,
  right: usize,
  x: usize,
): f64 {
  const size = sizeof<T>();
  const bytes = paddedBytes<T>(n);
  const alternating = x + stride;
  const slope = <T>1 / <T>max(1, <i32>n - 1);
  clear(x, 2 * stride);
  for (let i: usize = 0; i < n; i++) {
    const weight = load<T>(right + i * size);
    store<T>(x + i * size, weight);
    store<T>(alternating + i * size, (i & 1 ? -weight : weight) * (<T>1 + <T>(<i32>i) * slope));
  }
  solveEachRow<T>(x, 2, transposed, stride, n);
  const floor = weightedNorm<T>(alternating, left, bytes) / (1.5 * <f64>(<i32>n));
  let norm = weightedNorm<T>(x, left, bytes) / <f64>(<i32>n);

  const signBits = v128.splat<T>(<T>-0.0);
  for (let iteration = 1, last = n; iteration < MOST_ITERATIONS; iteration++) {
    for (let at: usize = 0; at < bytes; at += VECTOR)
      v128.store(x + at, v128.or(v128.and(v128.load(x + at), signBits), v128.load(left + at)));
    divideRows<T>(x, 1, m, stride, n, true, false, false);
    divideRows<T>(x, 1, m, stride, n, false, true, false);
    multiplyEntries<T>(x, right, bytes);
    let column: usize = 0;
    let steepest = <T>0;
    for (let i: usize = 0; i < n; i++) {
      if (abs<T>(load<T>(x + i * size)) <= steepest) continue;
      steepest = abs<T>(load<T>(x + i * size));
      column = i;
    }
    if (last < n && steepest <= load<T>(x + last * size)) break;
    last = column;
    clear(x, bytes);
    store<T>(x + column * size, load<T>(right + column * size));
    solveEachRow<T>(x, 1, transposed, stride, n);
    const before = norm;
    norm = max(norm, weightedNorm<T>(x, left, bytes));
    if (!(norm > before)) break;
  }
  return max(norm, floor);
}
