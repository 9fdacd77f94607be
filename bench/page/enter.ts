import { type ContenderName, type Library, contenderNamed } from '../contenders.js';
import { makeProblem } from '../problems/problem.js';
import { residualOf } from '../problems/residuals.js';
import type { Entrant, Job } from '../protocol.js';
import { type Adapter, callFor } from './adapters/adapter.js';

// Imported on demand, so that a page holds only the library that it times.
const ADAPTERS: Partial<Record<Library, () => Promise<{ prepare: Adapter }>>> = {
  'webgpu-linalg': () => import('./adapters/webgpu-linalg.js'),
  ceiling: () => import('./adapters/ceiling.js'),
  'jax-js': () => import('./adapters/jax-js.js'),
  'numpy-ts': () => import('./adapters/numpy-ts.js'),
  'ml-matrix': () => import('./adapters/ml-matrix.js'),
};

export async function adapterOf(name: ContenderName): Promise<Adapter> {
  const load = ADAPTERS[contenderNamed(name).library];
  if (!load) throw new Error(`${name} does not run in a page.`);
  return (await load()).prepare;
}

export async function enter(job: Job): Promise<Entrant> {
  const contender = contenderNamed(job.contender);
  const prepare = await adapterOf(job.contender);
  const prepared = await prepare(makeProblem(job.work, contender.dtype), contender, job);
  const timed = callFor(prepared, job);
  const { call, release } = timed;
  let last: unknown;
  const releaseLast = (): void => (last === undefined ? undefined : release?.(last));
  return {
    async time(calls) {
      releaseLast();
      const start = performance.now();
      for (let i = 0; i < calls; i++) {
        if (i > 0) release?.(last);
        last = call();
        if (last instanceof Promise) last = await last;
      }
      if (timed.flush) await timed.flush();
      return performance.now() - start;
    },
    async finish() {
      try {
        const residual = timed.solution && residualOf(job.work, contender.dtype, await timed.solution(last));
        return { ...prepared.counts?.(), residual };
      } finally {
        releaseLast();
        prepared.dispose?.();
      }
    },
  };
}
