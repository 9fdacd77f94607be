/** Predicts a call's time on each back end from short measurements of this machine. */
import { CAPABILITIES, hasPrecision } from '../backends/capabilities.js';
import type { GpuSpeed } from '../backends/gpu/gpu.js';
import { type Backend, type Pacer, UNPACED } from '../backends/kernels.js';
import type { RealDType } from '../matrix/dtype.js';
import type { Workload } from './task.js';

/** Below this, a few milliseconds on the CPU, a call is over before an adapter would have answered. */
export const SMALLEST_GPU_FLOPS = 1e8;

/** The share of its GEMM rate that a back end reaches in a factorization. */
const GPU_EFFICIENCY = 0.65;
const CPU_EFFICIENCY = 0.8;
const EXTRA_THREAD_GAIN = 0.6;
/** Through the browser's copies and the check of the result, not just over the bus. */
const TRANSFER_BYTES_PER_MS = 1e6;
const TYPICAL_REFINEMENT_STEPS = 3;
const MEASURED_ORDER = 192;

/** f64 flops in a millisecond, on all threads. */
export async function measureHost(backend: Backend, pacer: Pacer): Promise<number> {
  const k = backend.open('f64', UNPACED);
  try {
    const [C, A, mark] = [
      k.allocate(MEASURED_ORDER, MEASURED_ORDER),
      k.allocate(MEASURED_ORDER, MEASURED_ORDER),
      k.allocate(1, 1),
    ];
    let bestMs = Infinity;
    // The first runs are slow, until the engine has optimized the kernel.
    for (let run = 0; run < 3; run++) {
      await pacer.pause();
      k.gemm(C, 'set', A, A);
      const start = performance.now();
      await k.read(mark);
      bestMs = Math.min(bestMs, Math.max(0.1, performance.now() - start));
    }
    return ((2 * MEASURED_ORDER ** 3) / bestMs) * (1 + EXTRA_THREAD_GAIN * ((backend.threads ?? 1) - 1));
  } finally {
    k.close([]);
  }
}

export function predictHostMs(workload: Workload, dtype: RealDType, hostFlopsPerMs: number): number {
  const flops = workload.hostFlops ?? workload.flops;
  return flops / (CPU_EFFICIENCY * hostFlopsPerMs * (dtype === 'f32' ? 2 : 1));
}

export function predictGpuMs(
  workload: Workload,
  dtype: RealDType,
  speed: GpuSpeed,
  hostFlopsPerMs: number,
): number {
  const { flops, dispatches, readbacks, transferBytes, residualFlops = 0, serialMs = 0 } = workload;
  const gpuFlopsPerMs = (GPU_EFFICIENCY * speed.flopsPerMs) / (workload.gpuSlowness ?? 1);
  const once =
    serialMs +
    flops / gpuFlopsPerMs +
    dispatches * speed.dispatchMs +
    readbacks * speed.latencyMs +
    transferBytes / TRANSFER_BYTES_PER_MS;
  const step = residualFlops / hostFlopsPerMs + residualFlops / gpuFlopsPerMs + speed.latencyMs;
  return hasPrecision(CAPABILITIES.gpu, { dtype }) ? once : once + TYPICAL_REFINEMENT_STEPS * step;
}
