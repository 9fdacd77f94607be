// The fast path of a square system: scales, factors, checks the condition and solves. A matrix that is not clearly
// regular and of moderate range is left doubtful, for the general path. Only the rows are scaled: the columns'
// factors would change no pivot and no rounding, so they enter as weights.
import { VECTOR, loadIndex, paddedBytes, scratch } from './simd';
import { divideRows, estimateInverseNorm, factorSmallLu, solveEachRow, weightedNorm } from './small-lu';
import {
  DOUBTFUL,
  HEADER,
  REGULAR,
  isModerate,
  largestIn,
  loadRows,
  normalizer,
  strideFor,
} from './small-rows';
import { copy } from './tiles';
import { addSizes, clear, multiplyEntries, scaleRow } from './vectors';

const MOST_COLUMN_FACTOR: f64 = 1048576;
/** MATERIAL_SPREAD in algorithms/scaling/equilibrate.ts. */
const UNEVEN_ROWS: f64 = 64;

/**
 * ‖Ã⁻¹‖₁ exceeds this many times ‖Ã⁻¹·z‖₁ for a random z with a chance of about 2⁻¹⁶, at order 256.
 * So two such vectors can show that a matrix is far from singular, and save the estimator's six solves.
 */
const PROBE_MARGIN: f64 = 1048576;
const PROBES: usize = 2;

// Values of `asked`: check that A is regular, or also report rcond. With 0, only unevenly scaled rows cause a check.
const VERDICT = 1;
const RCOND = 2;

// What `work` holds: four doubles for the caller; vectors of one stride each; then the matrices.
const STATUS: usize = 0;
const DETERMINANT: usize = 8;
const EXPONENT: usize = 16;
const RECIPROCAL_CONDITION: usize = 24;
const ROW_FACTORS: usize = 0;
const ORDER: usize = 1;
/** The power of two at or below each column's 1-norm. */
const COLUMN_SIZES: usize = 2;
const ONES: usize = 3;
const SPARE: usize = 4;
const FACTORS: usize = 7;

/** The product of the pivots, with the row factors taken out again. */
function writeDeterminant<T>(work: usize, m: usize, stride: usize, n: usize, sign: i32): void {
  const rowFactors = work + HEADER + ROW_FACTORS * stride;
  let value = <f64>sign;
  let exponent = 0;
  for (let j: usize = 0; j < n; j++) {
    value *=
      <f64>load<T>(m + j * (stride + sizeof<T>())) * normalizer(<f64>load<T>(rowFactors + j * sizeof<T>()));
    exponent += ((<i32>(reinterpret<u64>(value) >> 52)) & 2047) - 1023;
    value *= normalizer(value);
  }
  store<f64>(work + DETERMINANT, value);
  store<f64>(work + EXPONENT, <f64>exponent);
}

/** Whether no entry of U exceeds `mostGrowth` times its column's size, and no pivot is near underflow. */
function isStable<T>(m: usize, stride: usize, n: usize, columnSizes: usize, mostGrowth: f64): bool {
  const size = sizeof<T>();
  const bytes = paddedBytes<T>(n);
  const limit = v128.splat<T>(<T>mostGrowth);
  const lanes = size == 4 ? f32x4(0, 1, 2, 3) : f64x2(0, 1);
  let fits = v128.splat<i32>(-1);
  for (let at: usize = 0; at < bytes; at += VECTOR) {
    let largest = v128.splat<i32>(0);
    let row = m + at;
    for (const end = row + min(n, at / size) * stride; row != end; row += stride)
      largest = v128.pmax<T>(largest, v128.abs<T>(v128.load(row)));
    for (let lane = 0; lane < <i32>(VECTOR / size); lane++, row += stride) {
      const isInU = v128.ge<T>(lanes, v128.splat<T>(<T>lane));
      largest = v128.pmax<T>(largest, v128.and(v128.abs<T>(v128.load(row)), isInU));
    }
    fits = v128.and(fits, v128.le<T>(largest, v128.mul<T>(limit, v128.load(columnSizes + at))));
  }
  for (let j: usize = 0; j < n; j++)
    if (!isModerate<T>(abs(<f64>load<T>(m + j * (stride + size))))) return false;
  return v128.all_true<i32>(fits);
}

/** The 1-norm of diag(left)·X·diag(right), or NaN. */
function exactNorm<T>(x: usize, stride: usize, n: usize, left: usize, right: usize, sums: usize): f64 {
  const bytes = paddedBytes<T>(n);
  clear(sums, bytes);
  for (let i: usize = 0; i < n; i++)
    addSizes<T>(sums, load<T>(left + i * sizeof<T>()), x + i * stride, bytes);
  multiplyEntries<T>(sums, right, bytes);
  let norm: f64 = 0;
  for (let j: usize = 0; j < n; j++) norm = max(norm, <f64>load<T>(sums + j * sizeof<T>()));
  return norm;
}

function writeInverse<T>(result: usize, x: usize, stride: usize, n: usize, vectors: usize): void {
  const size = sizeof<T>();
  for (let j: usize = 0; j < n; j++) {
    const factor = load<T>(vectors + ROW_FACTORS * stride + j * size);
    let to = result + loadIndex<T>(vectors + ORDER * stride + j * size) * size;
    for (let from = x + j * size, end = from + n * stride; from != end; from += stride, to += n * size)
      store<T>(to, load<T>(from) * factor);
  }
}

/** Writes the probes, the same at every call: entries of random sign, from ½ to 1 in size. */
function writeProbes<T>(x: usize, stride: usize, n: usize): void {
  let state: u32 = 0x9e3779b9;
  for (let i: usize = 0; i < n; i++) {
    for (let r: usize = 0; r < PROBES; r++) {
      state = state * 1664525 + 1013904223;
      const bits = ((state ^ (state >> 15)) & 0x807fffff) | 0x3f000000;
      store<T>(x + r * stride + i * sizeof<T>(), <T>reinterpret<f32>(bits));
    }
  }
}

/**
 * Solves for each column of B, and beside the first for `probes` vectors. Returns the largest weighted norm of
 * their solutions, or −1 if the range of B is too wide.
 */
function writeSolution<T>(
  result: usize,
  b: usize,
  count: usize,
  transposed: usize,
  stride: usize,
  n: usize,
  vectors: usize,
  probes: usize,
): f64 {
  const size = sizeof<T>();
  const x = vectors + SPARE * stride;
  const columnSizes = vectors + COLUMN_SIZES * stride;
  let largest: f64 = 0;
  for (let j: usize = 0; j < count; probes = 0) {
    const rows = min<usize>(probes ? 1 : 2, count - j);
    clear(x, (rows + probes) * stride);
    for (let r: usize = 0; r < rows; r++) {
      for (let i: usize = 0; i < n; i++) {
        const row = loadIndex<T>(vectors + ORDER * stride + i * size);
        const entry = load<T>(b + (row * count + j + r) * size);
        if (entry != <T>0 && !isModerate<T>(abs(<f64>entry))) return -1;
        store<T>(x + r * stride + i * size, entry * load<T>(vectors + ROW_FACTORS * stride + i * size));
      }
    }
    if (probes) writeProbes<T>(x + stride, stride, n);
    solveEachRow<T>(x, rows + probes, transposed, stride, n);
    for (let r: usize = 1; r <= probes; r++)
      largest = max(largest, weightedNorm<T>(x + r * stride, columnSizes, paddedBytes<T>(n)));
    for (let r: usize = 0; r < rows; r++, j++) {
      for (let i: usize = 0; i < n; i++) {
        const entry = load<T>(x + r * stride + i * size);
        if (!isFinite(entry)) return -1;
        store<T>(result + (i * count + j) * size, entry);
      }
    }
  }
  return largest;
}

/**
 * A is n × n and B is n × count, without padding. `b` and `result` are 0 where there is none: with a
 * result and no B it is the inverse, and with no result the determinant is found.
 */
export function solveDirectly<T>(
  work: usize,
  a: usize,
  n: usize,
  b: usize,
  count: usize,
  result: usize,
  asked: i32,
  regularFrom: f64,
  mostGrowth: f64,
): void {
  const size = sizeof<T>();
  const stride = strideFor<T>(n);
  const bytes = paddedBytes<T>(n);
  const vectors = work + HEADER;
  const rowFactors = vectors + ROW_FACTORS * stride,
    columnSizes = vectors + COLUMN_SIZES * stride;
  const ones = vectors + ONES * stride,
    spare = vectors + SPARE * stride;
  const m = vectors + FACTORS * stride;
  const other = m + (bytes / size) * stride;

  store<f64>(work + STATUS, DOUBTFUL);
  loadRows<T>(m, stride, a, n, n);
  clear(vectors, FACTORS * stride);
  let least = Infinity,
    most: f64 = 0;
  for (let i: usize = 0; i < n; i++) {
    const row = m + i * stride;
    const largest = largestIn<T>(row, bytes);
    if (!isModerate<T>(largest)) return;
    const factor = normalizer(largest);
    if (factor < least) least = factor;
    if (factor > most) most = factor;
    if (asked == RCOND) addSizes<T>(spare, <T>1, row, bytes);
    addSizes<T>(columnSizes, <T>factor, row, bytes);
    if (factor != 1) scaleRow<T>(row, bytes, <T>factor);
    store<T>(rowFactors + i * size, <T>factor);
    store<T>(vectors + ORDER * stride + i * size, <T>(<i32>i));
    store<T>(ones + i * size, <T>1);
  }
  const originalNorm = largestIn<T>(spare, bytes);
  let norm: f64 = 0;
  for (let j: usize = 0; j < n; j++) {
    const sum = <f64>load<T>(columnSizes + j * size);
    if (!(sum * MOST_COLUMN_FACTOR >= 1)) return;
    if (sum * normalizer(sum) > norm) norm = sum * normalizer(sum);
    store<T>(columnSizes + j * size, <T>normalizer(normalizer(sum)));
  }

  const sign = factorSmallLu<T>(m, stride, n, rowFactors, vectors + ORDER * stride);
  if (sign == 0 || !isStable<T>(m, stride, n, columnSizes, mostGrowth)) return;
  for (let j = n; j * size < bytes; j++) store<T>(m + j * (stride + size), <T>1);
  const inverts = result != 0 && b == 0;
  if (result == 0) writeDeterminant<T>(work, m, stride, n, sign);
  if (result == 0 && asked == 0 && most < least * UNEVEN_ROWS) return store<f64>(work + STATUS, REGULAR);

  if (inverts) {
    clear(other, n * stride);
    for (let i: usize = 0; i < n; i++) store<T>(other + i * (stride + size), <T>1);
    divideRows<T>(other, n, m, stride, n, true, false, true);
    divideRows<T>(other, n, m, stride, n, false, true, false);
  } else copy<T>(other, stride, m, stride, true, n, n);
  let isJudged = false;
  if (b != 0) {
    // f32 has no room for the margin.
    const probes = size == 8 && asked != 0 ? PROBES : 0;
    const probed = writeSolution<T>(result, b, count, other, stride, n, vectors, probes);
    if (probed < 0) return;
    isJudged = asked == 0 || (probes != 0 && norm * probed * PROBE_MARGIN * regularFrom <= 1);
  }
  for (let pass = isJudged ? RCOND : VERDICT; pass <= max(asked, VERDICT); pass++) {
    const left = pass == VERDICT ? columnSizes : ones,
      right = pass == VERDICT ? ones : rowFactors;
    const inverseNorm = inverts
      ? exactNorm<T>(other, stride, n, left, right, spare)
      : estimateInverseNorm<T>(m, other, stride, n, left, right, spare);
    if (pass == RCOND) store<f64>(work + RECIPROCAL_CONDITION, min(1, 1 / (originalNorm * inverseNorm)));
    else if (!(norm * inverseNorm * regularFrom <= 1)) return;
  }
  if (inverts) writeInverse<T>(result, other, stride, n, vectors);
  store<f64>(work + STATUS, REGULAR);
}

/** One problem after another; see SmallProblems in backends/kernels.ts. */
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
  for (let m: usize = 0; m < count; m++, a += aStride, info += 4 * sizeof<T>()) {
    const offset = m * resultStride;
    solveDirectly<T>(scratch, a, n, b ? b + offset : 0, 1, result + offset, VERDICT, regularFrom, mostGrowth);
    for (let word: usize = 0; word < 3; word++)
      store<T>(info + word * sizeof<T>(), <T>load<f64>(scratch + 8 * word));
  }
}
