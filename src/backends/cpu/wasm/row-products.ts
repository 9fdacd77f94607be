// Products of a matrix with one or two vectors, for which GEMM's packing would cost more than the arithmetic.
import { addDots } from './four-rows';
import { paddedBytes } from './simd';
import { clear } from './vectors';

/** Y ← X·Aᵀ, where X and Y have `count` rows. */
export function multiplyByRows<T>(
  y: usize,
  yStride: usize,
  x: usize,
  xStride: usize,
  count: usize,
  a: usize,
  aStride: usize,
  rows: usize,
  cols: usize,
): void {
  for (let i: usize = 0; i < rows; i += 4) {
    for (let vector: usize = 0; vector < count; vector++) {
      const out = y + vector * yStride + i * sizeof<T>();
      clear(out, 4 * sizeof<T>());
      addDots<T>(out, <T>1, x + vector * xStride, a + i * aStride, aStride, paddedBytes<T>(cols));
    }
  }
}
