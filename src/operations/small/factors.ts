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

  /** One of `factors`, unless the options ask for another type, size or back end. */
  protected async factor(
    index: number,
    given: QrFactorOptions | undefined,
    otherwise: (factors: F, options: QrFactorOptions) => Promise<Matrix>,
  ): Promise<Matrix> {
    this.begin(given);
    const options = { ...given };
    const { dtype = this.dtype, backend = 'auto', full = false } = options;
    if (dtype !== this.dtype || (backend !== 'auto' && backend !== 'cpu') || full !== false)
      return this.ask(options, otherwise);
    const startedAt = options.onReport ? performance.now() : 0;
    let result = this.factors[index];
    this.factors[index] = undefined;
    if (!result) {
      const again = await this.repeat();
      if (!(again instanceof SmallFactors))
        return otherwise(again as F, options).finally(() => (again as F).dispose());
      result = again.factors[index] as Dense;
    }
    const deliver = deliveryTo(options.out, result);
    if (given !== undefined) {
      await Promise.resolve();
      conclude(this.scheduler, options, 'the factors are held there', startedAt);
    }
    return deliver(result);
  }
}
