/** A few seconds' proof that a back end gives right answers here, before its speed is believed. */
import { type BackendName, type Options, type RealDType, SingularMatrixError, inverse } from 'webgpu-linalg';
import { messageOf } from '../../shared/errors.js';
import { PROBLEMS, errorLimit } from './problems.js';
import type { Verdict } from './types.js';

interface Case {
  readonly name: string;
  judge(options: Options): Promise<Omit<Verdict, 'backend' | 'name'>>;
}

function accurate(name: string, problem: keyof typeof PROBLEMS, order: number, dtype: RealDType): Case {
  return {
    name: `${name}, order ${order}, ${dtype}`,
    async judge(options) {
      const measure = await PROBLEMS[problem](order, dtype)(options);
      const [relativeError, limit] = [measure(), errorLimit(order, dtype)];
      return { passed: relativeError <= limit, relativeError, limit };
    },
  };
}

const refusesSingular: Case = {
  name: 'A singular matrix is refused, f32',
  async judge(options) {
    const data = Float32Array.of(0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9);
    try {
      await inverse({ rows: 3, cols: 3, data }, options);
      return { passed: false, fault: 'It was inverted.' };
    } catch (error) {
      if (error instanceof SingularMatrixError) return { passed: true };
      throw error;
    }
  },
};

/** The orders fall off the edges of tiles and blocks. */
export const CASES: readonly Case[] = [
  accurate('Product', 'matmul', 129, 'f32'),
  accurate('Product', 'matmul', 129, 'f64'),
  accurate('Inverse', 'inverse', 3, 'f32'),
  accurate('Inverse', 'inverse', 257, 'f32'),
  accurate('Solve', 'solve', 130, 'f32'),
  accurate('Solve', 'solve', 130, 'f64'),
  accurate('Badly scaled solve', 'unevenSolve', 65, 'f32'),
  accurate('SVD', 'svd', 50, 'f32'),
  accurate('Symmetric eigenvalues', 'eigh', 50, 'f32'),
  refusesSingular,
];

export async function judge(test: Case, backend: BackendName, signal: AbortSignal): Promise<Verdict> {
  const finding = await test.judge({ backend, signal }).catch((error: unknown) => {
    signal.throwIfAborted();
    return { passed: false, fault: messageOf(error) };
  });
  return { backend, name: test.name, ...finding };
}
