/** The operations on matrices that stay on the device. This module loads with the first such matrix. */
import { type Determinant, determinantOf } from '../../algorithms/systems/determinant.js';
import { type ScaledMatrix, hasUnevenRows } from '../../algorithms/scaling/equilibrate.js';
import { type LuSettings, type LuState, luStateWith } from '../../algorithms/lu/state.js';
import {
  checkPlain,
  equilibratePlain,
  invertPlain,
  preparePlainSystem,
  solvePlain,
} from '../../algorithms/systems/on-device.js';
import { type System, requireRegular } from '../../algorithms/systems/system.js';
import { COPY_SRC } from '../../backends/gpu/flags.js';
import type { GpuKernels } from '../../backends/gpu/kernels.js';
import { type Plain, exportPlain, importPlain } from '../../backends/gpu/device-buffers.js';
import { whole } from '../../backends/view.js';
import type { Dense } from '../../matrix/dtype.js';
import { ArgumentError, BackendError, ShapeError, messageOf } from '../../matrix/errors.js';
import { checkConformable, checkDimensions, checkSquare } from '../../matrix/input.js';
import { checkCount } from '../../scheduler/options.js';
import type { Call, Scheduler } from '../../scheduler/scheduler.js';
import type { Job } from '../../scheduler/task.js';
import { checkTranspose, luFlops } from '../common/call.js';
import { HeldFactors } from '../common/resident-factors.js';
import { LuParts, settingsOf } from '../lu/base-factorization.js';
import { noteSystem } from '../systems/square.js';
import type {
  BufferLayout,
  DeviceLU,
  DeviceMatrix,
  DeviceOptions,
  DeviceSolveOptions,
  LuOptions,
} from '../common/types.js';
import { BufferMatrix, DeviceCall, type Home } from './device-matrix.js';
import { Operation } from './operation.js';
import * as operations from './operations.js';

async function homeOf(scheduler: Scheduler): Promise<Home> {
  const backend = await scheduler.gpuAccess.open().catch((cause: unknown) => {
    throw new BackendError(`No matrix can be kept on a GPU here: ${messageOf(cause)}.`, { cause });
  });
  return { scheduler, backend, operations };
}

export async function upload(scheduler: Scheduler, A: Dense, call: Call): Promise<DeviceMatrix> {
  const home = await scheduler.pacerFor(call).unlessCancelled(homeOf(scheduler));
  return new Operation(home, 'toDevice', call).produce(A.rows, A.cols, 0, async (_, result) => {
    home.backend.gpu.device.queue.writeBuffer(
      result.buffer,
      0,
      A.data.buffer,
      A.data.byteOffset,
      A.data.byteLength,
    );
  });
}

export async function wrap(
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

function squareOperand(operation: Operation, input: unknown, name: string): number {
  const A = operation.operand(input, 'A');
  checkSquare(A, name);
  return A.rows;
}

async function regularSystem(
  k: GpuKernels,
  A: Plain,
  job: Job,
  options: DeviceSolveOptions,
): Promise<System<ScaledMatrix>> {
  const system = await preparePlainSystem(
    k,
    A,
    await equilibratePlain(k, A),
    options.estimateCondition ?? true,
  );
  noteSystem(job, system);
  requireRegular(system, 'f32', options.allowIllConditioned);
  return system;
}

export async function inverse(
  scheduler: Scheduler,
  input: unknown,
  options: DeviceOptions,
): Promise<DeviceMatrix> {
  const operation = Operation.on(scheduler, 'inverse', options, input);
  const n = squareOperand(operation, input, 'inverse');
  const { allowIllConditioned } = options;
  return operation.produce(n, n, 2 * n ** 3, async (k, X, [A], job) =>
    invertPlain(k, await regularSystem(k, A, job, { allowIllConditioned }), X),
  );
}

export async function solve(
  scheduler: Scheduler,
  left: unknown,
  right: unknown,
  given: DeviceSolveOptions,
): Promise<DeviceMatrix> {
  const options = { ...given };
  const operation = Operation.on(scheduler, 'solve', options, left, right);
  const n = squareOperand(operation, left, 'solve');
  const b = operation.operand(right, 'b');
  checkConformable({ rows: n, cols: n }, n, b);
  return operation.produce(n, b.cols, 2 * n * n * (n / 3 + b.cols), async (k, X, [A, B], job) =>
    solvePlain(k, await regularSystem(k, A, job, options), B, X, !!options.transpose),
  );
}

export async function matmul(
  scheduler: Scheduler,
  left: unknown,
  right: unknown,
  options: DeviceOptions,
): Promise<DeviceMatrix> {
  const operation = Operation.on(scheduler, 'matmul', options, left, right);
  const [a, b] = [operation.operand(left, 'A'), operation.operand(right, 'B')];
  checkConformable(a, a.cols, b);
  return operation.produce(a.rows, b.cols, 2 * a.rows * a.cols * b.cols, async (k, result, [A, B]) => {
    await checkPlain(k, A, 'A');
    await checkPlain(k, B, 'B');
    const C = k.allocate(a.rows, b.cols);
    k.gemm(C, 'add', importPlain(k, A), importPlain(k, B));
    exportPlain(k, result, C);
    await checkPlain(k, result, 'The product', true);
  });
}

export async function determinant(
  scheduler: Scheduler,
  name: string,
  input: unknown,
  options: DeviceOptions,
): Promise<Determinant> {
  const operation = Operation.on(scheduler, name, options, input);
  return operation.run((2 / 3) * squareOperand(operation, input, name) ** 3, async (k, [A]) => {
    const scaled = await equilibratePlain(k, A);
    const { matrix, factors } = await preparePlainSystem(k, A, scaled, hasUnevenRows(scaled));
    return determinantOf(factors, matrix.scaling);
  });
}

export async function rcond(scheduler: Scheduler, input: unknown, options: DeviceOptions): Promise<number> {
  const operation = Operation.on(scheduler, 'rcond', options, input);
  return operation.run((2 / 3) * squareOperand(operation, input, 'rcond') ** 3, async (k, [A], job) => {
    noteSystem(job, await preparePlainSystem(k, A, await equilibratePlain(k, A), true));
    return job.findings.rcond as number;
  });
}

/** The copy of A stays with the factors, for the check of each solve. */
async function plainLuState(
  k: GpuKernels,
  A: Plain,
  matrix: ScaledMatrix,
  { pivoting, estimateCondition }: LuSettings,
): Promise<LuState<ScaledMatrix>> {
  const state = await luStateWith(k, matrix, pivoting, (known) =>
    preparePlainSystem(k, A, matrix, estimateCondition, known),
  );
  const copy = whole({ rows: A.rows, cols: A.cols, free: () => A.buffer.destroy() });
  return { ...state, views: [...state.views, copy] };
}

class DeviceLuFactorization extends LuParts<ScaledMatrix> implements DeviceLU {
  constructor(
    private readonly home: Home,
    ...parts: ConstructorParameters<typeof LuParts<ScaledMatrix>>
  ) {
    super(...parts);
  }

  private operation(name: string, options: DeviceOptions): [Operation, () => System<ScaledMatrix>] {
    const call = this.beginSquare(name, options);
    const systemInTurn = (): System<ScaledMatrix> => {
      requireRegular(this.state.system, 'f32', call.options.allowIllConditioned);
      return this.state.system;
    };
    return [new Operation(this.home, name, call, this.held), systemInTurn];
  }

  async solve(right: unknown, options: DeviceSolveOptions = {}): Promise<DeviceMatrix> {
    const [operation, system] = this.operation('solve', options);
    checkTranspose(options);
    const transpose = !!options.transpose;
    const b = operation.operand(right, 'b');
    checkConformable(this, this.rows, b);
    return operation.produce(b.rows, b.cols, 2 * b.rows ** 2 * b.cols, (k, X, [B]) =>
      solvePlain(k, system(), B, X, transpose),
    );
  }

  async inverse(options: DeviceOptions = {}): Promise<DeviceMatrix> {
    const n = this.rows;
    const [operation, system] = this.operation('inverse', options);
    return operation.produce(n, n, (4 / 3) * n ** 3, (k, X) => invertPlain(k, system(), X));
  }

  async refactor(input: unknown, options: LuOptions = {}): Promise<void> {
    const call = this.beginRefactor(options);
    if (!(input instanceof BufferMatrix && input.home.backend === this.home.backend))
      throw new ArgumentError(
        "These factors are on the device, so B must be too. Use their context's toDevice.",
      );
    input.checkAlive();
    this.checkSameShape(input);
    const buffers = new DeviceCall(this.home.backend);
    try {
      const B = buffers.snapshot(input);
      await this.factorAnew(
        call,
        (k) => buffers.settle().then(() => equilibratePlain(k as GpuKernels, B)),
        (k, matrix, settings) => plainLuState(k as GpuKernels, B, matrix, settings),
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

export async function lu(scheduler: Scheduler, input: unknown, options: LuOptions): Promise<DeviceLU> {
  const operation = Operation.on(scheduler, 'lu', options, input);
  const [settings, { allowIllConditioned }] = [settingsOf(options), options];
  return operation.run(luFlops(operation.operand(input, 'A')), async (k, [A], job) => {
    const state = await plainLuState(k, A, await equilibratePlain(k, A), settings);
    noteSystem(job, state.system);
    const held = new HeldFactors(scheduler, job, state.views, 'f32', { allowIllConditioned });
    operation.buffers.give(A);
    return new DeviceLuFactorization(operation.home, held, state, settings);
  });
}
