/** Cholesky's method for band and tridiagonal matrices. */
import { bandCondition, conditionSolves } from '../../algorithms/cholesky/band/condition.js';
import {
  type BandFactors,
  bandDeterminant,
  choleskyFactorOf,
  factorBand,
  factorFlops,
} from '../../algorithms/cholesky/band/factor.js';
import { slicedFlops } from '../../algorithms/cholesky/band/slices.js';
import { inverseFlops, invertBand, solveBand, solveFlops } from '../../algorithms/cholesky/band/solve.js';
import type { Condition } from '../../algorithms/condition/condition.js';
import type { Determinant } from '../../algorithms/systems/determinant.js';
import { notPositiveDefinite } from '../../algorithms/cholesky/positive-definite.js';
import { requireWellConditioned } from '../../algorithms/systems/system.js';
import type { Backend, Kernels } from '../../backends/kernels.js';
import { type Store, whole } from '../../backends/view.js';
import {
  type DType,
  type Dense,
  FLOAT,
  converted,
  doubleOf,
  isComplex,
  isSingle,
} from '../../matrix/dtype.js';
import type { Matrix } from '../../matrix/matrix.js';
import { type Options, checkFlag } from '../../scheduler/options.js';
import type { Call, Scheduler } from '../../scheduler/scheduler.js';
import type { Job } from '../../scheduler/task.js';
import { readBand, readTridiagonal } from './band-input.js';
import type { BandFactor } from './band-types.js';
import { begin, checkTranspose, readRightHand, resultType, workload } from '../common/call.js';
import { HeldFactors, narrowType } from '../common/resident-factors.js';
import { checkEntries, checkMemory } from '../common/memory.js';
import { checkFinite, deliveryTo } from '../common/result.js';
import { SquareParts } from '../common/square-factorization.js';
import type {
  CholeskyOptions,
  ResultOptions,
  RightHandSide,
  Solution,
  TransposeOptions,
} from '../common/types.js';

interface BandSystem {
  readonly factors: BandFactors;
  /** Found at the first solve. */
  condition?: Condition;
}

/** The factors in their own precision, and after them in double, if single ones have been asked for that. */
class BandStore implements Store {
  readonly systems: BandSystem[];
  readonly rows: number;
  readonly cols: number;

  constructor(factors: BandFactors) {
    this.systems = [{ factors }];
    [this.rows, this.cols] = [factors.n, factors.b + 1];
  }

  free(): void {
    this.systems.length = 0;
  }
}

class BandFactorization extends SquareParts {
  readonly isPositiveDefinite: boolean;
  private readonly failedAt: number;

  constructor(
    held: HeldFactors,
    private readonly store: BandStore,
    readonly bandwidth: number,
    private readonly estimates: boolean,
  ) {
    super(held, store.rows, store.rows);
    this.failedAt = this.factors.failedAt;
    this.isPositiveDefinite = this.failedAt < 0;
  }

  async L(options: ResultOptions = {}): Promise<Matrix> {
    return this.factorLaidOut('L', this.rows, (_, j) => j, options);
  }

  async bandedL(options: Options = {}): Promise<BandFactor> {
    const { rows: n, bandwidth } = this;
    const { data, dtype } = await this.factorLaidOut('bandedL', bandwidth + 1, (i, j) => i - j, options);
    return { n, bandwidth, data, dtype };
  }

  async solve<B extends RightHandSide>(b: B, options: TransposeOptions = {}): Promise<Solution<B>> {
    const call = this.beginSquare('solve', options);
    checkTranspose(options);
    const { B, deliver } = readRightHand<Solution<B>>(undefined, this, b, options);
    return deliver(
      await this.answer('solve', B.cols * solveFlops(this.factors), B.dtype, call, ({ pacer }, factors) =>
        solveBand(pacer, factors, factors.exponents, B),
      ),
    );
  }

  async inverse(options: ResultOptions = {}): Promise<Matrix> {
    const call = this.beginSquare('inverse', options);
    const wanted = resultType(options, this);
    checkMemory('inverse', this, 0, wanted);
    const deliver = deliveryTo(options.out, { rows: this.rows, cols: this.cols, dtype: wanted });
    const dtype = isComplex(this) ? wanted : FLOAT[wanted].real;
    const flops = slicedFlops(this.rows, inverseFlops(this.factors));
    const X = await this.answer('inverse', flops, dtype, call, ({ pacer }, factors) =>
      invertBand(pacer, factors, dtype),
    );
    return deliver(converted(X, wanted));
  }

  protected override beginSquare(operation: string, options: Options): Call {
    const call = super.beginSquare(operation, options);
    if (!this.isPositiveDefinite) throw notPositiveDefinite(this.rows, this.failedAt);
    return call;
  }

  protected findDeterminant(): Determinant {
    return bandDeterminant(this.factors);
  }

  protected async findRcond(k: Kernels): Promise<number> {
    const [system] = this.store.systems;
    return (system.condition ??= await bandCondition(k, system.factors)).rcond;
  }

  protected override rcondFlops(): number {
    return conditionSolves(this.factors) * solveFlops(this.factors);
  }

  private get factors(): BandFactors {
    return this.store.systems[0].factors;
  }

  private factorLaidOut(
    name: string,
    cols: number,
    columnFor: (i: number, j: number) => number,
    options: ResultOptions,
  ): Promise<Matrix> {
    this.beginSquare(name, options);
    checkEntries(name, this.rows, cols, narrowType(this, options));
    return this.held.factor(
      name,
      this.rows,
      cols,
      workload(solveFlops(this.factors), 0, 0, 0),
      options,
      (job) => choleskyFactorOf(job.kernels.pacer, this.factors, cols, columnFor),
    );
  }

  /** Runs `use` on factors as precise as `dtype`. Factoring a band again costs no more than refining would. */
  private answer(
    name: string,
    flops: number,
    dtype: DType,
    call: Call,
    use: (k: Kernels, factors: BandFactors) => Promise<Dense>,
  ): Promise<Dense> {
    const { systems } = this.store;
    const { band, b } = this.factors;
    const level = isSingle(this) && !isSingle({ dtype }) ? 1 : 0;
    const precision = level ? doubleOf(this) : this.dtype;
    const preparation =
      (systems[level] ? 0 : slicedFlops(this.rows, factorFlops(b))) +
      (this.estimates && !systems[level]?.condition ? this.rcondFlops() : 0);
    return this.held.run(name, workload(preparation + flops, 0, 0, 0), call, (job) =>
      job.withHost(precision, async (k) => {
        const system = (systems[level] ??= { factors: await factorBand(k.pacer, band, precision) });
        const { factors } = system;
        if (factors.failedAt >= 0) throw notPositiveDefinite(this.rows, factors.failedAt);
        if (this.estimates) {
          system.condition ??= await bandCondition(k, factors);
          job.findings.rcond = system.condition.rcond;
          if (!call.options.allowIllConditioned)
            requireWellConditioned(this.rows, system.condition, precision);
        }
        return checkFinite(await use(k, factors), `The result of ${name}`);
      }),
    );
  }
}

/** The band loops use no kernel, so they need neither WebAssembly nor workers, and are the same under either name. */
async function hostBackend(scheduler: Scheduler, call: Call): Promise<Backend> {
  const plain = await scheduler.pacerFor(call).unlessCancelled(scheduler.openReference());
  return call.options.backend === 'reference' ? plain : { ...plain, name: 'cpu', threads: 1 };
}

function beginFactoring(options: CholeskyOptions): Call {
  const call = begin(options);
  checkFlag('estimateCondition', options.estimateCondition);
  return call;
}

async function factor<F>(
  scheduler: Scheduler,
  name: string,
  band: Dense,
  bandwidth: number,
  call: Call,
): Promise<F> {
  const { estimateCondition = true, backend, allowIllConditioned }: CholeskyOptions = call.options;
  const { dtype } = band;
  const run = async (job: Job): Promise<F> => {
    const store = new BandStore(await factorBand(job.kernels.pacer, band, dtype));
    const held = new HeldFactors(scheduler, job, [whole(store)], dtype, { backend, allowIllConditioned });
    return new BandFactorization(held, store, bandwidth, estimateCondition) as F;
  };
  const load = workload(slicedFlops(band.rows, factorFlops(band.cols - 1)), 0, 0, 0);
  const reason = 'a band is factored one row after another';
  return scheduler.runOn(
    await hostBackend(scheduler, call),
    reason,
    { name, dtype, workload: load, run },
    call,
  );
}

export async function choleskyBanded<F>(
  scheduler: Scheduler,
  input: unknown,
  options: CholeskyOptions = {},
): Promise<F> {
  const call = beginFactoring(options);
  const { band, bandwidth } = readBand(input, options);
  return factor(scheduler, 'choleskyBanded', band, bandwidth, call);
}

export async function choleskyTridiagonal<F>(
  scheduler: Scheduler,
  diagonal: unknown,
  offDiagonal: unknown,
  options: CholeskyOptions = {},
): Promise<F> {
  const call = beginFactoring(options);
  return factor(scheduler, 'choleskyTridiagonal', readTridiagonal(diagonal, offDiagonal, options), 1, call);
}
