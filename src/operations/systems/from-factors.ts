/** Solves and inverses from factors that a back end holds, of a matrix that the host still has. */
import { invertSystem } from '../../algorithms/systems/inverse.js';
import { type System, requireRegular, solveSystem } from '../../algorithms/systems/system.js';
import type { Kernels } from '../../backends/kernels.js';
import {
  type DType,
  type Dense,
  FLOAT,
  type FloatArray,
  converted,
  isComplex,
  isSingle,
} from '../../matrix/dtype.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Job, Task } from '../../scheduler/task.js';
import { type Call, readRightHand, resultType } from '../common/call.js';
import { checkMemory } from '../common/memory.js';
import type { ResidentFactors } from '../common/resident-factors.js';
import { checkFinite, deliveryTo, noteSystem } from '../common/result.js';
import type { ResultOptions, TransposeOptions } from '../common/types.js';
import { inverseTask, refine, solveTask } from './tasks.js';

export interface ResidentSystem {
  readonly resident: ResidentFactors;
  /** Its shape and type are fixed; its entries are read only under the lock. */
  readonly original: Dense;
  readonly positiveDefinite?: boolean;
  systemOn(k: Kernels): Promise<System> | System;
  /** Asked under the lock, for factors that need more care than substitution. */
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

const directWays = (source: ResidentSystem): DirectWays => source.carefulWays?.() ?? BY_SUBSTITUTION;

interface Ways {
  direct(job: Job, system: System): Promise<Dense>;
  refined(job: Job, system: System): Promise<Dense | undefined> | undefined;
  afresh(): Task<Dense>;
}

/** Signals that single-precision factors cannot give the double-precision answer that is wanted. */
class NotRefinable extends Error {}

/** From the factors if they are as precise as `dtype`; else by refinement; else from the matrix again. */
function answer(source: ResidentSystem, flops: number, dtype: DType, call: Call, ways: Ways): Promise<Dense> {
  const { resident } = source;
  const isWider = isSingle(resident) && !isSingle({ dtype });
  const fromFactors = (): Promise<Dense> =>
    resident.runLocked(call, flops, async (job) => {
      const system = await source.systemOn(job.kernels);
      if (!isWider) requireRegular(system, resident.dtype, call.options.allowIllConditioned);
      noteSystem(job, system);
      const X = await (isWider ? ways.refined(job, system) : ways.direct(job, system));
      if (!X) throw new NotRefinable();
      return checkFinite(X, `The result of ${call.op.name}`, job.kernels);
    });
  return resident.withLock('read', call, () =>
    fromFactors().catch((error: unknown) => {
      if (error instanceof NotRefinable) return resident.runAfresh(ways.afresh(), call);
      throw error;
    }),
  );
}

export async function solveFromFactors(
  source: ResidentSystem,
  b: unknown,
  call: Call<TransposeOptions>,
): Promise<Matrix | FloatArray> {
  const [{ options }, { original, positiveDefinite }] = [call, source];
  const { B, deliver } = readRightHand(call, original, b);
  const transposed = !!options.transpose;
  return deliver(
    await answer(source, 2 * original.rows ** 2 * B.cols, B.dtype, call, {
      direct: (job, system) => directWays(source).solve(job, system, B, transposed),
      refined: (job, system) => refine(job, system, { B, transposed }),
      afresh: () => solveTask(source.original, B, B.dtype, { ...options, positiveDefinite }),
    }),
  );
}

export async function invertFromFactors(source: ResidentSystem, call: Call<ResultOptions>): Promise<Matrix> {
  const [{ options }, { original, positiveDefinite }] = [call, source];
  const wanted = resultType(options, original);
  checkMemory(call.op, original, 0, wanted);
  const deliver = deliveryTo(options.out, { ...original, dtype: wanted });
  const dtype = isComplex(original) ? wanted : FLOAT[wanted].real;
  const X = await answer(source, (positiveDefinite ? 2 / 3 : 4 / 3) * original.rows ** 3, dtype, call, {
    direct: async ({ kernels }, system) => converted(await directWays(source).invert(kernels, system), dtype),
    refined: (job, system) => (positiveDefinite ? undefined : refine(job, system, undefined)),
    afresh: () => inverseTask(source.original, dtype, { ...options, positiveDefinite }),
  });
  return deliver(converted(X, wanted));
}
