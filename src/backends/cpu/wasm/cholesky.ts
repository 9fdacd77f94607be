import { VECTOR, paddedBytes } from './simd';
import { eliminate } from './strip';

/** A = Uᵀ·U in the upper triangle, a row at a time. Entries just left of the diagonal are overwritten too. */
export function factorCholeskyLeaf<T>(a: usize, stride: usize, order: usize): void {
  const size = sizeof<T>();
  for (let i: usize = 0; i < order; i++) {
    const row = a + i * stride;
    const first = (i * size) & ~(VECTOR - 1);
    const bytes = paddedBytes<T>(order) - first;
    eliminate<T>(row + first, bytes, a + first, stride, a + i * size, stride, i, <T>1);
    const square = load<T>(row + i * size);
    if (square > <T>0) {
      const root = sqrt<T>(square);
      eliminate<T>(row + first, bytes, 0, 0, 0, 0, 0, root);
      store<T>(row + i * size, root);
    } else memory.fill(row + first, 0, bytes);
    for (let at = first; at < i * size; at += size) store<T>(row + at, <T>0);
  }
}
