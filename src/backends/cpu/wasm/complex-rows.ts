// Loops along complex rows. The imaginary part of each entry lies `gap` bytes after its real part.
import { VECTOR, multiplyAdd, multiplySubtract } from './simd';
import { dot } from './vectors';

/** Writes entry k of a list of weights, in which real and imaginary parts alternate. */
// @inline
export function putWeight<T>(weights: usize, k: usize, re: T, im: T): void {
  store<T>(weights + 2 * k * sizeof<T>(), re);
  store<T>(weights + 2 * k * sizeof<T>(), im, sizeof<T>());
}

// @inline
function lessReal<T>(sum: v128, wRe: v128, wIm: v128, re: v128, im: v128): v128 {
  return multiplyAdd<T>(wIm, im, multiplySubtract<T>(wRe, re, sum));
}

// @inline
function lessImaginary<T>(sum: v128, wRe: v128, wIm: v128, re: v128, im: v128): v128 {
  return multiplySubtract<T>(wIm, re, multiplySubtract<T>(wRe, im, sum));
}

/** target[0..bytes) ← target − Σₖ weightₖ·rowₖ over `count` rows. */
export function eliminateComplex<T>(
  target: usize,
  bytes: usize,
  gap: usize,
  rows: usize,
  rowStride: usize,
  weights: usize,
  count: usize,
): void {
  const step = 2 * sizeof<T>();
  const end = weights + count * step;
  let offset: usize = 0;
  for (; offset + 3 * VECTOR <= bytes; offset += 3 * VECTOR) {
    const re = target + offset;
    const im = re + gap;
    let x0 = v128.load(re),
      x1 = v128.load(re, 16),
      x2 = v128.load(re, 32);
    let y0 = v128.load(im),
      y1 = v128.load(im, 16),
      y2 = v128.load(im, 32);
    for (let row = rows + offset, weight = weights; weight != end; row += rowStride, weight += step) {
      const wRe = v128.load_splat<T>(weight);
      const wIm = v128.load_splat<T>(weight, sizeof<T>());
      const other = row + gap;
      let p = v128.load(row),
        q = v128.load(other);
      x0 = lessReal<T>(x0, wRe, wIm, p, q);
      y0 = lessImaginary<T>(y0, wRe, wIm, p, q);
      p = v128.load(row, 16);
      q = v128.load(other, 16);
      x1 = lessReal<T>(x1, wRe, wIm, p, q);
      y1 = lessImaginary<T>(y1, wRe, wIm, p, q);
      p = v128.load(row, 32);
      q = v128.load(other, 32);
      x2 = lessReal<T>(x2, wRe, wIm, p, q);
      y2 = lessImaginary<T>(y2, wRe, wIm, p, q);
    }
    v128.store(re, x0);
    v128.store(re, x1, 16);
    v128.store(re, x2, 32);
    v128.store(im, y0);
    v128.store(im, y1, 16);
    v128.store(im, y2, 32);
  }
  for (; offset < bytes; offset += VECTOR) {
    let x = v128.load(target + offset),
      y = v128.load(target + offset + gap);
    for (let row = rows + offset, weight = weights; weight != end; row += rowStride, weight += step) {
      const wRe = v128.load_splat<T>(weight);
      const wIm = v128.load_splat<T>(weight, sizeof<T>());
      x = lessReal<T>(x, wRe, wIm, v128.load(row), v128.load(row + gap));
      y = lessImaginary<T>(y, wRe, wIm, v128.load(row), v128.load(row + gap));
    }
    v128.store(target + offset, x);
    v128.store(target + offset + gap, y);
  }
}

/** x ← x·q̄ / (y·q̄) with q = y over its larger part: no square overflows, and y / y is exactly 1. */
export function divideComplex<T>(x: usize, bytes: usize, gap: usize, yRe: T, yIm: T): void {
  const larger = max<T>(abs<T>(yRe), abs<T>(yIm));
  const qRe = v128.splat<T>(yRe / larger);
  const qIm = v128.splat<T>(yIm / larger);
  const divisor = v128.splat<T>(yRe * (yRe / larger) + yIm * (yIm / larger));
  for (let at = x; at < x + bytes; at += VECTOR) {
    const re = v128.load(at),
      im = v128.load(at + gap);
    v128.store(at, v128.div<T>(v128.add<T>(v128.mul<T>(re, qRe), v128.mul<T>(im, qIm)), divisor));
    v128.store(at + gap, v128.div<T>(v128.sub<T>(v128.mul<T>(im, qRe), v128.mul<T>(re, qIm)), divisor));
  }
}

/** The real part of Σ xⱼ·ȳⱼ. A `gap` of 0 means that the rows are real. */
// @inline
export function realOfDot<T>(x: usize, y: usize, bytes: usize, gap: usize): f64 {
  const sum = dot<T>(x, y, bytes);
  return gap ? sum + dot<T>(x + gap, y + gap, bytes) : sum;
}

export function imaginaryOfDot<T>(x: usize, y: usize, bytes: usize, gap: usize): f64 {
  return dot<T>(x + gap, y, bytes) - dot<T>(x, y + gap, bytes);
}

export function modulus(re: f64, im: f64): f64 {
  const larger = max(abs(re), abs(im));
  const ratio = min(abs(re), abs(im)) / larger;
  return larger == 0 ? 0 : larger * sqrt(1 + ratio * ratio);
}
