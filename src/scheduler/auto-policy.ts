import type { BackendName } from '../backends/blocking.js';
import { CAPABILITIES, hasPrecision } from '../backends/capabilities.js';
import type { Backend } from '../backends/kernels.js';
import { precisionOf } from '../matrix/dtype.js';
import { BackendError, TooLargeError } from '../matrix/errors.js';
import { SMALLEST_GPU_FLOPS, measureHost, predictGpuMs, predictHostMs } from './cost-model.js';
import type { GpuAccess } from './gpu-access.js';
import type { JobPacer } from './pacer.js';
import { type Task, realWorkload } from './task.js';

export interface Choice {
  readonly name: BackendName;
  readonly reason: string;
  /** The CPU back end has already been given a second try. */
  readonly isRetry?: boolean;
}

const ADAPTER_DEADLINE_MS = 10_000;
/** A driver that keeps failing is left alone for a while. Repeated resets can get WebGPU blocked for a site. */
const MOST_GPU_FAILURES = 3;
const AVOID_GPU_MS = 60_000;
/** Refinement takes about this many residuals, so it pays only if they cost less than the whole. */
const RESIDUALS = 4;

export const TOO_SMALL = 'the problem is too small for a GPU to pay';

const cpu = (reason: string): Choice => ({ name: 'cpu', reason });

/** What `backend: 'auto'` does: where a task starts, and where it goes when that fails. */
export class AutoPolicy {
  private gpuFailuresInARow = 0;
  private avoidGpuUntil = 0;

  constructor(
    private readonly gpuAccess: GpuAccess,
    private readonly openHost: () => Promise<Backend>,
    private hostFlopsPerMs: number | undefined,
  ) {}

  async first(task: Task<unknown>, pacer: JobPacer): Promise<Choice> {
    if (task.requires && !CAPABILITIES.gpu[task.requires.capability]) return cpu(task.requires.reason);
    const { flops, hostFlops = flops, residualFlops = Infinity } = realWorkload(task);
    if (hostFlops < SMALLEST_GPU_FLOPS) return cpu(TOO_SMALL);
    if (!hasPrecision(CAPABILITIES.gpu, task) && RESIDUALS * residualFlops >= flops) {
      return cpu(`WebGPU has no f64, so an f64 ${task.name} is quickest on the CPU`);
    }
    if (performance.now() < this.avoidGpuUntil) {
      return cpu(`the GPU failed ${MOST_GPU_FAILURES} times in a row, and is being rested`);
    }
    try {
      return await this.byPrediction(task, pacer);
    } catch (error) {
      pacer.throwIfCancelled();
      if (error instanceof BackendError || error instanceof TooLargeError) return cpu(error.message);
      throw error;
    }
  }

  /** Nothing, if the error is the caller's to hear. `hadStarted` says that the back end did open. */
  next(failed: Choice, error: unknown, task: Task<unknown>, hadStarted: boolean): Choice | undefined {
    const isFault = error instanceof BackendError;
    if (
      failed.name === 'reference' ||
      !(isFault || (failed.name === 'gpu' && error instanceof TooLargeError))
    )
      return undefined;
    const reason = `the ${failed.name} back end failed: ${error.message}`;
    // A CPU back end that did start has lost a worker, and deserves one more try.
    if (failed.name === 'cpu')
      return { name: hadStarted && !failed.isRetry ? 'cpu' : 'reference', reason, isRetry: true };
    // A refined task also fails when its matrix is too ill-conditioned to refine, which is not the GPU's fault.
    if (isFault && hasPrecision(CAPABILITIES.gpu, task) && ++this.gpuFailuresInARow >= MOST_GPU_FAILURES) {
      this.avoidGpuUntil = performance.now() + AVOID_GPU_MS;
    }
    return cpu(reason);
  }

  noteGpuSuccess(): void {
    this.gpuFailuresInARow = 0;
  }

  private async byPrediction(task: Task<unknown>, pacer: JobPacer): Promise<Choice> {
    const [dtype, workload] = [precisionOf(task), realWorkload(task)];
    const adapter = await pacer.unlessCancelled(withDeadline(this.gpuAccess.describe()));
    if (adapter.isSoftware) {
      return cpu(`the only GPU adapter is a software one (${adapter.name}), which is slower than the CPU`);
    }
    const { speed } = (await pacer.unlessCancelled(this.gpuAccess.open())).gpu;
    this.hostFlopsPerMs ??= await measureHost(await this.openHost(), pacer);
    const gpuMs = predictGpuMs(workload, dtype, speed, this.hostFlopsPerMs);
    const cpuMs = predictHostMs(workload, dtype, this.hostFlopsPerMs);
    const reason = `measurements predict ${Math.ceil(gpuMs)} ms on the GPU (${adapter.name}) and ${Math.ceil(cpuMs)} ms on the CPU`;
    return { name: gpuMs < cpuMs ? 'gpu' : 'cpu', reason };
  }
}

function withDeadline<T>(promise: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(
      () => reject(new BackendError('requestAdapter did not answer in time')),
      ADAPTER_DEADLINE_MS,
    );
    void promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
