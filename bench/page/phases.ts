/** Divides the time of a call into phases, from what the library's profile hook has heard. */
import type { Phase } from '../protocol.js';

/** Times count from the start of the call. */
export interface Trace {
  steps: { name: string; ms: number; flops: number; heardAt: number }[];
  /** When the call first yielded, having copied and checked its input. */
  yieldedAt: number;
  endedAt: number;
}

const READING = 'host: reading the input';

function hostPhase(name: string, ms: number): Phase {
  return { name, ms, flops: 0, count: 1 };
}

/** Each step is heard of as it ends, so the gaps between steps are the host's work. */
export function cpuPhases({ steps, yieldedAt, endedAt }: Trace): Phase[] {
  if (steps.length === 0) return [hostPhase('the whole call, which has no separate steps', endedAt)];
  const isKernel = ({ name }: Trace['steps'][number]): boolean => name !== 'transfer';
  const [firstKernel, lastKernel] = [steps.findIndex(isKernel), steps.findLastIndex(isKernel)];
  const transferAt = (index: number): string =>
    `transfer: ${index < firstKernel ? 'in, with scaling' : index > lastKernel ? 'out' : 'between kernels'}`;
  const [from, to] = [steps[0].heardAt - steps[0].ms, steps[steps.length - 1].heardAt];
  const readAt = Math.min(yieldedAt, from);
  return [
    ...steps.map((step, i) => ({ ...step, name: isKernel(step) ? step.name : transferAt(i), count: 1 })),
    hostPhase(READING, readAt),
    hostPhase('host: before the first step', from - readAt),
    hostPhase(
      'host: between steps, and yielding',
      steps.reduce((left, { ms }) => left - ms, to - from),
    ),
    hostPhase('host: after the last step', endedAt - to),
  ];
}

/** The steps are timed on the device, while the host goes on. */
export function gpuPhases({ steps, yieldedAt, endedAt }: Trace): Phase[] {
  return [
    ...steps.map((step) => ({ ...step, count: 1 })),
    hostPhase(READING, yieldedAt),
    hostPhase(
      'host, transfers and waiting',
      steps.reduce((left, { ms }) => left - ms, endedAt - yieldedAt),
    ),
  ];
}

/** Adds up the phases of one name, and gives the mean of the calls, longest first. */
export function meanPhases(calls: Phase[][]): Phase[] {
  const means = new Map<string, Phase>();
  for (const phase of calls.flat()) {
    const mean = means.get(phase.name) ?? { name: phase.name, ms: 0, flops: 0, count: 0 };
    for (const key of ['ms', 'flops', 'count'] as const) mean[key] += phase[key] / calls.length;
    means.set(phase.name, mean);
  }
  return [...means.values()].sort((a, b) => b.ms - a.ms);
}
