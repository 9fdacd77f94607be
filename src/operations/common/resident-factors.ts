import { needsChecking } from '../../algorithms/systems/verify.js';
import type { Backend } from '../../backends/kernels.js';
import { type View, storesOf } from '../../backends/view.js';
import {
  type DType,
  type Dense,
  type Typed,
  checkKind,
  converted,
  doubleOf,
  isSingle,
} from '../../matrix/dtype.js';
import { ArgumentError, BackendError, DisposedError } from '../../matrix/errors.js';
import type { Options } from '../../scheduler/options.js';
import type { Call, Scheduler } from '../../scheduler/scheduler.js';
import type { Job, Task, Workload } from '../../scheduler/task.js';
import { begin } from './call.js';
import { type Destination, checkFinite, deliveryTo } from './result.js';
import { Turns } from './read-write-lock.js';
import type { Matrix } from '../../matrix/matrix.js';

export const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for('Symbol.dispose');

export function disposedError(): DisposedError {
  return new DisposedError('This factorization has been disposed of. Factor the matrix again.');
}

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
  for (const store of storesOf(views)) store.free();
}

let undisposed: FinalizationRegistry<readonly View[]> | undefined;

/** Matrices that stay on a back end between calls, and the calls that are made on them. */
export class HeldFactors {
  private readonly backend: Backend;
  private readonly views: View[];
  private readonly turns = new Turns();
  private runningCalls = 0;
  private isDisposed = false;

  /** `dtype` is the precision of the matrices; `options`, those of the call that made them. */
  constructor(
    readonly scheduler: Scheduler,
    job: Job,
    views: readonly View[],
    readonly dtype: DType,
    readonly options: Pick<Options, 'backend' | 'allowIllConditioned'>,
  ) {
    this.backend = job.backend;
    this.views = [...views];
    job.keep(views);
    (undisposed ??= new FinalizationRegistry(free)).register(this, this.views, this);
  }

  /** Starts a call, which inherits `allowIllConditioned`. */
  begin(options: Options): Call {
    if (this.isDisposed) throw disposedError();
    const call = begin(options);
    call.options.allowIllConditioned ??= this.options.allowIllConditioned;
    return call;
  }

  /** Does a call's work when those before it allow, and keeps the matrices until it is over. */
  async inTurn<T>(kind: 'use' | 'change', call: Call, work: () => Promise<T>): Promise<T> {
    this.runningCalls++;
    try {
      return await this.turns.take(kind, async (turn) => {
        await this.scheduler.pacerFor(call).unlessCancelled(turn);
        return work();
      });
    } finally {
      if (--this.runningCalls === 0 && this.isDisposed) free(this.views);
    }
  }

  run<T>(name: string, workload: Workload, call: Call, run: Task<T>['run']): Promise<T> {
    return this.inTurn('use', call, () => this.runNow(name, workload, call, run));
  }

  /** For a call whose turn it is. */
  async runNow<T>(name: string, workload: Workload, call: Call, run: Task<T>['run']): Promise<T> {
    const { backend } = this;
    try {
      const task = { name, dtype: this.dtype, workload, run };
      return await this.scheduler.runOn(backend, 'the factors are held there', task, call);
    } catch (error) {
      if (!(error instanceof BackendError && backend.isLost)) throw error;
      throw new BackendError(
        `${name} failed: the GPU device that held this factorization was lost. Factor the matrix again.`,
        { cause: error },
      );
    }
  }

  /** Frees the matrices, and holds these instead. It takes a turn of the kind 'change'. */
  replace(views: readonly View[]): void {
    free(this.views.splice(0, this.views.length, ...views));
  }

  /** Runs a call that starts again from the original matrix, because the factors are not precise enough. */
  runAfresh<T>(task: Task<T>, call: Call): Promise<T> {
    const backend = call.options.backend ?? this.options.backend;
    return this.scheduler.run(task, { ...call, options: { ...call.options, backend } });
  }

  /** One of the factors, which `read` gives in their own type. */
  async factor(
    name: string,
    rows: number,
    cols: number,
    workload: Workload,
    options: Options & { out?: Destination },
    read: (job: Job) => Promise<Dense>,
    range?: 'bounded',
  ): Promise<Matrix> {
    const call = this.begin(options);
    const dtype = narrowType(this, options);
    const deliver = deliveryTo(options.out, { rows, cols, dtype });
    const mayOverflow = !range || dtype !== this.dtype;
    return deliver(
      await this.run(name, workload, call, async (job) => {
        const result = converted(await read(job), dtype);
        return mayOverflow || needsChecking(job.kernels) ? checkFinite(result, name) : result;
      }),
    );
  }

  /** Calls that are under way finish first. */
  dispose(): void {
    this.isDisposed = true;
    undisposed?.unregister(this);
    if (this.runningCalls === 0) free(this.views);
  }
}
