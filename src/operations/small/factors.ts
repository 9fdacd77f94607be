import { giveBack } from '../../backends/cpu/scratch-arena.js';
import { type DType, type Dense, type RealDType, converted } from '../../matrix/dtype.js';
import { Detached, matrixOrVectorSource } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import { type Options, checkOptions } from '../../scheduler/options.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import { DISPOSE, disposedError, narrowType } from '../common/resident-factors.js';
import { checkFinite, deliveryTo } from '../common/result.js';
import type { Factorization, QrFactorOptions } from '../common/types.js';
import { conclude, isWatched } from '../common/fast-path.js';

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
  /** A call that may still be under way has been given the original. */
  private isLent = false;

  constructor(
    protected readonly scheduler: Scheduler,
    private readonly copy: Dense,
    protected readonly options: Options,
    /** Each is given away to the first call that asks for it, which saves a copy. */
    private readonly factors: (Dense | undefined)[],
  ) {
    this.rows = copy.rows;
    this.cols = copy.cols;
    this.dtype = copy.dtype as RealDType;
  }

  protected abstract factorAgain(options: Options): Promise<F>;
  /** The same factorization from the same kernel. */
  protected abstract repeat(options: QrFactorOptions): Promise<unknown>;

  protected get original(): Dense {
    this.isLent = true;
    return this.copy;
  }

  dispose(): void {
    if (!this.isDisposed && !this.isLent) giveBack(this.copy.data);
    this.isDisposed = true;
    this.general?.then((factors) => factors.dispose()).catch(() => undefined);
    this.general = undefined;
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
    return this.handOn({ ...given } as O, call);
  }

  /** For a call that has begun, and so finishes even if `dispose` has been called since. */
  private handOn<O, T>(options: O, call: (factors: F, options: O) => Promise<T>): Promise<T> {
    this.general ??= this.factorAgain({ ...this.options, ...UNWATCHED });
    const result = this.general.then(
      (factors) => call(factors, options),
      (error: unknown) => {
        this.general = undefined;
        throw error;
      },
    );
    if (this.isDisposed) this.dispose();
    return result;
  }

  /** For a call that has begun. The right-hand side must be read before the wait. */
  protected async askToSolve<O extends Options>(b: unknown, options: O | undefined): Promise<unknown> {
    const right = new Detached(matrixOrVectorSource(b, 'b', options?.dtype));
    return this.handOn({ ...options } as O, (factors, own) =>
      (factors as F & { solve(b: unknown, options: O): Promise<unknown> }).solve(right, own),
    );
  }

  /** What is at hand, unless the options ask for another back end. */
  protected async give<T, O extends Options>(
    given: O | undefined,
    own: (dtype: DType, options: O) => () => T,
    otherwise: (factors: F, options: O) => Promise<T>,
  ): Promise<T> {
    this.begin(given);
    const options = { ...given } as O;
    const { backend = 'auto' } = options;
    if (backend !== 'auto' && backend !== 'cpu') return this.ask(options, otherwise);
    const startedAt = options.onReport ? performance.now() : 0;
    const deliver = own(narrowType(this, options), options);
    if (isWatched(options)) {
      await Promise.resolve();
      conclude(this.scheduler, options, 'the factors are held there', startedAt);
    }
    return deliver();
  }

  /** Factors that are handed out all come from one kernel: where A lacks rank, rounding decides what Q and R are. */
  protected factor(
    index: number,
    name: string,
    given: QrFactorOptions | undefined,
    otherwise: (factors: F, options: QrFactorOptions) => Promise<Matrix>,
  ): Promise<Matrix> {
    const held = this.factors[index];
    if (!held) return this.factorOnceMore(given, otherwise);
    const own = (dtype: DType, { out }: QrFactorOptions): (() => Matrix) => {
      const deliver = deliveryTo(out, { rows: held.rows, cols: held.cols, dtype });
      const result = dtype === held.dtype ? held : checkFinite(converted(held, dtype), name);
      this.factors[index] = undefined;
      return () => deliver(result);
    };
    return this.give(given, own, otherwise);
  }

  protected async factorOnceMore(
    given: QrFactorOptions | undefined,
    otherwise: (factors: F, options: QrFactorOptions) => Promise<Matrix>,
  ): Promise<Matrix> {
    this.begin(given);
    const options = { ...given };
    const again = (await this.repeat(options)) as F;
    return otherwise(again, options).finally(() => again.dispose());
  }
}
