import { type Determinant, toScalar, toSignAndLog } from '../../algorithms/systems/determinant.js';
import type { Kernels } from '../../backends/kernels.js';
import { type DType, isComplex } from '../../matrix/dtype.js';
import { checkSquare } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import type { Call } from '../../scheduler/scheduler.js';
import { workload } from './call.js';
import { DISPOSE, type HeldFactors, narrowType } from './resident-factors.js';
import type { SignedLog } from './types.js';

/** The scalars that every factorization of a square matrix gives, and its end. */
export abstract class SquareParts {
  readonly dtype: DType;

  constructor(
    protected readonly held: HeldFactors,
    readonly rows: number,
    readonly cols: number,
  ) {
    this.dtype = held.dtype;
  }

  protected abstract findDeterminant(): Determinant;
  protected abstract findRcond(k: Kernels): Promise<number>;

  async det(options: Options = {}): Promise<number> {
    return toScalar(await this.determinant('det', options));
  }

  async slogdet(options: Options = {}): Promise<SignedLog> {
    return toSignAndLog(await this.determinant('slogdet', options));
  }

  async rcond(options: Options = {}): Promise<number> {
    const call = this.beginSquare('rcond', options);
    const load = workload(this.rcondFlops(), 0, 0, 0);
    return this.held.run(
      'rcond',
      load,
      call,
      async (job) => (job.findings.rcond = await this.findRcond(job.kernels)),
    );
  }

  dispose(): void {
    this.held.dispose();
  }

  [DISPOSE](): void {
    this.dispose();
  }

  protected rcondFlops(): number {
    return 20 * this.rows ** 2;
  }

  protected beginSquare(operation: string, options: Options): Call {
    const call = this.held.begin(options);
    checkSquare(this, operation);
    return call;
  }

  private determinant(name: string, options: Options): Promise<Determinant> {
    const call = this.beginSquare(name, options);
    const dtype = narrowType(this, options);
    return this.held.run(name, workload(0, 0, 0, 0), call, async () => ({
      ...this.findDeterminant(),
      isComplex: isComplex({ dtype }),
    }));
  }
}
