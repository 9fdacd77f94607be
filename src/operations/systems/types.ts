/** The public types of the calls that invert or solve. */
import type { DType, FloatArray } from '../../matrix/dtype.js';
import type { VectorLike } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import type { CholeskyOptions, ResultOptions, TransposeOptions } from '../common/types.js';

/** The options of `inverse`. */
export interface InverseOptions extends ResultOptions {
  /** Use Cholesky's method, at half the cost. A matrix that is not symmetric and positive definite is refused. */
  positiveDefinite?: boolean;
}

/** The options of `solve`. */
export interface SolveOptions extends TransposeOptions, InverseOptions, CholeskyOptions {}

/** The options of `solveTriangular`. */
export interface TriangularOptions extends TransposeOptions {
  /** Read the lower triangle. The default is the upper. */
  lower?: boolean;
  /** Take the diagonal to be ones. */
  unitDiagonal?: boolean;
}

/** Square matrices of one order, row-major, one after another. */
export interface MatrixBatch {
  readonly order: number;
  readonly data: VectorLike;
  readonly dtype?: DType;
}

/** The options of the batch calls. */
export interface BatchOptions extends Options {
  /** Write the result's `data` here. */
  out?: FloatArray;
}

/** The results for `count` matrices of one order. */
export interface BatchResult {
  count: number;
  order: number;
  /** One result after another. The inverse or solution for a singular matrix is zeros. Determinants are doubles. */
  data: FloatArray;
  /** 1 for each matrix that is singular to working precision. */
  singular: Uint8Array;
}
