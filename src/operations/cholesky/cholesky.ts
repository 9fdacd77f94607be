import { readLower } from '../../algorithms/cholesky/transfers.js';
import { type Determinant, determinantOf } from '../../algorithms/systems/determinant.js';
import {
  type CholeskyFactors,
  choleskyFactors,
  choleskySystem,
  notPositiveDefinite,
} from '../../algorithms/cholesky/positive-definite.js';
import { type System, estimateCondition } from '../../algorithms/systems/system.js';
import type { Kernels } from '../../backends/kernels.js';
import type { Dense } from '../../matrix/dtype.js';
import type { Matrix } from '../../matrix/matrix.js';
import { recycle } from '../../matrix/spare-memory.js';
import { type Options, checkFlag } from '../../scheduler/options.js';
import type { Call, Scheduler } from '../../scheduler/scheduler.js';
import type { Job } from '../../scheduler/task.js';
import { begin, readMatrix, workload } from '../common/call.js';
import { HeldFactors } from '../common/resident-factors.js';
import { type HeldSystem, invertHeld, solveHeld } from '../common/resident-solves.js';
import { SquareParts } from '../common/square-factorization.js';
import type {
  CholeskyOptions,
  ResultOptions,
  RightHandSide,
  Solution,
  TransposeOptions,
} from '../common/types.js';

class CholeskyFactorization extends SquareParts {
  readonly isPositiveDefinite: boolean;
  /** Made at the first solve, so that those who only want L do not pay for the condition estimate. */
  private system: System | undefined;
  /** No call but `L` has been made, and that one does not read the original. */
  private isOriginalSpare = true;

  constructor(
    held: HeldFactors,
    private readonly cholesky: CholeskyFactors,
    private readonly estimates: boolean,
  ) {
    super(held, cholesky.original.rows, cholesky.original.rows);
    this.isPositiveDefinite = cholesky.failedAt < 0;
  }

  async L(options: ResultOptions = {}): Promise<Matrix> {
    this.beginSquare('L', options);
    const { factors, scaling } = this.cholesky;
    const n = this.rows;
    const read = ({ kernels }: Job): Promise<Dense> => readLower(kernels, factors.views[0], scaling.rows);
    // No entry exceeds the root of one of A's.
    return this.held.factor('L', n, n, workload(0, 0, 0, 0), options, read, 'bounded');
  }

  async solve<B extends RightHandSide>(b: B, options: TransposeOptions = {}): Promise<Solution<B>> {
    return solveHeld(this.heldSystem(), b, this.beginSquare('solve', options));
  }

  async inverse(options: ResultOptions = {}): Promise<Matrix> {
    return invertHeld(this.heldSystem(), this.beginSquare('inverse', options));
  }

  override dispose(): void {
    super.dispose();
    if (this.isOriginalSpare) recycle(this.cholesky.original);
    this.isOriginalSpare = false;
  }

  protected override beginSquare(operation: string, options: Options): Call {
    if (operation !== 'L') this.isOriginalSpare = false;
    const call = super.beginSquare(operation, options);
    if (!this.isPositiveDefinite) throw notPositiveDefinite(this.rows, this.cholesky.failedAt);
    return call;
  }

  protected findDeterminant(): Determinant {
    return determinantOf(this.cholesky.factors, this.cholesky.scaling);
  }

  protected async findRcond(k: Kernels): Promise<number> {
    const { matrix, factors, condition } = await this.systemOn(k);
    return (condition ?? (await estimateCondition(k, matrix, factors))).rcond;
  }

  private async systemOn(k: Kernels): Promise<System> {
    return (this.system ??= await choleskySystem(k, this.cholesky, this.estimates));
  }

  private heldSystem(): HeldSystem {
    return {
      held: this.held,
      original: this.cholesky.original,
      positiveDefinite: true,
      systemOn: (k) => this.systemOn(k),
    };
  }
}

export async function cholesky<F>(
  scheduler: Scheduler,
  input: unknown,
  options: CholeskyOptions = {},
): Promise<F> {
  const call = begin(options);
  checkFlag('estimateCondition', options.estimateCondition);
  const { estimateCondition: estimates = true, backend, allowIllConditioned } = options;
  const { A, dtype } = readMatrix('cholesky', input, options);
  const run = async (job: Job): Promise<F> => {
    const result = await choleskyFactors(job.kernels, A, 'cholesky');
    const held = new HeldFactors(scheduler, job, result.factors.views, dtype, {
      backend,
      allowIllConditioned,
    });
    return new CholeskyFactorization(held, result, estimates) as F;
  };
  const n = A.rows;
  return scheduler.run(
    { name: 'cholesky', dtype, workload: workload(n ** 3 / 3, n * n, n / 6, 1), run },
    call,
  );
}
