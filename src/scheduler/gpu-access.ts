import type { Blocking } from '../backends/blocking.js';
import { describeAdapter, findGpu, requestAdapter } from '../backends/gpu/adapter.js';
import type { GpuBackend } from '../backends/gpu/backend.js';
import type { GpuSpeed } from '../backends/gpu/gpu.js';
import type { AdapterDescription, Backend } from '../backends/kernels.js';
import { IS_NODE } from '../backends/platform.js';
import { BackendError, LinalgError, messageOf } from '../matrix/errors.js';

/** After a crash a browser may offer no adapter for a moment, so "none" is not remembered for long. */
const NO_ADAPTER_MS = 2000;

function couldNotStart(cause: unknown): never {
  throw cause instanceof LinalgError
    ? cause
    : new BackendError(`the GPU could not start (${messageOf(cause)})`, { cause });
}

/** A context's way to the GPU: it looks for an adapter once, and replaces a device that is lost. */
export class GpuAccess {
  private adapter: Promise<GPUAdapter | null> | undefined;
  private searchAgainAt = Infinity;
  private opening: Promise<GpuBackend> | undefined;
  private current: GpuBackend | undefined;
  private speed: GpuSpeed | undefined;
  /** The calls that cannot go on until the device is ready. */
  private waitingCalls = 0;
  private endRest: (() => void) | undefined;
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

  get isOpen(): boolean {
    return this.current?.isLost === false;
  }

  /** For a call of so many flops, which waits for the first measurement only if it is long enough to need it. */
  async open(flops = Infinity): Promise<GpuBackend> {
    this.waitingCalls++;
    this.endRest?.();
    try {
      const backend = await this.openInBackground();
      if (backend.needsMeasuringFor(flops)) await this.measureOn(backend);
      return backend;
    } finally {
      this.waitingCalls--;
    }
  }

  /** Opens the device for no call in particular, and gives its speed: measured `again`, or only if it is unknown. */
  async measure(again: boolean): Promise<GpuSpeed> {
    const backend = await this.openInBackground();
    if (backend.gpu.loss) throw backend.gpu.loss;
    if (!backend.isMeasured || (again && !this.source.gpuSpeed)) await this.measureOn(backend);
    return backend.gpu.speed;
  }

  /** The same wait, before a call on what the device already holds. */
  async prepare(backend: Backend, flops: number): Promise<void> {
    if (backend === this.current && !backend.isLost && this.current.needsMeasuringFor(flops))
      await this.open(flops);
  }

  dispose(): void {
    this.isDisposed = true;
    this.current?.dispose();
  }

  /** Comes between the steps of opening and measuring. Unless a call needs them, Node may exit here. */
  private readonly rest = async (): Promise<void> => {
    if (IS_NODE && this.waitingCalls === 0) {
      await new Promise<void>((resolve) => {
        (setTimeout((this.endRest = resolve)) as { unref?: () => void }).unref?.();
      });
    }
    if (this.isDisposed) throw new BackendError('the context has been disposed of');
  };

  private async measureOn(backend: GpuBackend): Promise<void> {
    await backend.measure(this.rest).catch(couldNotStart);
    this.speed = backend.gpu.speed;
  }

  private openInBackground(): Promise<GpuBackend> {
    if (this.current?.gpu.loss && !this.source.device) {
      this.current.dispose();
      this.current = this.opening = undefined;
    }
    return (this.opening ??= this.create().catch((cause: unknown) => {
      this.opening = undefined;
      return couldNotStart(cause);
    }));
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
    await this.rest();
    // An adapter gives only one device.
    device ??= await requestDevice(adapter as GPUAdapter).finally(() => this.forgetAdapter());
    this.current = await GpuBackend.create(
      device,
      !this.source.device,
      this.blocking,
      this.speed ?? this.source.gpuSpeed,
    );
    if (this.isDisposed) this.current.dispose();
    return this.current;
  }
}
