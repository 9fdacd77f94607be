/**
 * The fast path for a small real problem: its entries go straight to one WebAssembly kernel, with no job or
 * queue between. Whatever that kernel leaves doubtful, bad input included, takes the general path.
 */
import type { Blocking } from '../../backends/blocking.js';
import type { CpuBackend } from '../../backends/cpu/backend.js';
import type { KernelName } from '../../backends/cpu/kernel-names.js';
import { ScratchArena } from '../../backends/cpu/scratch-arena.js';
import type { Backend } from '../../backends/kernels.js';
import { type FloatArray, isComplex } from '../../matrix/dtype.js';
import { LinalgError } from '../../matrix/errors.js';
import { Detached, type Source, matrixOrVectorSource } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import { TOO_SMALL } from '../../scheduler/auto-policy.js';
import type { Options } from '../../scheduler/options.js';
import { mustYieldBefore } from '../../scheduler/pacer.js';
import type { Job } from '../../scheduler/task.js';
import { homeOf } from '../device/home.js';
import { type Call, begin, concludeLater, isObserved } from './call.js';
import type { Operation } from './operation.js';
import { deliveryTo } from './result.js';
import type { ResultOptions } from './types.js';

export interface FastCall<O extends Options> extends Call<O> {
  readonly arena: ScratchArena;
  readonly backend: Backend;
  /** For the report, if one is wanted. */
  readonly findings?: Job['findings'];
}

export interface Paths<O extends Options, T> {
  readonly kernel: KernelName;
  /** The name of the second operand, if there is one. */
  readonly second?: string;
  /** A bound on the entries of memory that the kernel needs, or 0 if it does not take these shapes or options. */
  entries(A: Source, B: Source, options: O, blocking: Blocking): number;
  /** A function that hands the result over, or nothing if the kernel leaves a doubt. */
  fast(call: FastCall<O>, A: Source, B: Source): (() => T) | undefined;
  general(call: Call<O>, A: unknown, B: unknown): Promise<T>;
}

/** An upper bound on the entries that a kernel needs for a matrix that it pads. */
export function padded(rows: number, cols: number): number {
  return (rows + 3) * (cols + 19);
}

/** Checks `out`, and copies a result of the given shape from the arena. */
export function handOver(
  { arena, options }: FastCall<ResultOptions>,
  address: number,
  rows: number,
  { cols, isVector }: Pick<Source, 'cols' | 'isVector'>,
): () => Matrix | FloatArray {
  const result = arena.take(address, rows, cols);
  const deliver = deliveryTo(options.out, { rows, cols, dtype: result.dtype, isVector });
  return () => deliver(result);
}

function isSmall(source: Source, most: number): boolean {
  return (
    source.rows > 0 && source.cols > 0 && source.rows <= most && source.cols <= most && !isComplex(source)
  );
}

/** Nothing, if WebAssembly is not to be had. */
async function waitForKernel(call: Call, kernel: KernelName): Promise<CpuBackend | undefined> {
  const pacer = call.op.scheduler.pacerFor(call);
  try {
    const backend = await pacer.unlessCancelled(call.op.scheduler.cpuAccess.open());
    await pacer.unlessCancelled(Promise.resolve(backend.machine.prepare(kernel)));
    if (pacer.isDue()) await pacer.pause();
    return backend;
  } catch (error) {
    pacer.throwIfCancelled();
    if (error instanceof LinalgError) return undefined;
    throw error;
  }
}

/** Runs a call on the fast path if it can, and else on the general one. */
export async function takeEitherPath<O extends Options, T>(
  paths: Paths<O, T>,
  op: Operation,
  given: O,
  left: unknown,
  right?: unknown,
): Promise<T> {
  const call = begin(op, given);
  const { options, startedAt } = call;
  const { scheduler } = op;
  const { backend: wanted = 'auto', dtype: type = 'f64' } = options;
  const home = homeOf(left, right);
  if (home) return home.serve(call, (served) => paths.general(served, left, right));
  if ((wanted !== 'auto' && wanted !== 'cpu') || isComplex({ dtype: type }))
    return paths.general(call, left, right);

  const { blocking } = scheduler.cpuAccess;
  // Only a job has steps by which progress can be followed.
  const most = options.onProgress ? 0 : blocking.smallOrder;
  let A = matrixOrVectorSource(left, 'A');
  let B = paths.second && isSmall(A, most) ? matrixOrVectorSource(right, paths.second) : A;
  const entries =
    isSmall(A, most) && isSmall(B, most) && !A.isVector ? paths.entries(A, B, options, blocking) : 0;
  if (entries === 0) return paths.general(call, left, right);

  scheduler.throwIfDisposed();
  const dtype = (options.dtype ?? (A.dtype === 'f32' ? B.dtype : 'f64')) === 'f32' ? 'f32' : 'f64';
  let backend = scheduler.cpuAccess.current;
  let kernel = backend?.machine.find(paths.kernel, dtype);
  if (!kernel || mustYieldBefore(entries)) {
    const [first, second] = [new Detached(A), paths.second ? new Detached(B) : undefined];
    [left, right, A, B] = [first, second, first.source, (second ?? first).source];
    backend = await waitForKernel(call, paths.kernel);
    kernel = backend?.machine.find(paths.kernel, dtype);
  }
  if (!backend || !kernel) return paths.general(call, left, right);

  const findings = options.onReport && {};
  const arena = new ScratchArena(backend.machine, kernel, dtype, entries);
  let deliver: (() => T) | undefined;
  try {
    deliver = paths.fast({ op, options, startedAt, arena, backend, findings }, A, B);
  } finally {
    arena.free();
  }
  if (!deliver) return paths.general(call, left, right);
  if (isObserved(options))
    await concludeLater(call, wanted === 'cpu' ? "backend 'cpu' was asked for" : TOO_SMALL, findings);
  return deliver();
}
