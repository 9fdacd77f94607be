import type { DType } from '../matrix/dtype.js';
import { Matrix } from '../matrix/matrix.js';

export const EXAMPLE_NAME = 'Gaussian-process covariance of points on a disc';

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const CORRELATION_LENGTH = 0.25;
const NOISE_VARIANCE = 0.1;

/**
 * The covariance of noisy measurements at points spread evenly over the unit disc, whose correlation decays
 * with distance. It is dense, and its inverse is what kriging needs.
 */
export function exampleMatrix(order: number, dtype: DType): Matrix {
  const matrix = Matrix.zeros(order, order, { dtype });
  const radius = (i: number): number => Math.sqrt((i + 0.5) / order);
  const x = Float64Array.from({ length: order }, (_, i) => radius(i) * Math.cos(i * GOLDEN_ANGLE));
  const y = Float64Array.from({ length: order }, (_, i) => radius(i) * Math.sin(i * GOLDEN_ANGLE));
  for (let i = 0; i < order; i++) {
    for (let j = 0; j < order; j++) {
      const distance = Math.sqrt((x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2);
      matrix.data[i * order + j] = Math.exp(-distance / CORRELATION_LENGTH) + (i === j ? NOISE_VARIANCE : 0);
    }
  }
  return matrix;
}
