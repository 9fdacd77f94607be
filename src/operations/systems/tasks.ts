/** The work of `inverse` and `solve`, which a factorization also does when its factors are not precise enough. */
import { choleskyFactors, choleskySystem } from '../../algorithms/cholesky/positive-definite.js';
import { type ScaledMatrix, equilibrate } from '../../algorithms/scaling/equilibrate.js';
import { isModerate } from '../../algorithms/scaling/scaling.js';
import { type Inversion, invert, invertSystem, unscaleInverse } from '../../algorithms/systems/inverse.js';
import { invertRefined, solveRefined } from '../../algorithms/systems/refine.js';
import {
  type System,
  isSingular,
  prepareSystem,
  requireRegular,
  solveSystem,
} from '../../algorithms/systems/system.js';
import type { Kernels } from '../../backends/kernels.js';
import { type DType, type Dense, doubleOf, entriesOf } from '../../matrix/dtype.js';
import { BackendError, NotPositiveDefiniteError } from '../../matrix/errors.js';
import type { Job, Task, Workload } from '../../scheduler/task.js';
import { type Call, readMatrix, schedule } from '../common/call.js';
import { toInvert, toSolve } from '../common/memory.js';
import { checkFinite, noteSystem } from '../common/result.js';
import { factoring, workload } from '../common/workload.js';
import { deviceOperationsFor } from '../device/dispatch.js';
import type { InverseOptions, SolveOptions } from './types.js';

export const INVERSE = { name: 'inverse', isSquare: true, footprint: toInvert };
export const SOLVE = { name: 'solve', isSquare: true, footprint: toSolve };

/** A right-hand side, or nothing for the inverse. */
type Right = { readonly B: Dense; readonly transposed: boolean } | undefined;

/** An f64 result from f32 factors, or nothing if the matrix is too ill-conditioned for that. */
export async function refine(job: Job, system: System, right: Right): Promise<Dense | undefined> {
  if (isSingular(system)) return undefined;
  const refined = await job.withHost(doubleOf(job.kernels), (host) =>
    right
      ? solveRefined(job.kernels, host, system, right.B, right.transposed)
      : invertRefined(job.kernels, host, system),
  );
  job.findings.refinementSteps = refined?.steps;
  return refined?.X;
}

async function systemOf(
  k: Kernels,
  A: Dense,
  { positiveDefinite }: InverseOptions,
  estimates: boolean,
): Promise<System> {
  if (!positiveDefinite) return prepareSystem(k, await equilibrate(k.pacer, A), estimates);
  return choleskySystem(k, await choleskyFactors(k, A, 'positiveDefinite: true'), estimates);
}

/** A solve or inverse on a back end that lacks its precision. */
async function solveByRefinement(job: Job, A: Dense, right: Right, options: InverseOptions): Promise<Dense> {
  const system = await systemOf(job.kernels, A, options, true).catch((error: unknown) => {
    if (!(error instanceof NotPositiveDefiniteError)) throw error;
  });
  if (system) noteSystem(job, system);
  const X = system && (await refine(job, system, right));
  if (X) return X;
  // Under 'auto' the CPU takes over and gives the verdict. Here only f64 can tell which error is due.
  if ((options.backend ?? 'auto') !== 'auto' && (!system || isSingular(system))) {
    const precise = await job.withHost(doubleOf(A), (host) => systemOf(host, A, options, true));
    requireRegular(precise, doubleOf(A), options.allowIllConditioned);
  }
  const rcond = (system?.condition?.scaledRcond ?? 0).toExponential(1);
  throw new BackendError(
    `refinement from f32 factors does not converge to f64 accuracy (rcond is about ${rcond})`,
  );
}

/** The workload of a factorization, and of `rest` after it. */
function factoringFor({ positiveDefinite }: InverseOptions, A: Dense, rest: Workload): Workload {
  return positiveDefinite ? { ...rest, flops: A.rows ** 3 / 3 + rest.flops } : factoring('lu', A, rest);
}

export function inverseTask(A: Dense, dtype: DType, options: InverseOptions): Task<Dense> {
  const { positiveDefinite, allowIllConditioned } = options;
  const n = A.rows;
  return {
    name: positiveDefinite ? 'a positive definite inverse' : 'inverse',
    dtype,
    workload: {
      ...factoringFor(options, A, workload((positiveDefinite ? 2 / 3 : 4 / 3) * n ** 3, 2 * n * n, n / 4, 3)),
      // A refined inverse is not exactly symmetric, and making it so would spoil its residual.
      residualFlops: positiveDefinite ? undefined : 2 * n ** 3,
    },
    async run(job) {
      const k = job.kernels;
      if (k.dtype !== dtype)
        return checkFinite(await solveByRefinement(job, A, undefined, options), 'The inverse', k);
      const system: Inversion = await (positiveDefinite
        ? systemOf(k, A, options, true)
        : invert(k, await equilibrate(k.pacer, A)));
      noteSystem(job, system);
      requireRegular(system, dtype, allowIllConditioned);
      const X = await (system.computedInverse
        ? unscaleInverse(k, system, system.computedInverse)
        : invertSystem(k, system));
      // An inverse whose 1-norm was measured, and found finite, needs no other look.
      return system.computedInverse && isModerate(system.matrix.scaling) && !isSingular(system)
        ? X
        : checkFinite(X, 'The inverse', k);
    },
  };
}

/** Any `transpose` means Aᴴ here; see `conjugatedFor`. */
export function solveTask(A: Dense, B: Dense, dtype: DType, options: SolveOptions): Task<Dense> {
  const [transpose, { estimateCondition = true }] = [!!options.transpose, options];
  const n = A.rows;
  const solveFlops = 2 * n * n * B.cols;
  return {
    name: 'solve',
    dtype,
    workload: {
      ...factoringFor(options, A, workload(solveFlops, n * (n + 2 * B.cols), n / 2, 7)),
      residualFlops: solveFlops,
    },
    async run(job) {
      const k = job.kernels;
      if (k.dtype !== dtype)
        return checkFinite(
          await solveByRefinement(job, A, { B, transposed: transpose }, options),
          'The solution',
          k,
        );
      const system = await systemOf(k, A, options, estimateCondition);
      noteSystem(job, system);
      requireRegular(system, dtype, options.allowIllConditioned);
      return checkFinite(
        await solveSystem(k, system.matrix, system.factors, B, transpose, dtype),
        'The solution',
        k,
      );
    },
  };
}

/** Factors a matrix on the host or the device for its pivots and condition alone: the factors are not kept. */
export async function factorOnce(
  call: Call,
  input: unknown,
  estimates: (matrix: ScaledMatrix) => boolean,
): Promise<System<ScaledMatrix>> {
  const onDevice = deviceOperationsFor(input);
  if (onDevice) return onDevice.factorOnce(call, input, estimates);
  const A = readMatrix(call, input);
  const system = await schedule(
    call,
    A,
    factoring('lu', A, workload(0, entriesOf(A), A.rows / 4, 3)),
    async (job) => {
      const scaled = await equilibrate(job.kernels.pacer, A);
      return noteSystem(job, await prepareSystem(job.kernels, scaled, estimates(scaled)));
    },
  );
  call.op.scheduler.host.recycle(A);
  return system;
}
