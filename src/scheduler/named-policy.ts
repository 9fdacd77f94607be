/** What a back end that is asked for by name does. It is never left, but the GPU has two ways to f64. */
import type { BackendName } from '../backends/blocking.js';
import { CAPABILITIES, hasPrecision } from '../backends/capabilities.js';
import { BackendError, TooLargeError } from '../matrix/errors.js';
import type { Choice } from './auto-policy.js';
import { repaysRefinement } from './cost-model.js';
import { NotRefinable, type Task } from './task.js';

/** A smaller call has hardly a product for the hybrid to send, so refinement is its way onto the GPU. */
const SMALLEST_HYBRID_FLOPS = 1e6;

const needsF64 = (task: Task<unknown>): boolean =>
  !hasPrecision(CAPABILITIES.gpu, task) && (!task.requires || !!CAPABILITIES.gpu[task.requires.capability]);

const isRefinable = ({ workload }: Task<unknown>): boolean => workload.residualFlops !== undefined;

export function firstNamed(name: BackendName, task: Task<unknown>, mayRefine: boolean): Choice {
  const reason = `backend '${name}' was asked for`;
  if (name !== 'gpu' || !needsF64(task)) return { name, reason };
  const { workload } = task;
  const refines = repaysRefinement(workload) || (isRefinable(task) && workload.flops < SMALLEST_HYBRID_FLOPS);
  return { name: refines && mayRefine ? 'gpu' : 'hybrid', reason };
}

/** Refinement needs a well-conditioned matrix, and the hybrid needs WebAssembly. Each stands in for the other, once. */
export function nextNamed(
  { name, reason, isRetry }: Choice,
  error: unknown,
  task: Task<unknown>,
  hadStarted: boolean,
): Choice | undefined {
  if (isRetry || !needsF64(task)) return undefined;
  if (name === 'gpu' && (error instanceof NotRefinable || error instanceof TooLargeError))
    return { name: 'hybrid', reason, isRetry: true };
  if (name === 'hybrid' && error instanceof BackendError && !hadStarted && isRefinable(task))
    return { name: 'gpu', reason, isRetry: true };
  return undefined;
}
