import { BLOCKING } from '../blocking.js';
import { UNPACED } from '../kernels.js';
import { block } from '../view.js';
import type { Gpu, GpuSpeed } from './gpu.js';
import { GpuKernels } from './kernels.js';

type Trial = [order: number, repeats: number];

/** A run this long stands clear of the timer's steps and the queue's latency. */
const ENOUGH_MS = 5;
/** Order and repeats, each about eight times the work of the one before. */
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
const TINY_DISPATCHES = 32;

/** Times `repeats` products of the given order. Allocating and compiling come before the clock starts. */
async function timeProducts(gpu: Gpu, order: number, repeats: number): Promise<number> {
  const k = new GpuKernels(gpu, () => undefined, BLOCKING.gpu, UNPACED);
  try {
    const [C, A] = [k.allocate(order, order), k.allocate(order, order)];
    const side = Math.min(order, 16);
    k.gemm(block(C, 0, 0, side, side), 'set', block(A, 0, 0, side, side), block(A, 0, 0, side, side));
    await k.finish();
    const start = performance.now();
    for (let i = 0; i < repeats; i++) k.gemm(C, 'set', A, A);
    await k.finish();
    return performance.now() - start;
  } finally {
    k.close([]);
  }
}

/** Measures the device in a few tens of milliseconds, and chooses the GEMM kernel that is faster on it. */
export async function calibrate(gpu: Gpu): Promise<GpuSpeed> {
  const latencyMs = Math.min(await timeProducts(gpu, 16, 1), await timeProducts(gpu, 16, 1));
  const dispatchMs = Math.max(
    0.005,
    ((await timeProducts(gpu, 16, TINY_DISPATCHES)) - latencyMs) / TINY_DISPATCHES,
  );
  const rateOf = async (gemm: GpuSpeed['gemm'], [order, repeats]: Trial): Promise<number> => {
    gpu.speed = { ...gpu.speed, gemm };
    return (2 * order ** 3 * repeats) / Math.max(0.1, (await timeProducts(gpu, order, repeats)) - latencyMs);
  };

  let trial = TRIALS[0];
  let [register, workgroup] = [0, 0];
  for (trial of TRIALS) {
    register = await rateOf('gemm-register', trial);
    gpu.speed = { ...gpu.speed, flopsPerMs: register, dispatchMs, latencyMs };
    if ((2 * trial[0] ** 3 * trial[1]) / register >= ENOUGH_MS) break;
  }
  // The kernels take turns, so that a busy spell on the machine does not count against just one.
  for (let round = 0; round < ROUNDS; round++) {
    workgroup = Math.max(workgroup, await rateOf('gemm-workgroup', trial));
    register = Math.max(register, await rateOf('gemm-register', trial));
  }
  gpu.pool.clear();
  gpu.slowness = 1;
  const gemm = workgroup > register ? 'gemm-workgroup' : 'gemm-register';
  const flopsPerMs = Math.max(workgroup, register);
  return { gemm, team: flopsPerMs < FEW_LANES_FLOPS_PER_MS ? 4 : 16, flopsPerMs, dispatchMs, latencyMs };
}
