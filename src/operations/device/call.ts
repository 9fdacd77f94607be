import { type Operand, isRaw, toHost } from '../../algorithms/device/operand.js';
import type { GpuBackend } from '../../backends/gpu/backend.js';
import { COPY_DST } from '../../backends/gpu/flags.js';
import { Gpu } from '../../backends/gpu/gpu.js';
import { GpuStore } from '../../backends/gpu/store.js';
import type { RawMatrix } from '../../backends/raw.js';
import { type Store, type View, whole } from '../../backends/view.js';
import { type Dense, type Shape, entriesOf, isComplex, shapeOf } from '../../matrix/dtype.js';
import { ArgumentError, BackendError, ShapeError, TooLargeError } from '../../matrix/errors.js';
import { type Source, matrixOrVectorSource, snapshot } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import { type Job, type Task, obstacleTo } from '../../scheduler/task.js';
import type { Call, DeviceSteps, Home } from '../common/call.js';
import { runHeld } from '../common/run-held.js';
import { workload } from '../common/workload.js';
import { BufferMatrix } from './device-matrix.js';
import type { DeviceMatrix, DeviceOptions } from './types.js';

const HELD_THERE = 'the matrix is on the device';

export class DeviceHome implements Home {
  constructor(
    readonly scheduler: Scheduler,
    readonly backend: GpuBackend,
  ) {}

  async serve<O extends Options, T>(
    call: Call<O>,
    work: (call: Call<O> & { device: DeviceSteps }) => Promise<T>,
  ): Promise<T> {
    const [{ name, scheduler }, { dtype = 'f32' }] = [call.op, call.options];
    if (scheduler !== this.scheduler)
      throw new ArgumentError(`This matrix belongs to another context. Call that context's ${name}.`);
    if (dtype !== 'f32')
      throw new ArgumentError(`A matrix on the device is f32, so ${name} cannot give ${dtype}.`);
    const device = new DeviceCall(this, call);
    try {
      return await work({ ...call, device });
    } finally {
      device.close();
    }
  }
}

function bufferOf({ store }: View): GPUBuffer {
  return (store as GpuStore).slabs[0].buffer as GPUBuffer;
}

class DeviceCall implements DeviceSteps {
  private readonly matrices = new Map<Source, BufferMatrix>();
  /** What is freed when the call ends. */
  private readonly stores = new Set<Store>();
  private readonly errors: Promise<BackendError | undefined>[] = [];

  constructor(
    readonly home: DeviceHome,
    private readonly call: Call,
  ) {}

  source(input: unknown, name: string): Source {
    if (input instanceof BufferMatrix) {
      this.checkOwn(input);
      // Its entries are not on the host.
      const source: Source = {
        name,
        rows: input.rows,
        cols: input.cols,
        dtype: 'f32',
        isVector: false,
        row: () => [],
      };
      this.matrices.set(source, input);
      return source;
    }
    const source = matrixOrVectorSource(input, name);
    if (isComplex(source)) throw new ArgumentError(`${name} is complex, but a matrix on the device is real.`);
    if (source.dtype === 'f64' && !this.call.options.dtype)
      throw new ArgumentError(
        `${name} is f64, but a matrix on the device is f32. Pass dtype 'f32' to round it.`,
      );
    return source;
  }

  copy(source: Source): RawMatrix {
    const matrix = this.matrices.get(source);
    if (!matrix) return this.upload(snapshot(source, 'f32'));
    const copy = this.create(source);
    this.copyEntries(source, bufferOf(copy), 0, matrix.buffer, matrix.byteOffset);
    return { ...copy, unchecked: source.name };
  }

  async run<T>(task: Task<T>, call = this.call): Promise<T> {
    const { backend } = this.home;
    const kept: View[] = [];
    const run = async (job: Job): Promise<T> => {
      const obstacle = obstacleTo(task, job.kernels.capabilities);
      if (obstacle) throw new BackendError(obstacle);
      await this.settle();
      const value = await task.run({ ...job, keep: (views) => kept.push(...views) });
      const results = isRawResult(value) ? [value] : [];
      for (const { store } of results) this.stores.add(store);
      job.keep([...kept, ...results]);
      return value;
    };
    const value = await runHeld(backend, HELD_THERE, { ...task, run }, call);
    for (const { store } of kept) this.stores.delete(store);
    return value;
  }

  read(A: RawMatrix): Promise<Dense> {
    const [{ name }, { signal, backend }] = [this.call.op, this.call.options];
    const task: Task<Dense> = {
      name,
      dtype: 'f32',
      workload: workload(0),
      run: ({ kernels }) => toHost(kernels, A),
    };
    return this.run(task, { ...this.call, options: { signal, backend } });
  }

  delivery(shape: Shape): (result: Operand) => Promise<DeviceMatrix> {
    const { out } = this.call.options as DeviceOptions;
    this.checkFits(shape);
    if (out !== undefined) {
      if (!(out instanceof BufferMatrix && out.buffer.usage & COPY_DST)) {
        throw new ArgumentError(
          'The result is on the device, so out must be a device matrix whose buffer has COPY_DST usage.',
        );
      }
      this.checkOwn(out);
      if (out.rows !== shape.rows || out.cols !== shape.cols)
        throw new ShapeError(`The result is ${shapeOf(shape)}, but out is ${shapeOf(out)}.`);
    }
    return async (result) => {
      const raw = isRaw(result) ? result : this.upload(result);
      if (out) this.copyEntries(shape, out.buffer, out.byteOffset, bufferOf(raw), 0);
      await this.settle();
      if (out) return out;
      this.stores.delete(raw.store);
      return new BufferMatrix(this.home, shape.rows, shape.cols, bufferOf(raw), 0, true);
    };
  }

  close(): void {
    for (const store of this.stores) store.free();
  }

  private checkOwn(matrix: BufferMatrix): void {
    matrix.checkAlive();
    if (matrix.home.backend !== this.home.backend)
      throw new ArgumentError(`The matrices of ${this.call.op.name} belong to different contexts.`);
  }

  private checkFits(shape: Shape): void {
    if (4 * entriesOf(shape) <= this.home.backend.gpu.bindingBytes) return;
    throw new TooLargeError(
      `A ${shapeOf(shape)} matrix does not fit in one buffer of this device. Pass it from the host instead.`,
    );
  }

  /** Runs `work` at once. What the device makes of it is known at `settle`. */
  private guarded(work: (device: GPUDevice) => void): void {
    const { device, pool } = this.home.backend.gpu;
    const outcome = Gpu.guard(device, () => work(device));
    void outcome.then((error) => error && pool.clear());
    this.errors.push(outcome);
  }

  private async settle(): Promise<void> {
    const error = (await Promise.all(this.errors.splice(0))).find(Boolean);
    if (error) throw error;
  }

  private create(shape: Shape): RawMatrix {
    this.checkFits(shape);
    const store = new GpuStore(shape.rows, shape.cols, this.home.backend.gpu, 'f32');
    this.stores.add(store);
    this.guarded(() => store.reserve());
    if (!store.slabs[0].buffer)
      throw new BackendError(`The GPU has no memory for a ${shapeOf(shape)} matrix.`);
    return { ...whole(store), dtype: 'f32' };
  }

  private upload(A: Dense): RawMatrix {
    const [raw, { buffer, byteOffset, byteLength }] = [this.create(A), A.data];
    this.guarded(({ queue }) => queue.writeBuffer(bufferOf(raw), 0, buffer, byteOffset, byteLength));
    return raw;
  }

  private copyEntries(
    shape: Shape,
    target: GPUBuffer,
    targetOffset: number,
    source: GPUBuffer,
    sourceOffset: number,
  ): void {
    this.guarded((device) => {
      const encoder = device.createCommandEncoder();
      encoder.copyBufferToBuffer(source, sourceOffset, target, targetOffset, 4 * entriesOf(shape));
      device.queue.submit([encoder.finish()]);
    });
  }
}

function isRawResult(value: unknown): value is RawMatrix {
  return typeof value === 'object' && value !== null && 'store' in value;
}
