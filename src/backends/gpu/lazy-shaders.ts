/** The WGSL that a real inverse does not need. It loads when a shader first asks for it. */
export { default as choleskyLeaf } from '../../../shaders/cholesky/cholesky-leaf.wgsl?raw';
export { default as complex } from '../../../shaders/common/complex.wgsl?raw';
export { default as exactProduct } from '../../../shaders/device/exact-product.wgsl?raw';
export { default as householder } from '../../../shaders/qr/householder.wgsl?raw';
export { default as jacobiApply } from '../../../shaders/svd/jacobi-apply.wgsl?raw';
export { default as jacobiGram } from '../../../shaders/svd/jacobi-gram.wgsl?raw';
export { default as jacobiPair } from '../../../shaders/svd/jacobi-pair.wgsl?raw';
export { default as jacobiRotations } from '../../../shaders/svd/jacobi-rotations.wgsl?raw';
export { default as jacobiRound } from '../../../shaders/svd/jacobi-round.wgsl?raw';
export { default as negate } from '../../../shaders/common/negate.wgsl?raw';
export { default as normStep } from '../../../shaders/systems/norm-step.wgsl?raw';
export { default as qrPanel } from '../../../shaders/qr/qr-panel.wgsl?raw';
export { default as qrPivot } from '../../../shaders/qr/qr-pivot.wgsl?raw';
export { default as qrProject } from '../../../shaders/qr/qr-project.wgsl?raw';
export { default as qrRecords } from '../../../shaders/qr/qr-records.wgsl?raw';
export { default as smallProblems } from '../../../shaders/systems/small-problems.wgsl?raw';
