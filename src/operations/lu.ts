import { type Equilibrated, equilibrate } from '../algorithms/equilibrate.js';
import { isStable, luFactors } from '../algorithms/factors.js';
import { prepareSystem } from '../algorithms/system.js';
import { entriesOf } from '../matrix/dtype.js';
import type { Matrix } from '../matrix/matrix.js';
import { checkFlag } from '../scheduler/options.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import type { Job } from '../scheduler/task.js';
import { begin, factoring, readMatrix, workload } from './call.js';
import { deviceOperationsFor } from './device/handle.js';
import { HeldFactors } from './held-factors.js';
import { type HeldSystem, invertHeld, solveHeld } from './held-solves.js';
import { LuParts } from './lu-parts.js';
import { noteSystem } from './square.js';
import type { LU, LuOptions, ResultOptions, RightHandSide, Solution, TransposeOptions } from './types.js';

class LuFactorization extends LuParts<Equilibrated> {
  async solve<B extends RightHandSide>(b: B, options: TransposeOptions = {}): Promise<Solution<B>> {
    return solveHeld(this.heldSystem(), b, this.beginSquare('solve', options));
  }

  async inverse(options: ResultOptions = {}): Promise<Matrix> {
    return invertHeld(this.heldSystem(), this.beginSquare('inverse', options));
  }

  private heldSystem(): HeldSystem {
    const { held, system } = this;
    return { held, original: system.matrix.original, systemOn: () => system };
  }
}

export async function lu<F>(scheduler: Scheduler, input: unknown, options: LuOptions = {}): Promise<F> {
  const call = begin(options);
  checkFlag('estimateCondition', options.estimateCondition);
  const onDevice = deviceOperationsFor(input);
  if (onDevice) return onDevice.lu(scheduler, input, options) as Promise<F>;
  const { estimateCondition = true, backend, allowIllConditioned } = options;
  const { A, dtype } = readMatrix('lu', input, options);
  const run = async (job: Job): Promise<LU> => {
    const k = job.kernels;
    const matrix = await equilibrate(k.pacer, A);
    const factors = await luFactors(k, matrix, true);
    const system =
      A.rows === A.cols
        ? await prepareSystem(k, matrix, estimateCondition, isStable(factors) ? factors : undefined)
        : { matrix, factors };
    noteSystem(job, system);
    const held = new HeldFactors(scheduler, job, [...factors.views, ...system.factors.views], dtype, {
      backend,
      allowIllConditioned,
    });
    return new LuFactorization(held, system, { matrix, factors }) as LU;
  };
  return scheduler.run(
    { name: 'lu', dtype, workload: factoring('lu', A, workload(0, entriesOf(A), A.cols / 2, 6)), run },
    call,
  ) as Promise<F>;
}
