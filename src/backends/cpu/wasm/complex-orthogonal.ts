// The complex forms of makeReflector, reflect and rotateBlocks. See complex-rows.ts for `gap`.
import { divideComplex, imaginaryOfDot, modulus, realOfDot, swapComplexRanges } from './complex-rows';
import { squaresFrom } from './householder';
import { cosineOf, swapsRows, tangentOf } from './jacobi';
import { VECTOR, multiplyAdd, multiplySubtract, paddedBytes, scratch } from './simd';
import { subtractMultiple } from './vectors';

/** In a column and in a reflector, the imaginary parts follow the real ones. */
function squaresOfColumn<T>(column: usize, from: usize, bytes: usize): f64 {
  return squaresFrom<T>(column, from, bytes) + squaresFrom<T>(column + bytes, from, bytes);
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
  const tail = squaresOfColumn<T>(column, j + 1, bytes);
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

export function reflectComplex<T>(
  columns: usize,
  stride: usize,
  count: usize,
  reflector: usize,
  length: usize,
  j: usize,
  norms: usize,
): void {
  const first = (j * sizeof<T>()) & ~(VECTOR - 1);
  const gap = paddedBytes<T>(length);
  const bytes = gap - first;
  const v = reflector + first;
  for (let k: usize = 0; k < count; k++) {
    const x = columns + k * stride + first;
    const re = <T>realOfDot<T>(x, v, bytes, gap);
    const im = <T>imaginaryOfDot<T>(x, v, bytes, gap);
    subtractMultiple<T>(x, re, v, bytes);
    subtractMultiple<T>(x, -im, v + gap, bytes);
    subtractMultiple<T>(x + gap, re, v + gap, bytes);
    subtractMultiple<T>(x + gap, im, v, bytes);
    if (norms) store<T>(norms + k * sizeof<T>(), <T>sqrt(squaresOfColumn<T>(x - first, j + 1, gap)));
  }
}

/** (x, y) ← (c·x + s·y, c·y − s̄·x) */
function rotateComplex<T>(
  x: usize,
  y: usize,
  bytes: usize,
  gap: usize,
  cosine: T,
  sineRe: T,
  sineIm: T,
): void {
  const c = v128.splat<T>(cosine),
    sRe = v128.splat<T>(sineRe),
    sIm = v128.splat<T>(sineIm);
  for (const end = x + bytes; x != end; x += VECTOR, y += VECTOR) {
    const xRe = v128.load(x),
      xIm = v128.load(x + gap);
    const yRe = v128.load(y),
      yIm = v128.load(y + gap);
    v128.store(x, multiplyAdd<T>(c, xRe, multiplySubtract<T>(sIm, yIm, v128.mul<T>(sRe, yRe))));
    v128.store(x + gap, multiplyAdd<T>(c, xIm, multiplyAdd<T>(sIm, yRe, v128.mul<T>(sRe, yIm))));
    v128.store(y, v128.sub<T>(v128.mul<T>(c, yRe), multiplyAdd<T>(sIm, xIm, v128.mul<T>(sRe, xRe))));
    v128.store(y + gap, multiplyAdd<T>(c, yIm, multiplySubtract<T>(sRe, xIm, v128.mul<T>(sIm, xRe))));
  }
}

export function rotateComplexBlocks<T>(
  x: usize,
  stride: usize,
  cols: usize,
  pStart: usize,
  pEnd: usize,
  qStart: usize,
  qEnd: usize,
  threshold: f64,
  negligibleSquare: f64,
  largestCosine: usize,
  gap: usize,
): void {
  const bytes = paddedBytes<T>(cols);
  const squares = scratch - qStart * 8;
  for (let q = qStart; q < qEnd; q++)
    store<f64>(squares + q * 8, realOfDot<T>(x + q * stride, x + q * stride, bytes, gap));
  let largest = <f64>load<T>(largestCosine);

  for (let p = pStart; p < pEnd; p++) {
    const P = x + p * stride;
    let pp = realOfDot<T>(P, P, bytes, gap);
    for (let q = max(p + 1, qStart); q < qEnd; q++) {
      const Q = x + q * stride;
      const qq = load<f64>(squares + q * 8);
      if (min(pp, qq) <= negligibleSquare) continue;
      const re = realOfDot<T>(P, Q, bytes, gap);
      const im = imaginaryOfDot<T>(P, Q, bytes, gap);
      const product = modulus(re, im);
      const cosine = product / (sqrt(pp) * sqrt(qq));
      largest = max(largest, cosine);
      if (cosine <= threshold) continue;

      const isSwapped = swapsRows(pp, qq, cosine, threshold);
      if (isSwapped) swapComplexRanges(P, Q, bytes, gap);
      const first = isSwapped ? qq : pp,
        second = isSwapped ? pp : qq;
      const t = tangentOf((first - second) / 2, product);
      const c = cosineOf(t);
      rotateComplex<T>(
        P,
        Q,
        bytes,
        gap,
        <T>c,
        <T>(c * t * (re / product)),
        <T>(c * t * ((isSwapped ? -im : im) / product)),
      );
      const shorter = second - t * product;
      store<f64>(squares + q * 8, shorter > second / 4 ? shorter : realOfDot<T>(Q, Q, bytes, gap));
      pp = first + t * product;
    }
  }
  store<T>(largestCosine, <T>largest);
}
