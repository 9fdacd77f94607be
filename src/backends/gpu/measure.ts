/** Runs a calibration's products on a real device. */
import { BLOCKING } from '../blocking.js';
import { type AdapterDescription, UNPACED } from '../kernels.js';
import { type View, block } from '../view.js';
import { type ProductTimer, TINY_ORDER, calibrate } from './calibrate.js';
import type { Gpu, GpuSpeed } from './gpu.js';
import { GpuKernels } from './kernels.js';

const LARGEST_ORDER = 1024;

/**
 * For a device that has not been measured: about what a weak phone does, or an emulator. The adapter's word
 * decides the team, never a time, since a slow or busy GPU still has many lanes.
 */
export function cautiousSpeed({ isSoftware }: AdapterDescription): GpuSpeed {
  const [team, flopsPerMs] = isSoftware ? ([4, 1e6] as const) : ([16, 5e7] as const);
  return { gemm: 'gemm-register', team, flopsPerMs, dispatchMs: 0.05, latencyMs: 1 };
}

/** Other jobs may run meanwhile. `rest` is awaited before each run, and may throw to end the measurement. */
export async function measureGpu(gpu: Gpu, rest: () => Promise<void>): Promise<GpuSpeed> {
  const k = new GpuKernels(gpu, () => undefined, BLOCKING.gpu, UNPACED);
  const operands = new Map<number, View[]>();
  const compiled = new Set<GpuSpeed['gemm']>();

  const multiply = (gemm: GpuSpeed['gemm'], [C, A]: View[], repeats: number): Promise<void> => {
    // Kernels read the speed as they are queued. This one picks the shader, and keeps each product whole.
    const { speed, slowness } = gpu;
    gpu.speed = { ...speed, gemm, flopsPerMs: Infinity, dispatchMs: 0 };
    for (let i = 0; i < repeats; i++) k.gemm(C, 'set', A, A);
    gpu.speed = speed;
    return k.finish().finally(() => (gpu.slowness = slowness));
  };

  const time: ProductTimer = async (gemm, order, repeats) => {
    await rest();
    const pair = operands.get(order) ?? [k.allocate(order, order), k.allocate(order, order)];
    // Allocating and compiling come before the clock starts.
    if (!operands.has(order) || !compiled.has(gemm)) {
      const corners = pair.map((view) => block(view, 0, 0, TINY_ORDER, TINY_ORDER));
      await multiply(gemm, corners, 1);
    }
    operands.set(order, pair);
    compiled.add(gemm);
    const start = performance.now();
    await multiply(gemm, pair, repeats);
    return performance.now() - start;
  };

  try {
    const tallest = 2 ** Math.floor(Math.log2(gpu.bindingBytes / (4 * gpu.slabAlignment)));
    return { ...(await calibrate(time, Math.min(LARGEST_ORDER, tallest))), team: gpu.speed.team };
  } finally {
    k.close([]);
  }
}
