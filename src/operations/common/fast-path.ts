/**
 * The short way for a small real problem: its entries go straight to one WebAssembly kernel, with no job,
 * queue or copy between. Whatever that kernel leaves doubtful, bad input included, goes the general way.
 */
import type { KernelName } from '../../backends/cpu/kernel-names.js';
import type { Machine } from '../../backends/cpu/machine.js';
import { Workbench } from '../../backends/cpu/scratch-arena.js';
import { type RealDType, isComplex } from '../../matrix/dtype.js';
import { LinalgError } from '../../matrix/errors.js';
import { Detached, type Source, matrixOrVectorSource } from '../../matrix/input.js';
import { TOO_SMALL } from '../../scheduler/auto-policy.js';
import { type Options, type Report, checkOptions } from '../../scheduler/options.js';
import { isSliceOver } from '../../scheduler/pacer.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import { deviceOperationsFor } from '../device/handle.js';

export type Findings = Pick<Report, 'rcond' | 'method' | 'sweeps'>;

export interface SmallOperation<O extends Options, T> {
  readonly kernel: KernelName;
  /** The name of the second operand, if there is one. */
  readonly second?: string;
  /** A bound on the entries of memory that the kernel needs, or 0 if it does not take these shapes or options. */
  entries(A: Source, B: Source, options: O): number;
  /** Nothing, if the kernel leaves a doubt. Otherwise a function that hands the result over. */
  attempt(
    bench: Workbench,
    A: Source,
    B: Source,
    options: O,
    findings: Findings | undefined,
    scheduler: Scheduler,
  ): (() => T) | undefined;
  general(scheduler: Scheduler, A: unknown, B: unknown, options: O): Promise<T>;
}

/** Reading the clock costs as much as the smallest calls, so it is read once in about this many entries. */
const ENTRIES_PER_LOOK = 20_000;
let entriesSinceLook = 0;

/** An upper bound on the entries that a kernel needs for a matrix that it pads. */
export function padded(rows: number, cols: number): number {
  return (rows + 3) * (cols + 19);
}

function isSmall(source: Source, most: number): boolean {
  return (
    source.rows > 0 && source.cols > 0 && source.rows <= most && source.cols <= most && !isComplex(source)
  );
}

function mustGiveWay(entries: number): boolean {
  if ((entriesSinceLook += entries) < ENTRIES_PER_LOOK) return false;
  entriesSinceLook = 0;
  return isSliceOver();
}

/** Nothing, if WebAssembly is not to be had. */
async function waitForKernel(
  scheduler: Scheduler,
  kernel: KernelName,
  options: Options,
): Promise<Machine | undefined> {
  const pacer = scheduler.pacerFor({ options, startedAt: 0 });
  try {
    const { machine } = await pacer.unlessCancelled(scheduler.cpuAccess.open());
    await pacer.unlessCancelled(Promise.resolve(machine.prepare(kernel)));
    if (pacer.isDue()) await pacer.pause();
    return machine;
  } catch (error) {
    pacer.throwIfCancelled();
    if (error instanceof LinalgError) return undefined;
    throw error;
  }
}

/** Whether the caller could tell that a call had ended before it returned. */
export function isWatched({ signal, onProgress, onReport, out }: Options & { out?: unknown }): boolean {
  return (signal ?? onProgress ?? onReport ?? out) !== undefined;
}

/** Ends a call that had no job. */
export function conclude(
  scheduler: Scheduler,
  options: Options,
  reason: string,
  startedAt: number,
  findings?: Findings,
): void {
  scheduler.throwIfDisposed();
  if (options.signal?.aborted) throw options.signal.reason;
  options.onProgress?.(1);
  options.onReport?.({ backend: 'cpu', ...findings, threads: 1, reason, ms: performance.now() - startedAt });
}

export async function callSmall<O extends Options, T>(
  operation: SmallOperation<O, T>,
  scheduler: Scheduler,
  left: unknown,
  right: unknown,
  given: O | undefined,
): Promise<T> {
  if (given !== undefined) checkOptions(given);
  const options = { ...given } as O;
  const { backend = 'auto', onReport } = options;
  if (
    (backend !== 'auto' && backend !== 'cpu') ||
    deviceOperationsFor(left, right) ||
    isComplex({ dtype: options.dtype ?? 'f64' })
  )
    return operation.general(scheduler, left, right, options);

  const startedAt = onReport ? performance.now() : 0;
  // Only a job has steps by which progress can be followed.
  const most = options.onProgress ? 0 : scheduler.cpuAccess.blocking.smallOrder;
  let A = matrixOrVectorSource(left, 'A');
  let B = operation.second && isSmall(A, most) ? matrixOrVectorSource(right, operation.second) : A;
  const entries = isSmall(A, most) && isSmall(B, most) && !A.isVector ? operation.entries(A, B, options) : 0;
  if (entries === 0) return operation.general(scheduler, left, right, options);

  scheduler.throwIfDisposed();
  const dtype = (options.dtype ?? (A.dtype === 'f32' ? B.dtype : 'f64')) as RealDType;
  let machine = scheduler.cpuAccess.current?.machine;
  let kernel = machine?.find(operation.kernel, dtype);
  if (!kernel || mustGiveWay(entries)) {
    const [first, second] = [new Detached(A), operation.second ? new Detached(B) : undefined];
    [left, right, A, B] = [first, second, first.source, (second ?? first).source];
    machine = await waitForKernel(scheduler, operation.kernel, options);
    kernel = machine?.find(operation.kernel, dtype);
  }
  if (!machine || !kernel) return operation.general(scheduler, left, right, options);

  const findings = onReport && {};
  const bench = new Workbench(machine, kernel, dtype, entries);
  let deliver: (() => T) | undefined;
  try {
    deliver = operation.attempt(bench, A, B, options, findings, scheduler);
  } finally {
    bench.free();
  }
  if (!deliver) return operation.general(scheduler, left, right, options);
  // As in any call, nothing is written or reported before it has returned, and until then it can be cancelled.
  if (isWatched(options)) {
    await Promise.resolve();
    conclude(
      scheduler,
      options,
      backend === 'cpu' ? "backend 'cpu' was asked for" : TOO_SMALL,
      startedAt,
      findings,
    );
  }
  return deliver();
}
