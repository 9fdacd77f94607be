import {
  type Determinant,
  determinantOf,
  toScalar,
  toSignAndLog,
} from '../../algorithms/systems/determinant.js';
import { uniformScaling } from '../../algorithms/scaling/scaling.js';
import { type DType, type Dense, FLOAT, isComplex } from '../../matrix/dtype.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import * as general from '../cholesky/cholesky.js';
import { lu } from '../lu/lu.js';
import type {
  Cholesky,
  CholeskyOptions,
  ResultOptions,
  SignedLog,
  SolveOptions,
  TransposeOptions,
} from '../common/types.js';
import { type SmallOperation, callSmall, padded } from '../common/fast-path.js';
import { SmallFactors } from './factors.js';
import { SOLVE } from '../systems/fast-path.js';

/** A pivot of up to this many u times its entry is left to the general way to judge. */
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
    return this.factor(0, 'L', options, (factors, own) => factors.L(own));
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
      (dtype) => () => toScalar(this.determinant(dtype)),
      (factors, own) => factors.det(own),
    );
  }

  slogdet(options?: Options): Promise<SignedLog> {
    return this.give(
      options,
      (dtype) => () => toSignAndLog(this.determinant(dtype)),
      (factors, own) => factors.slogdet(own),
    );
  }

  rcond(options?: Options): Promise<number> {
    return this.ask(options, (factors, own) => factors.rcond(own));
  }

  private determinant(dtype: DType): Determinant {
    const pivots = {
      rows: 1,
      cols: this.rows,
      dtype: 'f64',
      data: Float64Array.from(this.diagonal, (root) => root * root),
    } as const;
    const { value, exponent } = determinantOf({ pivots, sign: 1 }, uniformScaling(this.original));
    return { value, exponent, isComplex: isComplex({ dtype }) };
  }

  protected repeat(): Promise<unknown> {
    return cholesky(this.scheduler, this.original);
  }

  protected async factorAgain(options: Options): Promise<Cholesky> {
    const factors = await general.cholesky<Cholesky>(this.scheduler, this.original, options);
    if (factors.isPositiveDefinite) return factors;
    // Rounding decided the sign of a pivot. LU has the same solve, inverse and rcond, and needs no sign.
    factors.dispose();
    return lu<Cholesky>(this.scheduler, this.original, options);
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
