import type { Kernels, Pivoting } from '../../backends/kernels.js';
import { type View, block } from '../../backends/view.js';
import { UNIT_LOWER, solveTriangular, splitPoint } from '../blas/triangular.js';

/**
 * P·A = L·U in place, with partial pivoting, for any shape (LAPACK's getrf2). Halving the columns
 * recursively puts most of the work in a few large products.
 */
export function factorLu(k: Kernels, A: View, pivoting: Pivoting): void {
  const factorColumns = (start: number, width: number): void => {
    const height = A.rows - start;
    if (height <= 0 || width === 0) return;
    if (width <= k.blocking.luPanel) return k.factorLuPanel(A, start, width, pivoting);
    const h = splitPoint(Math.min(width, height), k.blocking.luPanel);
    const pivots = Math.min(h, height);
    const A01 = block(A, start, start + h, pivots, width - h);
    factorColumns(start, h);
    solveTriangular(k, block(A, start, start, pivots, pivots), UNIT_LOWER, A01);
    if (height <= h) return;
    const A10 = block(A, start + h, start, height - h, h);
    k.gemm(block(A, start + h, start + h, height - h, width - h), 'subtract', A10, A01);
    factorColumns(start + h, width - h);
  };
  factorColumns(0, A.cols);
}
