import type { GpuSpeed } from '../backends/gpu/gpu.js';
import type { Backend, Pacer } from '../backends/kernels.js';
import { BackendError, messageOf } from '../matrix/errors.js';
import type { Clock } from './clock.js';
import { onAllThreads } from './cost-model.js';
import type { GpuAccess } from './gpu-access.js';
import { measureHost } from './measure-host.js';

/** The parts of a context that a survey looks at. */
export interface Surveyed {
  readonly gpuAccess: Pick<GpuAccess, 'isOpen' | 'describe' | 'measure'>;
  readonly openHost: () => Promise<Backend>;
  /** It belongs to no call, so only the end of the context cancels it. */
  readonly pacer: Pacer;
  readonly clock: Clock;
  /** Taken instead of a measurement. */
  readonly hostFlopsPerMs?: number;
}

/** After this long a survey that failed is repeated. So is the first that succeeds, as a page starts out busy. */
const AGAIN_AFTER_MS = 2000;
/** One thread of a fast processor, so that a call does not overrate how long it can afford to wait. */
const ASSUMED_FLOPS_PER_MS = 3e7;

/** Finds the GPU, and measures it and the CPU, in the background. Calls start it, so an idle context does nothing. */
export class Survey {
  /** Settles when the survey under way ends. It never rejects. */
  running: Promise<void> | undefined;
  startedAt = 0;
  /** Why there is no GPU to use, when there is none. */
  obstacle = 'the GPU adapter has not answered yet';
  private found: { readonly name: string; readonly speed: GpuSpeed } | undefined;
  private threads = 1;
  private threadFlopsPerMs = 0;
  private successes = 0;
  private againAt = -Infinity;

  constructor(private readonly parts: Surveyed) {}

  /** Nothing, unless a call could start on it at once. */
  get gpu(): typeof this.found {
    return this.parts.gpuAccess.isOpen ? this.found : undefined;
  }

  /** f64 flops on all threads. */
  get hostFlopsPerMs(): number {
    const assumed = this.threadFlopsPerMs || ASSUMED_FLOPS_PER_MS;
    return this.parts.hostFlopsPerMs ?? onAllThreads(assumed, this.threads);
  }

  get isDue(): boolean {
    if (this.running) return false;
    const isLost = this.found && !this.gpu;
    return isLost || ((!this.found || this.successes < 2) && this.parts.clock.now() >= this.againAt);
  }

  start(): Promise<void> {
    const { clock } = this.parts;
    this.startedAt = clock.now();
    return (this.running = this.measure()
      .catch((error: unknown) => {
        this.found = undefined;
        this.obstacle = messageOf(error);
      })
      .finally(() => {
        this.running = undefined;
        this.againAt = clock.now() + AGAIN_AFTER_MS;
      }));
  }

  private async measure(): Promise<void> {
    const { gpuAccess, openHost, pacer, clock, hostFlopsPerMs } = this.parts;
    const [{ name, isSoftware }, host] = await Promise.all([
      gpuAccess.describe(),
      openHost().then((backend) => ((this.threads = backend.threads ?? 1), backend)),
    ]);
    if (isSoftware)
      throw new BackendError(
        `the only GPU adapter is a software one (${name}), which is slower than the CPU`,
      );
    this.obstacle = `the GPU (${name}) is still being started and measured`;
    if (!hostFlopsPerMs)
      this.threadFlopsPerMs = Math.max(this.threadFlopsPerMs, await measureHost(host, pacer, clock));
    this.found = { name, speed: await gpuAccess.measure(this.gpu !== undefined) };
    this.successes++;
  }
}
