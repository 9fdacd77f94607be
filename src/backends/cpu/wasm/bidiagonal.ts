// A panel of Householder bidiagonalization, real or complex; see ../../bidiagonal.ts for what it leaves.
//
// Each step needs A·v and then uᴴ·A, where u is made from a column that depends on A·v. But entry i of that
// column depends on entry i of A·v alone, and u is a multiple of the column but for its head. So one pass
// over the rows gives both products (after Howell, Demmel and Fulton).
import {
  addProducts,
  addSum,
  clear,
  gap,
  imaginaryAt,
  put,
  reflectRow,
  stride,
  subtractByEntries,
  subtractByProducts,
  tileOf,
  usePanel,
  weights,
} from './panel-rows';
import { paddedBytes } from './simd';

/** The current panel. U and X are the halves of its `left`, and Y and V those of its `right`. */
let U: usize, X: usize, Y: usize, V: usize;
let bands: usize, sums: usize;

// @inline
function locate(panel: usize, panelStride: usize, panelGap: usize, steps: usize): void {
  const half = ((steps + 3) & ~3) * panelStride;
  U = panel;
  X = U + half;
  Y = X + half;
  V = Y + half;
  bands = V + half;
  sums = bands + 4 * panelStride;
  usePanel(panelStride, panelGap, bands + 2 * panelStride);
}

/**
 * The pass before step j, over one piece of A's rows. It completes the last step's (A·v)ᴴ and the conjugate
 * of column j, which start as the panel's corrections to them, and sums the rows with that column as weights.
 */
export function passOverRows<T>(
  a: usize,
  aStride: usize,
  aGap: usize,
  panel: usize,
  panelStride: usize,
  panelGap: usize,
  rows: usize,
  cols: usize,
  steps: usize,
  j: usize,
  piece: usize,
  height: usize,
): void {
  if (j == cols) return;
  locate(panel, panelStride, panelGap, steps);
  const size = sizeof<T>();
  const from = tileOf<T>(j);
  const bytes = paddedBytes<T>(cols) - from;
  const last = j > 0 ? (j - 1) * stride : 0;
  const x = X + last,
    v = V + last,
    column = U + j * stride,
    sum = sums + piece * stride + from;
  const vRe = load<T>(v + j * size),
    vIm = imaginaryAt<T>(v + j * size, gap);
  memory.fill(sum, 0, bytes);
  if (gap) memory.fill(sum + gap, 0, bytes);

  const end = min(rows, (piece + 1) * height);
  for (let top = max(j & ~3, piece * height); top < end; top += 4) {
    const tile = a + top * aStride + from;
    if (j > 0) addProducts<T>(x + top * size, v + from, tile, aStride, aGap, bytes);
    if (j == steps) continue;
    for (let i = top; i < top + 4; i++) {
      const entry = a + i * aStride + j * size;
      const target = column + i * size;
      const xRe = load<T>(x + i * size);
      const re = load<T>(target) + load<T>(entry) - vRe * xRe;
      if (i < j) put<T>(target, <T>0, <T>0);
      else if (!gap) store<T>(target, re);
      else {
        const xIm = load<T>(x + i * size + gap);
        const im = load<T>(target + gap) - load<T>(entry + aGap) - vRe * xIm + vIm * xRe;
        put<T>(target, re - vIm * xIm, im);
      }
    }
    addSum<T>(sum, <T>1, column + top * size, tile, aStride, aGap, bytes);
  }
}

/** Step j, once every piece has had its pass: u, uᴴ·A and v, and the corrections for the next pass. */
export function makeReflectorPair<T>(
  a: usize,
  aStride: usize,
  aGap: usize,
  panel: usize,
  panelStride: usize,
  panelGap: usize,
  rows: usize,
  cols: usize,
  steps: usize,
  j: usize,
  pieces: usize,
  negligibleSquare: f64,
): void {
  locate(panel, panelStride, panelGap, steps);
  const size = sizeof<T>();
  const next = j + 1;
  const u = U + j * stride,
    x = X + j * stride,
    y = Y + j * stride,
    v = V + j * stride;
  const diagonal = bands + j * size;
  const factor = reflectRow<T>(u, j, rows, diagonal, negligibleSquare);
  if (next == cols) return;

  // uᴴ = factor·(column − diagonal·eⱼ), and the pass has multiplied A by the column.
  const from = tileOf<T>(next);
  const bytes = paddedBytes<T>(cols) - from;
  for (let i: usize = 0; i < 4; i++) put<T>(weights + i * size, factor, <T>0);
  for (let piece: usize = 0; piece < pieces; piece += 4)
    addSum<T>(y + from, <T>1, weights, sums + piece * stride + from, stride, gap, bytes);
  clear<T>(weights, 0, 4);
  put<T>(weights, factor * load<T>(diagonal), factor * imaginaryAt<T>(diagonal, gap));
  const row = a + j * aStride + from;
  addSum<T>(y + from, <T>-1, weights, row, 0, aGap, bytes);
  subtractByProducts<T>(y, u, U, rows, Y, j, j, cols);
  subtractByProducts<T>(y, u, X, rows, V, j, j, cols);

  memory.copy(v + from, row, bytes);
  if (gap) memory.copy(v + from + gap, row + aGap, bytes);
  subtractByEntries<T>(v, U, j, Y, next, next, cols);
  subtractByEntries<T>(v, X, j, V, j, next, cols);
  reflectRow<T>(v, next, cols, diagonal + stride, negligibleSquare);

  subtractByProducts<T>(x, v, Y, cols, U, next, next, rows);
  subtractByProducts<T>(x, v, V, cols, X, j, next, rows);
  if (next == steps) return;
  subtractByEntries<T>(u + stride, Y, next, U, next, next, rows);
  subtractByEntries<T>(u + stride, V, next, X, j, next, rows);
}

/** All the steps in one call, for a matrix that is one piece. */
export function reducePanel<T>(
  a: usize,
  aStride: usize,
  aGap: usize,
  panel: usize,
  panelStride: usize,
  panelGap: usize,
  rows: usize,
  cols: usize,
  steps: usize,
  negligibleSquare: f64,
): void {
  for (let j: usize = 0; j <= steps; j++) {
    passOverRows<T>(a, aStride, aGap, panel, panelStride, panelGap, rows, cols, steps, j, 0, rows);
    if (j == steps) return;
    // prettier-ignore
    makeReflectorPair<T>(a, aStride, aGap, panel, panelStride, panelGap, rows, cols, steps, j, 1, negligibleSquare);
  }
}
