/** The public types of the band factorizations. */
import type { IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import type { ComplexDType, DType, FloatArray } from '../../matrix/dtype.js';
import type { ComplexVectorLike, NumberList, VectorLike } from '../../matrix/input.js';
import type { ForeignArray } from '../../matrix/other-libraries.js';
import type { Options } from '../../scheduler/options.js';
import type { Cholesky, CholeskyOptions } from '../common/types.js';

/** The lower half of a band: `data[i * (bandwidth + 1) + d]` is A[i][i − d]. Where d > i it is not read. */
export interface BandMatrix {
  readonly n: number;
  /** The number of diagonals below the main one. */
  readonly bandwidth: number;
  readonly data: NumberList;
  readonly dtype?: DType;
}

/** Its entries are `{ re, im }`, or with a complex `dtype` two numbers each. */
export type ComplexBandMatrix =
  | (BandMatrix & { readonly dtype: ComplexDType })
  | (Omit<BandMatrix, 'data'> & { readonly data: ComplexVectorLike });

export interface BandFactor extends BandMatrix {
  readonly data: FloatArray;
  readonly dtype: DType;
}

export interface BandCholesky<T extends Scalar = number> extends Cholesky<T> {
  readonly bandwidth: number;
  /** L in the layout of a `BandMatrix`, with zeros where d > i. */
  bandedL(options?: Options): Promise<BandFactor>;
}

type AnyVector = VectorLike | ComplexVectorLike;

export interface BandOperations {
  choleskyBanded<A extends BandMatrix | ComplexBandMatrix, D extends DType = never>(
    A: A & IfComplex<A extends { readonly dtype: ComplexDType } ? A : A['data'], never, D>,
    options?: WithDType<CholeskyOptions, D>,
  ): Promise<BandCholesky<Complex>>;
  /** Factors a positive definite band matrix in O(n·b²) time and O(n·b) memory (LAPACK's pbtrf). */
  choleskyBanded(A: BandMatrix, options?: CholeskyOptions): Promise<BandCholesky>;
  choleskyTridiagonal<A extends AnyVector, B extends AnyVector, D extends DType = never>(
    diagonal: A & IfComplex<A, B, D>,
    offDiagonal: B,
    options?: WithDType<CholeskyOptions, D>,
  ): Promise<BandCholesky<Complex>>;
  /** Factors a positive definite tridiagonal matrix in O(n) (LAPACK's pttrf). `offDiagonal[i]` is A[i + 1][i]. */
  choleskyTridiagonal(
    diagonal: VectorLike | ForeignArray,
    offDiagonal: VectorLike | ForeignArray,
    options?: CholeskyOptions,
  ): Promise<BandCholesky>;
}
