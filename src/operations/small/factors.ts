import type { Dense, RealDType } from '../../matrix/dtype.js';
import { Detached, matrixOrVectorSource } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import { type Options, checkOptions } from '../../scheduler/options.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import { DISPOSE, disposedError } from '../held-factors.js';
import { deliveryTo } from '../result.js';
import type { Factorization, QrFactorOptions } from '../types.js';
import { conclude } from './call.js';

const UNWATCHED: Options = { signal: undefined, onProgress: undefined, onReport: undefined };

/**
 * A small factorization, whose factors are plain host memory. For anything else that it is asked, it makes
 * the general factorization of the same matrix, once.
 */
export abstract class SmallFactors<F extends Factorization> {
  readonly rows: number;
  readonly cols: number;
  readonly dtype: RealDType;
  private general: Promise<F> | undefined;
  private isDisposed = false;

  constructor(
    protected readonly scheduler: Scheduler,
    protected readonly original: Dense,
    protected readonly options: Options,
    /** Each is given away to the first call that asks for it, which saves a copy. */
    private readonly factors: (Dense | undefined)[],
  ) {
    this.rows = original.rows;
    this.cols = original.cols;
    this.dtype = original.dtype as RealDType;
  }

  protected abstract factorAgain(options: Options): Promise<F>;
  /** The same factorization from the same kernel. */
  protected abstract repeat(): Promise<unknown>;

  dispose(): void {
    this.isDisposed = true;
    this.general?.then((factors) => factors.dispose()).catch(() => undefined);
  }

  [DISPOSE](): void {
    this.dispose();
  }

  protected begin(options: Options | undefined): void {
    if (this.isDisposed) throw disposedError();
    this.scheduler.throwIfDisposed();
    if (options !== undefined) checkOptions(options);
  }

  /** Calls the general factorization. */
  protected async ask<O extends Options, T>(
    given: O | undefined,
    call: (factors: F, options: O) => Promise<T>,
  ): Promise<T> {
    this.begin(given);
    const options = { ...given } as O;
    this.general ??= this.factorAgain({ ...this.options, ...UNWATCHED });
    return this.general.then(
      (factors) => call(factors, options),
      (error: unknown) => {
        this.general = undefined;
        throw error;
      },
    );
  }

  /** The right-hand side must be read before the wait for that. */
  protected async askToSolve<O extends Options>(b: unknown, options: O | undefined): Promise<unknown> {
    this.begin(options);
    const right = new Detached(matrixOrVectorSource(b, 'b', options?.dtype));
    return this.ask(options, (factors, own) =>
      (factors as F & { solve(b: unknown, options: O): Promise<unknown> }).solve(right, own),
    );
  }

  /** What is at hand, unless the options ask for another type, size or back end. */
  protected async give<T, O extends QrFactorOptions>(
    given: O | undefined,
    own: (options: O) => () => T,
    otherwise: (factors: F, options: O) => Promise<T>,
  ): Promise<T> {
    this.begin(given);
    const options = { ...given } as O;
    const { dtype = this.dtype, backend = 'auto', full = false } = options;
    if (dtype !== this.dtype || (backend !== 'auto' && backend !== 'cpu') || full !== false)
      return this.ask(options, otherwise);
    const startedAt = options.onReport ? performance.now() : 0;
    const deliver = own(options);
    if (given !== undefined) {
      await Promise.resolve();
      conclude(this.scheduler, options, 'the factors are held there', startedAt);
    }
    return deliver();
  }

  protected factor(
    index: number,
    given: QrFactorOptions | undefined,
    otherwise: (factors: F, options: QrFactorOptions) => Promise<Matrix>,
  ): Promise<Matrix> {
    const result = this.factors[index];
    if (!result) return this.factorOnceMore(given, otherwise);
    const own = ({ out }: QrFactorOptions): (() => Matrix) => {
      const deliver = deliveryTo(out, result);
      this.factors[index] = undefined;
      return () => deliver(result);
    };
    return this.give(given, own, otherwise);
  }

  private async factorOnceMore(
    given: QrFactorOptions | undefined,
    otherwise: (factors: F, options: QrFactorOptions) => Promise<Matrix>,
  ): Promise<Matrix> {
    this.begin(given);
    const options = { ...given };
    const again = (await this.repeat()) as F;
    return otherwise(again, options).finally(() => again.dispose());
  }
}
