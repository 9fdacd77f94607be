/** The ways onto the device. The code that works there loads only with the first matrix that goes there. */
import { isComplex } from '../../matrix/dtype.js';
import { ArgumentError, BackendError, messageOf } from '../../matrix/errors.js';
import { ON_DEVICE, checkRowMajor, matrixOrVectorSource, snapshot } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import { begin } from '../common/call.js';
import { checkEntries } from '../common/memory.js';
import type { BufferLayout, DeviceMatrix } from '../common/types.js';
import type * as operations from './operations.js';

export type DeviceOperations = typeof operations;

/** The operations for matrices on the device, if either input is one. */
export function deviceOperationsFor(left: unknown, right?: unknown): DeviceOperations | undefined {
  type Marked = { [ON_DEVICE]?: DeviceOperations } | null | undefined;
  return (left as Marked)?.[ON_DEVICE] ?? (right as Marked)?.[ON_DEVICE];
}

function load(): Promise<DeviceOperations> {
  return import('./operations.js').catch((cause: unknown) => {
    throw new BackendError(`The code for the GPU did not load (${messageOf(cause)}).`, { cause });
  });
}

export async function toDevice(
  scheduler: Scheduler,
  input: unknown,
  options: Options = {},
): Promise<DeviceMatrix> {
  const call = begin(options);
  scheduler.throwIfDisposed();
  const source = matrixOrVectorSource(input, 'A');
  if (isComplex(source)) throw new ArgumentError('A is complex, but a matrix on the device is real.');
  if ((options.dtype ?? source.dtype) !== 'f32') {
    throw new ArgumentError("A matrix on the device is f32. Pass dtype 'f32' to round this one.");
  }
  checkEntries('A', source.rows, source.cols, 'f32');
  const A = snapshot(source, 'f32');
  return (await load()).upload(scheduler, A, call);
}

export async function fromBuffer(
  scheduler: Scheduler,
  buffer: unknown,
  layout: BufferLayout,
): Promise<DeviceMatrix> {
  scheduler.throwIfDisposed();
  const copy = { ...layout };
  checkRowMajor(copy, 'a buffer', 'With rows and cols exchanged, it is the transpose.');
  return (await load()).wrap(scheduler, buffer as GPUBuffer, copy);
}
