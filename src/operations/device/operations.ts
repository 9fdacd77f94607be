/** The operations on matrices that stay on the device. This module loads with the first such matrix. */
import { type LuSettings, type LuState, luStateWith } from '../../algorithms/lu/state.js';
import type { ScaledMatrix } from '../../algorithms/scaling/equilibrate.js';
import {
  checkBuffer,
  equilibrateOnDevice,
  invertOnDevice,
  prepareOnDevice,
  solveOnDevice,
} from '../../algorithms/systems/on-device.js';
import { type System, requireRegular } from '../../algorithms/systems/system.js';
import { type DeviceBuffer, exportBuffer, importBuffer } from '../../backends/gpu/device-buffers.js';
import { COPY_SRC } from '../../backends/gpu/flags.js';
import type { GpuKernels } from '../../backends/gpu/kernels.js';
import { whole } from '../../backends/view.js';
import type { Dense } from '../../matrix/dtype.js';
import { ArgumentError, BackendError, ShapeError, messageOf } from '../../matrix/errors.js';
import { checkConformable, checkDimensions } from '../../matrix/input.js';
import { checkCount } from '../../scheduler/options.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import type { Job } from '../../scheduler/task.js';
import { type Call, checkTranspose } from '../common/call.js';
import { noteSystem } from '../common/result.js';
import type { CholeskyOptions } from '../common/types.js';
import { luFlops } from '../common/workload.js';
import { BaseLu } from '../lu/base-factorization.js';
import type { LuOptions } from '../lu/types.js';
import { INVERSE, SOLVE } from '../systems/tasks.js';
import { DeviceCall } from './call.js';
import { BufferMatrix, CallBuffers, type Home } from './device-matrix.js';
import type { BufferLayout, DeviceLU, DeviceMatrix, DeviceOptions, DeviceSolveOptions } from './types.js';

async function homeOf(scheduler: Scheduler): Promise<Home> {
  const backend = await scheduler.gpuAccess.open().catch((cause: unknown) => {
    throw new BackendError(`No matrix can be kept on a GPU here: ${messageOf(cause)}.`, { cause });
  });
  return { scheduler, backend, operations: { inverse, solve, matmul, factorOnce, lu } };
}

export async function uploadMatrix(call: Call, { rows, cols, data }: Dense): Promise<DeviceMatrix> {
  const { scheduler } = call.op;
  const home = await scheduler.pacerFor(call).unlessCancelled(homeOf(scheduler));
  return new DeviceCall(home, call).produce(rows, cols, 0, async (_, { buffer }) => {
    home.backend.gpu.device.queue.writeBuffer(buffer, 0, data.buffer, data.byteOffset, data.byteLength);
  });
}

export async function wrapBuffer(
  scheduler: Scheduler,
  buffer: GPUBuffer,
  layout: BufferLayout,
): Promise<DeviceMatrix> {
  const { rows, cols, byteOffset = 0 } = layout;
  checkDimensions(rows, cols, 'the buffer');
  checkCount('byteOffset / 4', byteOffset / 4, 0);
  if (!(buffer?.usage & COPY_SRC))
    throw new ArgumentError('fromBuffer takes a GPUBuffer whose usage includes COPY_SRC.');
  if (byteOffset + 4 * rows * cols > buffer.size) {
    throw new ShapeError(
      `A ${rows} × ${cols} f32 matrix at byte ${byteOffset} ends at byte ${byteOffset + 4 * rows * cols}, but the buffer has ${buffer.size}.`,
    );
  }
  return new BufferMatrix(await homeOf(scheduler), rows, cols, buffer, byteOffset, false);
}

async function regularSystem(
  k: GpuKernels,
  A: DeviceBuffer,
  job: Job,
  options: CholeskyOptions,
): Promise<System<ScaledMatrix>> {
  const system = await prepareOnDevice(
    k,
    A,
    await equilibrateOnDevice(k, A),
    options.estimateCondition ?? true,
  );
  requireRegular(noteSystem(job, system), k.dtype, options.allowIllConditioned);
  return system;
}

async function inverse(call: Call, input: unknown): Promise<DeviceMatrix> {
  const device = DeviceCall.on(call, input);
  const n = device.squareOperand(input);
  const { allowIllConditioned } = call.options;
  return device.produce(n, n, 2 * n ** 3, async (k, X, [A], job) =>
    invertOnDevice(k, await regularSystem(k, A, job, { allowIllConditioned }), X),
  );
}

async function solve(call: Call<DeviceSolveOptions>, left: unknown, right: unknown): Promise<DeviceMatrix> {
  const device = DeviceCall.on(call, left, right);
  const n = device.squareOperand(left);
  const b = device.operand(right, 'b');
  checkConformable({ rows: n, cols: n }, n, b);
  return device.produce(n, b.cols, 2 * n * n * (n / 3 + b.cols), async (k, X, [A, B], job) =>
    solveOnDevice(k, await regularSystem(k, A, job, call.options), B, X, !!call.options.transpose),
  );
}

async function matmul(call: Call, left: unknown, right: unknown): Promise<DeviceMatrix> {
  const device = DeviceCall.on(call, left, right);
  const [a, b] = [device.operand(left, 'A'), device.operand(right, 'B')];
  checkConformable(a, a.cols, b);
  return device.produce(a.rows, b.cols, 2 * a.rows * a.cols * b.cols, async (k, result, [A, B]) => {
    await checkBuffer(k, A, 'A');
    await checkBuffer(k, B, 'B');
    const C = k.allocate(a.rows, b.cols);
    k.gemm(C, 'add', importBuffer(k, A), importBuffer(k, B));
    exportBuffer(k, result, C);
    await checkBuffer(k, result, 'The product', true);
  });
}

async function factorOnce(
  call: Call,
  input: unknown,
  estimates: (matrix: ScaledMatrix) => boolean,
): Promise<System<ScaledMatrix>> {
  const device = DeviceCall.on(call, input);
  return device.run((2 / 3) * device.squareOperand(input) ** 3, async (k, [A], job) => {
    const scaled = await equilibrateOnDevice(k, A);
    return noteSystem(job, await prepareOnDevice(k, A, scaled, estimates(scaled)));
  });
}

/** The copy of A stays with the factors, for the check of each solve. */
async function deviceLuState(
  k: GpuKernels,
  A: DeviceBuffer,
  matrix: ScaledMatrix,
  { pivoting, estimateCondition }: LuSettings,
): Promise<LuState<ScaledMatrix>> {
  const state = await luStateWith(k, matrix, pivoting, (known) =>
    prepareOnDevice(k, A, matrix, estimateCondition, known),
  );
  const copy = whole({ rows: A.rows, cols: A.cols, free: () => A.buffer.destroy() });
  return { ...state, views: [...state.views, copy] };
}

class DeviceLuFactorization extends BaseLu<ScaledMatrix> implements DeviceLU {
  constructor(
    private readonly home: Home,
    ...parts: ConstructorParameters<typeof BaseLu<ScaledMatrix>>
  ) {
    super(...parts);
  }

  /** It may be read only under the lock. */
  private regularSystem({ options }: Call): System<ScaledMatrix> {
    requireRegular(this.state.system, this.dtype, options.allowIllConditioned);
    return this.state.system;
  }

  async solve(right: unknown, options: DeviceSolveOptions = {}): Promise<DeviceMatrix> {
    const call = this.beginSquare(SOLVE, options);
    const device = new DeviceCall(this.home, call, this.resident);
    checkTranspose(options);
    const b = device.operand(right, 'b');
    checkConformable(this, this.rows, b);
    return device.produce(b.rows, b.cols, 2 * b.rows ** 2 * b.cols, (k, X, [B]) =>
      solveOnDevice(k, this.regularSystem(call), B, X, !!call.options.transpose),
    );
  }

  async inverse(options: DeviceOptions = {}): Promise<DeviceMatrix> {
    const [call, n] = [this.beginSquare(INVERSE, options), this.rows];
    return new DeviceCall(this.home, call, this.resident).produce(n, n, (4 / 3) * n ** 3, (k, X) =>
      invertOnDevice(k, this.regularSystem(call), X),
    );
  }

  async refactor(input: unknown, options: LuOptions = {}): Promise<void> {
    const call = this.beginRefactor(options);
    if (!(input instanceof BufferMatrix && input.home.backend === this.home.backend))
      throw new ArgumentError(
        "These factors are on the device, so B must be too. Use their context's toDevice.",
      );
    input.checkAlive();
    this.checkSameShape(input);
    const buffers = new CallBuffers(this.home.backend);
    try {
      const B = buffers.snapshot(input);
      await this.factorAnew(
        call,
        (k) => buffers.settle().then(() => equilibrateOnDevice(k as GpuKernels, B)),
        (k, matrix, settings) => deviceLuState(k as GpuKernels, B, matrix, settings),
      );
      buffers.give(B);
    } finally {
      buffers.close();
    }
  }

  async updateColumn(): Promise<never> {
    throw new ArgumentError(
      'updateColumn needs the matrix on the host. Factor the result of its read(), or use refactor.',
    );
  }
}

async function lu(call: Call, input: unknown, settings: LuSettings): Promise<DeviceLU> {
  const device = DeviceCall.on(call, input);
  return device.run(luFlops(device.operand(input, 'A')), async (k, [A], job) => {
    const state = await deviceLuState(k, A, await equilibrateOnDevice(k, A), settings);
    device.buffers.give(A);
    return new DeviceLuFactorization(device.home, call, job, state, settings);
  });
}
