import { euclideanNorm } from '../matrix/dense.js';
import { type Dense, isComplex, partsOf } from '../matrix/dtype.js';

function multiply(matrix: Dense, vector: Float64Array): Float64Array {
  const { rows, cols, data } = matrix;
  const product = new Float64Array(rows * partsOf(matrix));
  for (let i = 0; i < rows; i++) {
    if (!isComplex(matrix)) for (let j = 0; j < cols; j++) product[i] += data[i * cols + j] * vector[j];
    else {
      for (let j = 0, at = 2 * i * cols; j < 2 * cols; j += 2, at += 2) {
        product[2 * i] += data[at] * vector[j] - data[at + 1] * vector[j + 1];
        product[2 * i + 1] += data[at] * vector[j + 1] + data[at + 1] * vector[j];
      }
    }
  }
  return product;
}

/** ‖A·X·z − z‖ / ‖z‖ for a fixed noise-like z. It is O(n²), in f64, and shares no code with the back ends. */
export function inverseResidual(matrix: Dense, inverse: Dense): number {
  if (matrix.rows === 0) return 0;
  const z = Float64Array.from({ length: matrix.rows * partsOf(matrix) }, (_, i) => Math.sin((i + 1) ** 2));
  const error = multiply(matrix, multiply(inverse, z)).map((value, i) => value - z[i]);
  return euclideanNorm(error) / euclideanNorm(z);
}
