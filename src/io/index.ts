export { readMatrix } from './read-matrix.js';
export type { MatrixFormat, ReadMatrixInput, ReadMatrixOptions } from './read-matrix.js';
