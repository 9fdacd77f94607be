/** Seeded problems, each with a check in O(n²) that shares no code with the library. */
import { type Matrix, type Options, type RealDType, eigh, inverse, matmul, solve, svd } from 'webgpu-linalg';
import { UNIT_ROUNDOFF } from '../../shared/precision.js';
import { randomSource } from '../../shared/random.js';
import { euclideanNorm, tabulate } from '../matrix/entries.js';

/** Makes the call, and gives a function that measures its relative error. */
export type Trial = (options: Options) => Promise<() => number>;

/** The matrices are well conditioned, so a sound result is within a few √n·u. */
export function errorLimit(order: number, dtype: RealDType): number {
  return 50 * Math.sqrt(order) * UNIT_ROUNDOFF[dtype];
}

function times({ rows, cols, data }: Matrix, vector: Float64Array): Float64Array {
  return Float64Array.from({ length: rows }, (_, i) => {
    let sum = 0;
    for (let j = 0; j < cols; j++) sum += data[i * cols + j] * vector[j];
    return sum;
  });
}

function gap(actual: ArrayLike<number>, expected: Float64Array): number {
  return euclideanNorm(expected.map((value, i) => actual[i] - value)) / euclideanNorm(expected);
}

function orthogonalityLoss(Q: Matrix, z: Float64Array): number {
  return gap(times(Q.transpose(), times(Q, z)), z);
}

function randomVector(length: number): Float64Array {
  return Float64Array.from({ length }, randomSource(6));
}

/** Noise, with large entries off the diagonal: well conditioned, but only if rows are exchanged. */
function needsPivoting(n: number, dtype: RealDType, rowScale: (i: number) => number = () => 1): Matrix {
  const [random, large] = [randomSource(7), 2 * Math.sqrt(n)];
  return tabulate(n, n, dtype, (i, j) => rowScale(i) * (random() + (j === (i + 1) % n ? large : 0)));
}

function solving(A: Matrix): Trial {
  const x = randomVector(A.rows);
  const b = A.dtype === 'f32' ? Float32Array.from(times(A, x)) : times(A, x);
  return async (options) => {
    const found = await solve(A, b, options);
    return () => gap(found, x);
  };
}

export const PROBLEMS = {
  matmul(n, dtype) {
    const [A, B, z] = [needsPivoting(n, dtype), tabulate(n, n, dtype, randomSource(8)), randomVector(n)];
    return async (options) => {
      const C = await matmul(A, B, options);
      return () => gap(times(C, z), times(A, times(B, z)));
    };
  },
  inverse(n, dtype) {
    const [A, z] = [needsPivoting(n, dtype), randomVector(n)];
    return async (options) => {
      const X = await inverse(A, options);
      return () => gap(times(X, times(A, z)), z);
    };
  },
  solve: (n, dtype) => solving(needsPivoting(n, dtype)),
  /** Its rows range from 1e−20 to 1e20. */
  unevenSolve: (n, dtype) => solving(needsPivoting(n, dtype, (i) => 10 ** (10 * (i % 5) - 20))),
  svd(n, dtype) {
    const [A, z] = [tabulate(n, n, dtype, randomSource(8)), randomVector(n)];
    return async (options) => {
      const { U, S, V } = await svd(A, options);
      const Sz = z.map((value, i) => S[i] * value);
      return () =>
        Math.max(gap(times(U, Sz), times(A, times(V, z))), orthogonalityLoss(U, z), orthogonalityLoss(V, z));
    };
  },
  eigh(n, dtype) {
    const [B, z] = [tabulate(n, n, dtype, randomSource(8)), randomVector(n)];
    const A = tabulate(n, n, dtype, (i, j) => B.data[Math.max(i, j) * n + Math.min(i, j)]);
    return async (options) => {
      const { values, vectors: V } = await eigh(A, options);
      const scaled = z.map((value, i) => values[i] * value);
      return () => Math.max(gap(times(V, scaled), times(A, times(V, z))), orthogonalityLoss(V, z));
    };
  },
} satisfies Record<string, (order: number, dtype: RealDType) => Trial>;
