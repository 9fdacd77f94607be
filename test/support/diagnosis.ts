/** Matrices to diagnose, and ways to judge what is found. */
import type { Complex, Diagnosis, Matrix, Scalar } from 'webgpu-linalg';
import { tabulate } from './arithmetic.js';
import { mapParts, partOf } from './complex.js';
import { randomStream } from './matrices.js';

const partsOf = (value: Scalar): Complex => (typeof value === 'number' ? { re: value, im: 0 } : value);
export const supports = ({ dependencies }: Diagnosis<Scalar>) =>
  dependencies.map(({ column, on }) => [column, on]);

/** The largest misfit of any dependency, against the largest sum of its terms' sizes. */
export function worstMisfit(A: Matrix, dependencies: Diagnosis<Scalar>['dependencies']): number {
  let worst = 0;
  for (const { column, on, coefficients } of dependencies) {
    let [misfit, size] = [0, 0];
    for (let i = 0; i < A.rows; i++) {
      let [re, im] = [partOf(A, i, column, 0), partOf(A, i, column, 1)];
      let sum = Math.hypot(re, im);
      on.forEach((j, place) => {
        const [c, x, y] = [partsOf(coefficients[place]), partOf(A, i, j, 0), partOf(A, i, j, 1)];
        [re, im] = [re - c.re * x + c.im * y, im - c.re * y - c.im * x];
        sum += Math.hypot(c.re, c.im) * Math.hypot(x, y);
      });
      [misfit, size] = [Math.max(misfit, Math.hypot(re, im)), Math.max(size, sum)];
    }
    worst = Math.max(worst, misfit && misfit / size);
  }
  return worst;
}

/** An intercept, a measurement, and one indicator for each of three groups. */
export const dummyTrap = (rows: number) =>
  tabulate(rows, 5, (i, j) => (j === 0 ? 1 : j === 1 ? 40 + 17 * Math.sin(i) : +(i % 3 === j - 2)));

export const inUnits = (A: Matrix, span: number, seed: number): Matrix => {
  const random = randomStream(seed);
  const units = (length: number) => Array.from({ length }, () => 2 ** Math.round(span * random()));
  const [rows, cols] = [units(A.rows), units(A.cols)];
  return mapParts(A, (value, i, j) => value * rows[i] * cols[j]);
};
