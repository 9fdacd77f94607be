/** The first steps of every operation. They run before it first yields. */
import { FEW_COLUMNS, type Operand, asDense, checked, isRaw } from '../../algorithms/device/operand.js';
import type { RawMatrix } from '../../backends/raw.js';
import { asComplex, asReal, conjugateInPlace } from '../../matrix/complex.js';
import {
  type DType,
  type Dense,
  type FloatArray,
  type Shape,
  type Typed,
  checkKind,
  entriesOf,
  isComplex,
  widest,
} from '../../matrix/dtype.js';
import {
  type Source,
  checkConformable,
  checkSquare,
  matrixOrVectorSource,
  matrixSource,
  pairedUp,
  snapshot,
  uncheckedCopy,
} from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import { type Options, type Report, checkChoice, checkOptions } from '../../scheduler/options.js';
import type { Job, Task, Workload } from '../../scheduler/task.js';
import type { DeviceMatrix } from '../device/types.js';
import { checkMemory } from './memory.js';
import type { Operation } from './operation.js';
import { deliveryTo } from './result.js';
import type { ResultOptions, TransposeOptions } from './types.js';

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

/** The type that is asked for, or else the widest among the operands. */
export function resultType({ dtype }: Options, ...operands: Typed[]): DType {
  if (dtype === undefined) return widest(operands);
  for (const operand of operands) checkKind('The input', operand, dtype);
  return dtype;
}

function firstSource({ op, options, device }: Call, input: unknown, name = 'A'): Source {
  const source = device?.source(input, name) ?? matrixSource(input, name, options.dtype);
  if (op.isSquare) checkSquare(source, op.name);
  return source;
}

/** Below this many entries, the search for bad ones is too quick to be worth leaving to a GPU. */
const FEWEST_UNCHECKED = 2 ** 18;

function copyOf({ op, options, device }: Call, source: Source, dtype: DType): Operand {
  const [{ host }, { backend = 'auto' }] = [op.scheduler, options];
  if (device) return device.copy(source);
  const mayGoToGpu = backend === 'gpu' || (backend === 'auto' && entriesOf(source) >= FEWEST_UNCHECKED);
  const unchecked = mayGoToGpu && source.cols > FEW_COLUMNS ? uncheckedCopy(source, dtype, host) : undefined;
  return unchecked ?? snapshot(source, dtype, host);
}

function onlySource(call: Call, input: unknown, name?: string): [Source, DType] {
  const source = firstSource(call, input, name);
  const dtype = resultType(call.options, source);
  checkMemory(call.op, source, 0, dtype);
  return [source, dtype];
}

/** A checked, private copy of the only operand, in the type of the result. */
export function readMatrix(call: Call, input: unknown): Dense {
  return snapshot(...onlySource(call, input), call.op.scheduler.host);
}

/** The same for an operation that has shaders for its O(mn) passes, the check included. */
export function readOperand(call: Call, input: unknown, name?: string): Operand {
  return copyOf(call, ...onlySource(call, input, name));
}

/** An operand as a checked matrix on the host, for an operation that needs it there. */
export async function onHost({ op, device }: Call, A: Operand): Promise<Dense> {
  return isRaw(A) && device ? device.read(A) : checked(asDense(A), op.scheduler.host.fastLoops);
}

/** Lets later calls reuse the memory of a call's copies. */
export function recycle({ op }: Call, ...operands: Operand[]): void {
  for (const A of operands) if (!isRaw(A)) op.scheduler.host.recycle(A);
}

/** A matrix, a vector, or a matrix on the device. */
export type Delivered = Matrix | FloatArray | DeviceMatrix;
export type Deliver = (result: Operand) => Delivered | Promise<Delivered>;

/** `deliveryTo`, wherever the result is to be. */
export function deliveryFor(
  { options, device }: Call<ResultOptions>,
  shape: Shape & Typed & { isVector?: boolean },
): Deliver {
  if (device) return device.delivery(shape);
  const deliver = deliveryTo(options.out, shape);
  return (result) => deliver(asDense(result));
}

/** An operand that must have `count` rows to go with the first. */
function secondSource(
  first: Shape & Typed,
  count: number,
  input: unknown,
  name: string,
  { options, device }: Call,
): Source {
  const dtype = options.dtype ?? first.dtype;
  const source =
    device?.source(input, name) ?? pairedUp(matrixOrVectorSource(input, name, dtype), count, { dtype });
  checkConformable(first, count, source);
  return source;
}

/**
 * Copies of A and of a right-hand side b, or of the B of a product A·B, with the function that hands the
 * result over. If b came as a flat list, the result goes back as one.
 */
export function readOperands(
  call: Call<ResultOptions>,
  left: unknown,
  right: unknown,
  name: 'b' | 'B' = 'b',
): { A: Operand; B: Operand; deliver: Deliver } {
  const { op, options } = call;
  const a = firstSource(call, left);
  const [shared, resultRows] = name === 'B' ? [a.cols, a.rows] : [a.rows, a.cols];
  const b = secondSource(a, shared, right, name, call);
  const dtype = resultType(options, a, b);
  checkMemory(op, a, b.cols, dtype);
  const [A, B] = [a, b].map((source) => copyOf(call, source, dtype));
  return {
    A,
    B,
    deliver: deliveryFor(call, { rows: resultRows, cols: b.cols, dtype, isVector: b.isVector }),
  };
}

export function checkTranspose({ transpose }: Pick<TransposeOptions, 'transpose'>): void {
  checkChoice('transpose', transpose, [true, false, 'conjugate']);
}

/**
 * The kernels solve with A or Aᴴ. A solve with Aᵀ is one with Aᴴ between two conjugations, so this is
 * applied to the right-hand side and to the solution.
 */
export function conjugatedFor({ transpose }: Pick<TransposeOptions, 'transpose'>, M: Operand): Operand {
  if (transpose === true && !isRaw(M)) conjugateInPlace(M);
  return M;
}

/** A right-hand side for existing factors. Real factors take a complex one as twice as many real columns. */
export function readRightHand(
  call: Call<TransposeOptions>,
  factors: Shape & Typed,
  input: unknown,
): { B: Operand; deliver: Deliver } {
  const { op, options, device } = call;
  checkTranspose(options);
  const source = secondSource(factors, factors.rows, input, 'b', call);
  const dtype = resultType(options, factors, source);
  checkMemory(op, factors, source.cols, dtype);
  const deliver = deliveryFor(call, { ...source, rows: factors.cols, dtype });
  if (device) return { B: device.copy(source), deliver };
  const B = snapshot(source, dtype, op.scheduler.host);
  if (isComplex(B) && !isComplex(factors))
    return { B: asReal(B), deliver: (X) => deliver(asComplex(asDense(X))) };
  return { B: conjugatedFor(options, B), deliver: (X) => deliver(conjugatedFor(options, X)) };
}
