import { type Array as JaxArray, defaultDevice, init, jit, lax, numpy as np } from '@jax-js/jax';
import { transposed } from '../../problems/arithmetic.js';
import type { FloatArray, Problem } from '../../problems/problem.js';
import { type Prepared, type Timed, timed } from './adapter.js';

// `jit` lets jax-js fuse kernels and skip tracing after the first call. It throws on `solve` and `inv`.
const matmul = jit((A: JaxArray, B: JaxArray) => np.matmul(A, B));
const lu = jit((A: JaxArray) => lax.linalg.lu(A));
// Unlike np.linalg.cholesky, this does not first make its input symmetric.
const cholesky = jit((A: JaxArray) => lax.linalg.cholesky(A));
const svd = jit((A: JaxArray) => np.linalg.svd(A));
const eigh = jit((A: JaxArray) => np.linalg.eigh(A, { symmetrizeInput: false }));

export async function prepare({ m, n, A, B, b }: Problem): Promise<Prepared> {
  if (!(await init('webgpu')).includes('webgpu')) throw new Error('jax-js found no WebGPU device.');
  defaultDevice('webgpu');
  return {
    calls: {
      matmul: timedArray(() => matmul(upload(A, [m, n]), upload(B, [n, n]))),
      solve: timedArray(() => np.linalg.solve(upload(A, [m, n]), upload(b, [m]))),
      inverse: timedArray(() => np.linalg.inv(upload(A, [m, n]))),
      cholesky: timedArray(() => cholesky(upload(A, [m, n]))),
      lu: timed(
        () => {
          const [factors, pivots, permutation] = lu(upload(A, [m, n]));
          pivots.dispose();
          return Promise.all([download(factors), download(permutation)]);
        },
        ([packed, perm]) => ({ packed, perm }),
      ),
      svd: timed(
        () => Promise.all(svd(upload(A, [m, n])).map(download)),
        ([U, S, Vt]) => ({ U, S, V: transposed(Vt, n) }),
      ),
      eigh: timed(
        () => Promise.all(eigh(upload(A, [m, n])).map(download)),
        ([values, V]) => ({ values, V }),
      ),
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

function timedArray(call: () => JaxArray): Timed<ArrayLike<number>> {
  return timed(
    () => download(call()),
    (values) => values,
  );
}
