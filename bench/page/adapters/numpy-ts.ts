import * as np from 'numpy-ts';
import type { Contender } from '../../contenders.js';
import { transposed } from '../../problems/arithmetic.js';
import type { FloatArray, Problem } from '../../problems/problem.js';
import { type Prepared, timed } from './adapter.js';

type NumpyArray = ReturnType<typeof np.linalg.inv>;

// Its WebAssembly heap has a fixed size, and once that is full it falls back on slower paths. So the heap is
// made large enough for order 4096, and every array is disposed of.
np.configureWasm({ maxMemory: 2 ** 30 });

export function prepare(problem: Problem, { dtype }: Contender): Prepared {
  const { m, n } = problem;
  // Filling an array of its own puts the input in WebAssembly memory, so its kernels need no copy.
  const native = (values: FloatArray, shape: number[]): NumpyArray => {
    const array = np.zeros(shape, dtype === 'f32' ? 'float32' : 'float64');
    (array.data as FloatArray).set(values);
    return array;
  };
  const A = native(problem.A, [m, n]);
  const B = native(problem.B, [problem.B.length / n, n]);
  const b = native(problem.b, [m]);
  return {
    calls: {
      matmul: timed(() => np.matmul(A, B), entries, dispose),
      solve: timed(() => np.linalg.solve(A, b), entries, dispose),
      det: timed(() => np.linalg.det(A), Number),
      inverse: timed(() => np.linalg.inv(A), entries, dispose),
      cholesky: timed(() => np.linalg.cholesky(A), entries, dispose),
      qr: timed(
        () => np.linalg.qr(A, 'reduced') as Record<'q' | 'r', NumpyArray>,
        ({ q, r }) => ({ Q: entries(q), R: entries(r) }),
        ({ q, r }) => [q, r].forEach(dispose),
      ),
      svd: timed(
        () => np.linalg.svd(A, false) as Record<'u' | 's' | 'vt', NumpyArray>,
        ({ u, s, vt }) => ({ U: entries(u), S: entries(s), V: transposed(entries(vt), n) }),
        ({ u, s, vt }) => [u, s, vt].forEach(dispose),
      ),
    },
    dispose: () => [A, B, b].forEach(dispose),
  };
}

/** Through a flat copy, because `data` ignores the strides of a view. */
function entries(array: NumpyArray): Float64Array {
  const flat = np.flatten(array);
  const values = new Float64Array(flat.data as FloatArray);
  flat.dispose();
  return values;
}

function dispose(array: NumpyArray): void {
  array.dispose();
}
