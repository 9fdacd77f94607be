import { BLOCKING } from '../blocking.js';
import { UNPACED } from '../kernels.js';
import { block } from '../view.js';
import type { Gpu, GpuSpeed } from './gpu.js';
import { GpuKernels } from './kernels.js';

type Trial = [order: number, repeats: number];

/** A run this long stands clear of the timer's steps and the queue's latency. */
const ENOUGH_MS = 8;
/** Each is eight times the work of the one before. */
const TRIALS: Trial[] = [
  [256, 1],
  [512, 1],
  [1024, 1],
  [1024, 8],
  [1024, 64],
];
const ROUNDS = 3;
/** A device below 20 GFLOPS has so few lanes that a large workgroup only adds to the cost of its barriers. */
const FEW_LANES_FLOPS_PER_MS = 2e7;
const TINY_ORDER = 16;
const TINY_DISPATCHES = 32;

/** Allocating and compiling come before the clock starts. */
async function timeProducts(gpu: Gpu, gemm: GpuSpeed['gemm'], [order, repeats]: Trial): Promise<number> {
  gpu.speed = { ...gpu.speed, gemm };
  const k = new GpuKernels(gpu, () => undefined, BLOCKING.gpu, UNPACED);
  try {
    const [C, A] = [k.allocate(order, order), k.allocate(order, order)];
    const corner = block(A, 0, 0, TINY_ORDER, TINY_ORDER);
    k.gemm(block(C, 0, 0, TINY_ORDER, TINY_ORDER), 'set', corner, corner);
    await k.finish();
    const start = performance.now();
    for (let i = 0; i < repeats; i++) k.gemm(C, 'set', A, A);
    await k.finish();
    return Math.max(0.1, performance.now() - start);
  } finally {
    k.close([]);
  }
}

/** Measures the device, and chooses the GEMM kernel that is faster on it. */
export async function calibrate(gpu: Gpu): Promise<GpuSpeed> {
  const flopsOf = ([order, repeats]: Trial): number => 2 * order ** 3 * repeats;
  let trial = TRIALS[0];
  for (trial of TRIALS.filter(([order]) => 4 * order * gpu.slabAlignment <= gpu.bindingBytes)) {
    const ms = await timeProducts(gpu, 'gemm-register', trial);
    gpu.speed = { ...gpu.speed, flopsPerMs: flopsOf(trial) / ms };
    // A long run is repeated before it is believed: the page may just have been busy.
    if (ms >= ENOUGH_MS && (await timeProducts(gpu, 'gemm-register', trial)) >= ENOUGH_MS) break;
  }

  // The four take turns and each keeps its best, so that a busy spell does not count against just one.
  let [register, workgroup, one, many] = [Infinity, Infinity, Infinity, Infinity];
  for (let round = 0; round < ROUNDS; round++) {
    workgroup = Math.min(workgroup, await timeProducts(gpu, 'gemm-workgroup', trial));
    register = Math.min(register, await timeProducts(gpu, 'gemm-register', trial));
    one = Math.min(one, await timeProducts(gpu, 'gemm-register', [TINY_ORDER, 1]));
    many = Math.min(many, await timeProducts(gpu, 'gemm-register', [TINY_ORDER, TINY_DISPATCHES]));
  }
  gpu.pool.clear();
  gpu.slowness = 1;
  const bestMs = Math.min(register, workgroup);
  const flopsPerMs = flopsOf(trial) / Math.max(bestMs / 2, bestMs - one);
  return {
    gemm: workgroup < register ? 'gemm-workgroup' : 'gemm-register',
    team: flopsPerMs < FEW_LANES_FLOPS_PER_MS ? 4 : 16,
    flopsPerMs,
    dispatchMs: Math.max(0.005, (many - one) / TINY_DISPATCHES),
    latencyMs: one,
  };
}
