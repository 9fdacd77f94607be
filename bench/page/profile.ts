import { bindOperations } from '../../src/operations/bind.js';
import { Scheduler } from '../../src/scheduler/scheduler.js';
import { contenderNamed } from '../contenders.js';
import type { Job, KernelTime } from '../protocol.js';
import { callsOn } from './adapters/webgpu-linalg.js';
import { makeProblem } from './problem.js';

const WARM_UP_CALLS = { cpu: 4, gpu: 1 };

async function timedDevice(): Promise<GPUDevice> {
  const adapter = await navigator.gpu.requestAdapter({ powerPreference: 'high-performance' });
  if (!adapter?.features.has('timestamp-query')) throw new Error('The adapter has no timestamp queries.');
  const wanted: GPUFeatureName[] = ['timestamp-query', 'subgroups'];
  return adapter.requestDevice({
    requiredFeatures: wanted.filter((feature) => adapter.features.has(feature)),
  });
}

/** Where one warm call of ours spends its time, largest share first. */
export async function profile(job: Job): Promise<KernelTime[]> {
  const { processor, dtype, threads } = contenderNamed(job.contender);
  const times = new Map<string, KernelTime>();
  const scheduler = new Scheduler({
    threads,
    device: processor === 'gpu' ? await timedDevice() : undefined,
    profile(kernel, ms, flops) {
      const sum = times.get(kernel) ?? { kernel, ms: 0, flops: 0, count: 0 };
      times.set(kernel, { kernel, ms: sum.ms + ms, flops: sum.flops + flops, count: sum.count + 1 });
    },
  });
  const call = callsOn(bindOperations(scheduler), makeProblem(job.case, dtype), processor)[
    job.case.operation
  ];
  for (let run = 0; run < WARM_UP_CALLS[processor]; run++) await call?.();
  times.clear();
  const start = performance.now();
  await call?.();
  const kernels = [...times.values()];
  const rest = kernels.reduce((left, { ms }) => left - ms, performance.now() - start);
  return [...kernels, { kernel: 'host and waiting', ms: rest, flops: 0, count: 1 }].sort(
    (a, b) => b.ms - a.ms,
  );
}
