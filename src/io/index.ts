export type { MatrixFormat, ReadMatrixOptions, Skipped } from './options.js';
export { type ReadMatrixInput, readMatrix } from './read-matrix.js';
export { writeMatrix } from './write-matrix.js';
