import type { Blocking } from '../backends/blocking.js';
import { describeAdapter, findGpu, requestAdapter } from '../backends/gpu/adapter.js';
import type { GpuBackend } from '../backends/gpu/backend.js';
import type { GpuSpeed } from '../backends/gpu/gpu.js';
import type { AdapterDescription } from '../backends/kernels.js';
import { BackendError, LinalgError, messageOf } from '../matrix/errors.js';

/** After a crash a browser may offer no adapter for a moment, so "none" is not remembered for long. */
const NO_ADAPTER_MS = 2000;

/** A context's way to the GPU: it looks for an adapter once, and replaces a device that is lost. */
export class GpuAccess {
  private adapter: Promise<GPUAdapter | null> | undefined;
  private searchAgainAt = Infinity;
  private opening: Promise<GpuBackend> | undefined;
  private current: GpuBackend | undefined;
  private speed: GpuSpeed | undefined;
  private isDisposed = false;

  constructor(
    private readonly source: {
      readonly device?: GPUDevice;
      readonly gpu?: GPU;
      readonly gpuSpeed?: GpuSpeed;
    },
    private readonly blocking: Blocking,
  ) {}

  /** Throws a BackendError that says why, if there is no adapter. */
  async describe(): Promise<AdapterDescription> {
    const device = this.source.device ?? (this.current?.gpu.loss ? undefined : this.current?.gpu.device);
    return describeAdapter(
      device?.adapterInfo ?? (this.source.device ? undefined : (await this.findAdapter()).info),
    );
  }

  open(): Promise<GpuBackend> {
    if (this.current?.gpu.loss && !this.source.device) {
      this.current.dispose();
      this.current = this.opening = undefined;
    }
    return (this.opening ??= this.create().catch((cause: unknown) => {
      this.opening = undefined;
      throw cause instanceof LinalgError
        ? cause
        : new BackendError(`the GPU could not start (${messageOf(cause)})`, { cause });
    }));
  }

  dispose(): void {
    this.isDisposed = true;
    this.current?.dispose();
  }

  private async findAdapter(): Promise<GPUAdapter> {
    if (performance.now() > this.searchAgainAt) this.forgetAdapter();
    this.adapter ??= (async () => requestAdapter(this.source.gpu ?? (await findGpu())))();
    const adapter = await this.adapter.catch((error: unknown) => {
      this.forgetAdapter();
      throw error;
    });
    if (adapter) return adapter;
    this.searchAgainAt = Math.min(this.searchAgainAt, performance.now() + NO_ADAPTER_MS);
    throw new BackendError('there is no GPU adapter');
  }

  private forgetAdapter(): void {
    this.adapter = undefined;
    this.searchAgainAt = Infinity;
  }

  private async create(): Promise<GpuBackend> {
    let { device } = this.source;
    const adapter = device ? undefined : await this.findAdapter();
    const { GpuBackend, requestDevice } = await import('../backends/gpu/backend.js');
    // An adapter gives only one device.
    device ??= await requestDevice(adapter as GPUAdapter).finally(() => this.forgetAdapter());
    this.current = await GpuBackend.create(
      device,
      !this.source.device,
      this.blocking,
      this.speed ?? this.source.gpuSpeed,
    );
    this.speed = this.current.gpu.speed;
    if (this.isDisposed) this.current.dispose();
    return this.current;
  }
}
