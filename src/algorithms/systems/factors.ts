/** Factorizations Ã = F·U of a scaled matrix, where U is upper triangular and F is Pᵀ·L, Q or Uᴴ. */
import type { Kernels, Triangle } from '../../backends/kernels.js';
import { type View, transpose } from '../../backends/view.js';
import { moduli } from '../../matrix/complex.js';
import { type Dense, partsOf } from '../../matrix/dtype.js';
import { LOWER, UPPER, invertLower, solveTriangular } from '../blas/triangular.js';

/** Whatever can apply the inverse of a square matrix. */
export interface Solver {
  /** The matrix that `solveInPlace` inverts has row `rowOrder[i]` as its row i. */
  readonly rowOrder?: Int32Array;
  solveInPlace(k: Kernels, B: View, transposed: boolean): void;
}

export interface Factors extends Solver {
  readonly method: 'lu' | 'qr' | 'cholesky';
  /** All that the factorization holds. The first has U as its upper triangle. */
  readonly views: readonly View[];
  /** One row, whose product times `sign` is det Ã. */
  readonly pivots: Dense;
  readonly sign: 1 | -1;
  /** How far the entries of the factors exceed the columns of Ã. Rounding errors grow with it. */
  readonly growth: number;
  /** The adjoint of the inverse, in n³·4/3 flops. Solving by rows like this keeps X·A − I small. */
  invertTransposed(k: Kernels): View;
}

export function triangularSolver(T: View, triangle: Triangle): Solver {
  const flipped = { ...triangle, lower: !triangle.lower };
  return {
    solveInPlace: (k, B, transposed) =>
      solveTriangular(k, transposed ? transpose(T) : T, transposed ? flipped : triangle, B),
  };
}

/** The solves that follow from U and a way to apply F⁻¹ or F⁻ᴴ. */
export function solvesWith(
  U: View,
  undoF: Solver['solveInPlace'],
): Pick<Factors, 'solveInPlace' | 'invertTransposed'> {
  return {
    solveInPlace(k, B, transposed) {
      if (transposed) solveTriangular(k, transpose(U), LOWER, B);
      undoF(k, B, transposed);
      if (!transposed) solveTriangular(k, U, UPPER, B);
    },
    invertTransposed(k) {
      const X = invertLower(k, transpose(U));
      undoF(k, X, true);
      return X;
    },
  };
}

/** The first `count` entries of the diagonal that `summarize` found. */
export function diagonalOf(summary: Dense, count: number): Dense {
  return {
    rows: 1,
    cols: count,
    dtype: summary.dtype,
    data: summary.data.subarray(0, count * partsOf(summary)),
  };
}

/**
 * Ã's columns have 1-norms near 1, and then partial pivoting keeps the entries of U near 1 on all but
 * contrived matrices. Beyond this limit the residual would no longer pass LAPACK's tests.
 */
export function growthLimit(order: number): number {
  return 16 + Math.sqrt(order);
}

export function isStable({ growth, pivots }: Factors): boolean {
  return growth <= growthLimit(pivots.cols);
}

/** −1 if there is none. */
export function firstZeroPivot({ pivots }: Factors): number {
  return moduli(pivots.data, pivots).indexOf(0);
}

export function hasZeroPivot(factors: Factors): boolean {
  return firstZeroPivot(factors) >= 0;
}
