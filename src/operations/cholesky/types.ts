/** The public types of Cholesky's method, dense and banded. */
import type { Scalar } from '../../matrix/complex.js';
import type { ComplexDType, DType, FloatArray } from '../../matrix/dtype.js';
import type { ComplexVectorLike, VectorLike } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';
import type { ResultOptions, SquareFactorization } from '../common/types.js';

/** A = L·Lᴴ. Unless A is positive definite, every method throws `NotPositiveDefiniteError`. */
export interface Cholesky<T extends Scalar = number> extends SquareFactorization<T> {
  readonly isPositiveDefinite: boolean;
  /** n × n, lower triangular with a positive diagonal. */
  L(options?: ResultOptions): Promise<Matrix<T>>;
}

/** The lower half of a band: `data[i * (bandwidth + 1) + d]` is A[i][i − d]. Where d > i it is not read. */
export interface BandMatrix {
  readonly n: number;
  /** The number of diagonals below the main one. */
  readonly bandwidth: number;
  readonly data: VectorLike;
  readonly dtype?: DType;
}

/** A complex band. Its entries are `{ re, im }`, or with a complex `dtype` two numbers each. */
export type ComplexBandMatrix =
  | (BandMatrix & { readonly dtype: ComplexDType })
  | (Omit<BandMatrix, 'data'> & { readonly data: ComplexVectorLike });

/** The L of a band matrix, in the layout of a `BandMatrix`. */
export interface BandFactor extends BandMatrix {
  readonly data: FloatArray;
  readonly dtype: DType;
}

/** A = L·Lᴴ for a band matrix. `L()` and `inverse()` are dense, n × n. */
export interface BandCholesky<T extends Scalar = number> extends Cholesky<T> {
  readonly bandwidth: number;
  /** L in the layout of a `BandMatrix`, with zeros where d > i. */
  bandedL(options?: Options): Promise<BandFactor>;
}
