import * as np from 'numpy-ts';
import type { Contender } from '../../contenders.js';
import { transposed } from '../arithmetic.js';
import type { FloatArray, Problem } from '../problem.js';
import type { Calls, Outcome } from './adapter.js';

type NumpyArray = ReturnType<typeof np.linalg.inv>;

export function prepare(problem: Problem, { dtype }: Contender): Calls {
  const { m, n } = problem;
  // Filling an array of its own puts the input in WebAssembly memory, so its kernels need no copy.
  const native = (values: FloatArray, shape: number[]): NumpyArray => {
    const array = np.zeros(shape, dtype === 'f32' ? 'float32' : 'float64');
    (array.data as FloatArray).set(values);
    return array;
  };
  const A = native(problem.A, [m, n]);
  const B = native(problem.B, [n, n]);
  const b = native(problem.b, [m]);
  return {
    matmul: () => arrayOutcome(np.matmul(A, B)),
    solve: () => arrayOutcome(np.linalg.solve(A, b)),
    inverse: () => arrayOutcome(np.linalg.inv(A)),
    qr: () => {
      const { q, r } = np.linalg.qr(A, 'reduced') as Record<'q' | 'r', NumpyArray>;
      return { solution: () => ({ Q: entries(q), R: entries(r) }), release: releaser(q, r) };
    },
    svd: () => {
      const { u, s, vt } = np.linalg.svd(A, false) as Record<'u' | 's' | 'vt', NumpyArray>;
      return {
        solution: () => ({ U: entries(u), S: entries(s), V: transposed(entries(vt), n) }),
        release: releaser(u, s, vt),
      };
    },
  };
}

function arrayOutcome(result: NumpyArray): Outcome<number[]> {
  return { solution: () => entries(result), release: releaser(result) };
}

/** Through nested arrays, because `data` ignores the strides of a view. */
function entries(array: NumpyArray): number[] {
  return (array.toArray() as number[] | number[][]).flat();
}

/** Its WebAssembly heap has a fixed size, and once that is full it falls back on slower paths. */
function releaser(...arrays: NumpyArray[]): () => void {
  return () => arrays.forEach((array) => array.dispose());
}
