// Whole small problems, one after another: scale, factor, invert, measure. See SmallProblems in kernels.ts.
// Row operations always cover the whole row: at these sizes a loop of constant length is the quickest.
import { VECTOR, multiplySubtract, paddedBytes, scratch, sumLanes, swapEntries, zero } from './simd';
import { swapRanges } from './vectors';

const REGULAR = 1;
const DOUBTFUL = 2;
const WIDEST_RANGE: f64 = 1152921504606846976; // 2⁶⁰
const MOST_COLUMN_FACTOR: f64 = 1048576;

// Where things are in the scratch memory.
const ROW_FACTORS: usize = 0;
const COLUMN_FACTORS: usize = 256;
const SUMS: usize = 512;
const ORDER: usize = 768;
/** U has zeros below its diagonal, so that its whole rows can be subtracted; L is kept apart. */
const U: usize = 1024;
const L: usize = 10240;
const INVERSE: usize = 20480;

/** The power of two that brings x > 0 to between 1 and 2. */
// @inline
function normalizer(x: f64): f64 {
  return reinterpret<f64>(((<u64>2046) << 52) - (reinterpret<u64>(x) & ((<u64>2047) << 52)));
}

// @inline
function at(table: usize, i: usize): f64 {
  return load<f64>(scratch + table + 8 * i);
}

// @inline
function put(table: usize, i: usize, value: f64): void {
  store<f64>(scratch + table + 8 * i, value);
}

// @inline
function rowAt<T>(i: usize): usize {
  return <usize>load<T>(scratch + ORDER + i * sizeof<T>());
}

function clear(start: usize, bytes: usize): void {
  for (let offset: usize = 0; offset < bytes; offset += VECTOR) v128.store(start + offset, zero());
}

/** Finds the row and column factors. Returns ‖Ã‖₁, or 0 for a zero row or column or too wide a range. */
function equilibrate<T>(a: usize, n: usize): f64 {
  const size = sizeof<T>();
  clear(scratch + SUMS, 8 * n);
  for (let i: usize = 0; i < n; i++) {
    const row = a + i * n * size;
    let largest: f64 = 0;
    for (let j: usize = 0; j < n; j++) {
      const entry = abs(<f64>load<T>(row + j * size));
      largest = f64x2.extract_lane(f64x2.pmax(f64x2.splat(largest), f64x2.splat(entry)), 0);
    }
    if (largest > WIDEST_RANGE || largest * WIDEST_RANGE < 1) return 0;
    const factor = normalizer(largest);
    put(ROW_FACTORS, i, factor);
    for (let j: usize = 0; j < n; j++) put(SUMS, j, at(SUMS, j) + factor * abs(<f64>load<T>(row + j * size)));
  }
  let norm: f64 = 0;
  for (let j: usize = 0; j < n; j++) {
    if (at(SUMS, j) * MOST_COLUMN_FACTOR < 1) return 0;
    put(COLUMN_FACTORS, j, normalizer(at(SUMS, j)));
    norm = max(norm, at(SUMS, j) * at(COLUMN_FACTORS, j));
  }
  return norm;
}

// @inline
function subtractRow<T>(target: usize, weight: T, source: usize, bytes: usize): void {
  const w = v128.splat<T>(weight);
  let offset: usize = 0;
  do {
    const to = target + offset;
    const from = source + offset;
    v128.store(to, multiplySubtract<T>(w, v128.load(from), v128.load(to)));
    if (sizeof<T>() == 8) v128.store(to, multiplySubtract<T>(w, v128.load(from, 16), v128.load(to, 16)), 16);
    offset += 4 * sizeof<T>();
  } while (offset < bytes);
}

/** Factors Ã, and writes its determinant, unscaled, as a value and an exponent. Returns false at a zero pivot. */
function factor<T>(a: usize, n: usize, stride: usize, info: usize): bool {
  const size = sizeof<T>();
  const u = scratch + U;
  const l = scratch + L;
  for (let i: usize = 0; i < n; i++) {
    const rowFactor = at(ROW_FACTORS, i);
    for (let j: usize = 0; j < n; j++) {
      const entry = <f64>load<T>(a + (i * n + j) * size);
      store<T>(u + i * stride + j * size, <T>(entry * rowFactor * at(COLUMN_FACTORS, j)));
    }
    store<T>(scratch + ORDER + i * size, <T>i);
  }

  let value: f64 = 1;
  let exponent: i64 = 0;
  for (let j: usize = 0; j < n; j++) {
    const column = u + j * size;
    let p = j;
    for (let i = j + 1; i < n; i++)
      p = select(i, p, abs(load<T>(column + i * stride)) > abs(load<T>(column + p * stride)));
    swapRanges(u + j * stride, u + p * stride, stride);
    swapRanges(l + j * stride, l + p * stride, stride);
    swapEntries<T>(scratch + ORDER + j * size, scratch + ORDER + p * size);
    const pivot = load<T>(column + j * stride);
    value *= <f64>select(pivot, -pivot, p == j) / (at(ROW_FACTORS, j) * at(COLUMN_FACTORS, j));
    if (value == 0) return false;
    exponent += <i64>((reinterpret<u64>(value) >> 52) & 2047) - 1023;
    value *= normalizer(value);
    for (let i = j + 1; i < n; i++) {
      const multiplier = load<T>(column + i * stride) / pivot;
      subtractRow<T>(u + i * stride, multiplier, u + j * stride, stride);
      store<T>(column + i * stride, <T>0);
      store<T>(l + i * stride + j * size, multiplier);
    }
  }
  store<T>(info + size, <T>value);
  store<T>(info + 2 * size, <T>exponent);
  return true;
}

function growth<T>(bytes: usize): f64 {
  let largest = zero();
  for (let at = scratch + U; at < scratch + U + bytes; at += VECTOR)
    largest = v128.pmax<T>(largest, v128.abs<T>(v128.load(at)));
  const low = max(v128.extract_lane<T>(largest, 0), v128.extract_lane<T>(largest, 1));
  if (sizeof<T>() == 8) return <f64>low;
  return max(<f64>low, <f64>max(v128.extract_lane<f32>(largest, 2), v128.extract_lane<f32>(largest, 3)));
}

/** Finds (L·U)⁻ᵀ, and returns the 1-norm of its transpose. */
function invert<T>(n: usize, stride: usize): f64 {
  const size = sizeof<T>();
  const x = scratch + INVERSE;
  clear(x, n * stride);
  for (let k: usize = 0; k < n; k++) {
    const row = x + k * stride;
    const ofU = scratch + U + k * stride;
    const pivot = v128.load_splat<T>(ofU + k * size);
    store<T>(row + k * size, <T>1);
    for (let at = row; at < row + stride; at += VECTOR) v128.store(at, v128.div<T>(v128.load(at), pivot));
    for (let i = k + 1; i < n; i++) subtractRow<T>(x + i * stride, load<T>(ofU + i * size), row, stride);
  }
  let norm: f64 = 0;
  for (let k = n; k-- > 0;) {
    const row = x + k * stride;
    for (let i: usize = 0; i < k; i++)
      subtractRow<T>(x + i * stride, load<T>(scratch + L + k * stride + i * size), row, stride);
    let sums = zero();
    for (let at = row; at < row + stride; at += VECTOR) sums = v128.add<T>(sums, v128.abs<T>(v128.load(at)));
    norm = max(norm, sumLanes<T>(sums));
  }
  return norm;
}

function writeInverse<T>(result: usize, n: usize, stride: usize): void {
  const size = sizeof<T>();
  for (let j: usize = 0; j < n; j++) {
    const column = rowAt<T>(j);
    for (let i: usize = 0; i < n; i++) {
      const entry = <f64>load<T>(scratch + INVERSE + j * stride + i * size);
      store<T>(
        result + (i * n + column) * size,
        <T>(entry * at(COLUMN_FACTORS, i) * at(ROW_FACTORS, column)),
      );
    }
  }
}

/** Returns false if b's range is too wide. */
function writeSolution<T>(result: usize, b: usize, n: usize, stride: usize): bool {
  const size = sizeof<T>();
  const u = scratch + U;
  for (let i: usize = 0; i < n; i++) {
    let sum = <f64>load<T>(b + rowAt<T>(i) * size);
    if (abs(sum) > WIDEST_RANGE || (sum != 0 && abs(sum) * WIDEST_RANGE < 1)) return false;
    sum *= at(ROW_FACTORS, rowAt<T>(i));
    for (let k: usize = 0; k < i; k++) sum -= <f64>load<T>(scratch + L + i * stride + k * size) * at(SUMS, k);
    put(SUMS, i, sum);
  }
  for (let i = n; i-- > 0;) {
    let sum = at(SUMS, i);
    for (let k = i + 1; k < n; k++) sum -= <f64>load<T>(u + i * stride + k * size) * at(SUMS, k);
    put(SUMS, i, sum / <f64>load<T>(u + i * (stride + size)));
    const entry = <T>(at(SUMS, i) * at(COLUMN_FACTORS, i));
    if (!isFinite(entry)) return false;
    store<T>(result + i * size, entry);
  }
  return true;
}

/** `b` and `result` are 0 where there is none. With a result and no b, the result is the inverse. */
export function solveSmall<T>(
  a: usize,
  aStride: usize,
  b: usize,
  result: usize,
  resultStride: usize,
  info: usize,
  count: usize,
  n: usize,
  regularFrom: f64,
  mostGrowth: f64,
): void {
  const stride = paddedBytes<T>(n);
  for (let m: usize = 0; m < count; m++, a += aStride, info += 4 * sizeof<T>()) {
    clear(scratch + U, n * stride);
    const norm = equilibrate<T>(a, n);
    const target = result + m * resultStride;
    const isRegular =
      norm > 0 &&
      factor<T>(a, n, stride, info) &&
      growth<T>(n * stride) <= mostGrowth &&
      norm * invert<T>(n, stride) * regularFrom <= 1 &&
      (!b || writeSolution<T>(target, b + m * resultStride, n, stride));
    if (isRegular && result && !b) writeInverse<T>(target, n, stride);
    store<T>(info, <T>(isRegular ? REGULAR : DOUBTFUL));
  }
}
