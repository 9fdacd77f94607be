/** Solves and inverses from factors that a back end holds, of a matrix that the host still has. */
import { invertSystem } from '../../algorithms/systems/inverse.js';
import { type System, requireRegular, solveSystem } from '../../algorithms/systems/system.js';
import type { Kernels } from '../../backends/kernels.js';
import { type DType, type Dense, FLOAT, converted, isComplex, isSingle } from '../../matrix/dtype.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Call } from '../../scheduler/scheduler.js';
import type { Job, Task } from '../../scheduler/task.js';
import { checkTranspose, readRightHand, resultType, workload } from './call.js';
import type { HeldFactors } from './resident-factors.js';
import { checkMemory } from './memory.js';
import { checkFinite, deliveryTo } from './result.js';
import { inverseTask, noteSystem, refine, solveTask } from '../systems/square.js';
import type { ResultOptions, TransposeOptions } from './types.js';

export interface HeldSystem {
  readonly held: HeldFactors;
  /** Its shape and type are fixed; its entries are read only in the call's turn. */
  readonly original: Dense;
  readonly positiveDefinite?: boolean;
  systemOn(k: Kernels): Promise<System> | System;
  /** Asked in the call's turn, for factors that need more care than substitution. */
  carefulWays?(): DirectWays | undefined;
}

/** Answers to the precision of the factors. */
export interface DirectWays {
  solve(job: Job, system: System, B: Dense, transposed: boolean): Promise<Dense>;
  invert(k: Kernels, system: System): Promise<Dense>;
}

const BY_SUBSTITUTION: DirectWays = {
  solve: ({ kernels }, { matrix, factors }, B, transposed) =>
    solveSystem(kernels, matrix, factors, B, transposed, B.dtype),
  invert: invertSystem,
};

const directWays = (source: HeldSystem): DirectWays => source.carefulWays?.() ?? BY_SUBSTITUTION;

interface Ways {
  direct(job: Job, system: System): Promise<Dense>;
  refined(job: Job, system: System): Promise<Dense | undefined> | undefined;
  afresh(): Task<Dense>;
}

/** Signals that single-precision factors cannot give the double-precision answer that is wanted. */
class NotRefinable extends Error {}

/** From the factors if they are as precise as `dtype`; else by refinement; else from the matrix again. */
function answer(
  source: HeldSystem,
  name: string,
  flops: number,
  dtype: DType,
  call: Call,
  ways: Ways,
): Promise<Dense> {
  const { held } = source;
  const isWider = isSingle(held) && !isSingle({ dtype });
  const fromFactors = (): Promise<Dense> =>
    held.runNow(name, workload(flops, 0, 0, 0), call, async (job) => {
      const system = await source.systemOn(job.kernels);
      if (!isWider) requireRegular(system, held.dtype, call.options.allowIllConditioned);
      noteSystem(job, system);
      const X = await (isWider ? ways.refined(job, system) : ways.direct(job, system));
      if (!X) throw new NotRefinable();
      return checkFinite(X, `The result of ${name}`);
    });
  return held.inTurn('use', call, () =>
    fromFactors().catch((error: unknown) => {
      if (error instanceof NotRefinable) return held.runAfresh(ways.afresh(), call);
      throw error;
    }),
  );
}

export async function solveHeld<X>(source: HeldSystem, b: unknown, call: Call): Promise<X> {
  const options: TransposeOptions = call.options;
  checkTranspose(options);
  const { original, positiveDefinite } = source;
  const { B, deliver } = readRightHand<X>('solve', original, b, options);
  const transposed = !!options.transpose;
  return deliver(
    await answer(source, 'solve', 2 * original.rows ** 2 * B.cols, B.dtype, call, {
      direct: (job, system) => directWays(source).solve(job, system, B, transposed),
      refined: (job, system) => refine(job, system, { B, transposed }),
      afresh: () => solveTask(source.original, B, B.dtype, { ...options, positiveDefinite }),
    }),
  );
}

export async function invertHeld(source: HeldSystem, call: Call): Promise<Matrix> {
  const options: ResultOptions = call.options;
  const { original, positiveDefinite } = source;
  const wanted = resultType(options, original);
  checkMemory('inverse', original, 0, wanted);
  const deliver = deliveryTo(options.out, { ...original, dtype: wanted });
  const dtype = isComplex(original) ? wanted : FLOAT[wanted].real;
  const X = await answer(
    source,
    'inverse',
    (positiveDefinite ? 2 / 3 : 4 / 3) * original.rows ** 3,
    dtype,
    call,
    {
      direct: async ({ kernels }, system) =>
        converted(await directWays(source).invert(kernels, system), dtype),
      refined: (job, system) => (positiveDefinite ? undefined : refine(job, system, undefined)),
      afresh: () => inverseTask(source.original, dtype, { ...options, positiveDefinite }),
    },
  );
  return deliver(converted(X, wanted));
}
