import { type Array as JaxArray, defaultDevice, init, jit, lax, numpy as np } from '@jax-js/jax';
import { transposed } from '../arithmetic.js';
import type { FloatArray, Problem } from '../problem.js';
import type { Calls, Outcome } from './adapter.js';

// `jit` lets jax-js fuse kernels and skip tracing after the first call. It throws on `solve` and `inv`.
const matmul = jit((A: JaxArray, B: JaxArray) => np.matmul(A, B));
const lu = jit((A: JaxArray) => lax.linalg.lu(A));
const svd = jit((A: JaxArray) => np.linalg.svd(A));

export async function prepare({ m, n, A, B, b }: Problem): Promise<Calls> {
  if (!(await init('webgpu')).includes('webgpu')) throw new Error('jax-js found no WebGPU device.');
  defaultDevice('webgpu');
  return {
    matmul: () => arrayOutcome(matmul(upload(A, [m, n]), upload(B, [n, n]))),
    solve: () => arrayOutcome(np.linalg.solve(upload(A, [m, n]), upload(b, [m]))),
    inverse: () => arrayOutcome(np.linalg.inv(upload(A, [m, n]))),
    lu: async () => {
      const [factors, pivots, permutation] = lu(upload(A, [m, n]));
      pivots.dispose();
      const [packed, perm] = await Promise.all([download(factors), download(permutation)]);
      return { solution: () => ({ packed, perm }) };
    },
    svd: async () => {
      const [U, S, Vt] = await Promise.all(svd(upload(A, [m, n])).map(download));
      return { solution: () => ({ U, S, V: transposed(Vt, n) }) };
    },
  };
}

function upload(values: FloatArray, shape: number[]): JaxArray {
  return np.array(values, { shape });
}

/** The work is lazy: this runs it, reads the result back and frees the array. */
function download(array: JaxArray): Promise<ArrayLike<number>> {
  return array.data();
}

async function arrayOutcome(result: JaxArray): Promise<Outcome<ArrayLike<number>>> {
  const values = await download(result);
  return { solution: () => values };
}
