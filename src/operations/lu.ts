import { type Equilibrated, equilibrate } from '../algorithms/equilibrate.js';
import { isStable, luFactors } from '../algorithms/factors.js';
import { invertSystem } from '../algorithms/inverse.js';
import { prepareSystem, requireRegular, solveSystem } from '../algorithms/system.js';
import { type DType, type Dense, converted } from '../matrix/dtype.js';
import { checkConformable, matrixOrVectorSource, snapshot } from '../matrix/input.js';
import type { Matrix } from '../matrix/matrix.js';
import { checkFlag } from '../scheduler/options.js';
import type { Call, Scheduler } from '../scheduler/scheduler.js';
import type { Job, Task } from '../scheduler/task.js';
import { begin, factoring, readMatrix, resultType, workload } from './call.js';
import { deviceOperationsFor } from './device/handle.js';
import { HeldFactors } from './held-factors.js';
import { LuParts } from './lu-parts.js';
import { checkMemory } from './memory.js';
import { checkFinite, deliveryTo } from './result.js';
import { inverseTask, noteSystem, refine, solveTask } from './square.js';
import type { LU, LuOptions, ResultOptions, RightHandSide, Solution, TransposeOptions } from './types.js';

/** Signals that f32 factors cannot give the f64 answer that is wanted. */
class NotRefinable extends Error {}

class LuFactorization extends LuParts<Equilibrated> implements LU {
  async solve<B extends RightHandSide>(b: B, options: TransposeOptions = {}): Promise<Solution<B>> {
    const call = this.beginSquare('solve', options);
    checkFlag('transpose', options.transpose);
    const { transpose = false } = options;
    const { matrix, factors } = this.system;
    const source = matrixOrVectorSource(b, 'b');
    checkConformable(this, this.rows, source);
    const dtype = resultType(options, this, source);
    checkMemory('solve', this, source.cols, dtype);
    const deliver = deliveryTo<Solution<B>>(options.out, { ...source, dtype });
    const B = snapshot(source, dtype);
    return deliver(
      await this.answer('solve', 2 * this.rows ** 2 * B.cols, dtype, call, {
        direct: (job) => solveSystem(job.kernels, matrix, factors, B, transpose, dtype),
        refined: (job) => refine(job, this.system, { B, transposed: transpose }),
        afresh: () => solveTask(matrix.original, B, dtype, call.options),
      }),
    );
  }

  async inverse(options: ResultOptions = {}): Promise<Matrix> {
    const call = this.beginSquare('inverse', options);
    const dtype = options.dtype ?? this.dtype;
    checkMemory('inverse', this, 0, dtype);
    const deliver = deliveryTo(options.out, { rows: this.rows, cols: this.cols, dtype });
    return deliver(
      await this.answer('inverse', (4 / 3) * this.rows ** 3, dtype, call, {
        direct: async (job) => converted(await invertSystem(job.kernels, this.system), dtype),
        refined: (job) => refine(job, this.system, undefined),
        afresh: () => inverseTask(this.system.matrix.original, dtype, call.options),
      }),
    );
  }

  /** From the factors if they are as precise as `dtype`; else by refinement; else from the matrix again. */
  private async answer(
    name: string,
    flops: number,
    dtype: DType,
    call: Call,
    ways: {
      direct(job: Job): Promise<Dense>;
      refined(job: Job): Promise<Dense | undefined>;
      afresh(): Task<Dense>;
    },
  ): Promise<Dense> {
    const isWider = dtype === 'f64' && this.dtype === 'f32';
    if (!isWider) requireRegular(this.system, this.dtype, call.options.allowIllConditioned);
    try {
      return await this.held.run(name, workload(flops, 0, 0, 0), call, async (job) => {
        noteSystem(job, this.system);
        const X = await (isWider ? ways.refined(job) : ways.direct(job));
        if (!X) throw new NotRefinable();
        return checkFinite(X, `The result of ${name}`);
      });
    } catch (error) {
      if (error instanceof NotRefinable) return this.held.runAfresh(ways.afresh(), call);
      throw error;
    }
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
    return new LuFactorization(held, system, { matrix, factors });
  };
  return scheduler.run(
    { name: 'lu', dtype, workload: factoring('lu', A, workload(0, A.data.length, A.cols / 2, 6)), run },
    call,
  ) as Promise<F>;
}
