import type { Context, Matrix, Options } from 'webgpu-linalg';
import type { Contender } from '../../contenders.js';
import type { Problem } from '../../problems/problem.js';
import type { Counts } from '../../protocol.js';
import { type Calls, timed } from './adapter.js';

/**
 * Our operations as a user calls them, so the times include the input checks and the condition estimate.
 * A factorization is on the clock until its factors are on the host.
 */
export function callsOn(
  context: Context,
  problem: Problem,
  { dtype, method }: Contender,
  options: Options,
  counts: Counts,
): Calls {
  const { m, n, b } = problem;
  const A = { rows: m, cols: n, data: problem.A, dtype };
  const B = { rows: n, cols: n, data: problem.B };
  const batch = { order: n, data: problem.A };
  const svdOptions = method ? { ...options, method } : options;
  return {
    matmul: timed(() => context.matmul(A, B, options), entries),
    solve: timed(
      () => context.solve(A, b, options),
      (x) => x,
    ),
    det: timed(() => context.det(A, options), Number),
    inverse: timed(() => context.inverse(A, options), entries),
    inverseBatch: timed(() => context.inverseBatch(batch, options), entries),
    lu: timed(
      async () => {
        const factors = await context.lu(A, options);
        const packed = await factors.packed(options);
        factors.dispose();
        return { packed, perm: factors.perm };
      },
      ({ packed, perm }) => ({ packed: packed.data, perm }),
    ),
    cholesky: timed(async () => {
      const factors = await context.cholesky(A, options);
      const L = await factors.L(options);
      factors.dispose();
      return L;
    }, entries),
    qr: timed(
      async () => {
        const factors = await context.qr(A, options);
        const result = { Q: await factors.Q(options), R: await factors.R(options) };
        factors.dispose();
        return result;
      },
      ({ Q, R }) => ({ Q: Q.data, R: R.data }),
    ),
    svd: timed(
      () => context.svd(A, svdOptions),
      ({ U, S, V, sweeps }) => {
        counts.sweeps = sweeps;
        return { U: U.data, S, V: V.data };
      },
    ),
  };
}

function entries({ data }: Pick<Matrix, 'data'>): ArrayLike<number> {
  return data;
}
