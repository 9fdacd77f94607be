// Whole small problems, one after another: scale, factor, invert, measure. See SmallProblems in kernels.ts.
import { factorLuPanel } from './lu-panel';
import { VECTOR, paddedBytes, scratch, swapEntries, zero } from './simd';
import { substitute } from './triangular';

const REGULAR = 1;
const DOUBTFUL = 2;
const WIDEST_RANGE: f64 = 1152921504606846976; // 2⁶⁰
const MOST_COLUMN_FACTOR: f64 = 1048576;

// Where things are in the scratch memory, whose start the LU panel uses.
const ROW_FACTORS: usize = 1024;
const COLUMN_FACTORS: usize = 1280;
const SUMS: usize = 1536;
const WEIGHTS: usize = 1792;
const SWAPS: usize = 2048;
const ORDER: usize = 2304;
const LU: usize = 4096;
const WORK: usize = 16384;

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
      if (entry > largest) largest = entry;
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

/** Factors Ã, and writes its determinant, unscaled, as a value and an exponent. Returns the growth. */
function factor<T>(a: usize, n: usize, stride: usize, info: usize): f64 {
  const size = sizeof<T>();
  const lu = scratch + LU;
  clear(lu, ((n + 3) & ~3) * stride);
  clear(scratch + WEIGHTS, stride);
  for (let i: usize = 0; i < n; i++) {
    for (let j: usize = 0; j < n; j++) {
      store<T>(
        lu + i * stride + j * size,
        <T>(<f64>load<T>(a + (i * n + j) * size) * at(ROW_FACTORS, i) * at(COLUMN_FACTORS, j)),
      );
    }
    store<T>(scratch + WEIGHTS + i * size, <T>1);
    store<T>(scratch + ORDER + i * size, <T>i);
  }
  factorLuPanel<T>(lu, stride, n, n, 0, n, scratch + WEIGHTS, scratch + SWAPS, scratch + WORK, stride);

  let value: f64 = 1;
  let exponent: i64 = 0;
  let growth: f64 = 0;
  for (let i: usize = 0; i < n; i++) {
    const p = <usize>load<T>(scratch + SWAPS + i * size);
    swapEntries<T>(scratch + ORDER + i * size, scratch + ORDER + p * size);
    value *=
      (<f64>load<T>(lu + i * stride + i * size) / (at(ROW_FACTORS, i) * at(COLUMN_FACTORS, i))) *
      (p == i ? 1 : -1);
    if (value != 0) {
      exponent += <i64>((reinterpret<u64>(value) >> 52) & 2047) - 1023;
      value *= normalizer(value);
    }
    for (let j = i; j < n; j++) {
      const entry = abs(<f64>load<T>(lu + i * stride + j * size));
      if (entry > growth) growth = entry;
    }
  }
  store<T>(info + size, <T>value);
  store<T>(info + 2 * size, <T>exponent);
  return growth;
}

/** Leaves (L·U)⁻ᵀ in the work area, and returns the 1-norm of its transpose. */
function invert<T>(n: usize, stride: usize): f64 {
  const size = sizeof<T>();
  const lu = scratch + LU;
  const x = scratch + WORK;
  const last = n - 1;
  clear(x, n * stride);
  for (let i: usize = 0; i < n; i++) store<T>(x + i * (stride + size), <T>1);
  substitute<T>(lu, size, stride, false, x, stride, n, n);
  substitute<T>(lu + last * (stride + size), -size, -stride, true, x + last * stride, -stride, n, n);
  let norm: f64 = 0;
  for (let j: usize = 0; j < n; j++) {
    let sum: f64 = 0;
    for (let i: usize = 0; i < n; i++) sum += abs(<f64>load<T>(x + j * stride + i * size));
    norm = max(norm, sum);
  }
  return norm;
}

function writeInverse<T>(result: usize, n: usize, stride: usize): void {
  const size = sizeof<T>();
  for (let j: usize = 0; j < n; j++) {
    const column = rowAt<T>(j);
    for (let i: usize = 0; i < n; i++) {
      const entry = <f64>load<T>(scratch + WORK + j * stride + i * size);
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
  const lu = scratch + LU;
  for (let i: usize = 0; i < n; i++) {
    let sum = <f64>load<T>(b + rowAt<T>(i) * size);
    if (abs(sum) > WIDEST_RANGE || (sum != 0 && abs(sum) * WIDEST_RANGE < 1)) return false;
    sum *= at(ROW_FACTORS, rowAt<T>(i));
    for (let k: usize = 0; k < i; k++) sum -= <f64>load<T>(lu + i * stride + k * size) * at(SUMS, k);
    put(SUMS, i, sum);
  }
  for (let i = n; i-- > 0;) {
    let sum = at(SUMS, i);
    for (let k = i + 1; k < n; k++) sum -= <f64>load<T>(lu + i * stride + k * size) * at(SUMS, k);
    put(SUMS, i, sum / <f64>load<T>(lu + i * (stride + size)));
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
    const norm = equilibrate<T>(a, n);
    const target = result + m * resultStride;
    const isRegular =
      norm > 0 &&
      factor<T>(a, n, stride, info) <= mostGrowth &&
      norm * invert<T>(n, stride) * regularFrom <= 1 &&
      (!b || writeSolution<T>(target, b + m * resultStride, n, stride));
    if (isRegular && result && !b) writeInverse<T>(target, n, stride);
    store<T>(info, <T>(isRegular ? REGULAR : DOUBTFUL));
  }
}
