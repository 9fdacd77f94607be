/** One use of an operation: how it begins, runs and is reported. */
import type { Operand } from '../../algorithms/device/operand.js';
import type { RawMatrix } from '../../backends/raw.js';
import type { Dense, Shape, Typed } from '../../matrix/dtype.js';
import type { Source } from '../../matrix/input.js';
import { type Options, type Report, checkOptions } from '../../scheduler/options.js';
import type { Job, Task, Workload } from '../../scheduler/task.js';
import type { DeviceMatrix } from '../device/types.js';
import type { Operation } from './operation.js';
import type { ResultOptions } from './types.js';

export interface Call<O extends Options = Options> {
  readonly op: Operation;
  /** A copy, so that the caller may change its own. */
  readonly options: O;
  readonly startedAt: number;
  /** Present if an operand is a `DeviceMatrix`. */
  readonly device?: DeviceSteps;
}

/** A context's device. */
export interface Home {
  /** Does a call's work with `call.device` set, and then frees what the call had there. */
  serve<O extends Options, T>(
    call: Call<O>,
    work: (call: Call<O> & { device: DeviceSteps }) => Promise<T>,
  ): Promise<T>;
}

/** What takes the place of the host's steps in a call whose operands and result are on the device. */
export interface DeviceSteps {
  readonly home: Home;
  /** The shape of an operand, which may come from the host too. */
  source(input: unknown, name: string): Source;
  /** A private copy, queued before any write that the caller makes next. */
  copy(source: Source): RawMatrix;
  run<T>(task: Task<T>): Promise<T>;
  read(A: RawMatrix): Promise<Dense>;
  /** Checks `out` before any work is done, and returns the function that delivers the result. */
  delivery(shape: Shape): (result: Operand) => Promise<DeviceMatrix>;
}

export function begin<O extends Options>(op: Operation, options: O): Call<O> {
  checkOptions(options);
  // Reading the clock costs as much as the smallest calls.
  return { op, options: { ...options }, startedAt: options.onReport ? performance.now() : 0 };
}

/** Gives a task to the scheduler, which chooses a back end, or to the device that holds the operands. */
export function runTask<T>(call: Call, task: Task<T>): Promise<T> {
  return call.device?.run(task) ?? call.op.scheduler.run(task, call);
}

export function schedule<T>(
  call: Call,
  { dtype }: Typed,
  workload: Workload,
  run: Task<T>['run'],
): Promise<T> {
  return runTask(call, { name: call.op.name, dtype, workload, run });
}

/** True if a signal, a callback or `out` was passed. */
export function isObserved({ signal, onProgress, onReport, out }: ResultOptions): boolean {
  return (signal ?? onProgress ?? onReport ?? out) !== undefined;
}

/** Reports a call that ran no job. */
export function conclude({ options, startedAt }: Call, report: Omit<Report, 'ms'>): void {
  options.onProgress?.(1);
  options.onReport?.({ ...report, ms: performance.now() - startedAt });
}

/** Ends a fast path. As in any call, nothing is written or reported before it has returned, and until then it can be cancelled. */
export async function concludeLater(call: Call, reason: string, findings?: Job['findings']): Promise<void> {
  await Promise.resolve();
  call.op.scheduler.pacerFor(call).throwIfCancelled();
  conclude(call, { backend: 'cpu', ...findings, threads: 1, reason });
}
