/** What a call on LU factors does where the GPU's word on them does not stand. */
import { type Operand, toHost } from '../../algorithms/device/operand.js';
import { unpivotedFactors } from '../../algorithms/lu/factors.js';
import type { LuSettings } from '../../algorithms/lu/state.js';
import { type ScaledMatrix, equilibrate } from '../../algorithms/scaling/equilibrate.js';
import { type System, prepareSystem, scaleAndFactor } from '../../algorithms/systems/system.js';
import { ArgumentError, BackendError } from '../../matrix/errors.js';
import type { Job } from '../../scheduler/task.js';
import type { Afresh } from '../common/resident-factors.js';
import { luWorkload } from '../common/workload.js';

/** Factors A again, for a figure that `find` takes from the new factors. */
export function fromNewFactors<T>(
  A: Operand,
  find: (job: Job, system: System<ScaledMatrix>) => Promise<T> | T,
): Afresh<T> {
  const run = async (job: Job): Promise<T> => {
    const k = job.kernels;
    const { matrix, factors } = await scaleAndFactor(k, A);
    return find(job, await prepareSystem(k, matrix, true, factors));
  };
  return { workload: luWorkload(A), run };
}

/**
 * Waits for a factorization of A. Factors that have broken down cannot be checked, so a GPU's report that
 * elimination without pivoting does so stands only if the CPU finds the same.
 */
export async function confirmingBreakdown<T>(
  job: Job,
  A: Operand,
  { pivoting }: LuSettings,
  factoring: Promise<T>,
): Promise<T> {
  const k = job.kernels;
  try {
    return await factoring;
  } catch (error) {
    if (pivoting || !k.capabilities.needsChecking || !(error instanceof ArgumentError)) throw error;
    const matrix = await equilibrate(k.pacer, await toHost(k, A));
    await job.withHost(k.dtype, (host) => unpivotedFactors(host, matrix));
    throw new BackendError('elimination without row swaps broke down on the GPU, and does not on the CPU');
  }
}
