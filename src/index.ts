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
export type {
  BandCholesky,
  BandFactor,
  BandMatrix,
  ComplexBandMatrix,
} from './operations/cholesky/band-types.js';
export { createContext } from './operations/context.js';
export * from './operations/default-context.js';
export type {
  ColumnDependency,
  CorrelatedPair,
  DiagnoseOptions,
  Diagnosis,
  RowDependency,
} from './operations/diagnose/types.js';
export {
  type MemoryEstimate,
  type OperationName,
  type ProblemSize,
  estimateMemory,
} from './operations/common/memory.js';
export type { Destination } from './operations/common/result.js';
export type * from './operations/common/types.js';
export type { BackendChoice, Options, Report } from './scheduler/options.js';
