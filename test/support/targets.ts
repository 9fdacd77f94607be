/** The back ends and types that the current test project covers. */
import { inject } from 'vitest';
import type { BackendName, Context, DType } from 'webgpu-linalg';
import { BLOCKING, type Blocking } from '../../src/backends/blocking.js';
import type { GpuSpeed } from '../../src/backends/gpu/gpu.js';
import { bindOperations } from '../../src/operations/bind.js';
import { Scheduler, type SchedulerSettings } from '../../src/scheduler/scheduler.js';
import { sharedGpu } from './shared-gpu.js';

export interface Target {
  readonly label: string;
  readonly backend: BackendName;
  readonly dtype: DType;
  readonly options: { backend: BackendName };
}

export const TARGETS: Target[] = inject('backends').flatMap((backend) =>
  (backend === 'gpu' ? (['f32'] as const) : (['f32', 'f64'] as const)).map((dtype) => ({
    label: `${backend} ${dtype}`,
    backend,
    dtype,
    options: { backend },
  })),
);

/** f64 on the GPU waits for the device in each of its products, so the quick suite has only exact.test.ts for it. */
export const CONFORMANCE_TARGETS: Target[] =
  inject('isSlowRun') && inject('backends').includes('gpu')
    ? [...TARGETS, { label: 'gpu f64', backend: 'gpu', dtype: 'f64', options: { backend: 'gpu' } }]
    : TARGETS;

/** With these, a matrix of order 20 reaches every recursive branch. */
export const TINY_BLOCKS: Blocking = {
  luPanel: 4,
  choleskyLeaf: 4,
  triangularLeaf: 4,
  triangularProduct: 4,
  qrPanel: 4,
  qrBlock: 8,
  qrLeafRows: 4,
  qrGroup: 2,
  jacobiBlock: 4,
  condensingPanel: 4,
  iterationLeaf: 4,
  smallOrder: 0,
};

/** What calibration finds on a software adapter. Giving it saves each context the measurement. */
export const SMALL_DEVICE: GpuSpeed = {
  gemm: 'gemm-register',
  team: 4,
  flopsPerMs: 2e6,
  dispatchMs: 0.1,
  latencyMs: 1,
};

export function contextWith(settings: SchedulerSettings): Context {
  return bindOperations(new Scheduler({ gpuSpeed: SMALL_DEVICE, ...settings }));
}

const contexts = new Map<string, Context>();

/** A context that all test files share, so that its shaders are compiled once. */
export function suiteContext(settings: SchedulerSettings = {}): Context {
  const key = JSON.stringify(settings);
  if (!contexts.has(key)) contexts.set(key, contextWith({ gpu: sharedGpu, ...settings }));
  return contexts.get(key)!;
}

/** Its threshold is so low that f64 matrices of LAPACK's orders send their products to the GPU. */
export function conformanceContext(settings: SchedulerSettings = {}): Context {
  return suiteContext({ hybrid: { leastSide: 16 }, ...settings });
}

export const LAPACK_SIZES = [0, 1, 2, 3, 5, 10, 50];

/** Each block size of a back end, and the orders on either side of it. */
export function sizesAroundBlocks(backend: BackendName): number[] {
  const blocks = new Set([
    4,
    ...Object.values<number>({
      ...BLOCKING[backend],
      smallOrder: 4,
      qrLeafRows: 4,
      qrGroup: 4,
      choleskyLeaf: 4,
    }),
  ]);
  return [...blocks].flatMap((size) => [size - 1, size, size + 1]).sort((a, b) => a - b);
}
