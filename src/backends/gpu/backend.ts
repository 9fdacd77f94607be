import type { RealDType } from '../../matrix/dtype.js';
import { BackendError, messageOf } from '../../matrix/errors.js';
import type { Blocking } from '../blocking.js';
import type { AdapterDescription, Backend, Pacer } from '../kernels.js';
import { IdleWatch } from '../platform.js';
import { describeAdapter } from './adapter.js';
import { bestOf } from './calibrate.js';
import { Gpu, type GpuSpeed } from './gpu.js';
import { GpuKernels } from './kernels.js';
import { cautiousSpeed, measureGpu } from './measure.js';
import { SUBMISSION_MS } from './queue.js';

const WANTED_FEATURES: GPUFeatureName[] = ['subgroups'];
const WANTED_LIMITS = [
  'maxBufferSize',
  'maxStorageBufferBindingSize',
  'maxComputeInvocationsPerWorkgroup',
  'maxComputeWorkgroupSizeX',
] as const;

export async function requestDevice(adapter: GPUAdapter): Promise<GPUDevice> {
  try {
    return await adapter.requestDevice({
      label: 'webgpu-linalg',
      requiredFeatures: WANTED_FEATURES.filter((feature) => adapter.features.has(feature)),
      requiredLimits: Object.fromEntries(WANTED_LIMITS.map((limit) => [limit, adapter.limits[limit]])),
    });
  } catch (cause) {
    throw new BackendError(`requestDevice failed (${messageOf(cause)})`, { cause });
  }
}

/** WGSL compute shaders, in f32. */
export class GpuBackend implements Backend {
  readonly name = 'gpu';
  isMeasured = false;
  private measuring: Promise<void> | undefined;
  private readonly blocking: Blocking;
  private readonly idle = new IdleWatch(() => this.gpu.pool.clear());

  /** Without a `speed` known from an earlier device, the new one counts as slow until it is measured. */
  static async create(
    device: GPUDevice,
    ownsDevice: boolean,
    blocking: Blocking,
    speed: GpuSpeed | undefined,
  ): Promise<GpuBackend> {
    let backend: GpuBackend | undefined;
    try {
      const error = await Gpu.guard(
        device,
        () => (backend = new GpuBackend(new Gpu(device), ownsDevice, blocking)),
      );
      if (error || !backend) throw error as BackendError;
      backend.gpu.speed = speed ?? cautiousSpeed(backend.adapter);
      backend.isMeasured = speed !== undefined;
      return backend;
    } catch (error) {
      backend?.dispose();
      if (ownsDevice) device.destroy();
      throw error;
    }
  }

  private constructor(
    readonly gpu: Gpu,
    private readonly ownsDevice: boolean,
    blocking: Blocking,
  ) {
    const inOneSlab = (size: number): number => Math.min(size, gpu.slabAlignment);
    this.blocking = {
      ...blocking,
      luPanel: inOneSlab(blocking.luPanel),
      choleskyLeaf: inOneSlab(blocking.choleskyLeaf),
      qrPanel: inOneSlab(blocking.qrPanel),
      triangularLeaf: inOneSlab(blocking.triangularLeaf),
    };
  }

  get adapter(): AdapterDescription {
    return describeAdapter(this.gpu.device.adapterInfo);
  }

  get isLost(): boolean {
    return this.gpu.loss !== undefined;
  }

  /** Work that fits in one submission even at the cautious speed is never cut or refused, so it need not wait. */
  needsMeasuringFor(flops: number): boolean {
    return !this.isMeasured && flops > this.gpu.speed.flopsPerMs * SUBMISSION_MS;
  }

  /** With a `rest` before each step. A second measurement improves on a first that was disturbed. */
  measure(rest: () => Promise<void>): Promise<void> {
    const { gpu, idle } = this;
    const run = async (): Promise<void> => {
      idle.enter();
      const found = await measureGpu(gpu, rest).finally(() => idle.leave());
      if (!this.isMeasured) {
        gpu.slowness = 1;
        gpu.pool.clear();
      }
      gpu.speed = this.isMeasured ? bestOf(gpu.speed, found) : found;
      this.isMeasured = true;
    };
    return (this.measuring ??= run().finally(() => (this.measuring = undefined)));
  }

  open(_: RealDType, pacer: Pacer): GpuKernels {
    if (this.gpu.loss) throw this.gpu.loss;
    this.idle.enter();
    return new GpuKernels(this.gpu, () => this.idle.leave(), this.blocking, pacer);
  }

  dispose(): void {
    this.idle.stop();
    this.gpu.dispose();
    if (this.ownsDevice) this.gpu.device.destroy();
  }
}
