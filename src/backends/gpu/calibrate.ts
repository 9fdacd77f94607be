import { BLOCKING } from '../blocking.js';
import { UNPACED } from '../kernels.js';
import { block } from '../view.js';
import type { Gpu, GpuSpeed } from './gpu.js';
import { GpuKernels } from './kernels.js';

/** A run this long stands clear of the timer's steps and the queue's latency. */
const ENOUGH_MS = 5;
/** Order and repeats, each about eight times the work of the one before. */
const TRIALS = [
  [256, 1],
  [512, 1],
  [1024, 1],
  [1024, 8],
  [1024, 64],
];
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
  let best: GpuSpeed | undefined;
  for (const gemm of ['gemm-register', 'gemm-workgroup'] as const) {
    gpu.speed = { gemm, flopsPerMs: 1e6, dispatchMs, latencyMs };
    for (const [order, repeats] of TRIALS) {
      const busyMs = async (): Promise<number> =>
        Math.max(0.1, (await timeProducts(gpu, order, repeats)) - latencyMs);
      const first = await busyMs();
      // The run that counts is repeated, because a single one may have been disturbed.
      const ms = first < ENOUGH_MS ? first : Math.min(first, await busyMs());
      gpu.speed = { ...gpu.speed, flopsPerMs: (2 * order ** 3 * repeats) / ms };
      if (ms >= ENOUGH_MS) break;
    }
    if (!best || gpu.speed.flopsPerMs > best.flopsPerMs) best = gpu.speed;
  }
  gpu.pool.clear();
  gpu.slowness = 1;
  return best as GpuSpeed;
}
