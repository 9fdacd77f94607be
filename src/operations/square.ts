/** The one-call operations on a square matrix. */
import { determinantOf, toNumber, toSignAndLog } from '../algorithms/determinant.js';
import { type ScaledMatrix, type Wide, equilibrate, hasUnevenRows } from '../algorithms/equilibrate.js';
import { invert, unscaleInverse } from '../algorithms/inverse.js';
import { invertRefined, solveRefined } from '../algorithms/refine.js';
import { type System, isSingular, prepareSystem, requireRegular, solveSystem } from '../algorithms/system.js';
import type { DType, Dense } from '../matrix/dtype.js';
import { BackendError } from '../matrix/errors.js';
import { type Options, checkFlag } from '../scheduler/options.js';
import type { Call, Scheduler } from '../scheduler/scheduler.js';
import type { Job, Task } from '../scheduler/task.js';
import { begin, factoring, readMatrix, readOperands, workload } from './call.js';
import { deviceOperationsFor } from './device/handle.js';
import { checkFinite, deliveryTo } from './result.js';
import type { DeviceOptions, ResultOptions, SignedLog, SolveOptions } from './types.js';

export function noteSystem({ findings }: Job, { condition, factors }: System<ScaledMatrix>): void {
  if (condition) findings.rcond = condition.rcond;
  if (factors.method === 'qr') findings.method = 'qr';
}

/** A right-hand side, or nothing for the inverse. */
type Right = { readonly B: Dense; readonly transposed: boolean } | undefined;

/** An f64 result from f32 factors, or nothing if the matrix is too ill-conditioned for that. */
export async function refine(job: Job, system: System, right: Right): Promise<Dense | undefined> {
  if (isSingular(system)) return undefined;
  const refined = await job.withHost('f64', (host) =>
    right
      ? solveRefined(job.kernels, host, system, right.B, right.transposed)
      : invertRefined(job.kernels, host, system),
  );
  job.findings.refinementSteps = refined?.steps;
  return refined?.X;
}

/** An f64 solve or inverse on a GPU. */
async function solveByRefinement(job: Job, A: Dense, right: Right, options: Options): Promise<Dense> {
  const k = job.kernels;
  const matrix = await equilibrate(k.pacer, A);
  const system = await prepareSystem(k, matrix, true);
  noteSystem(job, system);
  const X = await refine(job, system, right);
  if (X) return X;
  // Under 'auto' the CPU takes over and gives the verdict. Here only f64 can tell which error is due.
  if (options.backend === 'gpu' && isSingular(system)) {
    requireRegular(
      await job.withHost('f64', (host) => prepareSystem(host, matrix, true)),
      'f64',
      options.allowIllConditioned,
    );
  }
  const rcond = system.condition?.scaledRcond.toExponential(1);
  throw new BackendError(
    `refinement from f32 factors does not converge to f64 accuracy (rcond is about ${rcond})`,
  );
}

export function inverseTask(A: Dense, dtype: DType, options: Options): Task<Dense> {
  const n = A.rows;
  return {
    name: 'inverse',
    dtype,
    workload: {
      ...factoring('lu', A, workload((4 / 3) * n ** 3, 2 * n * n, n / 4, 3)),
      residualFlops: 2 * n ** 3,
    },
    async run(job) {
      const k = job.kernels;
      if (k.dtype !== dtype) {
        return checkFinite(await solveByRefinement(job, A, undefined, options), 'The inverse');
      }
      const inversion = await invert(k, await equilibrate(k.pacer, A));
      noteSystem(job, inversion);
      requireRegular(inversion, dtype, options.allowIllConditioned);
      return checkFinite(await unscaleInverse(k, inversion, inversion.scaledInverse as Dense), 'The inverse');
    },
  };
}

export async function inverse<X>(
  scheduler: Scheduler,
  input: unknown,
  options: ResultOptions = {},
): Promise<X> {
  const onDevice = deviceOperationsFor(input);
  if (onDevice) return onDevice.inverse(scheduler, input, options as DeviceOptions) as Promise<X>;
  const call = begin(options);
  const { A, dtype } = readMatrix('inverse', input, options);
  const deliver = deliveryTo<X>(options.out, { ...A, dtype });
  return deliver(await scheduler.run(inverseTask(A, dtype, call.options), call));
}

export function solveTask(A: Dense, B: Dense, dtype: DType, options: SolveOptions): Task<Dense> {
  const { transpose = false, estimateCondition = true } = options;
  const n = A.rows;
  const solveFlops = 2 * n * n * B.cols;
  return {
    name: 'solve',
    dtype,
    workload: {
      ...factoring('lu', A, workload(solveFlops, n * (n + 2 * B.cols), n / 2, 7)),
      residualFlops: solveFlops,
    },
    async run(job) {
      const k = job.kernels;
      if (k.dtype !== dtype)
        return checkFinite(
          await solveByRefinement(job, A, { B, transposed: transpose }, options),
          'The solution',
        );
      const system = await prepareSystem(k, await equilibrate(k.pacer, A), estimateCondition);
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
  checkFlag('transpose', options.transpose);
  checkFlag('estimateCondition', options.estimateCondition);
  const onDevice = deviceOperationsFor(left, right);
  if (onDevice) return onDevice.solve(scheduler, left, right, options as DeviceOptions) as Promise<X>;
  const { A, B, dtype, isVector } = readOperands('solve', left, right, options);
  const deliver = deliveryTo<X>(options.out, { ...B, dtype, isVector });
  return deliver(await scheduler.run(solveTask(A, B, dtype, call.options), call));
}

function runOnFactors<T>(
  scheduler: Scheduler,
  name: 'det' | 'slogdet' | 'rcond',
  input: unknown,
  call: Call,
  run: (job: Job, A: Dense) => Promise<T>,
): Promise<T> {
  const { A, dtype } = readMatrix(name, input, call.options);
  const load = factoring('lu', A, workload(0, A.data.length, A.rows / 4, name === 'rcond' ? 6 : 1));
  return scheduler.run({ name, dtype, workload: load, run: (job) => run(job, A) }, call);
}

function determinant(
  scheduler: Scheduler,
  name: 'det' | 'slogdet',
  input: unknown,
  options: Options,
): Promise<Wide> {
  const onDevice = deviceOperationsFor(input);
  if (onDevice) return onDevice.determinant(scheduler, name, input, options);
  return runOnFactors(scheduler, name, input, begin(options), async (job, A) => {
    const scaled = await equilibrate(job.kernels.pacer, A);
    // Only the condition estimate can show that another scaling is needed.
    const system = await prepareSystem(job.kernels, scaled, hasUnevenRows(scaled));
    noteSystem(job, system);
    return determinantOf(system.factors.pivots, system.factors.sign, system.matrix.scaling);
  });
}

export async function det(scheduler: Scheduler, input: unknown, options: Options = {}): Promise<number> {
  return toNumber(await determinant(scheduler, 'det', input, options));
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
