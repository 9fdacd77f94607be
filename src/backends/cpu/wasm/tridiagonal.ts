// A panel of Householder tridiagonalization, real or complex; see ../../tridiagonal.ts for what it leaves.
import {
  addSum,
  clear,
  gap,
  put,
  reflectRow,
  stride,
  subtractByEntries,
  subtractByProducts,
  tileOf,
  usePanel,
  weights,
} from './panel-rows';
import { VECTOR, multiplyAdd, paddedBytes, sumLanes, zero } from './simd';
import { dot, subtractMultiple } from './vectors';

/** The current panel: the rows vᴴ, the rows wᴴ, the two bands, and a row of sums for each piece of A. */
let V: usize, W: usize, bands: usize, sums: usize;

// @inline
function locate(panel: usize, panelStride: usize, panelGap: usize, steps: usize): void {
  const half = ((steps + 3) & ~3) * panelStride;
  V = panel;
  W = V + half;
  bands = W + 2 * half;
  sums = bands + 4 * panelStride;
  usePanel(panelStride, panelGap, bands + 2 * panelStride);
}

// @inline
function addLanes<T>(entry: usize, sign: T, lanes: v128): void {
  store<T>(entry, load<T>(entry) + sign * <T>sumLanes<T>(lanes));
}

/**
 * y ← y + x·M, where M is zero but for four rows to the right of their diagonal tile, times `sign`, and their
 * mirror image, times `mirrorSign`. Each entry is loaded once for both. x, y and `rows` point at that tile.
 */
function addBothWays<T>(
  y: usize,
  x: usize,
  rows: usize,
  down: usize,
  bytes: usize,
  sign: T,
  mirrorSign: T,
): void {
  const size = sizeof<T>();
  const w0 = v128.splat<T>(sign * load<T>(x)),
    w1 = v128.splat<T>(sign * load<T>(x + size)),
    w2 = v128.splat<T>(sign * load<T>(x + 2 * size)),
    w3 = v128.splat<T>(sign * load<T>(x + 3 * size));
  let s0 = zero(),
    s1 = zero(),
    s2 = zero(),
    s3 = zero();
  const r1 = rows + down,
    r2 = r1 + down,
    r3 = r2 + down;
  for (let at: usize = 4 * size; at < bytes; at += VECTOR) {
    const p = v128.load(x + at);
    let entries = v128.load(rows + at);
    let q = multiplyAdd<T>(w0, entries, v128.load(y + at));
    s0 = multiplyAdd<T>(p, entries, s0);
    entries = v128.load(r1 + at);
    q = multiplyAdd<T>(w1, entries, q);
    s1 = multiplyAdd<T>(p, entries, s1);
    entries = v128.load(r2 + at);
    q = multiplyAdd<T>(w2, entries, q);
    s2 = multiplyAdd<T>(p, entries, s2);
    entries = v128.load(r3 + at);
    s3 = multiplyAdd<T>(p, entries, s3);
    v128.store(y + at, multiplyAdd<T>(w3, entries, q));
  }
  addLanes<T>(y, mirrorSign, s0);
  addLanes<T>(y + size, mirrorSign, s1);
  addLanes<T>(y + 2 * size, mirrorSign, s2);
  addLanes<T>(y + 3 * size, mirrorSign, s3);
}

/** Makes the tiles on the diagonal exactly Hermitian, from their upper triangles, so that they can be used whole. */
function mirrorDiagonalTiles<T>(a: usize, aStride: usize, aGap: usize, n: usize): void {
  for (let i: usize = 0; i < n; i++) {
    for (let j = i & ~3; j <= i; j++) {
      const below = a + i * aStride + j * sizeof<T>(),
        above = a + j * aStride + i * sizeof<T>();
      store<T>(below, load<T>(above));
      if (aGap) store<T>(below + aGap, i == j ? <T>0 : -load<T>(above + aGap));
    }
  }
}

/** The share of A's rows from `first` up to `end`, and of their mirror image, in vᴴ·A for step j. */
export function multiplyHermitian<T>(
  a: usize,
  aStride: usize,
  aGap: usize,
  panel: usize,
  panelStride: usize,
  panelGap: usize,
  n: usize,
  steps: usize,
  j: usize,
  piece: usize,
  first: usize,
  end: usize,
): void {
  locate(panel, panelStride, panelGap, steps);
  const sum = sums + piece * stride;
  const length = paddedBytes<T>(n);
  memory.fill(sum, 0, length);
  if (gap) memory.fill(sum + gap, 0, length);
  for (let top = max((j + 1) & ~3, first); top < end; top += 4) {
    const from = top * sizeof<T>();
    const y = sum + from,
      x = V + j * stride + from,
      tile = a + top * aStride + from;
    const bytes = length - from;
    addSum<T>(y, <T>1, x, tile, aStride, aGap, 4 * sizeof<T>());
    addBothWays<T>(y, x, tile, aStride, bytes, <T>1, <T>1);
    if (!gap) continue;
    addBothWays<T>(y + gap, x + gap, tile, aStride, bytes, <T>1, <T>1);
    addBothWays<T>(y, x + gap, tile + aGap, aStride, bytes, <T>-1, <T>1);
    addBothWays<T>(y + gap, x, tile + aGap, aStride, bytes, <T>1, <T>-1);
  }
}

/** Step j's wᴴ = y − ½(y·v)·vᴴ, where y is vᴴ times the matrix as the steps before have left it. */
function finishStep<T>(n: usize, j: usize, pieces: usize): void {
  const head = j + 1;
  const v = V + j * stride,
    w = W + j * stride;
  const from = tileOf<T>(head);
  const bytes = paddedBytes<T>(n) - from;
  for (let i: usize = 0; i < 4; i++) put<T>(weights + i * sizeof<T>(), <T>1, <T>0);
  for (let piece: usize = 0; piece < pieces; piece += 4)
    addSum<T>(w + from, <T>1, weights, sums + piece * stride + from, stride, gap, bytes);
  subtractByProducts<T>(w, v, V, n, W, j, head, n);
  subtractByProducts<T>(w, v, W, n, V, j, head, n);
  clear<T>(w, head & ~3, head);
  const x = v + from,
    y = w + from;
  const half = <T>((dot<T>(x, y, bytes) + (gap ? dot<T>(x + gap, y + gap, bytes) : 0)) / 2);
  subtractMultiple<T>(y, half, x, bytes);
  if (gap) subtractMultiple<T>(y + gap, half, x + gap, bytes);
  const again = y + (W - V);
  memory.copy(again, x, bytes);
  if (gap) memory.copy(again + gap, x + gap, bytes);
}

/** All that lies between two products: it finishes step j − 1, and makes the reflector of step j. */
export function advanceTridiagonal<T>(
  a: usize,
  aStride: usize,
  aGap: usize,
  panel: usize,
  panelStride: usize,
  panelGap: usize,
  n: usize,
  steps: usize,
  j: usize,
  pieces: usize,
  negligibleSquare: f64,
): void {
  locate(panel, panelStride, panelGap, steps);
  if (j == 0) mirrorDiagonalTiles<T>(a, aStride, aGap, n);
  else finishStep<T>(n, j - 1, pieces);
  if (j == steps) return;

  const v = V + j * stride;
  const from = tileOf<T>(j);
  const bytes = paddedBytes<T>(n) - from;
  memory.copy(v + from, a + j * aStride + from, bytes);
  if (gap) memory.copy(v + from + gap, a + j * aStride + from + aGap, bytes);
  subtractByEntries<T>(v, V, j, W, j, j, n);
  subtractByEntries<T>(v, W, j, V, j, j, n);
  const band = bands + j * sizeof<T>();
  store<T>(band, load<T>(v + j * sizeof<T>()));
  clear<T>(v, j & ~3, j + 1);
  if (j + 1 < n) reflectRow<T>(v, j + 1, n, band + stride, negligibleSquare);
}

/** All the steps in one call, for a matrix that is one piece. */
export function reduceHermitianPanel<T>(
  a: usize,
  aStride: usize,
  aGap: usize,
  panel: usize,
  panelStride: usize,
  panelGap: usize,
  n: usize,
  steps: usize,
  negligibleSquare: f64,
): void {
  for (let j: usize = 0; j <= steps; j++) {
    advanceTridiagonal<T>(a, aStride, aGap, panel, panelStride, panelGap, n, steps, j, 1, negligibleSquare);
    if (j < steps) multiplyHermitian<T>(a, aStride, aGap, panel, panelStride, panelGap, n, steps, j, 0, 0, n);
  }
}
