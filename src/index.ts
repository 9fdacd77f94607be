export type { BackendName } from './backends/blocking.js';
export type { AdapterDescription, GpuCounts } from './backends/kernels.js';
export type { Complex, Scalar } from './matrix/complex.js';
export type { ComplexDType, DType, FloatArray, RealDType } from './matrix/dtype.js';
export {
  ArgumentError,
  BackendError,
  ConvergenceError,
  DisposedError,
  LinalgError,
  NonFiniteError,
  NotPositiveDefiniteError,
  ParseError,
  ShapeError,
  SingularMatrixError,
  type TableColumn,
  TooLargeError,
} from './matrix/errors.js';
export type {
  ComplexMatrixLike,
  ComplexVectorLike,
  MatrixData,
  MatrixLike,
  VectorLike,
} from './matrix/input.js';
export { Matrix, type MatrixOptions } from './matrix/matrix.js';
export * from './operations/index.js';
export * from './operations/context.js';
export * from './operations/estimate-memory.js';
export type * from './operations/common/types.js';
export type { MatmulOptions } from './operations/blas/types.js';
export type * from './operations/cholesky/types.js';
export type * from './operations/device/types.js';
export type * from './operations/diagnose/types.js';
export type * from './operations/eig/types.js';
export type * from './operations/eigh/types.js';
export type * from './operations/truncated-svd/types.js';
export type * from './operations/lu/types.js';
export type * from './operations/norms/types.js';
export type * from './operations/qr/types.js';
export type * from './operations/svd/types.js';
export type * from './operations/systems/types.js';
export type { BackendChoice, Options, Report } from './scheduler/options.js';
