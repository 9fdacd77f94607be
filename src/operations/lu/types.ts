/** The public types of LU. */
import type { Scalar } from '../../matrix/complex.js';
import type { ComplexMatrixLike, MatrixLike, VectorInput } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';
import type {
  CholeskyOptions,
  ComplexRightHandSide,
  ResultOptions,
  RightHandSide,
  SquareFactorization,
} from '../common/types.js';

/** The options of `lu` and `refactor`. */
export interface LuOptions extends CholeskyOptions {
  /** If false, no row is moved, and a matrix whose elimination needs a swap is refused with `ArgumentError`. */
  pivoting?: boolean;
}

/** The options of `luFromFactors`, whose pivots are chosen already. */
export type FromFactorsOptions = Omit<LuOptions, 'pivoting'>;

/** A vector p, where row i of L·U is row p[i] of A, or the matrix P of P·A = L·U. */
export type PermutationLike = VectorInput | MatrixLike;

/** P·A = L·U. For a matrix that is not square, only the factors can be had. */
export interface LU<T extends Scalar = number> extends SquareFactorization<T> {
  /** Singular to working precision. For a matrix that is not square: a pivot is exactly zero. */
  readonly isSingular: boolean;
  /** Row i of L·U is row `perm[i]` of A. */
  readonly perm: Int32Array;
  /** Row i of A is row `inversePerm[i]` of L·U. */
  readonly inversePerm: Int32Array;
  /** The sign of the permutation. */
  readonly parity: 1 | -1;
  /** Whether any row has moved. */
  readonly hasRowSwaps: boolean;
  /** m × min(m, n), lower triangular with ones on its diagonal. */
  L(options?: ResultOptions): Promise<Matrix<T>>;
  /** min(m, n) × n, upper triangular. Throws `NonFiniteError` if it has overflowed. */
  U(options?: ResultOptions): Promise<Matrix<T>>;
  /** U, with L below its diagonal. */
  packed(options?: ResultOptions): Promise<Matrix<T>>;
  /** Pᵀ·L·U, which is A but for the rounding errors of the factors. */
  reconstruct(options?: ResultOptions): Promise<Matrix<T>>;
  /** The entries of U's diagonal whose size exceeds `threshold`, 0 by default. For the rank, `rank` is reliable. */
  countPivots(threshold?: number, options?: Options): Promise<number>;
  /**
   * Replaces column j of a square A, in O(n²) but for an occasional refactoring. If a regular matrix would
   * become singular, it throws `SingularMatrixError`. A call that fails changes nothing.
   */
  updateColumn(j: number, column: RightHandSide | ComplexRightHandSide, options?: Options): Promise<void>;
  /** Factors B, which has A's shape, in the memory of A's factors. A cancel may leave no factors. */
  refactor(B: MatrixLike | ComplexMatrixLike, options?: LuOptions): Promise<void>;
}
