import { toHost } from '../../algorithms/device/operand.js';
import type { GpuBackend } from '../../backends/gpu/backend.js';
import { converted } from '../../matrix/dtype.js';
import { BackendError, DisposedError } from '../../matrix/errors.js';
import { ON_DEVICE } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import { type Home, begin, schedule } from '../common/call.js';
import { readOperand } from '../common/operands.js';
import { DISPOSE } from '../common/resident-factors.js';
import { deliveryTo } from '../common/result.js';
import type { ResultOptions } from '../common/types.js';
import { workload } from '../common/workload.js';
import type { DeviceMatrix } from './types.js';

export class BufferMatrix implements DeviceMatrix {
  readonly dtype = 'f32';
  readonly [ON_DEVICE]: Home;
  private isDisposed = false;

  constructor(
    readonly home: Home & { readonly scheduler: Scheduler; readonly backend: GpuBackend },
    readonly rows: number,
    readonly cols: number,
    readonly buffer: GPUBuffer,
    readonly byteOffset: number,
    private readonly ownsBuffer: boolean,
  ) {
    this[ON_DEVICE] = home;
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
    const { dtype = 'f32' } = options;
    const deliver = deliveryTo(options.out, { rows: this.rows, cols: this.cols, dtype });
    return this.home.serve({ ...call, options: { ...options, dtype: 'f32' } }, async (served) => {
      const A = readOperand(served, this, 'The matrix');
      return deliver(
        converted(await schedule(served, A, workload(0), ({ kernels }) => toHost(kernels, A)), dtype),
      );
    });
  }

  dispose(): void {
    this.isDisposed = true;
    if (this.ownsBuffer) this.buffer.destroy();
  }

  [DISPOSE](): void {
    this.dispose();
  }
}
