// The loops of matrix/row-loops.ts, on rows that are copied here without padding.
import { VECTOR, sumLanes, zero } from './simd';
import { largestIn, normalizer } from './small-rows';

/** Writes a double at `answer`: zero if all the entries are finite, and otherwise NaN. `bytes` is a multiple of 32. */
export function checkFinite<T>(data: usize, bytes: usize, answer: usize): void {
  let faults = zero();
  for (let at = data; at < data + bytes; at += 2 * VECTOR) {
    const x = v128.load(at),
      y = v128.load(at, 16);
    faults = v128.or(faults, v128.or(v128.sub<T>(x, x), v128.sub<T>(y, y)));
  }
  store<f64>(answer, v128.any_true(faults) ? NaN : 0);
}

// @inline
function twoEntries<T>(at: usize): v128 {
  return sizeof<T>() == 8 ? v128.load(at) : f64x2.promote_low_f32x4(v128.load64_zero(at));
}

// @inline
function twoSizes<T>(at: usize): v128 {
  return f64x2.abs(twoEntries<T>(at));
}

/** The sums have room for an entry more, which an odd `cols` fills with garbage. */
export function addFourRows<T>(
  rows: usize,
  cols: usize,
  weights: usize,
  findsWeights: bool,
  sums: usize,
  weighted: usize,
): void {
  const size = sizeof<T>();
  const stride = cols * size;
  for (let r: usize = 0; findsWeights && r < 4; r++) {
    const row = rows + r * stride;
    // The entries that do not fill a vector are covered by one that overlaps the others.
    const inLastVector = largestIn<T>(row + stride - VECTOR, VECTOR);
    const largest = max(largestIn<T>(row, stride & ~(VECTOR - 1)), inLastVector);
    store<f64>(weights + 8 * r, largest == 0 ? 1 : max(normalizer(largest), f64.MIN_NORMAL_VALUE / 2));
  }
  const w0 = v128.load64_splat(weights),
    w1 = v128.load64_splat(weights, 8);
  const w2 = v128.load64_splat(weights, 16),
    w3 = v128.load64_splat(weights, 24);
  for (let j: usize = 0, at = rows; j < 8 * cols; j += VECTOR, at += 2 * size) {
    const x0 = twoSizes<T>(at),
      x1 = twoSizes<T>(at + stride);
    const x2 = twoSizes<T>(at + 2 * stride),
      x3 = twoSizes<T>(at + 3 * stride);
    v128.store(sums + j, f64x2.add(v128.load(sums + j), f64x2.add(f64x2.add(x0, x1), f64x2.add(x2, x3))));
    const first = f64x2.add(f64x2.mul(w0, x0), f64x2.mul(w1, x1));
    const second = f64x2.add(f64x2.mul(w2, x2), f64x2.mul(w3, x3));
    v128.store(weighted + j, f64x2.add(v128.load(weighted + j), f64x2.add(first, second)));
  }
}

/** Writes three doubles. Each vector has a zero after it. */
export function probeRow<T>(row: usize, cols: usize, factors: usize, y: usize, sums: usize): void {
  let products = zero(),
    sizes = zero(),
    squares = zero();
  for (let j: usize = 0; j < 8 * cols; j += VECTOR, row += 2 * sizeof<T>()) {
    const x = f64x2.mul(twoEntries<T>(row), v128.load(factors + j));
    products = f64x2.add(products, f64x2.mul(x, v128.load(y + j)));
    sizes = f64x2.add(sizes, f64x2.abs(x));
    squares = f64x2.add(squares, f64x2.mul(x, x));
  }
  store<f64>(sums, sumLanes<f64>(products));
  store<f64>(sums, sumLanes<f64>(sizes), 8);
  store<f64>(sums, sumLanes<f64>(squares), 16);
}
