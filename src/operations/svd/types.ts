/** The public types of the SVD, and of the operations that are read off it. */
import type { Scalar } from '../../matrix/complex.js';
import type { FloatArray } from '../../matrix/dtype.js';
import type { ComplexMatrixLike, MatrixLike, VectorInput } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';
import type { ResultOptions } from '../common/types.js';

/** Singular vectors to compute: min(rows, cols) of them, a whole basis, or the first so many. */
export type VectorCount = 'thin' | 'full' | number;

/** A = U·diag(S)·Vᴴ. A side of which no vector was asked for may be left out. */
export interface SvdFactors {
  readonly U?: MatrixLike | ComplexMatrixLike;
  /** All min(rows, cols) values, in any order: a list, or a diagonal matrix. */
  readonly S: VectorInput | MatrixLike;
  readonly V?: MatrixLike | ComplexMatrixLike;
}

/** An SVD of the caller's own. It may change A, and may return more vectors than `left` and `right` ask for. */
export type SvdFunction<T extends Scalar = number> = (
  A: Matrix<T>,
  request: { left: number; right: number; signal: AbortSignal | undefined },
) => SvdFactors | PromiseLike<SvdFactors>;

/** The options of `svd`. */
export interface SvdOptions<T extends Scalar = number> extends Options {
  left?: VectorCount;
  right?: VectorCount;
  /** Singular values below this are set to zero. */
  tolerance?: number;
  /** By default Jacobi's on the GPU, and the fastest on the CPU. Jacobi's keeps small values accurate. */
  method?: 'divide-and-conquer' | 'qr' | 'jacobi' | SvdFunction<T>;
  /** Past this many Jacobi sweeps, 60 by default, the call throws `ConvergenceError`. It makes Jacobi's the default. */
  maxSweeps?: number;
}

/** A = U·diag(S)·Vᴴ, in plain host memory. */
export interface SVD<T extends Scalar = number> {
  readonly U: Matrix<T>;
  /** Descending. */
  readonly S: FloatArray;
  readonly V: Matrix<T>;
  /** The values that a tolerance has left; if none was given, those above the default cutoff of `rank`. */
  readonly rank: number;
  /** Jacobi sweeps; 0 for the other methods. */
  readonly sweeps: number;
  /** Sets the values below `tolerance` to zero, in place. */
  truncate(tolerance: number): this;
  /** A copy of that column of U. Throws `ArgumentError` if it was not computed. */
  leftVector(index: number): FloatArray;
  /** The same for V. */
  rightVector(index: number): FloatArray;
  /** The best approximation of the given rank; by default, from all the vectors that were computed. */
  reconstruct(rank?: number, options?: ResultOptions): Promise<Matrix<T>>;
}

/** The options of `rank` and `nullSpace`. */
export interface CutoffOptions extends Options {
  /** Singular values at or below this count as zero. */
  tolerance?: number;
  /** The same, as a fraction of the largest. With neither it is NumPy's max(rows, cols)·2u, capped for long matrices. */
  rtol?: number;
}

/** The options of `pinv`. */
export interface PinvOptions extends CutoffOptions, ResultOptions {}
