/** Solves and inverses from factors that a back end holds. */
import { FailedCheck, type Operand, asDense } from '../../algorithms/device/operand.js';
import type { Result } from '../../algorithms/device/results.js';
import type { ScaledMatrix } from '../../algorithms/scaling/equilibrate.js';
import { solveSystem } from '../../algorithms/systems/checked-solve.js';
import { invertSystem } from '../../algorithms/systems/inverse.js';
import { type System, requireRegular } from '../../algorithms/systems/system.js';
import type { Kernels } from '../../backends/kernels.js';
import { type DType, type Dense, FLOAT, converted, isComplex, isSingle } from '../../matrix/dtype.js';
import type { Job, Task } from '../../scheduler/task.js';
import type { Call } from '../common/call.js';
import { checkMemory } from '../common/memory.js';
import { type Delivered, deliveryFor, readRightHand, resultType } from '../common/operands.js';
import type { ResidentFactors } from '../common/resident-factors.js';
import { checkFinite, noteSystem } from '../common/result.js';
import type { ResultOptions, TransposeOptions } from '../common/types.js';
import { solveAtOnce } from './held-fast-path.js';
import { inverseTask, refine, solveTask } from './tasks.js';

export interface ResidentSystem {
  readonly resident: ResidentFactors;
  /** Its shape and type are fixed; its entries are read only under the lock. */
  readonly original: Operand;
  readonly positiveDefinite?: boolean;
  systemOn(k: Kernels): Promise<System<ScaledMatrix>> | System<ScaledMatrix>;
  /** The same system, if it has been made and plain substitution serves. */
  readonly readySystem: () => System<ScaledMatrix> | undefined;
  /** Asked under the lock, for factors that need more care than substitution. */
  carefulWays?(): DirectWays | undefined;
}

/** Answers to the precision of the factors. */
export interface DirectWays {
  solve(job: Job, system: System<ScaledMatrix>, B: Operand, transposed: boolean): Promise<Result>;
  invert(k: Kernels, system: System<ScaledMatrix>): Promise<Result>;
}

const BY_SUBSTITUTION: DirectWays = {
  solve: ({ kernels }, { matrix, factors }, B, transposed) =>
    solveSystem(kernels, matrix, factors, B, transposed),
  invert: invertSystem,
};

const directWays = (source: ResidentSystem): DirectWays => source.carefulWays?.() ?? BY_SUBSTITUTION;

const inType = (X: Result, dtype: DType): Result => (X.dtype === dtype ? X : converted(asDense(X), dtype));

interface Ways {
  direct(job: Job, system: System<ScaledMatrix>): Promise<Result>;
  refined(job: Job, system: System<ScaledMatrix>): Promise<Dense | undefined> | undefined;
  afresh(): Task<Result>;
}

class FactorsDoNotServe extends Error {}

/** From the factors if they are as precise as `dtype`, or else by refinement. If neither serves, from the matrix again. */
function answer(
  source: ResidentSystem,
  flops: number,
  dtype: DType,
  call: Call,
  ways: Ways,
): Promise<Result> {
  const { resident } = source;
  const isWider = isSingle(resident) && !isSingle({ dtype });
  const fromFactors = async (job: Job): Promise<Result> => {
    const system = await source.systemOn(job.kernels);
    if (!isWider) requireRegular(system, resident.dtype, call.options.allowIllConditioned);
    noteSystem(job, system);
    const X = await (isWider ? ways.refined(job, system) : ways.direct(job, system));
    if (!X) throw new FactorsDoNotServe();
    return checkFinite(X, `The result of ${call.op.name}`, job.kernels);
  };
  const attempt = (job: Job): Promise<Result> =>
    fromFactors(job).catch((error: unknown) => {
      throw error instanceof FailedCheck && resident.mayFallBack(call.options)
        ? new FactorsDoNotServe()
        : error;
    });
  return resident.withLock('read', call, () =>
    resident.runLocked(call, flops, attempt).catch((error: unknown) => {
      if (error instanceof FactorsDoNotServe) return resident.runAfresh(ways.afresh(), call);
      throw error;
    }),
  );
}

async function solveServed(
  source: ResidentSystem,
  b: unknown,
  call: Call<TransposeOptions>,
): Promise<Delivered> {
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

async function invertServed(source: ResidentSystem, call: Call<ResultOptions>): Promise<Delivered> {
  const [{ options }, { original, positiveDefinite }] = [call, source];
  const wanted = resultType(options, original);
  checkMemory(call.op, original, 0, wanted);
  const deliver = deliveryFor(call, { ...original, dtype: wanted });
  const dtype = isComplex(original) ? wanted : FLOAT[wanted].real;
  const X = await answer(source, (positiveDefinite ? 2 / 3 : 4 / 3) * original.rows ** 3, dtype, call, {
    direct: async ({ kernels }, system) => inType(await directWays(source).invert(kernels, system), dtype),
    refined: (job, system) => (positiveDefinite ? undefined : refine(job, system, undefined)),
    afresh: () => inverseTask(source.original, dtype, { ...options, positiveDefinite }),
  });
  return deliver(inType(X, wanted));
}

export function solveFromFactors(
  source: ResidentSystem,
  b: unknown,
  call: Call<TransposeOptions>,
): Delivered | Promise<Delivered> {
  const { resident, readySystem } = source;
  return (
    solveAtOnce(resident, readySystem, b, call) ??
    resident.serve(call, (served) => solveServed(source, b, served))
  );
}

export function invertFromFactors(source: ResidentSystem, call: Call<ResultOptions>): Promise<Delivered> {
  return source.resident.serve(call, (served) => invertServed(source, served));
}
