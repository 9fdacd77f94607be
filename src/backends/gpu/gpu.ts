import { BackendError, messageOf } from '../../matrix/errors.js';
import { Interrupt } from '../interrupt.js';
import { BufferPool, USAGE } from './buffer-pool.js';
import { Pipelines } from './pipelines.js';

export const PARAMS_BYTES = 256;
export const DISPATCHES_PER_SUBMIT = 256;

const ERROR_FILTERS: GPUErrorFilter[] = ['validation', 'out-of-memory', 'internal'];
const LAST_OPTIONAL_BINDING = 6;
const LONGEST_NUDGE_MS = 25;
const IS_FIREFOX = globalThis.navigator?.userAgent?.includes('Firefox') ?? false;

/** What a short measurement found out about a device. */
export interface GpuSpeed {
  gemm: 'gemm-register' | 'gemm-workgroup';
  /** Invocations that share one reduction: 4 on a software adapter, whose barriers are slow. */
  team: 4 | 16;
  flopsPerMs: number;
  dispatchMs: number;
  /** From a submission to hearing that it is done. */
  latencyMs: number;
}

/** A device, and what all jobs on it share. */
export class Gpu {
  readonly pipelines: Pipelines;
  readonly pool: BufferPool;
  /** Every dispatch's parameters. The queue orders writes to it, so one serves all submissions. */
  readonly params: GPUBuffer;
  /** For bindings that a variant of a shader does not touch: one each, as a written buffer cannot be bound twice. */
  readonly placeholders: GPUBuffer[];
  readonly bindingBytes: number;
  /** Slabs are a multiple of this wide, and no panel or leaf is wider. It is 64 on any device that meets the default limits. */
  readonly slabAlignment: number;
  /** Cautious until measured. */
  speed: GpuSpeed = { gemm: 'gemm-register', team: 16, flopsPerMs: 1e6, dispatchMs: 0.05, latencyMs: 1 };
  /** Measured time over estimated time, in the last submissions. */
  slowness = 1;
  loss: BackendError | undefined;
  private readonly lost = new Interrupt();
  private nudge: ReturnType<typeof setTimeout> | undefined;

  constructor(readonly device: GPUDevice) {
    this.pipelines = new Pipelines(device, () => this.speed.team);
    this.pool = new BufferPool(device);
    this.params = device.createBuffer({ size: PARAMS_BYTES * DISPATCHES_PER_SUBMIT, usage: USAGE.params });
    this.placeholders = Array.from({ length: LAST_OPTIONAL_BINDING }, () =>
      device.createBuffer({ size: 32, usage: USAGE.matrix }),
    );
    this.bindingBytes = Math.min(device.limits.maxStorageBufferBindingSize, device.limits.maxBufferSize);
    // This leaves room for eight times as many rows as a square that fills a binding.
    const side = Math.sqrt(this.bindingBytes / 4);
    this.slabAlignment = Math.min(64, Math.max(4, 2 ** Math.floor(Math.log2(side / 8))));
    void device.lost.then(({ message, reason }) =>
      this.abandon(`the GPU device was lost (${message || reason})`),
    );
  }

  /** Fails every job that waits on this device, and every later one. */
  abandon(why: string): void {
    this.loss ??= new BackendError(why);
    this.lost.fire(this.loss);
  }

  /** Runs `work`, and resolves to the first error that the device raises for it, if any. */
  static async guard(device: GPUDevice, work: () => void): Promise<BackendError | undefined> {
    let thrown: unknown;
    for (const filter of ERROR_FILTERS) device.pushErrorScope(filter);
    try {
      work();
    } catch (error) {
      thrown = error;
    }
    const errors = await Promise.all(
      ERROR_FILTERS.map(() => device.popErrorScope().catch((error: unknown) => error)),
    );
    const cause = thrown ?? errors.find(Boolean);
    if (!cause) return undefined;
    const message = (cause as Partial<GPUError>).message?.split('\n')[0] ?? messageOf(cause);
    const kind = cause === errors[1] ? 'ran out of memory' : 'reported an error';
    return new BackendError(`the GPU ${kind} (${message})`, { cause });
  }

  /** Waits for the device. Its failure or loss, before or meanwhile, becomes a BackendError. */
  async wait<T>(promise: Promise<T>): Promise<T> {
    if (IS_FIREFOX && this.nudge === undefined) this.nudgeAfter(1);
    try {
      return await this.lost.race(promise);
    } catch (cause) {
      if (cause instanceof BackendError) throw cause;
      throw (
        this.loss ?? new BackendError(`the GPU device failed or was lost (${messageOf(cause)})`, { cause })
      );
    } finally {
      if (!this.lost.isAwaited) {
        clearTimeout(this.nudge);
        this.nudge = undefined;
      }
    }
  }

  /**
   * Firefox looks for finished work only every 100 ms, or when something is submitted. The empty
   * submissions thin out, because a steady stream of them piles up for seconds behind long work.
   */
  private nudgeAfter(ms: number): void {
    this.nudge = setTimeout(() => {
      this.device.queue.submit([]);
      this.nudgeAfter(Math.min(LONGEST_NUDGE_MS, 1.5 * ms));
    }, ms);
  }

  dispose(): void {
    this.abandon('the GPU device is no longer in use');
    this.pool.clear();
    this.params.destroy();
    for (const buffer of this.placeholders) buffer.destroy();
  }
}
