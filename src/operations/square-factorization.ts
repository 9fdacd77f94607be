import { determinantOf, toNumber, toSignAndLog } from '../algorithms/determinant.js';
import type { Wide } from '../algorithms/equilibrate.js';
import { invertSystem } from '../algorithms/inverse.js';
import { type System, estimateCondition, requireRegular, solveSystem } from '../algorithms/system.js';
import { transposed } from '../matrix/dense.js';
import { type DType, type Dense, converted } from '../matrix/dtype.js';
import { checkConformable, checkSquare, matrixOrVectorSource, snapshot } from '../matrix/input.js';
import { Matrix } from '../matrix/matrix.js';
import { type Options, checkFlag } from '../scheduler/options.js';
import type { Call } from '../scheduler/scheduler.js';
import type { Job, Task } from '../scheduler/task.js';
import { resultType, workload } from './call.js';
import { DISPOSE, type HeldFactors } from './held-factors.js';
import { checkMemory } from './memory.js';
import { checkFinite, deliveryTo } from './result.js';
import { inverseTask, noteSystem, refine, solveTask } from './square.js';
import type {
  ResultOptions,
  RightHandSide,
  SignedLog,
  Solution,
  SquareFactorization,
  TransposeOptions,
} from './types.js';

/** Signals that f32 factors cannot give the f64 answer that is wanted. */
class NotRefinable extends Error {}

/** What can be done with the factors of a square matrix, whichever kind they are. */
export class SystemFactorization implements SquareFactorization {
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;

  constructor(
    protected readonly held: HeldFactors,
    protected readonly system: System,
  ) {
    this.rows = system.matrix.rows;
    this.cols = system.matrix.cols;
    this.dtype = held.dtype;
  }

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
        refined: (job) => refine(job, this.system, B, transpose),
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
        refined: async (job) => {
          const X = await refine(job, this.system, Matrix.identity(this.rows), true);
          return X && transposed(X);
        },
        afresh: () => inverseTask(this.system.matrix.original, dtype, call.options),
      }),
    );
  }

  async det(options: Options = {}): Promise<number> {
    return toNumber(await this.determinant('det', options));
  }

  async slogdet(options: Options = {}): Promise<SignedLog> {
    return toSignAndLog(await this.determinant('slogdet', options));
  }

  async rcond(options: Options = {}): Promise<number> {
    const call = this.beginSquare('rcond', options);
    const { matrix, factors, condition } = this.system;
    return this.held.run(
      'rcond',
      workload(20 * this.rows ** 2, 0, 0, 0),
      call,
      async ({ kernels, findings }) => {
        return (findings.rcond = (condition ?? (await estimateCondition(kernels, matrix, factors))).rcond);
      },
    );
  }

  dispose(): void {
    this.held.dispose();
  }

  [DISPOSE](): void {
    this.dispose();
  }

  private beginSquare(operation: string, options: Options): Call {
    const call = this.held.begin(options);
    checkSquare(this, operation);
    return call;
  }

  private determinant(name: string, options: Options): Promise<Wide> {
    const call = this.beginSquare(name, options);
    this.held.narrowType(options);
    const { matrix, factors } = this.system;
    return this.held.run(name, workload(0, 0, 0, 0), call, async () =>
      determinantOf(factors.pivots, factors.sign, matrix.scaling),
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
