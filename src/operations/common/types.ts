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
  VectorLike,
} from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';

export type RightHandSide = MatrixLike | VectorLike;

/** A flat one is a list of `{ re, im }`, or has twice the length, with real and imaginary parts in turn. */
export type ComplexRightHandSide = ComplexMatrixLike | ComplexVectorLike;

/** A flat right-hand side gives a typed array, and a matrix gives a `Matrix`. */
export type Solution<B, T extends Scalar = number> = B extends VectorLike | ComplexVectorLike
  ? FloatArray
  : Matrix<T>;

export interface ResultOptions extends Options {
  /** Write the result here. It may be an input, and stays as it was if the call fails. */
  out?: Destination;
}

export interface TransposeOptions extends ResultOptions {
  /** Solve Aᵀ·x = b, or with `'conjugate'` Aᴴ·x = b. */
  transpose?: boolean | 'conjugate';
}

/** The options of `cholesky` and its band forms, which `lu` and `solve` have too. */
export interface CholeskyOptions extends Options {
  /** If false, skips the O(n²) condition estimate, so that only a pivot of exactly zero counts as singular. */
  estimateCondition?: boolean;
}

export interface SignedLog<T extends Scalar = number> {
  /** −1, 0 or 1; for a complex matrix, zero or a number of modulus 1. */
  sign: T;
  /** log|det A|; −Infinity where the determinant is zero. */
  logAbs: number;
}

/** It holds back-end memory until `dispose()`, or failing that until it is garbage collected. */
export interface Factorization extends Disposable {
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;
  dispose(): void;
}

export interface SquareFactorization<T extends Scalar = number> extends Factorization {
  solve<B extends RightHandSide | ComplexRightHandSide>(
    b: B & IfComplex<B, never, never>,
    options?: TransposeOptions,
  ): Promise<Solution<B, Complex>>;
  solve<B extends RightHandSide>(b: B, options?: TransposeOptions): Promise<Solution<B, T>>;
  inverse(options?: ResultOptions): Promise<Matrix<T>>;
  det(options?: Options): Promise<T>;
  slogdet(options?: Options): Promise<SignedLog<T>>;
  rcond(options?: Options): Promise<number>;
}

/** Where a result may be written. It must have the result's shape and, if it is typed, its type. */
export type Destination =
  | Matrix<Scalar>
  | { rows: number; cols: number; data: FloatArray | Scalar[]; dtype?: DType; layout?: MatrixData['layout'] }
  | FloatArray
  | Scalar[]
  | (Scalar[] | FloatArray)[];
