// Unblocked Householder QR on transposed copies: each column of A, and each reflector, is a row here.
// In a complex row the imaginary parts follow the real ones.
import { divideComplex, imaginaryOfDot, modulus, realOfDot } from './complex-rows';
import { VECTOR, paddedBytes, smallestNormal, swapEntries } from './simd';
import { dot, subtractMultiple, swapRanges } from './vectors';

/** The sum of squares of a row from entry `from` on. */
function squaresFrom<T>(row: usize, from: usize, bytes: usize): f64 {
  let sum: f64 = 0;
  let at = from * sizeof<T>();
  for (; at % VECTOR != 0; at += sizeof<T>()) sum += <f64>load<T>(row + at) * <f64>load<T>(row + at);
  return sum + dot<T>(row + at, row + at, bytes - at);
}

/** Turns `column` into column j of R, and writes all of its reflector to `v`. */
export function makeReflector<T>(
  column: usize,
  v: usize,
  length: usize,
  j: usize,
  negligibleSquare: f64,
): void {
  const size = sizeof<T>();
  const bytes = paddedBytes<T>(length);
  const head = <f64>load<T>(column + j * size);
  const tail = squaresFrom<T>(column, j + 1, bytes);
  memory.fill(v, 0, bytes);
  if (tail > negligibleSquare) {
    const norm = sqrt(head * head + tail);
    const diagonal = head < 0 ? norm : -norm;
    const divisor = sqrt(norm * (norm + abs(head)));
    const divisors = v128.splat<T>(<T>divisor);
    const first = (j * size) & ~(VECTOR - 1);
    for (let at = first; at < bytes; at += VECTOR)
      v128.store(v + at, v128.div<T>(v128.load(column + at), divisors));
    for (let at = first; at < j * size; at += size) store<T>(v + at, <T>0);
    store<T>(v + j * size, <T>((head - diagonal) / divisor));
    store<T>(column + j * size, <T>diagonal);
  }
  memory.fill(column + (j + 1) * size, 0, bytes - (j + 1) * size);
}

export function makeComplexReflector<T>(
  column: usize,
  v: usize,
  length: usize,
  j: usize,
  negligibleSquare: f64,
): void {
  const size = sizeof<T>();
  const bytes = paddedBytes<T>(length);
  const head = column + j * size;
  const tail = squaresFrom<T>(column, j + 1, bytes) + squaresFrom<T>(column + bytes, j + 1, bytes);
  if (tail > negligibleSquare) {
    const re = <f64>load<T>(head),
      im = <f64>load<T>(head + bytes);
    const headSize = modulus(re, im);
    // A head whose square underflows has no phase worth keeping.
    const hasPhase = headSize * headSize > 0;
    const phaseRe = hasPhase ? re / headSize : 1,
      phaseIm = hasPhase ? im / headSize : 0;
    const norm = sqrt(headSize * headSize + tail);
    store<T>(head, <T>(re + phaseRe * norm));
    store<T>(head + bytes, <T>(im + phaseIm * norm));
    memory.copy(v + j * size, head, bytes - j * size);
    memory.copy(v + j * size + bytes, head + bytes, bytes - j * size);
    divideComplex<T>(v, bytes, bytes, <T>sqrt(norm * (norm + headSize)), <T>0);
    store<T>(head, <T>(-phaseRe * norm));
    store<T>(head + bytes, <T>(-phaseIm * norm));
  }
  memory.fill(head + size, 0, bytes - (j + 1) * size);
  memory.fill(head + size + bytes, 0, bytes - (j + 1) * size);
}

/** x ← x − (vᴴ·x)·v */
function reflectComplex<T>(x: usize, v: usize, bytes: usize, gap: usize): void {
  const re = <T>realOfDot<T>(x, v, bytes, gap);
  const im = <T>imaginaryOfDot<T>(x, v, bytes, gap);
  subtractMultiple<T>(x, re, v, bytes);
  subtractMultiple<T>(x, -im, v + gap, bytes);
  subtractMultiple<T>(x + gap, re, v + gap, bytes);
  subtractMultiple<T>(x + gap, im, v, bytes);
}

/** Applies reflector j to `count` columns. Unless `norms` is 0, it gets their norms below row j. */
export function reflect<T>(
  columns: usize,
  stride: usize,
  count: usize,
  reflector: usize,
  length: usize,
  j: usize,
  norms: usize,
  isComplex: bool,
): void {
  const first = (j * sizeof<T>()) & ~(VECTOR - 1);
  const whole = paddedBytes<T>(length);
  const bytes = whole - first;
  const v = reflector + first;
  for (let k: usize = 0, x = columns + first; k < count; k++, x += stride) {
    if (isComplex) reflectComplex<T>(x, v, bytes, whole);
    else {
      const product = dot<T>(v, x, bytes);
      if (product != 0) subtractMultiple<T>(x, <T>product, v, bytes);
    }
    if (!norms) continue;
    const ofImaginary = isComplex ? squaresFrom<T>(x - first + whole, j + 1, whole) : 0;
    store<T>(norms + k * sizeof<T>(), <T>sqrt(squaresFrom<T>(x - first, j + 1, whole) + ofImaginary));
  }
}

/** Writes the norms of `count` columns. */
export function measureColumns<T>(x: usize, stride: usize, count: usize, length: usize, norms: usize): void {
  for (let k: usize = 0; k < count; k++, x += stride)
    store<T>(norms + k * sizeof<T>(), <T>sqrt(squaresFrom<T>(x, 0, paddedBytes<T>(length))));
}

/** Swaps column j with the first column from j on that has the largest weighted norm. */
export function pivotColumn<T>(
  columns: usize,
  stride: usize,
  count: usize,
  length: usize,
  j: usize,
  norms: usize,
  weights: usize,
  swaps: usize,
): void {
  const size = sizeof<T>();
  let best = j;
  let heaviest = <T>0;
  for (let k = j; k < count; k++) {
    const norm = load<T>(norms + k * size);
    const weight = max<T>(norm * load<T>(weights + k * size), min<T>(norm, smallestNormal<T>()));
    if (weight > heaviest) {
      best = k;
      heaviest = weight;
    }
  }
  store<T>(swaps + j * size, <T>best);
  swapEntries<T>(weights + j * size, weights + best * size);
  swapRanges(columns + j * stride, columns + best * stride, paddedBytes<T>(length));
}
