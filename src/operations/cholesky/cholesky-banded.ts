/** Cholesky's method for band and tridiagonal matrices. */
import {
  bandCondition,
  conditionSolves,
  isClearlyRegular,
} from '../../algorithms/cholesky/band/condition.js';
import {
  type BandFactors,
  bandDeterminant,
  choleskyFactorOf,
  factorBand,
  factorFlops,
  freeBand,
} from '../../algorithms/cholesky/band/factor.js';
import { slicedFlops } from '../../algorithms/cholesky/band/slices.js';
import { inverseFlops, invertBand, solveBand, solveFlops } from '../../algorithms/cholesky/band/solve.js';
import { notPositiveDefinite } from '../../algorithms/cholesky/positive-definite.js';
import type { Condition } from '../../algorithms/condition/condition.js';
import { asDense } from '../../algorithms/device/operand.js';
import type { Determinant } from '../../algorithms/systems/determinant.js';
import { requireWellConditioned } from '../../algorithms/systems/system.js';
import type { Backend, Kernels } from '../../backends/kernels.js';
import { whole } from '../../backends/view.js';
import type { AnyVector, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import {
  type ComplexDType,
  type DType,
  type Dense,
  FLOAT,
  converted,
  doubleOf,
  isComplex,
  isSingle,
} from '../../matrix/dtype.js';
import type { VectorInput } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { ForeignArray } from '../../matrix/other-libraries.js';
import { type Options, checkFlag } from '../../scheduler/options.js';
import type { Job } from '../../scheduler/task.js';
import { type Call, begin } from '../common/call.js';
import { BaseSquareFactorization, type Implemented } from '../common/factorization.js';
import { checkEntries, checkMemory } from '../common/memory.js';
import { type Delivered, readRightHand, resultType } from '../common/operands.js';
import { type Declaration, operation } from '../common/operation.js';
import { type HasViews, ResidentFactors, narrowType } from '../common/resident-factors.js';
import { checkFinite, deliveryTo } from '../common/result.js';
import type { CholeskyOptions, ResultOptions, TransposeOptions } from '../common/types.js';
import { workload } from '../common/workload.js';
import { INVERSE } from '../systems/tasks.js';
import { readBand, readTridiagonal } from './band-input.js';
import type { BandCholesky, BandFactor, BandMatrix, ComplexBandMatrix } from './types.js';

interface BandSystem {
  readonly factors: BandFactors;
  /** Found at the first solve. */
  isClearlyRegular?: boolean;
  /** Found only in doubt, or when its rcond is wanted. */
  condition?: Condition;
}

interface BandState extends HasViews {
  /** The factors in their own precision, and after them in double, if single ones have been asked for that. */
  readonly systems: BandSystem[];
}

function stateOf(factors: BandFactors): BandState {
  const systems = [{ factors }];
  const free = (): void => systems.splice(0).forEach((system) => freeBand(system.factors));
  return { systems, views: [whole({ rows: factors.n, cols: factors.b + 1, free })] };
}

class BandFactorization extends BaseSquareFactorization<BandState> {
  readonly isPositiveDefinite: boolean;
  private readonly failedAt: number;

  constructor(
    resident: ResidentFactors<BandState>,
    order: number,
    readonly bandwidth: number,
    private readonly estimates: boolean,
  ) {
    super(resident, { rows: order, cols: order });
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

  async solve(b: unknown, options: TransposeOptions = {}): Promise<Delivered> {
    const call = this.beginSquare({ name: 'solve' }, options);
    const { B, deliver } = readRightHand(call, this, b);
    const flops = B.cols * solveFlops(this.factors);
    return deliver(
      await this.answer(call, flops, B.dtype, ({ pacer }, factors) => solveBand(pacer, factors, asDense(B))),
    );
  }

  async inverse(options: ResultOptions = {}): Promise<Matrix> {
    const call = this.beginSquare(INVERSE, options);
    const wanted = resultType(options, this);
    checkMemory(INVERSE, this, 0, wanted);
    const deliver = deliveryTo(options.out, { rows: this.rows, cols: this.cols, dtype: wanted });
    const dtype = isComplex(this) ? wanted : FLOAT[wanted].real;
    const flops = slicedFlops(this.rows, inverseFlops(this.factors));
    const X = await this.answer(call, flops, dtype, ({ pacer }, factors) =>
      invertBand(pacer, factors, dtype),
    );
    return deliver(converted(X, wanted));
  }

  override dispose(): void {
    const band = this.resident.state.systems.at(0)?.factors.band;
    this.resident.dispose(band && (() => band));
  }

  protected override beginSquare<O extends Options>(method: Declaration, options: O): Call<O> {
    const call = super.beginSquare(method, options);
    if (!this.isPositiveDefinite) throw notPositiveDefinite(this.rows, this.failedAt);
    return call;
  }

  protected findDeterminant(): Determinant {
    return bandDeterminant(this.factors);
  }

  protected async findRcond(k: Kernels): Promise<number> {
    const [system] = this.resident.state.systems;
    return (system.condition ??= await bandCondition(k, system.factors)).rcond;
  }

  protected override rcondFlops(): number {
    return conditionSolves(this.factors) * solveFlops(this.factors);
  }

  private get factors(): BandFactors {
    return this.resident.state.systems[0].factors;
  }

  private factorLaidOut(
    name: string,
    cols: number,
    columnFor: (i: number, j: number) => number,
    options: ResultOptions,
  ): Promise<Matrix> {
    const call = this.beginSquare({ name }, options);
    checkEntries(name, this.rows, cols, narrowType(this, options));
    const read = ({ pacer }: Kernels): Promise<Dense> =>
      choleskyFactorOf(pacer, this.factors, cols, columnFor);
    return this.resident.factor(call, { rows: this.rows, cols }, solveFlops(this.factors), read);
  }

  /** Runs `use` on factors as precise as `dtype`. Factoring a band again costs no more than refining would. */
  private answer(
    call: Call,
    flops: number,
    dtype: DType,
    use: (k: Kernels, factors: BandFactors) => Promise<Dense>,
  ): Promise<Dense> {
    const { systems } = this.resident.state;
    const { band, b } = this.factors;
    const level = isSingle(this) && !isSingle({ dtype }) ? 1 : 0;
    const precision = level ? doubleOf(this) : this.dtype;
    const preparation =
      (systems[level] ? 0 : slicedFlops(this.rows, factorFlops(b))) +
      (this.estimates && !(systems[level]?.condition ?? systems[level]?.isClearlyRegular)
        ? this.rcondFlops()
        : 0);
    return this.resident.run(call, preparation + flops, (job) =>
      job.withHost(precision, async (k) => {
        if (!systems[level]) {
          const made = await factorBand(k, band, precision);
          // Another call may have made them meanwhile.
          if (systems[level]) freeBand(made);
          else systems[level] = { factors: made };
        }
        const system = systems[level];
        const { factors } = system;
        if (factors.failedAt >= 0) throw notPositiveDefinite(this.rows, factors.failedAt);
        const needsCondition = async (): Promise<boolean> =>
          !!(system.condition ?? call.options.onReport) ||
          !(system.isClearlyRegular ??= await isClearlyRegular(k, factors));
        if (this.estimates && (await needsCondition())) {
          system.condition ??= await bandCondition(k, factors);
          job.findings.rcond = system.condition.rcond;
          if (!call.options.allowIllConditioned)
            requireWellConditioned(this.rows, system.condition, precision);
        }
        return checkFinite(await use(k, factors), `The result of ${call.op.name}`, k);
      }),
    );
  }
}

async function factor(
  call: Call<CholeskyOptions>,
  band: Dense,
  bandwidth: number,
): Promise<BandFactorization> {
  const [{ name, scheduler }, { dtype }] = [call.op, band];
  const { estimateCondition = true, backend } = call.options;
  checkFlag('estimateCondition', estimateCondition);
  const run = async (job: Job): Promise<BandFactorization> => {
    const state = stateOf(await factorBand(job.kernels, band, dtype));
    return new BandFactorization(
      ResidentFactors.of(call, job, band, state),
      band.rows,
      bandwidth,
      estimateCondition,
    );
  };
  const pacer = scheduler.pacerFor(call);
  // Without WebAssembly the plain loops serve under either name.
  const openPlain = async (): Promise<Backend> => ({
    ...(await scheduler.openReference()),
    name: 'cpu',
    threads: 1,
  });
  const host = await pacer.unlessCancelled<Backend>(
    backend === 'reference' ? scheduler.openReference() : scheduler.cpuAccess.open().catch(openPlain),
  );
  const load = workload(slicedFlops(band.rows, factorFlops(band.cols - 1)));
  return scheduler.runOn(
    host,
    'a band is factored one row after another',
    { name, dtype, workload: load, run },
    call,
  );
}

type Factored = Promise<Implemented<BandCholesky<Scalar>>>;

/**
 * A = L·Lᴴ for a positive definite band matrix of order n and bandwidth b, in O(n·b²) time and O(n·b) memory
 * (LAPACK's pbtrf). A matrix that is not positive definite clears `isPositiveDefinite`.
 * @throws ShapeError unless `data` has n·(b + 1) entries.
 */
export const choleskyBanded = /* @__PURE__ */ operation({ name: 'choleskyBanded' }, (op) => {
  function choleskyBanded<A extends BandMatrix | ComplexBandMatrix, D extends DType = never>(
    A: A & IfComplex<A extends { readonly dtype: ComplexDType } ? A : A['data'], never, D>,
    options?: WithDType<CholeskyOptions, D>,
  ): Promise<BandCholesky<Complex>>;
  function choleskyBanded(A: BandMatrix, options?: CholeskyOptions): Promise<BandCholesky>;
  async function choleskyBanded(A: unknown, options: CholeskyOptions = {}): Factored {
    const call = begin(op, options);
    const { band, bandwidth } = readBand(A, call);
    return factor(call, band, bandwidth);
  }
  return choleskyBanded;
});

/**
 * A = L·Lᴴ for a positive definite tridiagonal matrix, in O(n) (LAPACK's pttrf). `offDiagonal[i]` is A[i + 1][i].
 * @throws ShapeError unless `offDiagonal` has one entry fewer than `diagonal`.
 */
export const choleskyTridiagonal = /* @__PURE__ */ operation({ name: 'choleskyTridiagonal' }, (op) => {
  function choleskyTridiagonal<A extends AnyVector, B extends AnyVector, D extends DType = never>(
    diagonal: A & IfComplex<A, B, D>,
    offDiagonal: B,
    options?: WithDType<CholeskyOptions, D>,
  ): Promise<BandCholesky<Complex>>;
  function choleskyTridiagonal(
    diagonal: VectorInput | ForeignArray,
    offDiagonal: VectorInput | ForeignArray,
    options?: CholeskyOptions,
  ): Promise<BandCholesky>;
  async function choleskyTridiagonal(diagonal: unknown, off: unknown, options: Options = {}): Factored {
    const call = begin(op, options);
    return factor(call, readTridiagonal(diagonal, off, call), 1);
  }
  return choleskyTridiagonal;
});
