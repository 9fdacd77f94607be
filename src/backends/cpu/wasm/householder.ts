// Unblocked Householder QR on transposed copies: each column of A, and each reflector, is a row here.
// In a complex row the imaginary parts follow the real ones.
import { divideComplex, imaginaryOfDot, modulus, realOfDot } from './complex-rows';
import { VECTOR, paddedBytes } from './simd';
import { copy } from './tiles';
import { clear, dot, subtractMultiple } from './vectors';

/** The sum of squares of a row from entry `from` on. */
export function squaresFrom<T>(row: usize, from: usize, bytes: usize): f64 {
  let sum: f64 = 0;
  let at = from * sizeof<T>();
  for (; at % VECTOR != 0; at += sizeof<T>()) sum += <f64>load<T>(row + at) * <f64>load<T>(row + at);
  return sum + dot<T>(row + at, row + at, bytes - at);
}

/** Turns `column` into column j of R, and writes its reflector to `v`, which starts as zeros. */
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

/** Applies reflector j to `count` columns. */
export function reflect<T>(
  columns: usize,
  stride: usize,
  count: usize,
  reflector: usize,
  length: usize,
  j: usize,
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
  }
}

/**
 * The m × n panel A becomes R, and V its reflectors. `columns` has room for the transposes of both. A gap is the
 * distance to the imaginary parts, or 0 if there are none.
 */
export function factorQrPanel<T>(
  a: usize,
  aStride: usize,
  aGap: usize,
  v: usize,
  vStride: usize,
  vGap: usize,
  m: usize,
  n: usize,
  columns: usize,
  stride: usize,
  negligibleSquare: f64,
): void {
  const steps = min(m, n);
  const whole = paddedBytes<T>(m);
  const parts: usize = aGap ? 2 : 1;
  const reflectors = columns + ((n + 3) & ~3) * stride;
  for (let j: usize = 0; j < ((steps + 3) & ~3); j++) clear(reflectors + j * stride, parts * whole);
  for (let part: usize = 0; part < parts; part++)
    copy<T>(columns + part * whole, stride, a + part * aGap, aStride, true, n, m);
  for (let j: usize = 0; j < steps; j++) {
    const column = columns + j * stride;
    const reflector = reflectors + j * stride;
    if (aGap) makeComplexReflector<T>(column, reflector, m, j, negligibleSquare);
    else makeReflector<T>(column, reflector, m, j, negligibleSquare);
    reflect<T>(column + stride, stride, n - j - 1, reflector, m, j, aGap != 0);
  }
  for (let part: usize = 0; part < parts; part++) {
    copy<T>(a + part * aGap, aStride, columns + part * whole, stride, true, m, n);
    copy<T>(v + part * vGap, vStride, reflectors + part * whole, stride, true, m, steps);
  }
}
