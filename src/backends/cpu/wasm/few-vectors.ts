// Products and solves with up to four columns. They read the matrix once, where it lies, with no packing.
import { addDots, addRows } from './four-rows';
import { paddedBytes, scratch } from './simd';
import { copy } from './tiles';
import { clear } from './vectors';

/** Bytes between the vectors in scratch memory, which hold 4096 entries at most. */
const PITCH: usize = 4096 * 8 + 64;

/** Y ← (overwrite ? 0 : Y) + sign·A·X, where A is m × k and X has `count` columns. */
export function multiplyVectors<T>(
  y: usize,
  yStride: usize,
  a: usize,
  aStride: usize,
  aTransposed: bool,
  x: usize,
  xStride: usize,
  xTransposed: bool,
  m: usize,
  count: usize,
  k: usize,
  sign: T,
  overwrite: bool,
): void {
  const size = sizeof<T>();
  const vectors = scratch;
  const sums = vectors + 4 * PITCH;
  copy<T>(vectors, PITCH, x, xStride, !xTransposed, 4, k);
  for (let c: usize = 0; c < count; c++) clear(sums + c * PITCH, m * size);
  const storedRows = aTransposed ? k : m;
  for (let i: usize = 0; i < storedRows; i += 4) {
    const rows = a + i * aStride;
    for (let at: usize = 0; at < count * PITCH; at += PITCH) {
      if (aTransposed) addRows<T>(sums + at, sign, vectors + at + i * size, rows, aStride, m * size);
      else addDots<T>(sums + at + i * size, sign, vectors + at, rows, aStride, k * size);
    }
  }
  for (let i: usize = 0; i < m; i++, y += yStride) {
    if (overwrite) clear(y, 4 * size);
    for (let c: usize = 0; c < count; c++)
      store<T>(y + c * size, load<T>(y + c * size) + load<T>(sums + c * PITCH + i * size));
  }
}

/** Solves with `order` ≤ 4 rows of a lower triangular tile. With negative steps, from the last row, it is upper. */
// @inline
function solveTile<T>(
  t: usize,
  down: usize,
  across: usize,
  isUnit: bool,
  x: usize,
  step: usize,
  order: usize,
): void {
  for (let i: usize = 0; i < order; i++, t += down) {
    let rest = load<T>(x + i * step);
    for (let j: usize = 0; j < i; j++) rest -= load<T>(t + j * across) * load<T>(x + j * step);
    store<T>(x + i * step, isUnit ? rest : rest / load<T>(t + i * across));
  }
}

/** B ← T⁻¹·B, where B has `count` columns, and T as seen is lower or upper triangular. */
export function substituteVectors<T>(
  t: usize,
  stride: usize,
  transposed: bool,
  lower: bool,
  isUnit: bool,
  b: usize,
  bStride: usize,
  order: usize,
  count: usize,
): void {
  const size = sizeof<T>();
  const bytes = paddedBytes<T>(order);
  const direction = <usize>(lower ? 1 : -1);
  const down = direction * (transposed ? size : stride);
  const across = direction * (transposed ? stride : size);
  copy<T>(scratch, PITCH, b, bStride, true, 4, order);
  for (let done: usize = 0; done < order; done += 4) {
    const i = lower ? done : bytes / size - 4 - done;
    const height = min<usize>(4, order - i);
    const first = lower ? i : i + height - 1;
    // The part of these four stored rows that is in the triangle, but not in the tile on the diagonal.
    const from = lower != transposed ? 0 : (i + 4) * size;
    const length = lower != transposed ? i * size : bytes - from;
    const rows = t + i * stride + from;
    for (let x = scratch; x < scratch + count * PITCH; x += PITCH) {
      if (!transposed) addDots<T>(x + i * size, <T>-1, x + from, rows, stride, length);
      solveTile<T>(
        t + first * (stride + size),
        down,
        across,
        isUnit,
        x + first * size,
        direction * size,
        height,
      );
      for (let r = height; r < 4; r++) store<T>(x + (i + r) * size, <T>0);
      if (transposed) addRows<T>(x + from, <T>-1, x + i * size, rows, stride, length);
    }
  }
  copy<T>(b, bStride, scratch, PITCH, true, order, 4);
}
