import { type Determinant, determinantOf, toScalar, toSignAndLog } from '../../algorithms/determinant.js';
import { uniformScaling } from '../../algorithms/scaling.js';
import { type Dense, FLOAT } from '../../matrix/dtype.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import * as general from '../cholesky.js';
import type {
  Cholesky,
  CholeskyOptions,
  ResultOptions,
  SignedLog,
  SolveOptions,
  TransposeOptions,
} from '../types.js';
import { type SmallOperation, callSmall, padded } from './call.js';
import { SmallFactors } from './factors.js';
import { SOLVE } from './square.js';

/** A pivot above this many u times its entry is positive however it is rounded, so all ways agree on it. */
const CLEAR_PIVOT = 2 ** 10;
/** Up to this order, solving from the start in one kernel takes less than a job on held factors does. */
const QUICKER_AFRESH = 48;

class SmallCholesky extends SmallFactors<Cholesky> {
  readonly isPositiveDefinite = true;

  /** L's. */
  private readonly diagonal: number[] = [];

  constructor(scheduler: Scheduler, original: Dense, options: Options, L: Dense) {
    super(scheduler, original, options, [L]);
    for (let e = 0; e < L.data.length; e += L.cols + 1) this.diagonal.push(L.data[e]);
  }

  L(options?: ResultOptions): Promise<Matrix> {
    return this.factor(0, options, (factors, own) => factors.L(own));
  }

  async solve(b: unknown, options?: TransposeOptions): Promise<unknown> {
    this.begin(options);
    if (this.rows > QUICKER_AFRESH) return this.askToSolve(b, options);
    const operation: SmallOperation<SolveOptions, unknown> = {
      ...SOLVE,
      general: (_, _A, right, own) => this.askToSolve(right, own),
    };
    return callSmall(operation, this.scheduler, this.original, b, options);
  }

  inverse(options?: ResultOptions): Promise<Matrix> {
    return this.ask(options, (factors, own) => factors.inverse(own));
  }

  det(options?: Options): Promise<number> {
    return this.give(
      options,
      () => () => toScalar(this.determinant()),
      (factors, own) => factors.det(own),
    );
  }

  slogdet(options?: Options): Promise<SignedLog> {
    return this.give(
      options,
      () => () => toSignAndLog(this.determinant()),
      (factors, own) => factors.slogdet(own),
    );
  }

  rcond(options?: Options): Promise<number> {
    return this.ask(options, (factors, own) => factors.rcond(own));
  }

  private determinant(): Determinant {
    const pivots = {
      rows: 1,
      cols: this.rows,
      dtype: 'f64',
      data: Float64Array.from(this.diagonal, (root) => root * root),
    } as const;
    return determinantOf({ pivots, sign: 1 }, uniformScaling(this.original));
  }

  protected repeat(): Promise<unknown> {
    return cholesky(this.scheduler, this.original);
  }

  protected factorAgain(options: Options): Promise<Cholesky> {
    return general.cholesky(this.scheduler, this.original, options);
  }
}

const CHOLESKY: SmallOperation<CholeskyOptions, unknown> = {
  kernel: 'factorCholeskyDirectly',
  entries: ({ rows, cols }, _, { estimateCondition = true }) =>
    rows === cols && typeof estimateCondition === 'boolean' ? 2 * (padded(rows, cols) + rows * cols) : 0,
  attempt(bench, A, _, options, _findings, scheduler) {
    const { rows: n } = A;
    const { dtype } = bench;
    const a = bench.put(A);
    const l = bench.reserve(n * n);
    bench.kernel(bench.work, a, n, l, CLEAR_PIVOT * FLOAT[dtype].unitRoundoff);
    if (!bench.isSettled) return undefined;
    const factors = new SmallCholesky(
      scheduler,
      { rows: n, cols: n, dtype, data: bench.keep(a, n * n) },
      options,
      { rows: n, cols: n, dtype, data: bench.take(l, n * n) },
    );
    return () => factors;
  },
  general: (scheduler, A, _, options) => general.cholesky(scheduler, A, options),
};

export function cholesky(scheduler: Scheduler, A: unknown, options?: CholeskyOptions): Promise<unknown> {
  return callSmall(CHOLESKY, scheduler, A, undefined, options);
}
