/** The public types of QR and least squares. */
import type { IfComplex } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import type { FloatArray } from '../../matrix/dtype.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';
import type {
  ComplexRightHandSide,
  Factorization,
  ResultOptions,
  RightHandSide,
  Solution,
} from '../common/types.js';

/** The options of `qr`. */
export interface QrOptions extends Options {
  /** Take the largest remaining column at each step, so that R's diagonal descends in size. */
  pivoting?: boolean;
}

/** The options of `Q` and `R`. */
export interface QrFactorOptions extends ResultOptions {
  /** Give Q square, or R with as many rows as A. The default is the thin factor. */
  full?: boolean;
}

/** The options of a least-squares solve. */
export interface RefineOptions extends ResultOptions {
  /** Refine x with residuals in twice the precision. The default is true for up to 8 right-hand sides or a small problem. */
  refine?: boolean;
}

/** A·P = Q·R for an m × n matrix. */
export interface QR<T extends Scalar = number> extends Factorization {
  /** Column j of Q·R is column `perm[j]` of A. */
  readonly perm: Int32Array;
  /** m × min(m, n), or m × m, with orthonormal columns. */
  Q(options?: QrFactorOptions): Promise<Matrix<T>>;
  /** min(m, n) × n, or m × n, upper triangular. */
  R(options?: QrFactorOptions): Promise<Matrix<T>>;
  /** The least-squares or minimum-norm solution. Throws `SingularMatrixError` unless A has full rank. */
  solve<B extends RightHandSide | ComplexRightHandSide>(
    b: B & IfComplex<B, never, never>,
    options?: RefineOptions,
  ): Promise<Solution<B, Complex>>;
  solve<B extends RightHandSide>(b: B, options?: RefineOptions): Promise<Solution<B, T>>;
}

/** The options of `lstsq`. */
export interface LstsqOptions extends RefineOptions {
  /** With the columns scaled to unit length, one within this distance of the others' span is dependent. */
  rtol?: number;
  /**
   * If false, the rank is that of `rank(A, { rtol })`, as in NumPy: a column that is tiny beside the others
   * counts as rounding noise, and not as data in small units.
   */
  scaleColumns?: boolean;
}

/** The solution x, in the form of b, with the rank that A was found to have. */
export interface LstsqResult<X = FloatArray | Matrix> {
  x: X;
  rank: number;
  /** ‖b − A·x‖₂; for several right-hand sides, the Frobenius norm. */
  residualNorm: number;
  /** ‖b − A·x‖₂ for each right-hand side. */
  residualNorms: Float64Array;
}
