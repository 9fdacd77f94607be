/** Blocked Cholesky. It works on the upper triangle, A = Uᴴ·U, where every solve is from the left. */
import type { Kernels } from '../../backends/kernels.js';
import { type View, block, transpose } from '../../backends/view.js';
import { LOWER, invertLower, solveTriangular, splitPoint } from '../blas/triangular.js';

/** C ← C − Aᴴ·A in the upper triangle (LAPACK's herk). Small blocks on the diagonal are done whole. */
function subtractGram(k: Kernels, C: View, A: View): void {
  if (C.rows <= k.blocking.triangularProduct) return k.gemm(C, 'subtract', transpose(A), A);
  const h = splitPoint(C.rows, k.blocking.triangularProduct);
  const [A0, A1] = [block(A, 0, 0, A.rows, h), block(A, 0, h)];
  subtractGram(k, block(C, 0, 0, h, h), A0);
  k.gemm(block(C, 0, h, h), 'subtract', transpose(A0), A1);
  subtractGram(k, block(C, h, h), A1);
}

/** A = Uᴴ·U in place (LAPACK's potrf2). What is left below the diagonal means nothing. */
export function factorCholesky(k: Kernels, A: View): void {
  if (A.rows === 0) return;
  const leaf = A.imaginary ? k.blocking.luPanel : k.blocking.choleskyLeaf;
  if (A.rows <= leaf) return k.factorCholeskyLeaf(A);
  const h = splitPoint(A.rows, leaf);
  const [A00, A01, A11] = [block(A, 0, 0, h, h), block(A, 0, h, h), block(A, h, h)];
  factorCholesky(k, A00);
  solveTriangular(k, transpose(A00), LOWER, A01);
  subtractGram(k, A11, A01);
  factorCholesky(k, A11);
}

/** The upper triangle of (Uᴴ·U)⁻¹ = Wᴴ·W with W = U⁻ᴴ, in 2n³/3 flops (LAPACK's potri). */
export function invertCholesky(k: Kernels, U: View): View {
  const n = U.rows;
  const W = invertLower(k, transpose(U));
  const X = k.allocate(n, n);
  const step = Math.max(k.blocking.triangularProduct, splitPoint(n, k.blocking.triangularProduct) / 8);
  for (let j = 0; j < n; j += step) {
    // These columns of W are zero above row j.
    const end = Math.min(n, j + step);
    k.gemm(
      block(X, 0, j, end, end - j),
      'set',
      transpose(block(W, j, 0, n - j, end)),
      block(W, j, j, n - j, end - j),
    );
  }
  k.release(W);
  return X;
}
