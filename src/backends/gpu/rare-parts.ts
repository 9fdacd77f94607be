/** The WGSL that a real LU or Cholesky factorization does not need. It loads when a shader first asks for it. */
export { default as complex } from '../../../shaders/complex.wgsl?raw';
export { default as householder } from '../../../shaders/householder.wgsl?raw';
export { default as jacobiApply } from '../../../shaders/jacobi-apply.wgsl?raw';
export { default as jacobiGram } from '../../../shaders/jacobi-gram.wgsl?raw';
export { default as jacobiPair } from '../../../shaders/jacobi-pair.wgsl?raw';
export { default as jacobiRotations } from '../../../shaders/jacobi-rotations.wgsl?raw';
export { default as jacobiRound } from '../../../shaders/jacobi-round.wgsl?raw';
export { default as qrPanel } from '../../../shaders/qr-panel.wgsl?raw';
export { default as qrPivot } from '../../../shaders/qr-pivot.wgsl?raw';
export { default as qrReflect } from '../../../shaders/qr-reflect.wgsl?raw';
export { default as smallProblems } from '../../../shaders/small-problems.wgsl?raw';
