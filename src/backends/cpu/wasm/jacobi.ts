// One-sided Jacobi rotations between two blocks of rows, which stay in cache meanwhile.
import { imaginaryOfDot, modulus, realOfDot } from './complex-rows';
import { VECTOR, multiplyAdd, multiplySubtract, paddedBytes, scratch, sumLanes, zero } from './simd';
import { swapRanges } from './vectors';

/** (x, y) ← (c·x + s·y, c·y − s·x). Returns the new x times `next`, which the next rotation needs. */
function rotate<T>(x: usize, y: usize, next: usize, bytes: usize, cosine: T, sine: T): f64 {
  const c = v128.splat<T>(cosine);
  const s = v128.splat<T>(sine);
  let even = zero();
  let odd = zero();
  const end = x + (bytes & ~(2 * VECTOR - 1));
  for (; x != end; x += 2 * VECTOR, y += 2 * VECTOR, next += 2 * VECTOR) {
    const x0 = v128.load(x),
      y0 = v128.load(y),
      x1 = v128.load(x, 16),
      y1 = v128.load(y, 16);
    const r0 = multiplyAdd<T>(s, y0, v128.mul<T>(c, x0));
    const r1 = multiplyAdd<T>(s, y1, v128.mul<T>(c, x1));
    even = multiplyAdd<T>(r0, v128.load(next), even);
    odd = multiplyAdd<T>(r1, v128.load(next, 16), odd);
    v128.store(x, r0);
    v128.store(x, r1, 16);
    v128.store(y, multiplySubtract<T>(s, x0, v128.mul<T>(c, y0)));
    v128.store(y, multiplySubtract<T>(s, x1, v128.mul<T>(c, y1)), 16);
  }
  if (bytes & VECTOR) {
    const x0 = v128.load(x),
      y0 = v128.load(y);
    const r0 = multiplyAdd<T>(s, y0, v128.mul<T>(c, x0));
    even = multiplyAdd<T>(r0, v128.load(next), even);
    v128.store(x, r0);
    v128.store(y, multiplySubtract<T>(s, x0, v128.mul<T>(c, y0)));
  }
  return sumLanes<T>(v128.add<T>(even, odd));
}

/** (x, y) ← (c·x + s·y, c·y − s̄·x), where s = re + i·im. */
function rotateComplex<T>(x: usize, y: usize, bytes: usize, gap: usize, cosine: T, re: T, im: T): void {
  const c = v128.splat<T>(cosine),
    sRe = v128.splat<T>(re),
    sIm = v128.splat<T>(im);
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

/** The tangent of the angle that makes two rows orthogonal. `excess` is half the difference of their squares. */
// @inline
function tangentOf(excess: f64, product: f64): f64 {
  const scale = 1 / max(abs(excess), abs(product));
  const g = excess * scale;
  const h = product * scale;
  return h / (g + copysign(sqrt(g * g + h * h), g));
}

/**
 * Rotates each row from pStart to pEnd against each later row from qStart to qEnd, and raises the
 * entry at `largestCosine` to the largest cosine met. `gap` is as in complex-rows.ts, and 0 for real rows.
 */
export function rotateBlocks<T>(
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
    let pq: f64 = NaN;
    for (let q = max(p + 1, qStart); q < qEnd; q++) {
      const Q = x + q * stride;
      let qq = load<f64>(squares + q * 8);
      const known = pq;
      pq = NaN;
      if (min(pp, qq) <= negligibleSquare) continue;
      const re = isNaN(known) ? realOfDot<T>(P, Q, bytes, gap) : known;
      let im = gap ? imaginaryOfDot<T>(P, Q, bytes, gap) : 0;
      const product = gap ? modulus(re, im) : re;
      const cosine = abs(product) / (sqrt(pp) * sqrt(qq));
      largest = max(largest, cosine);
      if (cosine <= threshold) continue;

      // The longer row goes first, which saves sweeps. But a swap makes its sweep miss some pairs, so it is
      // made only at a cosine that calls for another sweep.
      if (pp < qq && cosine > 4 * threshold) {
        swapRanges(P, Q, bytes);
        if (gap) swapRanges(P + gap, Q + gap, bytes);
        im = -im;
        const longer = qq;
        qq = pp;
        pp = longer;
      }
      const t = tangentOf((pp - qq) / 2, product);
      // Rounding 1 / √(1 + t²) directly is biased upward for small t, and the rows would grow.
      const secant = sqrt(1 + t * t);
      const c = 1 - (t * t) / (secant * (1 + secant));
      const s = c * t;
      if (gap) rotateComplex<T>(P, Q, bytes, gap, <T>c, <T>(s * (re / product)), <T>(s * (im / product)));
      else pq = rotate<T>(P, Q, q + 1 < qEnd ? Q + stride : Q, bytes, <T>c, <T>s);
      pp += t * product;
      // Where the update cancels, the norm is measured afresh.
      const shorter = qq - t * product;
      store<f64>(squares + q * 8, shorter > qq / 4 ? shorter : realOfDot<T>(Q, Q, bytes, gap));
    }
  }
  store<T>(largestCosine, <T>largest);
}
