import { type Context, createContext } from 'webgpu-linalg';
import type { Contender } from '../../contenders.js';
import type { GpuCounts } from '../../protocol.js';
import type { Problem } from '../problem.js';
import type { Calls, Outcome } from './adapter.js';

interface CallOptions {
  backend: Contender['processor'];
  onReport: (report: { gpu?: GpuCounts }) => void;
}

// All other options keep their defaults, so the times include the input checks and the condition estimate.
export function prepare(problem: Problem, { processor, threads }: Contender): Calls {
  return callsOn(createContext({ threads }), problem, processor);
}

export function callsOn(context: Context, problem: Problem, processor: Contender['processor']): Calls {
  const { m, n, b, method } = problem;
  const A = { rows: m, cols: n, data: problem.A };
  const B = { rows: n, cols: n, data: problem.B };

  /** Adds up the reports of all the library calls that one timed call makes. */
  async function counted<Solution>(
    run: (options: CallOptions) => Promise<Solution>,
  ): Promise<Outcome<Solution>> {
    let gpu: GpuCounts | undefined;
    const solution = await run({
      backend: processor,
      onReport: (report) => (gpu = combined(gpu, report.gpu)),
    });
    return { solution: () => solution, counts: { gpu } };
  }

  return {
    matmul: () => counted(async (options) => (await context.matmul(A, B, options)).data),
    solve: () => counted((options) => context.solve(A, b, options)),
    inverse: () => counted(async (options) => (await context.inverse(A, options)).data),
    inverseBatch: () =>
      counted(async (options) => (await context.inverseBatch({ order: n, data: problem.A }, options)).data),
    lu: () =>
      counted(async (options) => {
        const factors = await context.lu(A, options);
        const solution = { packed: (await factors.packed(options)).data, perm: factors.perm };
        factors.dispose();
        return solution;
      }),
    qr: () =>
      counted(async (options) => {
        const factors = await context.qr(A, options);
        const solution = { Q: (await factors.Q(options)).data, R: (await factors.R(options)).data };
        factors.dispose();
        return solution;
      }),
    svd: async () => {
      const outcome = await counted((options) => context.svd(A, { ...options, method }));
      const { U, S, V, sweeps } = outcome.solution();
      return { solution: () => ({ U: U.data, S, V: V.data }), counts: { ...outcome.counts, sweeps } };
    },
  };
}

function combined(a: GpuCounts | undefined, b: GpuCounts | undefined): GpuCounts | undefined {
  if (!a || !b) return a ?? b;
  return {
    dispatches: a.dispatches + b.dispatches,
    readbacks: a.readbacks + b.readbacks,
    peakBytes: Math.max(a.peakBytes, b.peakBytes),
  };
}
