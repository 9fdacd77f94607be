import type { Cholesky, Context, LU, Matrix, Options } from 'webgpu-linalg';
import { type Contender, isComplex } from '../../contenders.js';
import { type Problem, replaceColumn } from '../../problems/problem.js';
import type { Counts } from '../../protocol.js';
import { type Calls, timed } from './adapter.js';

/**
 * Our operations as a user calls them, so the times include the input checks and the condition estimate.
 * A factorization is on the clock until its factors are on the host.
 */
export function callsOn(
  context: Context,
  problem: Problem,
  contender: Contender,
  options: Options,
  counts: Counts,
): Calls {
  const { m, n, b } = problem;
  const { dtype, method } = contender;
  const A = { rows: m, cols: n, data: problem.A, ...(isComplex(dtype) && { dtype }) };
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
    ...updateCalls(context, problem, contender, options),
    ...repeatedSolves(context, problem, options),
    ...bandCalls(context, problem, options),
    qr: timed(
      async () => {
        const factors = await context.qr(A, options);
        const result = { Q: await factors.Q(options), R: await factors.R(options) };
        factors.dispose();
        return result;
      },
      ({ Q, R }) => ({ Q: Q.data, R: R.data }),
    ),
    qrPivoted: timed(
      async () => {
        const factors = await context.qr(A, { ...options, pivoting: true });
        const R = await factors.R(options);
        factors.dispose();
        return { R, perm: factors.perm };
      },
      ({ R, perm }) => ({ R: R.data, perm }),
    ),
    lstsq: timed(
      () => context.lstsq(A, b, options),
      ({ x }) => x,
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

/** The factorization that is updated is made in the first call, which is not a run. */
function updateCalls(
  context: Context,
  problem: Problem,
  { factorsAfresh }: Contender,
  options: Options,
): Calls {
  const { n, b } = problem;
  const A = { rows: n, cols: n, data: problem.A };
  let held: LU | undefined;
  let updates = 0;
  const update = async (): Promise<LU> => {
    held ??= await context.lu(A, options);
    const { j, column } = replaceColumn(problem, ++updates);
    if (factorsAfresh) {
      held.dispose();
      held = await context.lu(A, options);
    } else await held.updateColumn(j, column, options);
    return held;
  };
  return {
    updateColumn: timed(update, async (factors) => ({ x: await factors.solve(b, options), updates })),
  };
}

/** Here too the first call makes the factorization. */
function repeatedSolves(context: Context, { n, A, B }: Problem, options: Options): Calls {
  const sides = Array.from({ length: B.length / n }, (_, i) => B.subarray(i * n, (i + 1) * n));
  let held: LU | undefined;
  const solveAll = async (): Promise<ArrayLike<number>> => {
    held ??= await context.lu({ rows: n, cols: n, data: A }, options);
    let x: ArrayLike<number> = [];
    for (const b of sides) x = await held.solve(b, options);
    return x;
  };
  return { luSolve: timed(solveAll, (x) => x) };
}

function bandCalls(context: Context, problem: Problem, options: Options): Calls {
  const { n, b } = problem;
  const band = { n, bandwidth: problem.A.length / n - 1, data: problem.A };
  const diagonalOf = (d: number): Float64Array =>
    Float64Array.from({ length: band.bandwidth === 1 ? n - d : 0 }, (_, i) => problem.A[2 * (i + d) + d]);
  const [diagonal, offDiagonal] = [diagonalOf(0), diagonalOf(1)];
  const solveOnce = async (factoring: Promise<Cholesky>): Promise<ArrayLike<number>> => {
    const factors = await factoring;
    const x = await factors.solve(b, options);
    factors.dispose();
    return x;
  };
  return {
    choleskyBanded: timed(
      () => solveOnce(context.choleskyBanded(band, options)),
      (x) => x,
    ),
    choleskyTridiagonal: timed(
      () => solveOnce(context.choleskyTridiagonal(diagonal, offDiagonal, options)),
      (x) => x,
    ),
  };
}

function entries({ data }: Pick<Matrix, 'data'>): ArrayLike<number> {
  return data;
}
