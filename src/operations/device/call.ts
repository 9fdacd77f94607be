import type { DeviceBuffer } from '../../backends/gpu/device-buffers.js';
import { COPY_DST } from '../../backends/gpu/flags.js';
import type { GpuKernels } from '../../backends/gpu/kernels.js';
import { isComplex, shapeOf } from '../../matrix/dtype.js';
import { ArgumentError, ShapeError } from '../../matrix/errors.js';
import { type Source, checkSquare, matrixOrVectorSource, snapshot } from '../../matrix/input.js';
import type { Job, Task } from '../../scheduler/task.js';
import type { Call } from '../common/call.js';
import type { ResidentFactors } from '../common/resident-factors.js';
import { workload } from '../common/workload.js';
import { BufferMatrix, CallBuffers, HELD_THERE, type Home } from './device-matrix.js';
import type { DeviceMatrix, DeviceOptions } from './types.js';

/** One call: it copies its operands before it first yields, and destroys the copies when it ends. */
export class DeviceCall {
  readonly buffers: CallBuffers;
  private readonly operands: (() => DeviceBuffer)[] = [];

  constructor(
    readonly home: Home,
    private readonly call: Call,
    private readonly resident?: ResidentFactors,
  ) {
    const { dtype = 'f32' } = call.options;
    if (dtype !== 'f32')
      throw new ArgumentError(`A matrix on the device is f32, so ${call.op.name} cannot give ${dtype}.`);
    this.buffers = new CallBuffers(home.backend);
  }

  static on(call: Call, ...inputs: unknown[]): DeviceCall {
    const { scheduler, name } = call.op;
    const { home } = inputs.find((input) => input instanceof BufferMatrix) as BufferMatrix;
    if (home.scheduler !== scheduler)
      throw new ArgumentError(`This matrix belongs to another context. Call that context's ${name}.`);
    return new DeviceCall(home, call);
  }

  private checkOwn(matrix: BufferMatrix): void {
    matrix.checkAlive();
    if (matrix.home.backend !== this.home.backend)
      throw new ArgumentError(`The matrices of ${this.call.op.name} belong to different contexts.`);
  }

  /** Registers the next operand, from the device or the host, and returns its shape. */
  operand(input: unknown, name: string): Pick<Source, 'name' | 'rows' | 'cols' | 'isVector'> {
    if (input instanceof BufferMatrix) {
      this.checkOwn(input);
      this.operands.push(() => this.buffers.snapshot(input));
      return { name, rows: input.rows, cols: input.cols, isVector: false };
    }
    const source = matrixOrVectorSource(input, name);
    if (isComplex(source)) throw new ArgumentError(`${name} is complex, but a matrix on the device is real.`);
    if (source.dtype === 'f64' && !this.call.options.dtype) {
      throw new ArgumentError(
        `${name} is f64, but a matrix on the device is f32. Pass dtype 'f32' to round it.`,
      );
    }
    this.operands.push(() => this.buffers.upload(snapshot(source, 'f32')));
    return source;
  }

  /** The same for a first operand that must be square. Returns its order. */
  squareOperand(input: unknown): number {
    const A = this.operand(input, 'A');
    checkSquare(A, this.call.op.name);
    return A.rows;
  }

  async run<T>(
    flops: number,
    work: (k: GpuKernels, operands: DeviceBuffer[], job: Job) => Promise<T>,
  ): Promise<T> {
    const [{ call, buffers, home }, { name }] = [this, this.call.op];
    try {
      const operands = this.operands.map((take) => take());
      const run: Task<T>['run'] = async (job) => {
        await buffers.settle();
        return work(job.kernels as GpuKernels, operands, job);
      };
      return await (this.resident?.run(call, flops, run) ??
        home.scheduler.runOn(
          home.backend,
          HELD_THERE,
          { name, dtype: 'f32', workload: workload(flops), run },
          call,
        ));
    } finally {
      buffers.close();
    }
  }

  /** Runs work that fills a new matrix, and returns that, or `out` with a copy of it. */
  async produce(
    rows: number,
    cols: number,
    flops: number,
    work: (k: GpuKernels, result: DeviceBuffer, operands: DeviceBuffer[], job: Job) => Promise<void>,
  ): Promise<DeviceMatrix> {
    const { out } = this.call.options as DeviceOptions;
    if (out !== undefined) {
      if (!(out instanceof BufferMatrix && out.buffer.usage & COPY_DST)) {
        throw new ArgumentError(
          'The result is on the device, so out must be a device matrix whose buffer has COPY_DST usage.',
        );
      }
      this.checkOwn(out);
      if (out.rows !== rows || out.cols !== cols)
        throw new ShapeError(`The result is ${rows} × ${cols}, but out is ${shapeOf(out)}.`);
    }
    const results = new CallBuffers(this.home.backend);
    try {
      const result = results.create(rows, cols);
      await this.run(flops, async (k, operands, job) => {
        await results.settle();
        await work(k, result, operands, job);
      });
      if (!out) return new BufferMatrix(this.home, rows, cols, results.give(result), 0, true);
      results.copy(out.buffer, out.byteOffset, result.buffer, 0, 4 * rows * cols);
      await results.settle();
      return out;
    } finally {
      results.close();
    }
  }
}
