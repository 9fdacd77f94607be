/** Blocked triangular solves. All but a sliver of their work is GEMM. */
import type { Kernels, Triangle } from '../../backends/kernels.js';
import { type View, block } from '../../backends/view.js';

export const UPPER: Triangle = { lower: false, unitDiagonal: false };
export const LOWER: Triangle = { lower: true, unitDiagonal: false };
export const UNIT_UPPER: Triangle = { lower: false, unitDiagonal: true };
export const UNIT_LOWER: Triangle = { lower: true, unitDiagonal: true };

/** Where a recursion cuts n > leaf: at leaf·2ᵏ, so that every block is aligned to its own size. */
export function splitPoint(n: number, leaf: number): number {
  let half = leaf;
  while (2 * half < n) half *= 2;
  return half;
}

/** B ← T⁻¹·B (LAPACK's trsm). */
export function solveTriangular(k: Kernels, T: View, triangle: Triangle, B: View): void {
  const n = T.rows;
  if (n === 0 || B.cols === 0) return;
  if (n <= k.blocking.triangularLeaf || k.takesAsLeaf?.(T, B)) return k.solveTriangularLeaf(T, triangle, B);
  const h = splitPoint(n, k.blocking.triangularLeaf);
  const [T00, T11, B0, B1] = [block(T, 0, 0, h, h), block(T, h, h), block(B, 0, 0, h), block(B, h, 0)];
  if (triangle.lower) {
    solveTriangular(k, T00, triangle, B0);
    k.gemm(B1, 'subtract', block(T, h, 0, n - h, h), B0);
    solveTriangular(k, T11, triangle, B1);
  } else {
    solveTriangular(k, T11, triangle, B1);
    k.gemm(B0, 'subtract', block(T, 0, h, h), B1);
    solveTriangular(k, T00, triangle, B0);
  }
}

/** C ← C − A·B for lower triangular B, skipping its zeros. */
function subtractTriangularProduct(k: Kernels, C: View, A: View, B: View): void {
  const step = Math.max(k.blocking.triangularProduct, splitPoint(B.cols, k.blocking.triangularProduct) / 8);
  for (let j = 0; j < B.cols; j += step) {
    const cols = Math.min(step, B.cols - j);
    k.gemm(block(C, 0, j, C.rows, cols), 'subtract', block(A, 0, j), block(B, j, j, B.rows - j, cols));
  }
}

/**
 * The inverse of lower triangular T. This is T⁻¹·I by substitution, with the same small residual, but
 * skipping the zeros makes it n³/3 flops instead of n³.
 */
export function invertLower(k: Kernels, T: View): View {
  const X = k.allocate(T.rows, T.rows);
  k.setUnitDiagonal(X);
  const solveRows = (start: number, n: number): void => {
    if (n <= k.blocking.triangularLeaf) {
      return k.solveTriangularLeaf(block(T, start, start, n, n), LOWER, block(X, start, 0, n, start + n));
    }
    const h = splitPoint(n, k.blocking.triangularLeaf);
    const middle = start + h;
    const T10 = block(T, middle, start, n - h, h);
    solveRows(start, h);
    if (h <= k.blocking.triangularProduct) {
      k.gemm(block(X, middle, 0, n - h, middle), 'subtract', T10, block(X, start, 0, h, middle));
    } else {
      k.gemm(block(X, middle, 0, n - h, start), 'subtract', T10, block(X, start, 0, h, start));
      subtractTriangularProduct(k, block(X, middle, start, n - h, h), T10, block(X, start, start, h, h));
    }
    solveRows(middle, n - h);
  };
  if (T.rows > 0) solveRows(0, T.rows);
  return X;
}
