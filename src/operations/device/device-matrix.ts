import type { GpuBackend } from '../../backends/gpu/backend.js';
import { USAGE } from '../../backends/gpu/buffer-pool.js';
import { type DeviceBuffer, importBuffer } from '../../backends/gpu/device-buffers.js';
import { Gpu } from '../../backends/gpu/gpu.js';
import type { GpuKernels } from '../../backends/gpu/kernels.js';
import { type Dense, converted, shapeOf } from '../../matrix/dtype.js';
import { BackendError, DisposedError, TooLargeError } from '../../matrix/errors.js';
import { ON_DEVICE } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import type { Job } from '../../scheduler/task.js';
import { begin } from '../common/call.js';
import { DISPOSE } from '../common/resident-factors.js';
import { checkFinite, deliveryTo } from '../common/result.js';
import type { ResultOptions } from '../common/types.js';
import { workload } from '../common/workload.js';
import type { DeviceOperations } from './dispatch.js';
import type { DeviceMatrix } from './types.js';

export const HELD_THERE = 'the matrix is on the device';

/** A context's GPU back end, with the buffers that one call makes on it. */
export class CallBuffers {
  private readonly buffers = new Set<GPUBuffer>();
  private readonly errors: Promise<BackendError | undefined>[] = [];

  constructor(readonly backend: GpuBackend) {}

  /** Runs `work` at once. What the device makes of it is known at `settle`. */
  private guarded(work: (device: GPUDevice) => void): void {
    const { device } = this.backend.gpu;
    this.errors.push(Gpu.guard(device, () => work(device)));
  }

  create(rows: number, cols: number): DeviceBuffer {
    const size = Math.max(16, 4 * rows * cols);
    if (size > this.backend.gpu.bindingBytes) {
      throw new TooLargeError(
        `A ${shapeOf({ rows, cols })} matrix does not fit in one buffer of this device. Pass it from the host instead.`,
      );
    }
    let buffer: GPUBuffer | undefined;
    this.guarded((device) => this.buffers.add((buffer = device.createBuffer({ size, usage: USAGE.matrix }))));
    if (!buffer) throw new BackendError(`The GPU has no memory for a ${shapeOf({ rows, cols })} matrix.`);
    return { rows, cols, buffer };
  }

  upload({ rows, cols, data }: Dense): DeviceBuffer {
    const matrix = this.create(rows, cols);
    this.guarded((device) =>
      device.queue.writeBuffer(matrix.buffer, 0, data.buffer, data.byteOffset, data.byteLength),
    );
    return matrix;
  }

  copy(
    target: GPUBuffer,
    targetOffset: number,
    source: GPUBuffer,
    sourceOffset: number,
    bytes: number,
  ): void {
    this.guarded((device) => {
      const encoder = device.createCommandEncoder();
      encoder.copyBufferToBuffer(source, sourceOffset, target, targetOffset, bytes);
      device.queue.submit([encoder.finish()]);
    });
  }

  /** A private copy, queued before any write that the caller makes next. */
  snapshot({ rows, cols, buffer, byteOffset }: BufferMatrix): DeviceBuffer {
    const matrix = this.create(rows, cols);
    this.copy(matrix.buffer, 0, buffer, byteOffset, 4 * rows * cols);
    return matrix;
  }

  async settle(): Promise<void> {
    const error = (await Promise.all(this.errors.splice(0))).find(Boolean);
    if (error) throw error;
  }

  /** Hands a buffer over, so that `close` leaves it alone. */
  give({ buffer }: DeviceBuffer): GPUBuffer {
    this.buffers.delete(buffer);
    return buffer;
  }

  close(): void {
    for (const buffer of this.buffers) buffer.destroy();
  }
}

export interface Home {
  readonly scheduler: Scheduler;
  readonly backend: GpuBackend;
  readonly operations: DeviceOperations;
}

export class BufferMatrix implements DeviceMatrix {
  readonly dtype = 'f32';
  readonly [ON_DEVICE]: DeviceOperations;
  private isDisposed = false;

  constructor(
    readonly home: Home,
    readonly rows: number,
    readonly cols: number,
    readonly buffer: GPUBuffer,
    readonly byteOffset: number,
    private readonly ownsBuffer: boolean,
  ) {
    this[ON_DEVICE] = home.operations;
  }

  checkAlive(): void {
    this.home.scheduler.throwIfDisposed();
    if (this.isDisposed) throw new DisposedError('This device matrix has been disposed of.');
    if (this.home.backend.isLost)
      throw new BackendError('The GPU device that held this matrix was lost. Upload the matrix again.');
  }

  async read(options: ResultOptions = {}): Promise<Matrix> {
    const call = begin({ name: 'read', scheduler: this.home.scheduler }, options);
    this.checkAlive();
    const dtype = options.dtype ?? 'f32';
    const deliver = deliveryTo(options.out, { rows: this.rows, cols: this.cols, dtype });
    const { scheduler, backend } = this.home;
    const buffers = new CallBuffers(backend);
    try {
      const matrix = buffers.snapshot(this);
      const run = async (job: Job): Promise<Dense> => {
        const k = job.kernels as GpuKernels;
        await buffers.settle();
        return converted(checkFinite((await k.read(importBuffer(k, matrix)))[0], 'The matrix', k), dtype);
      };
      return deliver(
        await scheduler.runOn(
          backend,
          HELD_THERE,
          { name: 'read', dtype: 'f32', workload: workload(0), run },
          call,
        ),
      );
    } finally {
      buffers.close();
    }
  }

  dispose(): void {
    this.isDisposed = true;
    if (this.ownsBuffer) this.buffer.destroy();
  }

  [DISPOSE](): void {
    this.dispose();
  }
}
