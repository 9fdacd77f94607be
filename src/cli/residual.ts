import { euclideanNorm } from '../matrix/dense.js';
import type { Dense } from '../matrix/dtype.js';

function multiply({ rows, cols, data }: Dense, vector: Float64Array): Float64Array {
  const product = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    for (let j = 0; j < cols; j++) sum += data[i * cols + j] * vector[j];
    product[i] = sum;
  }
  return product;
}

/** ‖A·X·z − z‖ / ‖z‖ for a fixed noise-like z. It is O(n²), in f64, and shares no code with the back ends. */
export function inverseResidual(matrix: Dense, inverse: Dense): number {
  if (matrix.rows === 0) return 0;
  const z = Float64Array.from({ length: matrix.rows }, (_, i) => Math.sin((i + 1) ** 2));
  const error = multiply(matrix, multiply(inverse, z)).map((value, i) => value - z[i]);
  return euclideanNorm(error) / euclideanNorm(z);
}
