import type { Report } from 'webgpu-linalg';
import type { Profiler } from '../../../src/backends/kernels.js';
import { bindOperations } from '../../../src/operations/bind.js';
import { Scheduler } from '../../../src/scheduler/scheduler.js';
import type { Contender } from '../../contenders.js';
import type { Problem } from '../../problems/problem.js';
import type { Counts, Job } from '../../protocol.js';
import { type Prepared, callFor } from './adapter.js';
import { callsOn } from './our-calls.js';
import { canProfileGpu, created, gpuScheduler, gpuSettings } from './our-gpu.js';

export function prepare(problem: Problem, contender: Contender, job: Job): Promise<Prepared> {
  return contender.processor === 'cpu' ? onCpu(problem, contender) : onGpu(problem, contender, job);
}

/** In a fresh context, whose heap grows to the peak of a call and never shrinks. */
export async function onCpu(problem: Problem, contender: Contender, profile?: Profiler): Promise<Prepared> {
  const scheduler = new Scheduler({ threads: contender.threads, profile });
  const { heap } = (await scheduler.cpuAccess.open()).machine;
  const counts: Counts = {};
  // The heap says nothing of a band, which is factored in JavaScript's own arrays, or of a worker's own memory.
  const isBand = problem.A.length < problem.m * problem.n;
  const isOffHeap = isBand || (contender.isInPlainPage && contender.threads !== 1);
  return {
    calls: callsOn(bindOperations(scheduler), problem, contender, { backend: 'cpu' }, counts),
    counts: () => ({ ...counts, peakBytes: isOffHeap ? undefined : heap.size }),
    dispose: () => scheduler.dispose(),
  };
}

async function onGpu(problem: Problem, contender: Contender, job: Job): Promise<Prepared> {
  const counts: Counts = {};
  let reports: Report[] = [];
  const options = { backend: 'gpu', onReport: (report: Report) => void reports.push(report) } as const;
  const own = callFor(
    { calls: callsOn(bindOperations(gpuScheduler), problem, contender, options, counts) },
    job,
  );
  const isProfiled = job.isProfiled && (await canProfileGpu());

  const countingFlops = async (): Promise<unknown> => {
    const flops = { all: 0, gemm: 0 };
    gpuSettings.profile = (kernel, _, count) => {
      flops.all += count;
      if (kernel.startsWith('gemm')) flops.gemm += count;
    };
    try {
      return await own.call();
    } finally {
      gpuSettings.profile = undefined;
      counts.gemmShareOfFlops = flops.gemm / flops.all;
    }
  };
  let callsMade = 0;
  const call = async (): Promise<unknown> => {
    const { pipelines, buffers } = created;
    reports = [];
    const result = await (++callsMade === 1 && isProfiled ? countingFlops() : own.call());
    if (callsMade === 2) {
      counts.secondCall = { pipelines: created.pipelines - pipelines, buffers: created.buffers - buffers };
    }
    return result;
  };
  return {
    calls: { [job.work.operation]: { ...own, call } },
    counts: () => ({ ...counts, ...totalsOf(reports) }),
  };
}

/** One timed call may be several calls of the library. */
function totalsOf(reports: Report[]): Counts {
  const all = reports.flatMap(({ gpu }) => gpu ?? []);
  const sum = (key: 'dispatches' | 'readbacks'): number => all.reduce((total, gpu) => total + gpu[key], 0);
  return {
    gpu: { dispatches: sum('dispatches'), readbacks: sum('readbacks') },
    peakBytes: Math.max(...all.map(({ peakBytes }) => peakBytes)),
  };
}
