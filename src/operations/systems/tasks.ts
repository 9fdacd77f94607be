/** The work of `inverse` and `solve`, which a factorization also does when its factors are not precise enough. */
import { choleskyFactors, choleskySystem } from '../../algorithms/cholesky/positive-definite.js';
import { type Operand, asDense } from '../../algorithms/device/operand.js';
import type { Result } from '../../algorithms/device/results.js';
import { type ScaledMatrix, withHostOriginal } from '../../algorithms/scaling/equilibrate.js';
import { solveSystem } from '../../algorithms/systems/checked-solve.js';
import { type Inversion, invert, invertSystem, unscaleInverse } from '../../algorithms/systems/inverse.js';
import { invertRefined, solveRefined } from '../../algorithms/systems/refine.js';
import {
  type SolvedSystem,
  type System,
  isSingular,
  prepareAndSolve,
  prepareSystem,
  requireRegular,
  scaleAndFactor,
} from '../../algorithms/systems/system.js';
import type { Kernels } from '../../backends/kernels.js';
import { type DType, type Dense, doubleOf, entriesOf } from '../../matrix/dtype.js';
import { NotPositiveDefiniteError } from '../../matrix/errors.js';
import { type Job, NotRefinable, type Task, type Workload } from '../../scheduler/task.js';
import { type Call, schedule } from '../common/call.js';
import { toInvert, toSolve } from '../common/memory.js';
import { recycle } from '../common/operands.js';
import { checkFinite, noteSystem } from '../common/result.js';
import { factoring, workload } from '../common/workload.js';
import type { InverseOptions, SolveOptions } from './types.js';

export const INVERSE = { name: 'inverse', isSquare: true, footprint: toInvert };
export const SOLVE = { name: 'solve', isSquare: true, footprint: toSolve };

/** A right-hand side, or nothing for the inverse. */
type Right = { readonly B: Operand; readonly transposed: boolean } | undefined;

/** An f64 result from f32 factors, or nothing if the matrix is too ill-conditioned for that. */
export async function refine(
  job: Job,
  given: System<ScaledMatrix>,
  right: Right,
): Promise<Dense | undefined> {
  if (isSingular(given)) return undefined;
  const system = { ...given, matrix: await withHostOriginal(job.kernels, given.matrix) };
  const refined = await job.withHost(doubleOf(job.kernels), (host) =>
    right
      ? solveRefined(job.kernels, host, system, asDense(right.B), right.transposed)
      : invertRefined(job.kernels, host, system),
  );
  job.findings.refinementSteps = refined?.steps;
  return refined?.X;
}

async function systemOf(
  k: Kernels,
  A: Operand,
  { positiveDefinite }: InverseOptions,
  estimates: boolean,
): Promise<System<ScaledMatrix>> {
  if (positiveDefinite)
    return choleskySystem(k, await choleskyFactors(k, A, 'positiveDefinite: true'), estimates);
  const { matrix, factors } = await scaleAndFactor(k, A);
  return prepareSystem(k, matrix, estimates, factors);
}

/** A solve or inverse on a back end that lacks its precision. */
async function solveByRefinement(
  job: Job,
  A: Operand,
  right: Right,
  options: InverseOptions,
): Promise<Dense> {
  const system = await systemOf(job.kernels, A, options, true).catch((error: unknown) => {
    if (!(error instanceof NotPositiveDefiniteError)) throw error;
  });
  if (system) noteSystem(job, system);
  const X = system && (await refine(job, system, right));
  if (X) return X;
  // The call starts again in f64, which gives the verdict.
  const rcond = (system?.condition?.scaledRcond ?? 0).toExponential(1);
  throw new NotRefinable(
    `refinement from f32 factors does not converge to f64 accuracy (rcond is about ${rcond})`,
  );
}

/** The workload of a factorization, and of `rest` after it. */
function factoringFor({ positiveDefinite }: InverseOptions, A: Operand, rest: Workload): Workload {
  return positiveDefinite ? { ...rest, flops: A.rows ** 3 / 3 + rest.flops } : factoring('lu', A, rest);
}

export function inverseTask(A: Operand, dtype: DType, options: InverseOptions): Task<Result> {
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
      const factored = positiveDefinite ? undefined : await scaleAndFactor(k, A);
      const system: Inversion<ScaledMatrix, Result> = await (factored
        ? invert(k, factored.matrix, factored.factors)
        : systemOf(k, A, options, true));
      requireRegular(noteSystem(job, system), dtype, allowIllConditioned);
      const X = await (system.computedInverse
        ? unscaleInverse(k, system, system.computedInverse)
        : invertSystem(k, system));
      return checkFinite(X, 'The inverse', k);
    },
  };
}

/** Any `transpose` means Aᴴ here; see `conjugatedFor`. */
export function solveTask(A: Operand, B: Operand, dtype: DType, options: SolveOptions): Task<Result> {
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
      const system: SolvedSystem = await (estimateCondition && !options.positiveDefinite
        ? prepareAndSolve(k, A, B, transpose)
        : systemOf(k, A, options, estimateCondition));
      noteSystem(job, system);
      requireRegular(system, dtype, options.allowIllConditioned);
      return checkFinite(
        system.solution ?? (await solveSystem(k, system.matrix, system.factors, B, transpose)),
        'The solution',
        k,
      );
    },
  };
}

/** Factors a matrix for its pivots and condition alone: the factors are not kept. */
export async function factorOnce(
  call: Call,
  A: Operand,
  estimates: (matrix: ScaledMatrix) => boolean,
): Promise<System<ScaledMatrix>> {
  const system = await schedule(
    call,
    A,
    factoring('lu', A, workload(0, entriesOf(A), A.rows / 4, 3)),
    async (job) => {
      const { matrix, factors } = await scaleAndFactor(job.kernels, A);
      return noteSystem(job, await prepareSystem(job.kernels, matrix, estimates(matrix), factors));
    },
  );
  recycle(call, A);
  return system;
}
