import {
  type CholeskyFactors,
  choleskyFactors,
  choleskySystem,
  isPositivePivot,
  notPositiveDefinite,
} from '../../algorithms/cholesky/positive-definite.js';
import { readLower } from '../../algorithms/cholesky/transfers.js';
import type { Operand } from '../../algorithms/device/operand.js';
import type { Result } from '../../algorithms/device/results.js';
import type { ScaledMatrix } from '../../algorithms/scaling/equilibrate.js';
import { type Determinant, determinantOf } from '../../algorithms/systems/determinant.js';
import { integerDeterminant } from '../../algorithms/systems/integer-determinant.js';
import { type System, estimateCondition } from '../../algorithms/systems/system.js';
import type { Kernels } from '../../backends/kernels.js';
import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import { type DType, roundoffOf } from '../../matrix/dtype.js';
import type { MatrixLike } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import { type Options, checkFlag } from '../../scheduler/options.js';
import { type Call, schedule } from '../common/call.js';
import { BaseSquareFactorization, type Implemented } from '../common/factorization.js';
import { type Paths, padded, takeEitherPath } from '../common/fast-path.js';
import { toFactor } from '../common/memory.js';
import { type Delivered, readOperand } from '../common/operands.js';
import { type Declaration, operation } from '../common/operation.js';
import { ResidentFactors } from '../common/resident-factors.js';
import type { CholeskyOptions, ResultOptions, TransposeOptions } from '../common/types.js';
import { workload } from '../common/workload.js';
import type { DeviceCholesky, DeviceMatrix } from '../device/types.js';
import { type ResidentSystem, invertFromFactors, solveFromFactors } from '../systems/from-factors.js';
import { INVERSE, SOLVE } from '../systems/tasks.js';
import type { Cholesky } from './types.js';

class CholeskyFactorization extends BaseSquareFactorization<CholeskyFactors> {
  readonly isPositiveDefinite: boolean;
  /** Made at the first solve, so that those who only want L do not pay for the condition estimate. */
  private system: System<ScaledMatrix> | undefined;

  constructor(
    private readonly call: Call<CholeskyOptions>,
    resident: ResidentFactors<CholeskyFactors>,
    private readonly original: Operand,
    private readonly failedAt: number,
  ) {
    super(resident, original);
    this.isPositiveDefinite = failedAt < 0;
  }

  async L(options: ResultOptions = {}): Promise<Matrix> {
    const { resident } = this;
    const read = (k: Kernels): Promise<Result> =>
      readLower(k, resident.state.views[0], resident.state.scaling.rows);
    // No entry exceeds the root of one of A's.
    return resident.factor(this.beginSquare({ name: 'L' }, options), this, 0, read, true);
  }

  async solve(b: unknown, options: TransposeOptions = {}): Promise<Delivered> {
    return solveFromFactors(this.residentSystem(), b, this.beginSquare(SOLVE, options));
  }

  async inverse(options: ResultOptions = {}): Promise<Delivered> {
    return invertFromFactors(this.residentSystem(), this.beginSquare(INVERSE, options));
  }

  override dispose(): void {
    this.resident.dispose(() => this.original);
  }

  protected override beginSquare<O extends Options>(method: Declaration, options: O): Call<O> {
    const call = super.beginSquare(method, options);
    if (!this.isPositiveDefinite) throw notPositiveDefinite(this.rows, this.failedAt);
    return call;
  }

  protected override findOriginal(): Operand {
    return this.original;
  }

  protected findDeterminant(): Determinant {
    const { factors, scaling } = this.resident.state;
    return integerDeterminant(this.original) ?? determinantOf(factors, scaling);
  }

  protected async findRcond(k: Kernels): Promise<number> {
    const { matrix, factors, condition } = await this.systemOn(k);
    return (condition ?? (await estimateCondition(k, matrix, factors))).rcond;
  }

  private async systemOn(k: Kernels): Promise<System<ScaledMatrix>> {
    return (this.system ??= await choleskySystem(
      k,
      this.resident.state,
      this.call.options.estimateCondition ?? true,
    ));
  }

  private residentSystem(): ResidentSystem {
    const { resident, original } = this;
    return {
      resident,
      original,
      positiveDefinite: true,
      systemOn: (k) => this.systemOn(k),
      readySystem: () => this.system,
    };
  }
}

const PATHS: Paths<CholeskyOptions, CholeskyFactorization> = {
  kernel: 'factorCholeskyDirectly',
  entries: ({ rows, cols }, _, { estimateCondition = true }, { choleskyLeaf }) =>
    rows === cols && rows <= choleskyLeaf && typeof estimateCondition === 'boolean'
      ? 2 * (padded(rows, cols) + rows * cols)
      : 0,
  fast(call, source) {
    const [{ arena }, n] = [call, source.rows];
    const a = arena.put(source);
    const l = arena.reserve(n * n);
    arena.kernel(arena.work, a, n, l);
    if (!arena.isSettled) return undefined;
    const [A, L] = arena.keep([a, n, n], [l, n, n]);
    for (let e = 0; e < n * n; e += n + 1)
      if (!isPositivePivot(L.data[e] ** 2, A.data[e], roundoffOf(A))) return undefined;
    const resident = ResidentFactors.deferred(call, call.backend, A, { L }, (k) =>
      choleskyFactors(k, A, 'cholesky'),
    );
    return () => new CholeskyFactorization(call, resident, A, -1);
  },
  async general(call, input) {
    checkFlag('estimateCondition', call.options.estimateCondition);
    const A = readOperand(call, input);
    const n = A.rows;
    return schedule(call, A, workload(n ** 3 / 3, n * n, n / 6, 1), async (job) => {
      const factors = await choleskyFactors(job.kernels, A, 'cholesky');
      return new CholeskyFactorization(
        call,
        ResidentFactors.of(call, job, A, factors),
        factors.original,
        factors.failedAt,
      );
    });
  },
};

/**
 * A = L·Lᴴ for a symmetric or Hermitian n × n matrix, at half the cost of LU (LAPACK's potrf). A matrix that is
 * not positive definite does not throw here, but clears `isPositiveDefinite`.
 * @throws ArgumentError if A is not symmetric, and ShapeError unless it is square.
 * @example using f = await cholesky(A); const L = await f.L();
 */
export const cholesky = /* @__PURE__ */ operation(
  { name: 'cholesky', isSquare: true, footprint: toFactor },
  (op) => {
    function cholesky<A extends AnyMatrix, D extends DType = never>(
      A: A & IfComplex<A, never, D>,
      options?: WithDType<CholeskyOptions, D>,
    ): Promise<Cholesky<Complex>>;
    function cholesky(A: MatrixLike, options?: CholeskyOptions): Promise<Cholesky>;
    function cholesky(A: DeviceMatrix, options?: CholeskyOptions): Promise<DeviceCholesky>;
    function cholesky(A: unknown, options: CholeskyOptions = {}): Promise<Implemented<Cholesky<Scalar>>> {
      return takeEitherPath(PATHS, op, options, A);
    }
    return cholesky;
  },
);
