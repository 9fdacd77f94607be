/** Predicts a call's time on each back end from short measurements of this machine. */
import { CAPABILITIES, hasPrecision } from '../backends/capabilities.js';
import type { GpuSpeed } from '../backends/gpu/gpu.js';
import type { RealDType } from '../matrix/dtype.js';
import type { Workload } from './task.js';

/** A way to run a call that has a price of its own. The hybrid is f64 on the CPU, with its large products on the GPU. */
export type Route = 'gpu' | 'cpu' | 'hybrid';

/** Below this, a few milliseconds on the CPU, a call is over before an adapter would have answered. */
export const SMALLEST_GPU_FLOPS = 1e8;

/** The share of its GEMM rate that a back end reaches in a factorization. */
const GPU_EFFICIENCY = 0.65;
const CPU_EFFICIENCY = 0.8;
const EXTRA_THREAD_GAIN = 0.6;
/** Through the browser's copies, not just over the bus. Bytes count in both directions. */
const TRANSFER_BYTES_PER_MS = 7e5;
const TYPICAL_REFINEMENT_STEPS = 3;
/** Refinement takes about this many residuals, so it pays only if they cost less than the whole. */
const RESIDUALS = 4;
/** An exact f64 product is 16 in f32, and their splitting and rebuilding. */
const EXACT_PRODUCTS = 20;
/** The host's time to move and check an entry of an operand, and of a result. */
const [SENT_ENTRY_MS, RETURNED_ENTRY_MS] = [3e-6, 8e-6];

export function repaysRefinement({ flops, residualFlops = Infinity }: Workload): boolean {
  return RESIDUALS * residualFlops < flops;
}

/** What an f64 product saves by running on the GPU. It is negative if it does not pay. */
export function productSavingMs(
  [rows, cols, depth]: readonly number[],
  speed: Omit<GpuSpeed, 'gemm' | 'team'>,
  hostFlopsPerMs: number,
): number {
  const flops = 2 * rows * cols * depth;
  const hostShare = SENT_ENTRY_MS * (rows + cols) * depth + RETURNED_ENTRY_MS * rows * cols;
  const waits = speed.latencyMs + 6 * speed.dispatchMs;
  return flops / hostFlopsPerMs - (EXACT_PRODUCTS * flops) / speed.flopsPerMs - hostShare - waits;
}

/**
 * Only products that pay are sent. A recursive factorization has half its flops in products as deep as half its
 * order, a quarter in those of half that depth, and so on. Its order is about its flops for each entry.
 */
export function predictHybridMs(
  workload: Workload,
  speed: Omit<GpuSpeed, 'gemm' | 'team'>,
  hostFlopsPerMs: number,
): number {
  const { flops, hostFlops = flops, transferBytes, product } = workload;
  const savingOn = (share: number, [rows, cols, depth]: readonly number[]): number =>
    ((share * hostFlops) / (2 * rows * cols * depth)) *
    Math.max(0, productSavingMs([rows, cols, depth], speed, hostFlopsPerMs));
  let ms = predictHostMs(workload, 'f64', hostFlopsPerMs);
  if (product) return ms - savingOn(1, product);
  const entries = transferBytes / 4;
  const order = Math.min(hostFlops / entries, Math.sqrt(entries));
  for (let share = 1 / 2; share * order >= 1; share /= 2)
    ms -= savingOn(share, [share * order, entries / order / 2, share * order]);
  return ms;
}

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
