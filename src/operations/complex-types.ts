import type { IfComplex, WithDType } from '../matrix/complex-types.js';
import type { Complex } from '../matrix/complex.js';
import type { DType } from '../matrix/dtype.js';
import type { ComplexMatrixLike, MatrixLike } from '../matrix/input.js';
import type { Matrix } from '../matrix/matrix.js';
import type { Options } from '../scheduler/options.js';
import type {
  Cholesky,
  CholeskyOptions,
  ComplexRightHandSide,
  CutoffOptions,
  FromFactorsOptions,
  InverseOptions,
  LU,
  LstsqOptions,
  LstsqResult,
  LuOptions,
  PermutationLike,
  PinvOptions,
  QR,
  QrOptions,
  ResultOptions,
  RightHandSide,
  SVD,
  SignedLog,
  Solution,
  SolveOptions,
  SvdOptions,
  TriangularOptions,
} from './common/types.js';

type AnyMatrix = MatrixLike | ComplexMatrixLike;
type AnyRightHand = RightHandSide | ComplexRightHandSide;

/** The overloads that match when an operand or `dtype` is known to be complex. */
export interface ComplexOperations {
  inverse<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<InverseOptions, D>,
  ): Promise<Matrix<Complex>>;
  solve<B extends AnyRightHand, A extends AnyMatrix = never, D extends DType = never>(
    A: A & IfComplex<A, B, D>,
    b: B,
    options?: WithDType<SolveOptions, D>,
  ): Promise<Solution<B, Complex>>;
  solveTriangular<B extends AnyRightHand, A extends AnyMatrix = never, D extends DType = never>(
    A: A & IfComplex<A, B, D>,
    b: B,
    options?: WithDType<TriangularOptions, D>,
  ): Promise<Solution<B, Complex>>;
  matmul<B extends AnyRightHand, A extends AnyMatrix = never, D extends DType = never>(
    A: A & IfComplex<A, B, D>,
    b: B,
    options?: WithDType<ResultOptions, D>,
  ): Promise<Solution<B, Complex>>;
  det<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<Options, D>,
  ): Promise<Complex>;
  slogdet<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<Options, D>,
  ): Promise<SignedLog<Complex>>;
  lu<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<LuOptions, D>,
  ): Promise<LU<Complex>>;
  luFromFactors<L extends AnyMatrix, U extends AnyMatrix, D extends DType = never>(
    L: L & IfComplex<L, U, D>,
    U: U,
    permutation?: PermutationLike | WithDType<FromFactorsOptions, D>,
    options?: WithDType<FromFactorsOptions, D>,
  ): Promise<LU<Complex>>;
  cholesky<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<CholeskyOptions, D>,
  ): Promise<Cholesky<Complex>>;
  qr<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<QrOptions, D>,
  ): Promise<QR<Complex>>;
  svd<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<SvdOptions<Complex>, D>,
  ): Promise<SVD<Complex>>;
  svd<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<SvdOptions, D>,
  ): Promise<SVD<Complex>>;
  lstsq<B extends AnyRightHand, A extends AnyMatrix = never, D extends DType = never>(
    A: A & IfComplex<A, B, D>,
    b: B,
    options?: WithDType<LstsqOptions, D>,
  ): Promise<LstsqResult<Solution<B, Complex>>>;
  pinv<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<PinvOptions, D>,
  ): Promise<Matrix<Complex>>;
  nullSpace<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<CutoffOptions, D>,
  ): Promise<Matrix<Complex>>;
}
