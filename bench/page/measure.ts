import { type Library, contenderNamed } from '../contenders.js';
import type { Operation } from '../operations.js';
import type { Job, Measurement } from '../protocol.js';
import type { Adapter, Calls } from './adapters/adapter.js';
import { makeProblem } from './problem.js';
import { RESIDUALS } from './residuals.js';
import { timeCalls } from './timing.js';

// Imported on demand, so that a page holds only the library that it times.
const ADAPTERS: Record<Library, () => Promise<{ prepare: Adapter }>> = {
  'webgpu-linalg': () => import('./adapters/webgpu-linalg.js'),
  'jax-js': () => import('./adapters/jax-js.js'),
  'numpy-ts': () => import('./adapters/numpy-ts.js'),
  'ml-matrix': () => import('./adapters/ml-matrix.js'),
};

export async function measure(job: Job): Promise<Measurement> {
  const contender = contenderNamed(job.contender);
  const { prepare } = await ADAPTERS[contender.library]();
  const calls = await prepare(makeProblem(job.case, contender.dtype), contender);
  return timeAndCheck(job.case.operation, calls, job);
}

async function timeAndCheck<Op extends Operation>(
  operation: Op,
  calls: Calls,
  job: Job,
): Promise<Measurement> {
  const call = calls[operation];
  if (!call) throw new Error(`The adapter of ${job.contender} has no ${operation}.`);
  const { timing, last } = await timeCalls(call);
  // Against a fresh copy of the input, in case the library wrote to the one it was given.
  const residual = RESIDUALS[operation](makeProblem(job.case, 'f64'), last.solution());
  // JSON would carry these to the driver as null.
  if (!Number.isFinite(residual)) throw new Error('The result is malformed, zero or not finite.');
  return { ...timing, ...last.counts, residual };
}
