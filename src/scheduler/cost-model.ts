/** Predicts a call's time on each back end from short measurements of this machine. */
import { CAPABILITIES, hasPrecision } from '../backends/capabilities.js';
import type { GpuSpeed } from '../backends/gpu/gpu.js';
import type { RealDType } from '../matrix/dtype.js';
import type { Workload } from './task.js';

/** A way to run a call that has a price of its own. */
export type Route = 'gpu' | 'cpu';

/** Below this, a few milliseconds on the CPU, a call is over before an adapter would have answered. */
export const SMALLEST_GPU_FLOPS = 1e8;

/** The share of its GEMM rate that a back end reaches in a factorization. */
const GPU_EFFICIENCY = 0.65;
const CPU_EFFICIENCY = 0.8;
const EXTRA_THREAD_GAIN = 0.6;
/** Through the browser's copies, not just over the bus. Bytes count in both directions. */
const TRANSFER_BYTES_PER_MS = 7e5;
const TYPICAL_REFINEMENT_STEPS = 3;

export function onAllThreads(flopsPerMs: number, threads: number): number {
  return flopsPerMs * (1 + EXTRA_THREAD_GAIN * (threads - 1));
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
