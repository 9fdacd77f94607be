import { type Operand, asDense } from '../../algorithms/device/operand.js';
import type { Result } from '../../algorithms/device/results.js';
import type { Backend, Kernels } from '../../backends/kernels.js';
import { type View, storesOf } from '../../backends/view.js';
import {
  type DType,
  type Dense,
  type Shape,
  type Typed,
  checkKind,
  converted,
  copied,
  doubleOf,
  isSingle,
} from '../../matrix/dtype.js';
import { ArgumentError, BackendError, DisposedError } from '../../matrix/errors.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';
import type { Job, Task } from '../../scheduler/task.js';
import { servedAt } from '../device/home.js';
import { type Call, begin, concludeLater, isObserved, runTask } from './call.js';
import { recycle } from './operands.js';
import type { Declaration } from './operation.js';
import { ReadWriteLock } from './read-write-lock.js';
import { checkFinite, deliveryTo } from './result.js';
import { runHeld } from './run-held.js';
import type { ResultOptions } from './types.js';
import { workload } from './workload.js';

export const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for('Symbol.dispose');

/** The type asked for, which must not claim more digits than the factors have. */
export function narrowType(factors: Typed, { dtype = factors.dtype }: Options): DType {
  checkKind('This factorization', factors, dtype);
  if (isSingle(factors) && !isSingle({ dtype })) {
    throw new ArgumentError(
      `These factors are ${factors.dtype}, so they cannot give a result in ${dtype}. Factor the matrix with dtype '${doubleOf(factors)}'.`,
    );
  }
  return dtype;
}

function free(views: readonly View[]): void {
  if (views.length > 0) for (const store of storesOf(views)) store.free();
}

export const HELD_THERE = 'the factors are held there';

let undisposed: FinalizationRegistry<readonly View[]> | undefined;

export interface HasViews {
  readonly views: readonly View[];
}

/** A call's work in a form that needs nothing on the back end, and so can run on any. */
export type Afresh<T> = Pick<Task<T>, 'workload' | 'run'>;

/** Called under the lock, if the GPU has failed a call that may finish on the CPU. */
type Fallback<T> = () => Afresh<T> | Promise<Afresh<T>>;

/** Factors that stay on a back end between calls, and the calls that are made on them. */
export class ResidentFactors<S extends HasViews = HasViews> {
  /** It may be read only under the lock, and of deferred factors only in a job. */
  state!: S;
  private readonly views: View[] = [];
  private readonly lock = new ReadWriteLock();
  private runningCalls = 0;
  private isDisposed = false;
  private original: (() => Operand) | undefined;
  private pending: (() => Promise<void>) | undefined;
  /** The factors that a fast path has left on the host, by name. */
  private ready: Partial<Record<string, Dense>> = {};

  /** `origin` is the call that made the factors, and `dtype` their precision. */
  private constructor(
    private readonly origin: Call,
    private backend: Backend,
    readonly dtype: DType,
  ) {}

  /** Takes over what a job has made. */
  static of<S extends HasViews>(origin: Call, job: Job, { dtype }: Typed, state: S): ResidentFactors<S> {
    const resident = new ResidentFactors<S>(origin, job.backend, dtype);
    job.keep(state.views);
    resident.replace(state);
    return resident;
  }

  /** For a fast path, whose factors are on the host. The first job that needs them has `make` factor again, to the same bits. */
  static deferred<S extends HasViews>(
    origin: Call,
    backend: Backend,
    { dtype }: Typed,
    ready: Record<string, Dense>,
    make: (k: Kernels) => Promise<S>,
  ): ResidentFactors<S> {
    const resident = new ResidentFactors<S>(origin, backend, dtype);
    let making: Promise<void> | undefined;
    resident.ready = ready;
    resident.pending = () =>
      (making ??= resident
        .rewrite(begin(origin.op, {}), 0, (job) => make(job.kernels))
        .catch((error: unknown) => {
          making = undefined;
          throw error;
        }));
    return resident;
  }

  /** Where the factors are, if they may be read at once: no call is under way, and no operand is on a device. */
  get idleBackend(): Backend | undefined {
    return this.runningCalls > 0 || this.pending || this.origin.device ? undefined : this.backend;
  }

  /** Starts a call, which inherits `allowIllConditioned`. */
  begin<O extends Options>({ name, footprint }: Declaration, options: O): Call<O> {
    if (this.isDisposed)
      throw new DisposedError('This factorization has been disposed of. Factor the matrix again.');
    const call = begin({ name, footprint, scheduler: this.origin.op.scheduler }, options);
    call.options.allowIllConditioned ??= this.origin.options.allowIllConditioned;
    return call;
  }

  /** For a call with an operand or a result, which are on the device if the factored matrix was. */
  serve<O extends Options, T>(call: Call<O>, work: (call: Call<O>) => Promise<T>): Promise<T> {
    return servedAt(this.origin.device?.home, call, work);
  }

  /** Keeps the factors until the work is over, even if they are disposed of. */
  async holding<T>(work: () => Promise<T>): Promise<T> {
    this.runningCalls++;
    try {
      return await work();
    } finally {
      if (--this.runningCalls === 0 && this.isDisposed) this.freeAll();
    }
  }

  /** Does a call's work once it has the lock. */
  withLock<T>(kind: 'read' | 'write', call: Call, work: () => Promise<T>): Promise<T> {
    return this.holding(() =>
      this.lock.acquire(kind, async (granted) => {
        await call.op.scheduler.pacerFor(call).unlessCancelled(granted);
        await this.pending?.();
        return work();
      }),
    );
  }

  run<T>(call: Call, flops: number, run: Task<T>['run'], fallback?: Fallback<T>): Promise<T> {
    return this.withLock('read', call, () => this.runLocked(call, flops, run, fallback));
  }

  /** The caller must hold the lock. */
  async runLocked<T>(call: Call, flops: number, run: Task<T>['run'], fallback?: Fallback<T>): Promise<T> {
    const [{ backend, dtype }, { name }] = [this, call.op];
    try {
      const task = { name, dtype, workload: workload(flops), run };
      return await (call.device?.run(task) ?? runHeld(backend, HELD_THERE, task, call));
    } catch (error) {
      if (!(error instanceof BackendError)) throw error;
      if (!backend.isLost) {
        if (!(fallback && backend.adapter && this.mayFallBack(call.options))) throw error;
        return this.runAfresh({ name, dtype, ...(await fallback()) }, call);
      }
      throw new BackendError(
        `${name} failed: the GPU device that held this factorization was lost. Factor the matrix again.`,
        { cause: error },
      );
    }
  }

  /**
   * Replaces the factors by those that `make` gives, once the call can no longer fail. After a fall back they
   * are held wherever it ran. The caller must hold the write lock.
   */
  async rewrite(call: Call, flops: number, make: Task<S>['run'], afresh?: Afresh<S>): Promise<void> {
    const keeping = (run: Task<S>['run']) => async (job: Job) => {
      const state = await run(job);
      job.keep(state.views);
      return { state, backend: job.backend };
    };
    const fallback = afresh && (() => ({ ...afresh, run: keeping(afresh.run) }));
    const { state, backend } = await this.runLocked(call, flops, keeping(make), fallback);
    this.backend = backend;
    this.replace(state);
  }

  /** Frees the factors, so that new ones can have their memory. The caller must hold the write lock. */
  clear(): void {
    free(this.views.splice(0));
  }

  /** The scheduler cannot move a call on these factors to the CPU, so after a failed check the call must. */
  mayFallBack({ backend = this.origin.options.backend ?? 'auto' }: Options): boolean {
    return backend === 'auto' && !this.origin.device;
  }

  /** Runs a call that starts again from the original matrix, because the factors cannot serve it. */
  runAfresh<T>(task: Task<T>, call: Call): Promise<T> {
    const backend = call.options.backend ?? this.origin.options.backend;
    return runTask({ ...call, options: { ...call.options, backend } }, task);
  }

  /**
   * One of the factors, which `read` gives in their own type. A factor that `isBounded` cannot have overflowed.
   * For a fall back, `detached` gives a way to it that needs nothing on the back end.
   */
  async factor(
    call: Call<ResultOptions>,
    { rows, cols }: Shape,
    flops: number,
    read: (k: Kernels) => Promise<Result>,
    isBounded = false,
    detached?: () => Promise<typeof read>,
  ): Promise<Matrix> {
    const { op, options } = call;
    const dtype = narrowType(this, options);
    const deliver = deliveryTo(options.out, { rows, cols, dtype });
    const ready = this.ready[op.name];
    const { backend = 'auto' } = options;
    if (
      ready?.rows === rows &&
      ready.cols === cols &&
      (backend === 'auto' || backend === this.backend.name)
    ) {
      op.scheduler.throwIfDisposed();
      const result =
        dtype === this.dtype
          ? { ...ready, data: ready.data.slice() }
          : checkFinite(copied(ready, dtype), op.name);
      if (isObserved(options)) await concludeLater(call, HELD_THERE);
      return deliver(result);
    }
    const finished =
      (find: typeof read) =>
      async ({ kernels: k }: Job): Promise<Dense> => {
        const result = converted(asDense(await find(k)), dtype);
        return isBounded && dtype === this.dtype ? result : checkFinite(result, op.name, k);
      };
    const fallback =
      detached && (async () => ({ workload: workload(flops), run: finished(await detached()) }));
    return deliver(await this.run(call, flops, finished(read), fallback));
  }

  /** Calls that are under way finish first. Later calls may then reuse the memory of `original`. */
  dispose(original?: () => Operand): void {
    if (this.isDisposed) return;
    [this.isDisposed, this.original] = [true, original];
    if (this.views.length > 0) undisposed?.unregister(this);
    if (this.runningCalls === 0) this.freeAll();
  }

  private freeAll(): void {
    free(this.views);
    if (this.original) recycle(this.origin, this.original());
    this.original = undefined;
  }

  private replace(state: S): void {
    if (!this.state) (undisposed ??= new FinalizationRegistry(free)).register(this, this.views, this);
    free(this.views.splice(0, this.views.length, ...state.views));
    [this.state, this.pending] = [state, undefined];
  }
}
