/// <reference lib="esnext.disposable" preserve="true" />
/** The public types that several families share. */
import type { IfComplex } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import type { DType, FloatArray } from '../../matrix/dtype.js';
import type {
  ComplexMatrixLike,
  ComplexVectorLike,
  MatrixData,
  MatrixLike,
  VectorInput,
} from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';

/** The b of A·x = b: a flat list of n numbers, or an n × p matrix. */
export type RightHandSide = MatrixLike | VectorInput;

/** A complex b. A flat one is a list of `{ re, im }`, or has twice the length, with real and imaginary parts in turn. */
export type ComplexRightHandSide = ComplexMatrixLike | ComplexVectorLike;

/** A flat right-hand side gives a typed array, and a matrix gives a `Matrix`. */
export type Solution<B, T extends Scalar = number> = B extends VectorInput | ComplexVectorLike
  ? FloatArray
  : Matrix<T>;

/** The options of a call that gives a matrix or a vector. */
export interface ResultOptions extends Options {
  /** Write the result here. It may be an input, and stays as it was if the call fails. */
  out?: Destination;
}

/** The options of a solve. */
export interface TransposeOptions extends ResultOptions {
  /** Solve Aᵀ·x = b, or with `'conjugate'` Aᴴ·x = b. */
  transpose?: boolean | 'conjugate';
}

/** The options of `cholesky` and its band forms, which `lu` and `solve` have too. */
export interface CholeskyOptions extends Options {
  /** If false, skips the O(n²) condition estimate, so that only a pivot of exactly zero counts as singular. */
  estimateCondition?: boolean;
}

/** A determinant as sign·exp(logAbs). */
export interface SignedLog<T extends Scalar = number> {
  /** −1, 0 or 1; for a complex matrix, zero or a number of modulus 1. */
  sign: T;
  /** log|det A|; −Infinity where the determinant is zero. */
  logAbs: number;
}

/** The factors of a matrix. They hold back-end memory until `dispose()`, or failing that until they are garbage collected. */
export interface Factorization extends Disposable {
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;
  /** Frees the factors once running calls end. Later calls throw `DisposedError`. */
  dispose(): void;
}

/** What LU and Cholesky factorizations of an n × n matrix share. */
export interface SquareFactorization<T extends Scalar = number> extends Factorization {
  /** The x of A·x = b, in O(n²) for each column of b. Throws `SingularMatrixError` if A is singular. */
  solve<B extends RightHandSide | ComplexRightHandSide>(
    b: B & IfComplex<B, never, never>,
    options?: TransposeOptions,
  ): Promise<Solution<B, Complex>>;
  solve<B extends RightHandSide>(b: B, options?: TransposeOptions): Promise<Solution<B, T>>;
  /** A⁻¹. Throws `SingularMatrixError` if A is singular. */
  inverse(options?: ResultOptions): Promise<Matrix<T>>;
  /** The determinant, as a double. */
  det(options?: Options): Promise<T>;
  /** The determinant as sign·exp(logAbs). */
  slogdet(options?: Options): Promise<SignedLog<T>>;
  /** An estimate of 1 / (‖A‖₁·‖A⁻¹‖₁). */
  rcond(options?: Options): Promise<number>;
}

/** Where a result may be written. It must have the result's shape and, if it is typed, its type. */
export type Destination =
  | Matrix<Scalar>
  | { rows: number; cols: number; data: FloatArray | Scalar[]; dtype?: DType; layout?: MatrixData['layout'] }
  | FloatArray
  | Scalar[]
  | (Scalar[] | FloatArray)[];
