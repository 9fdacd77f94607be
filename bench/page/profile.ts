import type { Profiler } from '../../src/backends/kernels.js';
import { contenderNamed } from '../contenders.js';
import { makeProblem } from '../problems/problem.js';
import type { Job, Phase } from '../protocol.js';
import { type Prepared, callFor } from './adapters/adapter.js';
import { canProfileGpu, gpuSettings } from './adapters/our-gpu.js';
import { onCpu, prepare } from './adapters/webgpu-linalg.js';
import { type Trace, cpuPhases, gpuPhases, meanPhases } from './phases.js';

const WARM_UP_MS = 1000;
const PROFILED_MS = 500;

/** Where a warm call of ours spends its time. */
export async function profile(job: Job): Promise<Phase[]> {
  let steps: Trace['steps'] = [];
  let start = 0;
  const prepared = await prepareWith(job, (name, ms, flops) => {
    steps.push({ name, ms, flops, heardAt: performance.now() - start });
  });
  const { call } = callFor(prepared, job);
  const traceFor = async (ms: number): Promise<Trace[]> => {
    const traces: Trace[] = [];
    for (const end = performance.now() + ms; performance.now() < end;) {
      steps = [];
      start = performance.now();
      const pending = call();
      const yieldedAt = performance.now() - start;
      await pending;
      traces.push({ steps, yieldedAt, endedAt: performance.now() - start });
    }
    return traces;
  };
  try {
    await traceFor(WARM_UP_MS);
    const traces = await traceFor(PROFILED_MS);
    return meanPhases(traces.map(contenderNamed(job.contender).processor === 'cpu' ? cpuPhases : gpuPhases));
  } finally {
    prepared.dispose?.();
  }
}

async function prepareWith(job: Job, profiler: Profiler): Promise<Prepared> {
  const contender = contenderNamed(job.contender);
  const problem = makeProblem(job.work, contender.dtype);
  if (contender.processor === 'cpu') return onCpu(problem, contender, profiler);
  if (!(await canProfileGpu())) throw new Error('The adapter has no timestamp queries.');
  gpuSettings.profile = profiler;
  return prepare(problem, contender, { ...job, isProfiled: false });
}
