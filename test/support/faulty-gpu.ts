/** A real device that can be made to drop one dispatch. */
import { TINY_BLOCKS } from './targets.js';
import { intercept, watchedContext } from './watched-gpu.js';

/** The buffer that stands in for an absent binding is this small, and has to stay zeros. */
const PLACEHOLDER_BYTES = 32;

/** In place of the number of a dispatch. */
export const ALL = Infinity;

/** A context, and the means to lose one of its dispatches. `seen` counts them. */
export function faultyContext() {
  const fault = { seen: 0, skipped: -1 };
  const buffers = new Set<GPUBuffer>();
  const { context, watch } = watchedContext({
    blocking: { ...TINY_BLOCKS, jacobiBlock: 16 },
    onDevice(device) {
      intercept(device, 'createBuffer', (create) => (descriptor) => {
        const buffer = create(descriptor);
        const usage = GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST;
        if ((buffer.usage & usage) === usage && buffer.size > PLACEHOLDER_BYTES) buffers.add(buffer);
        intercept(buffer, 'destroy', (destroy) => () => (buffers.delete(buffer), destroy()));
        return buffer;
      });
      intercept(device, 'createCommandEncoder', (create) => () => {
        const encoder = create();
        intercept(encoder, 'beginComputePass', (begin) => (descriptor) => {
          const pass = begin(descriptor);
          intercept(
            pass,
            'dispatchWorkgroups',
            (dispatch) => (x, y) =>
              fault.seen++ === fault.skipped || fault.skipped === ALL ? undefined : dispatch(x, y),
          );
          return pass;
        });
        return encoder;
      });
    },
  });
  /** Recycled buffers would still hold the last run's right answer, so they get NaNs or plausible numbers by turns. */
  const lose = (skipped: number): void => {
    Object.assign(fault, { seen: 0, skipped });
    for (const buffer of buffers) {
      const junk = new Float32Array(buffer.size / 4).map((_, e) => (skipped % 2 ? NaN : Math.sin(e)));
      watch.devices[0].queue.writeBuffer(buffer, 0, junk);
    }
  };
  return { context, fault, lose };
}
