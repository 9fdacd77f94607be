import { BLOCKING, type BackendName, type Blocking } from '../backends/blocking.js';
import { CAPABILITIES } from '../backends/capabilities.js';
import { openKernels } from '../backends/complex.js';
import type { DelegatingKernels } from '../backends/cpu/delegating.js';
import type { HybridBackend, HybridSettings } from '../backends/exact/backend.js';
import type { GpuSpeed } from '../backends/gpu/gpu.js';
import { Interrupt } from '../backends/interrupt.js';
import type { Backend, Profiler } from '../backends/kernels.js';
import { tapped } from '../backends/tapped.js';
import { type View, storesOf } from '../backends/view.js';
import { BackendError, DisposedError, notLoaded } from '../matrix/errors.js';
import { HostWorkspace } from '../matrix/host-workspace.js';
import { AutoPolicy, type Choice, backendOf } from './auto-policy.js';
import { SYSTEM_CLOCK } from './clock.js';
import { CpuAccess } from './cpu-access.js';
import { GpuAccess } from './gpu-access.js';
import { firstNamed, nextNamed } from './named-policy.js';
import type { BackendChoice, Options, Report } from './options.js';
import { JobPacer } from './pacer.js';
import { type Job, type Task, obstacleTo, realWorkload } from './task.js';

export interface SchedulerSettings {
  readonly device?: GPUDevice;
  readonly gpu?: GPU;
  readonly threads?: number;
  /** For tests: smaller blocks, and speeds to take instead of measured ones. With the host's, `'auto'` does not learn. */
  readonly blocking?: Partial<Blocking>;
  readonly hostFlopsPerMs?: number;
  readonly gpuSpeed?: GpuSpeed;
  /** With a `leastSide`, f64 under `'gpu'` is never refined. */
  readonly hybrid?: HybridSettings;
  /** For tests: false gives workers their own memory, even where it could be shared. */
  readonly sharesMemory?: false;
  /** For the benchmark. On a GPU it needs a `device` with timestamp queries. */
  readonly profile?: Profiler;
}

/** A call in progress, from before its inputs were read. */
export interface StartedCall {
  readonly options: Options;
  readonly startedAt: number;
}

type Outcome<T> = {
  readonly value: T;
  readonly report: Omit<Report, 'ms' | 'reason'>;
  readonly kept: readonly View[];
};

/** Runs tasks on a context's back ends. */
export class Scheduler {
  readonly gpuAccess: GpuAccess;
  readonly cpuAccess: CpuAccess;
  readonly host = new HostWorkspace(() => this.cpuAccess.current?.fastLoops);
  private reference: Backend | undefined;
  private readonly auto: AutoPolicy;
  private readonly disposal = new Interrupt();

  constructor(private readonly settings: SchedulerSettings = {}) {
    this.gpuAccess = new GpuAccess(settings, this.blockingOf('gpu'));
    this.cpuAccess = new CpuAccess(this.blockingOf('cpu'), settings.threads, settings.sharesMemory);
    this.auto = new AutoPolicy({
      gpuAccess: this.gpuAccess,
      openHost: () => this.openHost(),
      pacer: this.pacerFor({ options: {} }),
      clock: SYSTEM_CLOCK,
      hostFlopsPerMs: settings.hostFlopsPerMs,
    });
  }

  async run<T>(task: Task<T>, call: StartedCall): Promise<T> {
    this.throwIfDisposed();
    const pacer = this.pacerFor(call);
    const { backend: wanted = 'auto' } = call.options;
    const first: Choice =
      wanted === 'auto'
        ? await this.auto.first(task, pacer)
        : firstNamed(wanted, task, !this.settings.hybrid?.leastSide);
    // The time of a fall back counts against the first choice, which caused it.
    const [outcome, reason] = await this.auto.watch(() => this.runFrom(first, wanted, task, pacer), first);
    return conclude(outcome, reason, call);
  }

  /** Tries one back end after another, as far as `wanted` allows. Gives the reason for the one that finished. */
  private async runFrom<T>(
    choice: Choice,
    wanted: BackendChoice,
    task: Task<T>,
    pacer: JobPacer,
  ): Promise<[Outcome<T>, string]> {
    for (;;) {
      let backend: Backend | undefined;
      let outcome: Outcome<T>;
      try {
        backend = await this.open(choice, task, pacer);
        outcome = await this.attempt(backend, task, pacer);
      } catch (error) {
        pacer.throwIfCancelled();
        const next =
          wanted === 'auto'
            ? this.auto.next(choice, error, task, backend !== undefined)
            : nextNamed(choice, error, task, backend !== undefined);
        if (!next)
          throw error instanceof BackendError ? explained(error, task.name, backendOf(choice)) : error;
        choice = next;
        continue;
      }
      const { adapter } = backend;
      if (adapter) this.auto.noteGpuSuccess();
      const device =
        adapter && wanted === 'gpu'
          ? `, and the adapter is ${adapter.name}${adapter.isSoftware ? ', a software one' : ''}`
          : '';
      return [outcome, choice.reason + device];
    }
  }

  /** Runs a task on the back end that holds its operands. */
  async runOn<T>(backend: Backend, reason: string, task: Task<T>, call: StartedCall): Promise<T> {
    this.throwIfDisposed();
    const { backend: wanted = 'auto' } = call.options;
    const { onCpu, isOptional } = backend as Partial<HybridBackend>;
    if (onCpu && wanted === 'cpu') return this.runOn(onCpu, reason, task, call);
    if (wanted !== 'auto' && wanted !== backend.name) {
      throw new BackendError(
        `${task.name} cannot run on the ${wanted} back end, because ${reason}, on the ${backend.name} one.`,
      );
    }
    const pacer = this.pacerFor(call);
    const job = (): Promise<Outcome<T>> =>
      this.attempt(backend, task, pacer).catch((error: unknown) => {
        // A hybrid's factors are in the CPU's memory, so they outlive any fault of the device.
        if (!(onCpu && isOptional && wanted === 'auto' && error instanceof BackendError)) throw error;
        reason = `the gpu back end failed: ${error.message}`;
        return this.attempt(onCpu, task, pacer);
      });
    const outcome = await this.auto.watch(job).catch((error: unknown) => {
      if (error instanceof BackendError) this.throwIfDisposed();
      throw error instanceof BackendError ? explained(error, task.name, backend.name) : error;
    });
    return conclude(outcome, reason, call);
  }

  dispose(): void {
    this.disposal.fire(new DisposedError('This context has been disposed of. Create a new one.'));
    this.gpuAccess.dispose();
    this.cpuAccess.dispose();
  }

  throwIfDisposed(): void {
    this.disposal.throwIfFired();
  }

  pacerFor({ options }: { options: Options }): JobPacer {
    return new JobPacer(options, this.disposal, this.host, this.settings.profile);
  }

  /** Few pages ever need it, so it is not downloaded until one does. */
  async openReference(): Promise<Backend> {
    if (this.reference) return this.reference;
    const { createReferenceBackend } = await import('../backends/reference/backend.js').catch(
      notLoaded('plain TypeScript'),
    );
    return (this.reference = createReferenceBackend(this.blockingOf('reference')));
  }

  private blockingOf(name: BackendName): Blocking {
    return { ...BLOCKING[name], ...this.settings.blocking };
  }

  private open({ name, pays }: Choice, task: Task<unknown>, pacer: JobPacer): Promise<Backend> {
    this.throwIfDisposed();
    if (name === 'hybrid') return pacer.unlessCancelled(this.openHybrid(task, pays));
    const obstacle = obstacleTo(task, CAPABILITIES[name]);
    if (obstacle) throw new BackendError(obstacle);
    if (name === 'cpu') return this.cpuAccess.open();
    if (name === 'reference') return pacer.unlessCancelled(this.openReference());
    return pacer.unlessCancelled(this.gpuAccess.open(realWorkload(task).flops));
  }

  private async openHybrid(task: Task<unknown>, pays: Choice['pays']): Promise<Backend> {
    const openGpu = (): ReturnType<GpuAccess['open']> => this.gpuAccess.open();
    const [{ adapter }, cpu] = await Promise.all([openGpu(), this.cpuAccess.open()]);
    const { HybridBackend } = await import('../backends/exact/backend.js').catch(notLoaded('f64 GPU'));
    const { flops, hostFlops = flops } = realWorkload(task);
    const { hybrid: settings, blocking } = this.settings;
    return new HybridBackend({ cpu, adapter, openGpu, flops: hostFlops, pays, settings, blocking });
  }

  private openHost(): Promise<Backend> {
    this.throwIfDisposed();
    return this.cpuAccess.open().catch(() => this.openReference());
  }

  private async attempt<T>(backend: Backend, task: Task<T>, pacer: JobPacer): Promise<Outcome<T>> {
    if (pacer.isDue()) await pacer.pause();
    const { flops, hostFlops = flops } = realWorkload(task);
    const kernels = openKernels(backend, task.dtype, pacer);
    const { isHost } = kernels.capabilities;
    pacer.beginAttempt(isHost ? hostFlops : flops);
    let flopsOnHost = 0;
    const hostPacer = tapped(pacer, (done) => {
      flopsOnHost += done;
      pacer.advance(done);
    });
    const wanted: View[] = [];
    let kept: View[] = [];
    const job: Job = {
      backend,
      kernels,
      findings: {},
      keep: (views) => wanted.push(...views),
      withHost: async (dtype, run) => {
        const { onCpu = backend } = backend as Partial<HybridBackend>;
        const host = openKernels(isHost ? onCpu : await this.openHost(), dtype, hostPacer);
        return run(host).finally(() => host.close([]));
      },
    };
    try {
      const value = await task.run(job);
      pacer.throwIfCancelled();
      kept = wanted;
      const report: Outcome<T>['report'] = { backend: backend.name, ...job.findings };
      if (backend.threads) report.threads = 1 + pacer.workersUsed.size;
      if (backend.adapter) report.adapter = backend.adapter;
      if (kernels.counts) {
        const { delegate } = kernels.real as Partial<DelegatingKernels>;
        report.gpu = { ...(kernels.real.counts ?? kernels.counts) };
        report.gpuShareOfFlops =
          delegate?.gpuShareOf?.(pacer.doneFlops) ?? 1 - (flopsOnHost && flopsOnHost / pacer.doneFlops);
      }
      return { value, report, kept };
    } finally {
      kernels.close(kept);
    }
  }
}

function explained(error: BackendError, operation: string, backend: BackendName): BackendError {
  const advice = `With backend 'auto', a call goes to a back end that works.`;
  return new BackendError(`${operation} failed on the ${backend} back end: ${error.message}. ${advice}`, {
    cause: error.cause,
  });
}

function conclude<T>(
  { value, report, kept }: Outcome<T>,
  reason: string,
  { options, startedAt }: StartedCall,
): T {
  try {
    options.onProgress?.(1);
    options.onReport?.({ ...report, reason, ms: performance.now() - startedAt });
    return value;
  } catch (error) {
    for (const store of storesOf(kept)) store.free();
    throw error;
  }
}
