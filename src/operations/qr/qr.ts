import { solveLeastSquares } from '../../algorithms/qr/least-squares.js';
import { formQ, viewsOf } from '../../algorithms/qr/factor.js';
import { rankRevealingQr } from '../../algorithms/qr/rank-revealing.js';
import { columnCutoff, factorizationNoise } from '../../algorithms/qr/rank-rule.js';
import { type ScaledQr, columnScaling, scaledQr, weakestDirection } from '../../algorithms/qr/scaled.js';
import { negated, permuted, scaledRows } from '../../algorithms/scaling/scaling.js';
import type { Kernels } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { complexAt, conjugate, phases, putComplex, times } from '../../matrix/complex.js';
import { multiplyColumns, partAt, sizeAt, tabulate } from '../../matrix/dense.js';
import {
  type DType,
  type Dense,
  FLOAT,
  converted,
  isComplex,
  partsOf,
  shapeOf,
  zeros,
  entriesOf,
} from '../../matrix/dtype.js';
import { SingularMatrixError } from '../../matrix/errors.js';
import type { Matrix } from '../../matrix/matrix.js';
import { checkFlag } from '../../scheduler/options.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import type { Job } from '../../scheduler/task.js';
import { begin, factoring, readMatrix, readRightHand, workload } from '../common/call.js';
import { DISPOSE, HeldFactors } from '../common/resident-factors.js';
import { lstsqTask } from './lstsq.js';
import { checkEntries } from '../common/memory.js';
import { checkFinite } from '../common/result.js';
import type {
  QR,
  QrFactorOptions,
  QrOptions,
  RefineOptions,
  RightHandSide,
  Solution,
} from '../common/types.js';

/** The verdict of `lstsq`, which is asked only if the smallest singular value leaves a doubt. */
async function hasFullRank(k: Kernels, A: Dense, smallestValue: number): Promise<boolean> {
  if (smallestValue > Math.max(columnCutoff(A), factorizationNoise(k, A))) return true;
  const { rank, stages } = await rankRevealingQr(k, A, columnCutoff(A));
  k.release(...viewsOf(stages));
  return rank === A.cols;
}

class QrFactorization {
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;
  readonly perm: Int32Array;
  /** Of the scaled matrix; found at the first solve. */
  private smallestValue: number | undefined;
  private hasFullRank: boolean | undefined;

  constructor(
    private readonly held: HeldFactors,
    private readonly factors: ScaledQr,
  ) {
    this.rows = factors.original.rows;
    this.cols = factors.original.cols;
    this.dtype = held.dtype;
    this.perm = factors.order.slice();
  }

  async Q(options: QrFactorOptions = {}): Promise<Matrix> {
    const cols = this.innerSize(options);
    checkEntries('Q', this.rows, cols, this.dtype);
    const load = workload(2 * this.rows * cols * this.factors.R.rows, 0, 0, 0);
    return this.held.factor('Q', this.rows, cols, load, options, async ({ kernels: k }) =>
      multiplyColumns((await k.read(formQ(k, this.factors.stages, cols)))[0], this.diagonalPhases()),
    );
  }

  async R(options: QrFactorOptions = {}): Promise<Matrix> {
    const rows = this.innerSize(options);
    const { R, scaling, order } = this.factors;
    return this.held.factor('R', rows, this.cols, workload(0, 0, 0, 0), options, async ({ kernels: k }) => {
      const result = zeros(rows, this.cols, k.dtype);
      const writeRow = scaledRows(R, {
        rows: new Int32Array(R.rows),
        cols: negated(permuted(scaling.cols, order)),
      });
      const turns = this.diagonalPhases();
      await forEachRow(k.pacer, R, (i) => {
        writeRow(i, result.data, i * R.cols * partsOf(R));
        if (turns.length === 0) return;
        const [turn, diagonal] = [conjugate(complexAt(turns, i, R)), i * R.cols + i];
        for (let e = diagonal + 1; e < (i + 1) * R.cols; e++)
          putComplex(result.data, e, R, times(turn, complexAt(result.data, e, R)));
        putComplex(result.data, diagonal, R, { re: sizeAt(result, i, i), im: 0 });
      });
      return result;
    });
  }

  async solve<B extends RightHandSide>(b: B, options: RefineOptions = {}): Promise<Solution<B>> {
    const call = this.held.begin(options);
    const { refine } = options;
    checkFlag('refine', refine);
    const A = this.factors.original;
    const { B, deliver } = readRightHand<Solution<B>>('lstsq', A, b, { ...options, transpose: false });
    const { dtype } = B;
    const { allowIllConditioned } = call.options;

    // These factors serve neither the minimum-norm solution of a wide system nor a wider type.
    if (this.rows < this.cols || FLOAT[dtype].bytes > FLOAT[this.dtype].bytes) {
      const task = lstsqTask(
        A,
        B,
        dtype,
        { ...call.options, rtol: allowIllConditioned ? 0 : undefined },
        (rank) => {
          if (rank < Math.min(this.rows, this.cols)) throw this.rankDeficient(0);
        },
      );
      return deliver((await this.held.runAfresh(task, call)).X);
    }
    const run = async ({ kernels: k, findings }: Job): Promise<Dense> => {
      this.smallestValue ??= (await weakestDirection(k, this.factors, this.cols)).value;
      const isUsable = allowIllConditioned
        ? this.smallestValue > 0
        : (this.hasFullRank ??= await hasFullRank(k, A, this.smallestValue));
      if (!isUsable) throw this.rankDeficient(this.smallestValue);
      const { X, refinementSteps } = await solveLeastSquares(k, this.factors, this.cols, B, refine);
      findings.refinementSteps = refinementSteps;
      return checkFinite(converted(X, dtype), 'The solution');
    };
    return deliver(await this.held.run('solve', workload(4 * entriesOf(A) * B.cols, 0, 0, 0), call, run));
  }

  dispose(): void {
    this.held.dispose();
  }

  [DISPOSE](): void {
    this.dispose();
  }

  /** What moves from the rows of a complex R to the columns of Q, so that R's diagonal is real, as LAPACK's is. */
  private diagonalPhases(): Float64Array {
    const { R } = this.factors;
    return phases(tabulate(1, isComplex(R) ? R.rows : 0, R, (_, j, part) => partAt(R, j, j, part)).data, R);
  }

  private innerSize(options: QrFactorOptions): number {
    checkFlag('full', options?.full);
    return options?.full ? this.rows : Math.min(this.rows, this.cols);
  }

  private rankDeficient(rcond: number): SingularMatrixError {
    return new SingularMatrixError(
      `The ${shapeOf(this)} matrix does not have full rank. Use lstsq for the minimum-norm solution.`,
      rcond,
    );
  }
}

export async function qr(scheduler: Scheduler, input: unknown, options: QrOptions = {}): Promise<QR> {
  const call = begin(options);
  checkFlag('pivoting', options.pivoting);
  const { pivoting, backend, allowIllConditioned } = options;
  const { A, dtype } = readMatrix('qr', input, options);
  const run = async (job: Job): Promise<QR> => {
    const scaling = await columnScaling(job.kernels, A);
    const factors = await scaledQr(
      job.kernels,
      A,
      scaling,
      pivoting ? { handicaps: scaling.cols } : undefined,
    );
    return new QrFactorization(
      new HeldFactors(scheduler, job, viewsOf(factors.stages), dtype, { backend, allowIllConditioned }),
      factors,
    ) as QR;
  };
  const load = factoring(
    'qr',
    A,
    workload(0, 2 * entriesOf(A), Math.min(A.rows, A.cols) * (pivoting ? 2 : 0.2), 2),
  );
  return scheduler.run({ name: 'qr', dtype, workload: load, run }, call);
}
