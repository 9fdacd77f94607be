/** The bases of the factorization objects. */
import type { Operand } from '../../algorithms/device/operand.js';
import { type Determinant, toScalar, toSignAndLog } from '../../algorithms/systems/determinant.js';
import type { Kernels } from '../../backends/kernels.js';
import { type DType, type Shape, isComplex } from '../../matrix/dtype.js';
import { checkSquare } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import { fromNewFactors } from '../lu/afresh.js';
import type { Call } from './call.js';
import type { Declaration } from './operation.js';
import { DISPOSE, type HasViews, type ResidentFactors, narrowType } from './resident-factors.js';
import type { Factorization, SignedLog } from './types.js';

export class BaseFactorization<S extends HasViews> implements Factorization {
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;

  constructor(
    protected readonly resident: ResidentFactors<S>,
    { rows, cols }: Shape,
  ) {
    this.rows = rows;
    this.cols = cols;
    this.dtype = resident.dtype;
  }

  dispose(): void {
    this.resident.dispose();
  }

  [DISPOSE](): void {
    this.dispose();
  }
}

/** det, slogdet and rcond, shared by LU and Cholesky. */
export abstract class BaseSquareFactorization<S extends HasViews> extends BaseFactorization<S> {
  protected abstract findDeterminant(): Determinant;
  protected abstract findRcond(k: Kernels): Promise<number>;
  /** For factors that a GPU may hold. It may be called only under the lock. */
  protected findOriginal?(): Operand;

  async det(options: Options = {}): Promise<number> {
    return toScalar(await this.determinant('det', options));
  }

  async slogdet(options: Options = {}): Promise<SignedLog> {
    return toSignAndLog(await this.determinant('slogdet', options));
  }

  async rcond(options: Options = {}): Promise<number> {
    const call = this.beginSquare({ name: 'rcond' }, options);
    const findOriginal = this.findOriginal?.bind(this);
    return this.resident.run(
      call,
      this.rcondFlops(),
      async (job) => (job.findings.rcond = await this.findRcond(job.kernels)),
      findOriginal &&
        (() =>
          fromNewFactors(
            findOriginal(),
            (job, { condition }) => (job.findings.rcond = condition?.rcond ?? 0),
          )),
    );
  }

  protected rcondFlops(): number {
    return 20 * this.rows ** 2;
  }

  protected beginSquare<O extends Options>(method: Declaration, options: O): Call<O> {
    const call = this.resident.begin(method, options);
    checkSquare(this, method.name);
    return call;
  }

  private determinant(name: string, options: Options): Promise<Determinant> {
    const call = this.beginSquare({ name }, options);
    const dtype = narrowType(this, options);
    return this.resident.run(call, 0, async () => ({
      ...this.findDeterminant(),
      isComplex: isComplex({ dtype }),
    }));
  }
}

/** What a class must have to serve as F. The form and place of a result follow the operands, which only F can say. */
export type Implemented<F> = Omit<F, 'solve' | 'inverse'> & {
  solve(b: never, options?: never): Promise<unknown>;
};
