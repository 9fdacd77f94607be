/** The ways onto the device. The code that works there loads with the first matrix that does. */
import { isComplex } from '../../matrix/dtype.js';
import { ArgumentError, BackendError, messageOf } from '../../matrix/errors.js';
import { checkRowMajor, matrixOrVectorSource, snapshot } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import { begin } from '../common/call.js';
import { checkEntries } from '../common/memory.js';
import { operation } from '../common/operation.js';
import type { RightHandSide } from '../common/types.js';
import type { BufferLayout, DeviceMatrix, GpuBuffer } from './types.js';

function notLoaded(cause: unknown): never {
  throw new BackendError(`The code for the GPU did not load (${messageOf(cause)}).`, { cause });
}

/**
 * Copies an f32 matrix, or a flat vector as one column, to the GPU. The results of calls on it stay there too.
 * @throws BackendError if there is no GPU, and ArgumentError for complex data, or f64 data without `dtype: 'f32'`.
 */
export const toDevice = /* @__PURE__ */ operation(
  { name: 'toDevice' },
  (op) =>
    async (A: RightHandSide, options: Options = {}): Promise<DeviceMatrix> => {
      const call = begin(op, options);
      op.scheduler.throwIfDisposed();
      const source = matrixOrVectorSource(A, 'A');
      if (isComplex(source)) throw new ArgumentError('A is complex, but a matrix on the device is real.');
      if ((options.dtype ?? source.dtype) !== 'f32')
        throw new ArgumentError("A matrix on the device is f32. Pass dtype 'f32' to round this one.");
      checkEntries('A', source.rows, source.cols, 'f32');
      const copy = snapshot(source, 'f32', op.scheduler.host);
      return (await import('./create.js').catch(notLoaded)).uploadMatrix(call, copy);
    },
);

/**
 * A matrix over a buffer of the context's device, with no copy: f32 entries, row by row.
 * @throws ArgumentError unless the buffer has COPY_SRC usage, and ShapeError if it is too short.
 */
export const fromBuffer = /* @__PURE__ */ operation(
  { name: 'fromBuffer' },
  (op) =>
    async (buffer: GpuBuffer, layout: BufferLayout): Promise<DeviceMatrix> => {
      op.scheduler.throwIfDisposed();
      const copy = { ...layout };
      checkRowMajor(copy, 'a buffer', 'With rows and cols exchanged, it is the transpose.');
      return (await import('./create.js').catch(notLoaded)).wrapBuffer(op.scheduler, buffer, copy);
    },
);
