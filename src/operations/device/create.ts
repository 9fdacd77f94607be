/** Makes matrices that stay on the device. This module loads with the first of them. */
import { COPY_SRC } from '../../backends/gpu/flags.js';
import type { Dense } from '../../matrix/dtype.js';
import { ArgumentError, BackendError, ShapeError, messageOf } from '../../matrix/errors.js';
import { checkDimensions } from '../../matrix/input.js';
import { checkCount } from '../../scheduler/options.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import { type Call, schedule } from '../common/call.js';
import { workload } from '../common/workload.js';
import { DeviceHome } from './call.js';
import { BufferMatrix } from './device-matrix.js';
import type { BufferLayout, DeviceMatrix } from './types.js';

async function openHome(scheduler: Scheduler): Promise<DeviceHome> {
  const backend = await scheduler.gpuAccess.open(0).catch((cause: unknown) => {
    throw new BackendError(`No matrix can be kept on a GPU here: ${messageOf(cause)}.`, { cause });
  });
  return new DeviceHome(scheduler, backend);
}

export async function uploadMatrix(call: Call, A: Dense): Promise<DeviceMatrix> {
  const { scheduler } = call.op;
  const home = await scheduler.pacerFor(call).unlessCancelled(openHome(scheduler));
  return home.serve(call, async (served) => {
    const deliver = served.device.delivery(A);
    return deliver(await schedule(served, A, workload(0), async () => A));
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
  return new BufferMatrix(await openHome(scheduler), rows, cols, buffer, byteOffset, false);
}
