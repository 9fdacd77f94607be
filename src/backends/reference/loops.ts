/** The kernels that are only ever real, as the loops of a textbook. */
import type { Update } from '../kernels.js';
import type { Strided } from './strided.js';

export function gemm(C: Strided, update: Update, A: Strided, B: Strided): void {
  const columns = B.transposed;
  const sign = update === 'subtract' ? -1 : 1;
  for (let i = 0; i < C.rows; i++) {
    for (let j = 0; j < C.cols; j++)
      C.set(i, j, (update === 'set' ? 0 : C.get(i, j)) + sign * A.dot(i, columns, j));
  }
}

export function summarizeRows(summary: Strided, A: Strided, start: number, count: number): void {
  for (let i = start; i < start + count; i++) {
    for (let j = 0; j < A.cols; j++) {
      const side = i <= j ? 1 : 2;
      summary.set(side, j, Math.max(summary.get(side, j), Math.abs(A.get(i, j))));
      if (i === j) summary.set(0, j, A.get(i, j));
    }
  }
}
