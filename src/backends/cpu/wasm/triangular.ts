import { VECTOR, paddedBytes } from './simd';
import { STRIP, eliminate } from './strip';

/** B ← T⁻¹·B for lower triangular T. With negative strides, from the last row, T is upper triangular. */
export function substitute<T>(
  t: usize,
  tRowStride: usize,
  tColStride: usize,
  unitDiagonal: bool,
  b: usize,
  bStride: usize,
  order: usize,
  cols: usize,
): void {
  const bytes = paddedBytes<T>(cols);
  for (let offset: usize = 0; offset < bytes; offset += 4 * STRIP) {
    const width = min(4 * STRIP, bytes - offset);
    for (let i: usize = 0; i < order; i++) {
      const row = t + i * tRowStride;
      const diagonal = unitDiagonal ? <T>1 : load<T>(row + i * tColStride);
      eliminate<T>(b + i * bStride + offset, width, b + offset, bStride, row, tColStride, i, diagonal);
    }
  }
}

// @inline
function raise<T>(largest: usize, entry: usize): void {
  store<T>(largest, max<T>(load<T>(largest), abs<T>(load<T>(entry))));
}

/** Adds rows `start` to `end` of A to its summary: the diagonal, and the largest sizes above and below. */
export function summarize<T>(
  summary: usize,
  summaryStride: usize,
  a: usize,
  aStride: usize,
  start: usize,
  end: usize,
  cols: usize,
): void {
  const upper = summary + summaryStride;
  const lower = upper + summaryStride;
  const bytes = paddedBytes<T>(cols);
  for (let i = start; i < end; i++) {
    const row = a + i * aStride;
    const diagonal = i * sizeof<T>();
    if (i < cols) store<T>(summary + diagonal, load<T>(row + diagonal));
    for (let offset: usize = 0; offset < bytes; offset += VECTOR) {
      if (offset < diagonal && diagonal < offset + VECTOR) {
        for (let at = offset; at < offset + VECTOR; at += sizeof<T>()) {
          raise<T>((at < diagonal ? lower : upper) + at, row + at);
        }
      } else {
        const largest = (offset < diagonal ? lower : upper) + offset;
        // As integers a NaN always wins, in one instruction. The halves of a double may come from two entries, which adds 2⁻²⁰ at most.
        v128.store(largest, i32x4.max_u(v128.load(largest), v128.abs<T>(v128.load(row + offset))));
      }
    }
  }
}
