import { BLOCKING, type BackendName, type Blocking } from '../backends/blocking.js';
import { CpuBackend } from '../backends/cpu/backend.js';
import type { GpuSpeed } from '../backends/gpu/gpu.js';
import { Interrupt } from '../backends/interrupt.js';
import type { Backend, Profiler } from '../backends/kernels.js';
import { createReferenceBackend } from '../backends/reference/backend.js';
import type { View } from '../backends/view.js';
import { BackendError, DisposedError, TooLargeError } from '../matrix/errors.js';
import { SMALLEST_GPU_FLOPS, measureHost, predictGpuMs, predictHostMs } from './cost-model.js';
import { GpuAccess } from './gpu-access.js';
import type { Options, Report } from './options.js';
import { JobPacer } from './pacer.js';
import type { Job, Task } from './task.js';

export interface SchedulerSettings {
  readonly device?: GPUDevice;
  readonly gpu?: GPU;
  readonly threads?: number;
  /** For tests: smaller blocks, and speeds to take instead of measured ones. */
  readonly blocking?: Partial<Blocking>;
  readonly hostFlopsPerMs?: number;
  readonly gpuSpeed?: GpuSpeed;
  /** For the benchmark. On a GPU it needs a `device` with timestamp queries. */
  readonly profile?: Profiler;
}

/** A call in progress, from before its inputs were read. */
export interface Call {
  readonly options: Options;
  readonly startedAt: number;
}

interface Choice {
  readonly name: BackendName;
  readonly reason: string;
}

type Outcome<T> = {
  readonly value: T;
  readonly report: Omit<Report, 'ms' | 'reason'>;
  readonly kept: readonly View[];
};

/** WebAssembly that would not start is tried again after this long: its code may just have failed to load. */
const RETRY_CPU_MS = 5000;
const ADAPTER_DEADLINE_MS = 10_000;
/** A driver that keeps failing is left alone for a while. Repeated resets can get WebGPU blocked for a site. */
const MOST_GPU_FAILURES = 3;
const AVOID_GPU_MS = 60_000;

/** A context's back ends. It picks one for each task, and under 'auto' moves on when that one fails. */
export class Scheduler {
  readonly gpuAccess: GpuAccess;
  private readonly reference: Backend;
  private cpu: Promise<CpuBackend> | undefined;
  private hostFlopsPerMs: number | undefined;
  private readonly disposal = new Interrupt();
  private retryCpuAt = Infinity;
  private gpuFailuresInARow = 0;
  private avoidGpuUntil = 0;

  constructor(private readonly settings: SchedulerSettings = {}) {
    this.gpuAccess = new GpuAccess(settings, { ...BLOCKING.gpu, ...settings.blocking });
    this.reference = createReferenceBackend({ ...BLOCKING.reference, ...settings.blocking });
    this.hostFlopsPerMs = settings.hostFlopsPerMs;
  }

  async run<T>(task: Task<T>, call: Call): Promise<T> {
    this.throwIfDisposed();
    const pacer = this.pacerFor(call);
    const { backend: wanted = 'auto' } = call.options;
    let choice: Choice =
      wanted === 'auto'
        ? await this.choose(task, pacer)
        : { name: wanted, reason: `backend '${wanted}' was asked for` };
    let hasRetriedCpu = false;
    for (;;) {
      let backend: Backend | undefined;
      let outcome: Outcome<T>;
      try {
        if (choice.name === 'gpu' && task.dtype !== 'f32' && task.workload.residualFlops === undefined) {
          throw new BackendError(
            `WebGPU has no f64, and ${task.name} cannot reach f64 accuracy from f32; pass dtype 'f32' to run it there`,
          );
        }
        backend = await this.open(choice.name, pacer);
        outcome = await this.attempt(backend, task, pacer);
      } catch (error) {
        pacer.throwIfCancelled();
        const isGpuTooSmall = error instanceof TooLargeError && choice.name === 'gpu';
        if (
          wanted !== 'auto' ||
          choice.name === 'reference' ||
          !(error instanceof BackendError || isGpuTooSmall)
        ) {
          throw error instanceof BackendError ? explained(error, task.name, choice.name) : error;
        }
        if (choice.name === 'gpu' && !isGpuTooSmall && task.dtype === 'f32') this.noteGpuFailure();
        // A CPU back end that did start has lost a worker, and deserves one more try.
        const name: BackendName = choice.name === 'gpu' || (backend && !hasRetriedCpu) ? 'cpu' : 'reference';
        hasRetriedCpu ||= choice.name === 'cpu';
        choice = { name, reason: `the ${choice.name} back end failed: ${error.message}` };
        continue;
      }
      const { adapter } = outcome.report;
      if (adapter) this.gpuFailuresInARow = 0;
      const device =
        adapter && wanted === 'gpu'
          ? `, and the adapter is ${adapter.name}${adapter.isSoftware ? ', a software one' : ''}`
          : '';
      return conclude(outcome, choice.reason + device, call);
    }
  }

  /** Runs a task on the back end that holds its operands. */
  async runOn<T>(backend: Backend, reason: string, task: Task<T>, call: Call): Promise<T> {
    this.throwIfDisposed();
    const { backend: wanted = 'auto' } = call.options;
    if (wanted !== 'auto' && wanted !== backend.name) {
      throw new BackendError(
        `${task.name} cannot run on the ${wanted} back end, because ${reason}, on the ${backend.name} one.`,
      );
    }
    const outcome = await this.attempt(backend, task, this.pacerFor(call)).catch((error: unknown) => {
      if (error instanceof BackendError) this.throwIfDisposed();
      throw error instanceof BackendError ? explained(error, task.name, backend.name) : error;
    });
    return conclude(outcome, reason, call);
  }

  dispose(): void {
    this.disposal.fire(new DisposedError('This context has been disposed of. Create a new one.'));
    this.gpuAccess.dispose();
    void this.cpu?.then(
      (backend) => backend.dispose(),
      () => undefined,
    );
    this.cpu = undefined;
  }

  throwIfDisposed(): void {
    this.disposal.throwIfFired();
  }

  pacerFor({ options }: Call): JobPacer {
    return new JobPacer(options, this.disposal, this.settings.profile);
  }

  openCpu(): Promise<CpuBackend> {
    this.throwIfDisposed();
    if (performance.now() > this.retryCpuAt) [this.cpu, this.retryCpuAt] = [undefined, Infinity];
    const { blocking, threads } = this.settings;
    return (this.cpu ??= CpuBackend.create(
      { ...BLOCKING.cpu, ...blocking },
      threads,
      () => (this.cpu = undefined),
    ).catch((error: unknown) => {
      this.retryCpuAt = performance.now() + RETRY_CPU_MS;
      throw error;
    }));
  }

  private open(name: BackendName, pacer: JobPacer): Promise<Backend> | Backend {
    if (name === 'gpu') return pacer.unlessCancelled(this.gpuAccess.open());
    return name === 'cpu' ? this.openCpu() : this.reference;
  }

  private noteGpuFailure(): void {
    if (++this.gpuFailuresInARow >= MOST_GPU_FAILURES) this.avoidGpuUntil = performance.now() + AVOID_GPU_MS;
  }

  private openHost(): Promise<Backend> {
    return this.openCpu().catch(() => this.reference);
  }

  private async choose({ name, dtype, workload }: Task<unknown>, pacer: JobPacer): Promise<Choice> {
    const cpu = (reason: string): Choice => ({ name: 'cpu', reason });
    if (workload.flops < SMALLEST_GPU_FLOPS) return cpu('the problem is too small for a GPU to pay');
    if (dtype !== 'f32' && !(4 * (workload.residualFlops ?? Infinity) < workload.flops)) {
      return cpu(`WebGPU has no f64, so an f64 ${name} is quickest on the CPU`);
    }
    if (performance.now() < this.avoidGpuUntil)
      return cpu(`the GPU failed ${MOST_GPU_FAILURES} times in a row, and is being rested`);
    try {
      const adapter = await pacer.unlessCancelled(withDeadline(this.gpuAccess.describe()));
      if (adapter.isSoftware)
        return cpu(`the only GPU adapter is a software one (${adapter.name}), which is slower than the CPU`);
      const { speed } = (await pacer.unlessCancelled(this.gpuAccess.open())).gpu;
      this.hostFlopsPerMs ??= await measureHost(await this.openHost(), pacer);
      const gpuMs = predictGpuMs(workload, dtype, speed, this.hostFlopsPerMs);
      const cpuMs = predictHostMs(workload, dtype, this.hostFlopsPerMs);
      const reason = `measurements predict ${Math.ceil(gpuMs)} ms on the GPU (${adapter.name}) and ${Math.ceil(cpuMs)} ms on the CPU`;
      return { name: gpuMs < cpuMs ? 'gpu' : 'cpu', reason };
    } catch (error) {
      pacer.throwIfCancelled();
      if (error instanceof BackendError || error instanceof TooLargeError) return cpu(error.message);
      throw error;
    }
  }

  private async attempt<T>(backend: Backend, task: Task<T>, pacer: JobPacer): Promise<Outcome<T>> {
    if (pacer.isDue()) await pacer.pause();
    pacer.beginAttempt(task.workload.flops);
    const kernels = backend.open(task.dtype, pacer);
    const wanted: View[] = [];
    let kept: View[] = [];
    const job: Job = {
      backend,
      kernels,
      findings: {},
      keep: (views) => wanted.push(...views),
      withHost: async (dtype, run) => {
        const host = (backend.name === 'gpu' ? await this.openHost() : backend).open(dtype, pacer);
        return run(host).finally(() => host.close([]));
      },
    };
    try {
      const value = await task.run(job);
      pacer.throwIfCancelled();
      kept = wanted;
      const report: Outcome<T>['report'] = { backend: backend.name, ...job.findings };
      if (backend.threads) report.threads = backend.threads;
      if (backend.adapter) report.adapter = backend.adapter;
      if (kernels.counts) report.gpu = { ...kernels.counts };
      return { value, report, kept };
    } finally {
      kernels.close(kept);
    }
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

function explained(error: BackendError, operation: string, backend: BackendName): BackendError {
  const advice = `With backend 'auto', a call goes to a back end that works.`;
  return new BackendError(`${operation} failed on the ${backend} back end: ${error.message}. ${advice}`, {
    cause: error.cause,
  });
}

function conclude<T>({ value, report, kept }: Outcome<T>, reason: string, { options, startedAt }: Call): T {
  try {
    options.onProgress?.(1);
    options.onReport?.({ ...report, reason, ms: performance.now() - startedAt });
    return value;
  } catch (error) {
    for (const { store } of kept) store.free();
    throw error;
  }
}
