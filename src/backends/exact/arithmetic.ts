/** Chooses how a device multiplies residues. `dot4I8Packed` is an instruction on some, and slowly emulated on others. */
import { describeAdapter } from '../gpu/adapter.js';
import type { Gpu } from '../gpu/gpu.js';
import { UNPACED } from '../kernels.js';
import type { Arithmetic } from './moduli.js';
import { type Program, createProgram } from './program.js';
import { ExactQueue } from './queue.js';

/** A trial should last this long beyond the queue's latency. */
const TRIAL_MS = 15;
const ROUNDS = 2;
const CLEAR_GAIN = 0.9;
/** The f32 flops of an exact product of order n are about this many times n³. */
const FLOPS_PER_CUBE = 32;
const [LEAST_ORDER, MOST_ORDER, MOST_REPEATS] = [64, 1024, 16];

const chosen = new WeakMap<Gpu, Promise<Program>>();

async function fasterProgram(gpu: Gpu): Promise<Program> {
  const halves = createProgram(gpu.device, 'halves');
  if (describeAdapter(gpu.device.adapterInfo).isSoftware) return halves;
  const bytes = createProgram(gpu.device, 'bytes');
  const cube = (gpu.speed.flopsPerMs * Math.max(TRIAL_MS, gpu.speed.latencyMs)) / FLOPS_PER_CUBE;
  const wanted = Math.min(MOST_ORDER, Math.cbrt(cube), Math.sqrt(gpu.bindingBytes / 64));
  const order = Math.max(LEAST_ORDER, 2 ** Math.floor(Math.log2(wanted)));
  const repeats = Math.min(MOST_REPEATS, Math.ceil(cube / order ** 3));
  const queue = new ExactQueue(gpu, UNPACED);
  try {
    await gpu.wait(Promise.all([halves, bytes].map(({ multiply }) => multiply.compile())));
    let [ofHalves, ofBytes] = [Infinity, Infinity];
    for (let round = 0; round < ROUNDS; round++) {
      ofHalves = Math.min(ofHalves, await queue.time(halves, order, repeats));
      ofBytes = Math.min(ofBytes, await queue.time(bytes, order, repeats));
    }
    return ofBytes < CLEAR_GAIN * ofHalves ? bytes : halves;
  } catch {
    // Not every browser knows the function. Any other fault will show again in the product itself.
    return halves;
  } finally {
    queue.close();
  }
}

/** Both arithmetics give the same bits, so the choice shows only in the time. */
export function programFor(gpu: Gpu, given?: Arithmetic): Promise<Program> {
  const program =
    chosen.get(gpu) ?? (given ? Promise.resolve(createProgram(gpu.device, given)) : fasterProgram(gpu));
  chosen.set(gpu, program);
  return program;
}
