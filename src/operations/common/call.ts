/** The first steps of every operation. They run before it first yields. */
import { asComplex, asReal, conjugateInPlace } from '../../matrix/complex.js';
import {
  type DType,
  type Dense,
  type Shape,
  type Typed,
  checkKind,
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
} from '../../matrix/input.js';
import { type Options, type Report, checkChoice, checkOptions } from '../../scheduler/options.js';
import type { Job, Task, Workload } from '../../scheduler/task.js';
import { checkMemory } from './memory.js';
import type { Operation } from './operation.js';
import { type Delivery, deliveryTo } from './result.js';
import type { ResultOptions, TransposeOptions } from './types.js';

export interface Call<O extends Options = Options> {
  readonly op: Operation;
  /** A copy, so that the caller may change its own. */
  readonly options: O;
  readonly startedAt: number;
}

export function begin<O extends Options>(op: Operation, options: O): Call<O> {
  checkOptions(options);
  // Reading the clock costs as much as the smallest calls.
  return { op, options: { ...options }, startedAt: options.onReport ? performance.now() : 0 };
}

/** Gives the call's work to the scheduler, which chooses a back end. */
export function schedule<T>(
  call: Call,
  { dtype }: Typed,
  workload: Workload,
  run: Task<T>['run'],
): Promise<T> {
  return call.op.scheduler.run({ name: call.op.name, dtype, workload, run }, call);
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

function firstSource({ op, options }: Call, input: unknown): Source {
  const source = matrixSource(input, 'A', options.dtype);
  if (op.isSquare) checkSquare(source, op.name);
  return source;
}

/** A checked, private copy of the only operand, in the type of the result. */
export function readMatrix(call: Call, input: unknown): Dense {
  const source = firstSource(call, input);
  const dtype = resultType(call.options, source);
  checkMemory(call.op, source, 0, dtype);
  return snapshot(source, dtype, call.op.scheduler.host);
}

/** An operand that must have `count` rows to go with the first. */
function secondSource(
  first: Shape & Typed,
  count: number,
  input: unknown,
  name: string,
  options: Options,
): Source {
  const dtype = options.dtype ?? first.dtype;
  const source = pairedUp(matrixOrVectorSource(input, name, dtype), count, { dtype });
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
): { A: Dense; B: Dense; deliver: Delivery } {
  const { op, options } = call;
  const a = firstSource(call, left);
  const [shared, resultRows] = name === 'B' ? [a.cols, a.rows] : [a.rows, a.cols];
  const b = secondSource(a, shared, right, name, options);
  const dtype = resultType(options, a, b);
  checkMemory(op, a, b.cols, dtype);
  const [A, B] = [a, b].map((source) => snapshot(source, dtype, op.scheduler.host));
  return {
    A,
    B,
    deliver: deliveryTo(options.out, { rows: resultRows, cols: b.cols, dtype, isVector: b.isVector }),
  };
}

export function checkTranspose({ transpose }: Pick<TransposeOptions, 'transpose'>): void {
  checkChoice('transpose', transpose, [true, false, 'conjugate']);
}

/**
 * The kernels solve with A or Aᴴ. A solve with Aᵀ is one with Aᴴ between two conjugations, so this is
 * applied to the right-hand side and to the solution.
 */
export function conjugatedFor({ transpose }: Pick<TransposeOptions, 'transpose'>, M: Dense): Dense {
  return transpose === true ? conjugateInPlace(M) : M;
}

/** A right-hand side for existing factors. Real factors take a complex one as twice as many real columns. */
export function readRightHand(
  { op, options }: Call<TransposeOptions>,
  factors: Shape & Typed,
  input: unknown,
): { B: Dense; deliver: Delivery } {
  checkTranspose(options);
  const source = secondSource(factors, factors.rows, input, 'b', options);
  const dtype = resultType(options, factors, source);
  checkMemory(op, factors, source.cols, dtype);
  const deliver = deliveryTo(options.out, { ...source, rows: factors.cols, dtype });
  const B = snapshot(source, dtype, op.scheduler.host);
  if (isComplex(B) && !isComplex(factors)) return { B: asReal(B), deliver: (X) => deliver(asComplex(X)) };
  return { B: conjugatedFor(options, B), deliver: (X) => deliver(conjugatedFor(options, X)) };
}
