// The row operations, real or complex, of a panel that reduces a matrix by reflectors from both sides.
import { modulus } from './complex-rows';
import { addDots, addRows } from './four-rows';
import { paddedBytes } from './simd';
import { dot, scaleRow } from './vectors';

/** Of the current panel: the bytes from row to row, and a tile's width of working memory. */
export let stride: usize, weights: usize;
/** An imaginary part lies `gap` bytes after its real part. A gap of 0 means that the numbers are real. */
export let gap: usize;

// @inline
export function usePanel(panelStride: usize, panelGap: usize, spare: usize): void {
  stride = panelStride;
  gap = panelGap;
  weights = spare;
}

/** The offset of the tile that holds entry j. All loops along a row start there. */
// @inline
export function tileOf<T>(j: usize): usize {
  return (j & ~3) * sizeof<T>();
}

// @inline
export function imaginaryAt<T>(entry: usize, itsGap: usize): T {
  return itsGap ? load<T>(entry + itsGap) : <T>0;
}

/** A real entry has no gap, so its real part overwrites the other. */
// @inline
export function put<T>(entry: usize, re: T, im: T): void {
  store<T>(entry + gap, im);
  store<T>(entry, re);
}

// @inline
export function clear<T>(row: usize, from: usize, to: usize): void {
  for (let j = from; j < to; j++) put<T>(row + j * sizeof<T>(), <T>0, <T>0);
}

/** outᵢ ← outᵢ + Σ x·conj(rowᵢ) for four rows, which lie `down` apart and have a gap of their own. */
// @inline
export function addProducts<T>(
  out: usize,
  x: usize,
  rows: usize,
  down: usize,
  rowGap: usize,
  bytes: usize,
): void {
  addDots<T>(out, <T>1, x, rows, down, bytes);
  if (!gap) return;
  addDots<T>(out + gap, <T>1, x + gap, rows, down, bytes);
  addDots<T>(out, <T>1, x + gap, rows + rowGap, down, bytes);
  addDots<T>(out + gap, <T>-1, x, rows + rowGap, down, bytes);
}

/** y ← y + sign·Σ wᵢ·rowᵢ for four such rows. */
// @inline
export function addSum<T>(
  y: usize,
  sign: T,
  w: usize,
  rows: usize,
  down: usize,
  rowGap: usize,
  bytes: usize,
): void {
  addRows<T>(y, sign, w, rows, down, bytes);
  if (!gap) return;
  addRows<T>(y + gap, sign, w + gap, rows, down, bytes);
  addRows<T>(y, -sign, w + gap, rows + rowGap, down, bytes);
  addRows<T>(y + gap, sign, w, rows + rowGap, down, bytes);
}

/**
 * Turns a row, from entry `head` on, into its reflector, and writes the entry that is left to `band`.
 * Returns the factor by which the tail was multiplied.
 */
export function reflectRow<T>(row: usize, head: usize, length: usize, band: usize, negligibleSquare: f64): T {
  const entry = row + head * sizeof<T>();
  const re = <f64>load<T>(entry),
    im = <f64>imaginaryAt<T>(entry, gap);
  clear<T>(row, head & ~3, head + 1);
  const x = row + tileOf<T>(head);
  const bytes = paddedBytes<T>(length) - tileOf<T>(head);
  const tail = dot<T>(x, x, bytes) + (gap ? dot<T>(x + gap, x + gap, bytes) : 0);
  if (!(tail > negligibleSquare)) {
    clear<T>(row, head, length);
    put<T>(band, <T>re, <T>im);
    return <T>0;
  }
  const size = gap ? modulus(re, im) : abs(re);
  // A head whose square underflows has no phase worth keeping.
  const hasPhase = size * size > 0;
  const phaseRe = hasPhase ? re / size : 1,
    phaseIm = hasPhase ? im / size : 0;
  const norm = sqrt(size * size + tail);
  const factor = 1 / sqrt(norm * (norm + size));
  scaleRow<T>(x, bytes, <T>factor);
  if (gap) scaleRow<T>(x + gap, bytes, <T>factor);
  put<T>(entry, <T>((re + phaseRe * norm) * factor), <T>((im + phaseIm * norm) * factor));
  put<T>(band, <T>(-phaseRe * norm), <T>(-phaseIm * norm));
  return <T>factor;
}

/** target ← target − Σ conj(sourceᵢ[j])·rowᵢ over `count` rows, from entry `head` on. */
export function subtractByEntries<T>(
  target: usize,
  source: usize,
  j: usize,
  rows: usize,
  count: usize,
  head: usize,
  length: usize,
): void {
  const from = tileOf<T>(head);
  const bytes = paddedBytes<T>(length) - from;
  for (let first: usize = 0; first < count; first += 4) {
    for (let i: usize = 0; i < 4; i++) {
      const entry = source + (first + i) * stride + j * sizeof<T>();
      put<T>(weights + i * sizeof<T>(), load<T>(entry), -imaginaryAt<T>(entry, gap));
    }
    clear<T>(weights, count - first, 4);
    addSum<T>(target + from, <T>-1, weights, rows + first * stride + from, stride, gap, bytes);
  }
}

/** target ← target − Σ (x·conj(sourceᵢ))·rowᵢ over `count` rows, from entry `head` on. */
export function subtractByProducts<T>(
  target: usize,
  x: usize,
  source: usize,
  xLength: usize,
  rows: usize,
  count: usize,
  head: usize,
  length: usize,
): void {
  const from = tileOf<T>(head);
  const xBytes = paddedBytes<T>(xLength) - from;
  const bytes = paddedBytes<T>(length) - from;
  for (let first: usize = 0; first < count; first += 4) {
    clear<T>(weights, 0, 4);
    addProducts<T>(weights, x + from, source + first * stride + from, stride, gap, xBytes);
    clear<T>(weights, count - first, 4);
    addSum<T>(target + from, <T>-1, weights, rows + first * stride + from, stride, gap, bytes);
  }
}
