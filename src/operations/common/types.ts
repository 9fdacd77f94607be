/// <reference lib="esnext.disposable" preserve="true" />
/** The public types of the operations and their results. */
import type { Complex, Scalar } from '../../matrix/complex.js';
import type { IfComplex } from '../../matrix/complex-types.js';
import type { DType, FloatArray } from '../../matrix/dtype.js';
import type { ComplexMatrixLike, ComplexVectorLike, MatrixLike, VectorLike } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';
import type { BandOperations } from '../cholesky/band-types.js';
import type { ComplexOperations } from '../complex-types.js';
import type { DiagnosisOperations } from '../diagnose/types.js';
import type { Destination } from './result.js';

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

export interface LuOptions extends Options {
  /** If false, skips the O(n²) condition estimate, so that only a pivot of exactly zero counts as singular. */
  estimateCondition?: boolean;
  /** If false, no row is moved, and a matrix whose elimination needs a swap is refused with `ArgumentError`. */
  pivoting?: boolean;
}

/** For a factorization whose pivots are chosen already. */
export type FromFactorsOptions = Omit<LuOptions, 'pivoting'>;

/** A vector p, where row i of L·U is row p[i] of A, or the matrix P of P·A = L·U. */
export type PermutationLike = VectorLike | MatrixLike;

export interface OneNormOptions extends Options {
  /** Estimate ‖A⁻¹‖₁, without forming the inverse. */
  inverse?: boolean;
}

/** A matrix that is known only by its products. A complex vector has real and imaginary parts in turn. */
export interface LinearOperator {
  readonly rows: number;
  readonly cols: number;
  /** Only a complex operator needs it. */
  readonly dtype?: DType;
  /** A·x */
  multiply(x: Float64Array): VectorLike | ComplexVectorLike | Promise<VectorLike | ComplexVectorLike>;
  /** Aᵀ·y, or Aᴴ·y for a complex operator. */
  multiplyAdjoint(y: Float64Array): ReturnType<LinearOperator['multiply']>;
}

export type CholeskyOptions = Pick<LuOptions, keyof Options | 'estimateCondition'>;

export interface InverseOptions extends ResultOptions {
  /** Use Cholesky's method, at half the cost. A matrix that is not symmetric and positive definite is refused. */
  positiveDefinite?: boolean;
}

export interface SolveOptions extends TransposeOptions, InverseOptions, CholeskyOptions {}

export interface TriangularOptions extends TransposeOptions {
  /** Read the lower triangle. The default is the upper. */
  lower?: boolean;
  /** Take the diagonal to be ones. */
  unitDiagonal?: boolean;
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
  L(options?: ResultOptions): Promise<Matrix<T>>;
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

/** A = L·Lᴴ. Unless A is positive definite, every method throws `NotPositiveDefiniteError`. */
export interface Cholesky<T extends Scalar = number> extends SquareFactorization<T> {
  readonly isPositiveDefinite: boolean;
  L(options?: ResultOptions): Promise<Matrix<T>>;
}

export interface QrOptions extends Options {
  /** Take the largest remaining column at each step, so that R's diagonal descends in size. */
  pivoting?: boolean;
}

export interface QrFactorOptions extends ResultOptions {
  /** Give Q square, or R with as many rows as A. The default is the thin factor. */
  full?: boolean;
}

export interface RefineOptions extends ResultOptions {
  /** Refine x with residuals in twice the precision. The default is true for up to 8 right-hand sides or a small problem. */
  refine?: boolean;
}

/** A·P = Q·R */
export interface QR<T extends Scalar = number> extends Factorization {
  /** Column j of Q·R is column `perm[j]` of A. */
  readonly perm: Int32Array;
  Q(options?: QrFactorOptions): Promise<Matrix<T>>;
  R(options?: QrFactorOptions): Promise<Matrix<T>>;
  /** The least-squares or minimum-norm solution. Throws `SingularMatrixError` unless A has full rank. */
  solve<B extends RightHandSide | ComplexRightHandSide>(
    b: B & IfComplex<B, never, never>,
    options?: RefineOptions,
  ): Promise<Solution<B, Complex>>;
  solve<B extends RightHandSide>(b: B, options?: RefineOptions): Promise<Solution<B, T>>;
}

export interface LstsqOptions extends RefineOptions {
  /** With the columns scaled to unit length, one within this distance of the others' span is dependent. */
  rtol?: number;
  /**
   * If false, the rank is that of `rank(A, { rtol })`, as in NumPy: a column that is tiny beside the others
   * counts as rounding noise, and not as data in small units.
   */
  scaleColumns?: boolean;
}

export interface LstsqResult<X = FloatArray | Matrix> {
  x: X;
  rank: number;
  /** ‖b − A·x‖₂; for several right-hand sides, the Frobenius norm. */
  residualNorm: number;
  /** ‖b − A·x‖₂ for each right-hand side. */
  residualNorms: Float64Array;
}

/** Singular vectors to compute: min(rows, cols) of them, a whole basis, or the first so many. */
export type VectorCount = 'thin' | 'full' | number;

/** A = U·diag(S)·Vᴴ. A side of which no vector was asked for may be left out. */
export interface SvdFactors {
  readonly U?: MatrixLike | ComplexMatrixLike;
  /** All min(rows, cols) values, in any order: a list, or a diagonal matrix. */
  readonly S: VectorLike | MatrixLike;
  readonly V?: MatrixLike | ComplexMatrixLike;
}

/** An SVD of the caller's own. It may change A, and may return more vectors than `left` and `right` ask for. */
export type SvdFunction<T extends Scalar = number> = (
  A: Matrix<T>,
  request: { left: number; right: number; signal: AbortSignal | undefined },
) => SvdFactors | PromiseLike<SvdFactors>;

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
  leftVector(index: number): FloatArray;
  rightVector(index: number): FloatArray;
  /** The best approximation of the given rank; by default, from all the vectors that were computed. */
  reconstruct(rank?: number, options?: ResultOptions): Promise<Matrix<T>>;
}

export interface CutoffOptions extends Options {
  /** Singular values at or below this count as zero. */
  tolerance?: number;
  /** The same, as a fraction of the largest. With neither it is NumPy's max(rows, cols)·2u, capped for long matrices. */
  rtol?: number;
}

export interface PinvOptions extends CutoffOptions, ResultOptions {}

export type NormKind = 1 | 2 | 'inf' | 'fro' | (number & {});

export interface NormOptions extends Options {
  /** 1, 2, Infinity (or `'inf'`) or `'fro'`. */
  ord?: NormKind;
}

/** Square matrices of one order, row-major, one after another. */
export interface MatrixBatch {
  readonly order: number;
  readonly data: VectorLike;
  readonly dtype?: DType;
}

export interface BatchOptions extends Options {
  /** Write the result's `data` here. */
  out?: FloatArray;
}

export interface BatchResult {
  count: number;
  order: number;
  /** One result after another. The inverse or solution for a singular matrix is zeros. Determinants are doubles. */
  data: FloatArray;
  /** 1 for each matrix that is singular to working precision. */
  singular: Uint8Array;
}

/** The project's `GPUBuffer` type where it has WebGPU declarations. */
export type GpuBuffer = typeof globalThis extends { GPUBuffer: { prototype: infer Buffer } }
  ? Buffer
  : { readonly size: number };

/** An f32 matrix on the GPU, row-major with no padding. */
export interface DeviceMatrix extends Disposable {
  readonly rows: number;
  readonly cols: number;
  readonly dtype: 'f32';
  /** One that the library made has the usages STORAGE, COPY_SRC and COPY_DST. */
  readonly buffer: GpuBuffer;
  readonly byteOffset: number;
  read(options?: ResultOptions): Promise<Matrix>;
  /** Destroys the buffer, unless it came from `fromBuffer`. */
  dispose(): void;
}

export interface BufferLayout {
  rows: number;
  cols: number;
  byteOffset?: number;
}

export interface DeviceOptions extends Options {
  /** Copy the result into this matrix's buffer, which needs COPY_DST usage. It may be an input. */
  out?: DeviceMatrix;
}

export interface DeviceSolveOptions extends DeviceOptions, CholeskyOptions {
  transpose?: boolean | 'conjugate';
}

/** The LU factorization of a matrix on the GPU. Its solutions and its inverse stay there. */
export interface DeviceLU extends Omit<LU, 'solve' | 'inverse' | 'updateColumn' | 'refactor'> {
  refactor(B: DeviceMatrix, options?: LuOptions): Promise<void>;
  solve(b: DeviceMatrix | RightHandSide, options?: DeviceSolveOptions): Promise<DeviceMatrix>;
  inverse(options?: DeviceOptions): Promise<DeviceMatrix>;
}

/** The operations, with the types that they have for real matrices. */
interface RealOperations {
  /** A⁻¹, by LU with partial pivoting (LAPACK's getrf and getri). */
  inverse(A: MatrixLike, options?: InverseOptions): Promise<Matrix>;
  inverse(A: DeviceMatrix, options?: DeviceOptions): Promise<DeviceMatrix>;
  /** The x of A·x = b, for one right-hand side or many (LAPACK's gesv). */
  solve<B extends RightHandSide>(A: MatrixLike, b: B, options?: SolveOptions): Promise<Solution<B>>;
  solve(
    A: DeviceMatrix,
    b: DeviceMatrix | RightHandSide,
    options?: DeviceSolveOptions,
  ): Promise<DeviceMatrix>;
  solve(A: MatrixLike, b: DeviceMatrix, options?: DeviceSolveOptions): Promise<DeviceMatrix>;
  /** The x of T·x = b, reading one triangle of T (LAPACK's trtrs). */
  solveTriangular<B extends RightHandSide>(
    T: MatrixLike,
    b: B,
    options?: TriangularOptions,
  ): Promise<Solution<B>>;
  matmul<B extends RightHandSide>(A: MatrixLike, B: B, options?: ResultOptions): Promise<Solution<B>>;
  matmul(A: DeviceMatrix, B: DeviceMatrix | RightHandSide, options?: DeviceOptions): Promise<DeviceMatrix>;
  matmul(A: MatrixLike, B: DeviceMatrix, options?: DeviceOptions): Promise<DeviceMatrix>;
  /** The determinant; ±Infinity or 0 only if it lies beyond the range of a double. */
  det(A: MatrixLike | DeviceMatrix, options?: Options): Promise<number>;
  slogdet(A: MatrixLike | DeviceMatrix, options?: Options): Promise<SignedLog>;
  /** An estimate of 1 / (‖A‖₁·‖A⁻¹‖₁), from 0 to 1 (LAPACK's gecon). */
  rcond(A: MatrixLike | ComplexMatrixLike | DeviceMatrix, options?: Options): Promise<number>;
  /** Factors once for many solves, with LAPACK's pivots (getrf). */
  lu(A: MatrixLike, options?: LuOptions): Promise<LU>;
  lu(A: DeviceMatrix, options?: LuOptions): Promise<DeviceLU>;
  /** The factorization of A = Pᵀ·L·U, from triangular factors that the caller has. */
  luFromFactors(
    L: MatrixLike,
    U: MatrixLike,
    permutation?: PermutationLike | FromFactorsOptions,
    options?: FromFactorsOptions,
  ): Promise<LU>;
  /** A lower bound on ‖A‖₁ or ‖A⁻¹‖₁, nearly always within a factor of 3 (LAPACK's lacn2). */
  estimateOneNorm(
    A: MatrixLike | ComplexMatrixLike | SquareFactorization<Scalar> | DeviceLU | LinearOperator,
    options?: OneNormOptions,
  ): Promise<number>;
  /** Factors a symmetric or Hermitian positive definite matrix (LAPACK's potrf). */
  cholesky(A: MatrixLike, options?: CholeskyOptions): Promise<Cholesky>;
  /** Householder QR (LAPACK's geqrf and geqp3). */
  qr(A: MatrixLike, options?: QrOptions): Promise<QR>;
  /** The singular value decomposition. */
  svd(A: MatrixLike, options?: SvdOptions): Promise<SVD>;
  /** The x that minimizes ‖b − A·x‖₂, and the shortest such x if there are many (LAPACK's gelsy). */
  lstsq<B extends RightHandSide>(
    A: MatrixLike,
    b: B,
    options?: LstsqOptions,
  ): Promise<LstsqResult<Solution<B>>>;
  /** The Moore–Penrose pseudoinverse. */
  pinv(A: MatrixLike, options?: PinvOptions): Promise<Matrix>;
  /** The number of singular values above the cutoff. */
  rank(A: MatrixLike | ComplexMatrixLike, options?: CutoffOptions): Promise<number>;
  /** An orthonormal basis of the null space, as columns. */
  nullSpace(A: MatrixLike, options?: CutoffOptions): Promise<Matrix>;
  /** The condition number, in the 2-norm by default; Infinity where it does not exist. */
  cond(A: MatrixLike | ComplexMatrixLike, ord?: NormKind | NormOptions, options?: Options): Promise<number>;
  /** A norm of a matrix or of a flat vector, the Frobenius norm by default. */
  norm(
    A: RightHandSide | ComplexRightHandSide,
    ord?: NormKind | NormOptions,
    options?: Options,
  ): Promise<number>;
  /** The inverses of many matrices of one order. It is quickest for orders up to 32. */
  inverseBatch(
    matrices: MatrixBatch | readonly (MatrixLike | ComplexMatrixLike)[],
    options?: BatchOptions,
  ): Promise<BatchResult>;
  /** `b` holds one vector for each matrix, one after another or one to a row. */
  solveBatch(
    matrices: MatrixBatch | readonly (MatrixLike | ComplexMatrixLike)[],
    b: RightHandSide | ComplexRightHandSide,
    options?: BatchOptions,
  ): Promise<BatchResult>;
  detBatch(
    matrices: MatrixBatch | readonly (MatrixLike | ComplexMatrixLike)[],
    options?: BatchOptions,
  ): Promise<BatchResult>;
  /** Copies an f32 matrix, or a flat vector as one column, to the GPU. */
  toDevice(A: RightHandSide, options?: Options): Promise<DeviceMatrix>;
  /** Wraps a buffer of the context's device, without copying it. It needs COPY_SRC usage. */
  fromBuffer(buffer: GpuBuffer, layout: BufferLayout): Promise<DeviceMatrix>;
}

export type Operations = ComplexOperations & RealOperations & DiagnosisOperations & BandOperations;

/** All the operations, with back ends of their own. */
export interface Context extends Operations, Disposable {
  /** Frees the workers and GPU resources. Later calls, and its factorizations, throw `DisposedError`. */
  dispose(): void;
}

// WebGPU's objects are typed by their shape, so that a project needs no WebGPU declarations to use ours.
export interface GpuDeviceLike {
  readonly queue: unknown;
  createBuffer(descriptor: never): unknown;
}

export interface GpuLike {
  requestAdapter(options?: never): Promise<unknown>;
}

export interface ContextOptions {
  /** A `GPUDevice` to work on. It is never destroyed, and never replaced if it is lost. */
  device?: GpuDeviceLike;
  /** Where to ask for an adapter. The default is `navigator.gpu`, or in Node the `webgpu` package. */
  gpu?: GpuLike;
  /** For the CPU back end, where memory can be shared. The default is one for each core. */
  threads?: number;
}
