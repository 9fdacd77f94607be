/** The public types of matrices that stay on the GPU. */
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';
import type { Cholesky } from '../cholesky/types.js';
import type { CholeskyOptions, ResultOptions, RightHandSide } from '../common/types.js';
import type { LU, LuOptions } from '../lu/types.js';
import type { QR, RefineOptions } from '../qr/types.js';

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
  /** A copy on the host. Throws `BackendError` if the device was lost. */
  read(options?: ResultOptions): Promise<Matrix>;
  /** Destroys the buffer, unless it came from `fromBuffer`. */
  dispose(): void;
}

/** The shape of a matrix in a buffer, and where it starts: at a multiple of 4 bytes. */
export interface BufferLayout {
  rows: number;
  cols: number;
  byteOffset?: number;
}

/** The options of a call whose result stays on the GPU. */
export interface DeviceOptions extends Options {
  /** Copy the result into this matrix's buffer, which needs COPY_DST usage. It may be an input. */
  out?: DeviceMatrix;
}

/** The options O, for a call whose result stays on the GPU. */
export type WithDeviceOut<O> = Omit<O, 'out'> & DeviceOptions;

/** The options of a solve on the GPU. */
export interface DeviceSolveOptions extends DeviceOptions, CholeskyOptions {
  transpose?: boolean | 'conjugate';
}

/** The methods of a factorization whose results stay on the GPU. */
interface DeviceSolver {
  solve(b: DeviceMatrix | RightHandSide, options?: DeviceSolveOptions): Promise<DeviceMatrix>;
  inverse(options?: DeviceOptions): Promise<DeviceMatrix>;
}

/** The LU factorization of a matrix on the GPU. Its solutions and its inverse stay there. */
export interface DeviceLU extends Omit<LU, 'solve' | 'inverse' | 'updateColumn' | 'refactor'>, DeviceSolver {
  refactor(B: DeviceMatrix, options?: LuOptions): Promise<void>;
}

/** The Cholesky factorization of a matrix on the GPU. Its solutions and its inverse stay there. */
export interface DeviceCholesky extends Omit<Cholesky, 'solve' | 'inverse'>, DeviceSolver {}

/** The QR factorization of a matrix on the GPU. Its solutions stay there. */
export interface DeviceQR extends Omit<QR, 'solve'> {
  solve(b: DeviceMatrix | RightHandSide, options?: WithDeviceOut<RefineOptions>): Promise<DeviceMatrix>;
}
