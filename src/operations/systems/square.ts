/** The one-call operations on a square matrix. */
import {
  type Determinant,
  determinantOf,
  toScalar,
  toSignAndLog,
} from '../../algorithms/systems/determinant.js';
import { type ScaledMatrix, equilibrate, hasUnevenRows } from '../../algorithms/scaling/equilibrate.js';
import { type Inversion, invert, invertSystem, unscaleInverse } from '../../algorithms/systems/inverse.js';
import { choleskyFactors, choleskySystem } from '../../algorithms/cholesky/positive-definite.js';
import { isModerate } from '../../algorithms/scaling/scaling.js';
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
import { recycle } from '../../matrix/spare-memory.js';
import { type Options, checkFlag } from '../../scheduler/options.js';
import type { Call, Scheduler } from '../../scheduler/scheduler.js';
import type { Job, Task, Workload } from '../../scheduler/task.js';
import {
  begin,
  checkTranspose,
  conjugatedFor,
  factoring,
  readMatrix,
  readOperands,
  workload,
} from '../common/call.js';
import { deviceOperationsFor } from '../device/handle.js';
import { checkFinite, deliveryTo } from '../common/result.js';
import type { DeviceOptions, InverseOptions, SignedLog, SolveOptions } from '../common/types.js';

export function noteSystem({ findings }: Job, { condition, factors }: System<ScaledMatrix>): void {
  if (condition) findings.rcond = condition.rcond;
  if (factors.method === 'qr') findings.method = 'qr';
}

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

/** A double-precision solve or inverse on a GPU. */
async function solveByRefinement(job: Job, A: Dense, right: Right, options: InverseOptions): Promise<Dense> {
  const system = await systemOf(job.kernels, A, options, true).catch((error: unknown) => {
    if (!(error instanceof NotPositiveDefiniteError)) throw error;
  });
  if (system) noteSystem(job, system);
  const X = system && (await refine(job, system, right));
  if (X) return X;
  // Under 'auto' the CPU takes over and gives the verdict. Here only f64 can tell which error is due.
  if (options.backend === 'gpu' && (!system || isSingular(system))) {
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
        return checkFinite(await solveByRefinement(job, A, undefined, options), 'The inverse');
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
        : checkFinite(X, 'The inverse');
    },
  };
}

export async function inverse<X>(
  scheduler: Scheduler,
  input: unknown,
  options: InverseOptions = {},
): Promise<X> {
  const onDevice = deviceOperationsFor(input);
  if (onDevice) return onDevice.inverse(scheduler, input, options as DeviceOptions) as Promise<X>;
  const call = begin(options);
  checkFlag('positiveDefinite', options.positiveDefinite);
  const { A, dtype } = readMatrix('inverse', input, options);
  const deliver = deliveryTo<X>(options.out, { ...A, dtype });
  const X = await scheduler.run(inverseTask(A, dtype, call.options), call);
  recycle(A);
  return deliver(X);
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
        );
      const system = await systemOf(k, A, options, estimateCondition);
      noteSystem(job, system);
      requireRegular(system, dtype, options.allowIllConditioned);
      return checkFinite(
        await solveSystem(k, system.matrix, system.factors, B, transpose, dtype),
        'The solution',
      );
    },
  };
}

export async function solve<X>(
  scheduler: Scheduler,
  left: unknown,
  right: unknown,
  options: SolveOptions = {},
): Promise<X> {
  const call = begin(options);
  checkTranspose(options);
  checkFlag('positiveDefinite', options.positiveDefinite);
  checkFlag('estimateCondition', options.estimateCondition);
  const onDevice = deviceOperationsFor(left, right);
  if (onDevice) return onDevice.solve(scheduler, left, right, options as DeviceOptions) as Promise<X>;
  const { A, B, dtype, isVector } = readOperands('solve', left, right, options);
  const deliver = deliveryTo<X>(options.out, { ...B, dtype, isVector });
  const given: SolveOptions = call.options;
  const X = await scheduler.run(solveTask(A, conjugatedFor(given, B), dtype, given), call);
  recycle(A, B);
  return deliver(conjugatedFor(given, X));
}

async function runOnFactors<T>(
  scheduler: Scheduler,
  name: 'det' | 'slogdet' | 'rcond',
  input: unknown,
  call: Call,
  run: (job: Job, A: Dense) => Promise<T>,
): Promise<T> {
  const { A, dtype } = readMatrix(name, input, call.options);
  const load = factoring('lu', A, workload(0, entriesOf(A), A.rows / 4, name === 'rcond' ? 6 : 1));
  const value = await scheduler.run({ name, dtype, workload: load, run: (job) => run(job, A) }, call);
  recycle(A);
  return value;
}

function determinant(
  scheduler: Scheduler,
  name: 'det' | 'slogdet',
  input: unknown,
  options: Options,
): Promise<Determinant> {
  const onDevice = deviceOperationsFor(input);
  if (onDevice) return onDevice.determinant(scheduler, name, input, options);
  return runOnFactors(scheduler, name, input, begin(options), async (job, A) => {
    const scaled = await equilibrate(job.kernels.pacer, A);
    // Only the condition estimate can show that another scaling is needed.
    const system = await prepareSystem(job.kernels, scaled, hasUnevenRows(scaled));
    noteSystem(job, system);
    return determinantOf(system.factors, system.matrix.scaling);
  });
}

export async function det(scheduler: Scheduler, input: unknown, options: Options = {}): Promise<number> {
  return toScalar(await determinant(scheduler, 'det', input, options));
}

export async function slogdet(
  scheduler: Scheduler,
  input: unknown,
  options: Options = {},
): Promise<SignedLog> {
  return toSignAndLog(await determinant(scheduler, 'slogdet', input, options));
}

export async function rcond(scheduler: Scheduler, input: unknown, options: Options = {}): Promise<number> {
  const onDevice = deviceOperationsFor(input);
  if (onDevice) return onDevice.rcond(scheduler, input, options);
  return runOnFactors(scheduler, 'rcond', input, begin(options), async (job, A) => {
    noteSystem(job, await prepareSystem(job.kernels, await equilibrate(job.kernels.pacer, A), true));
    return job.findings.rcond as number;
  });
}
