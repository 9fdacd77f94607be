/** The first steps of every operation. They run before it first yields. */
import { type DType, type Dense } from '../matrix/dtype.js';
import {
  type Source,
  checkConformable,
  checkSquare,
  matrixOrVectorSource,
  matrixSource,
  snapshot,
} from '../matrix/input.js';
import { type Options, checkOptions } from '../scheduler/options.js';
import type { Call } from '../scheduler/scheduler.js';
import type { Workload } from '../scheduler/task.js';
import { type OperationName, checkMemory } from './memory.js';

export function begin(options: Options): Call {
  const startedAt = performance.now();
  checkOptions(options);
  return { options: { ...options }, startedAt };
}

/** The type that is asked for, or else the widest among the operands. */
export function resultType({ dtype }: Options, ...operands: { dtype: DType }[]): DType {
  return dtype ?? (operands.every((operand) => operand.dtype === 'f32') ? 'f32' : 'f64');
}

const SQUARE_ONLY: readonly OperationName[] = [
  'inverse',
  'solve',
  'solveTriangular',
  'det',
  'slogdet',
  'rcond',
];

function checkedSource(operation: OperationName, input: unknown): Source {
  const source = matrixSource(input, 'A');
  if (SQUARE_ONLY.includes(operation)) checkSquare(source, operation);
  return source;
}

export function readMatrix(
  operation: OperationName,
  input: unknown,
  options: Options,
): { A: Dense; dtype: DType } {
  const source = checkedSource(operation, input);
  const dtype = resultType(options, source);
  checkMemory(operation, source, 0, dtype);
  return { A: snapshot(source, dtype), dtype };
}

export interface Operands {
  readonly A: Dense;
  readonly B: Dense;
  readonly dtype: DType;
  /** B came as a flat list, so the result goes back as one. */
  readonly isVector: boolean;
}

export function readOperands(
  operation: OperationName,
  left: unknown,
  right: unknown,
  options: Options,
): Operands {
  const a = checkedSource(operation, left);
  const b = matrixOrVectorSource(right, operation === 'matmul' ? 'B' : 'b');
  checkConformable(a, operation === 'matmul' ? a.cols : a.rows, b);
  const dtype = resultType(options, a, b);
  checkMemory(operation, a, b.cols, dtype);
  return { A: snapshot(a, dtype), B: snapshot(b, dtype), dtype, isVector: b.isVector };
}

export function workload(
  flops: number,
  entriesMoved: number,
  dispatches: number,
  readbacks: number,
): Workload {
  return { flops, transferBytes: 4 * entriesMoved, dispatches, readbacks };
}

/** The flops of LU; QR takes twice as many. */
export function luFlops({ rows, cols }: { rows: number; cols: number }): number {
  const short = Math.min(rows, cols);
  return short ** 2 * (Math.max(rows, cols) - short / 3);
}

/** One workgroup walks down every column that is eliminated, at about this many ms an entry. */
const PANEL_MS = { lu: 2e-6, qr: 1e-5 };

/** A workload that includes a factorization of the given shape. */
export function factoring(
  kind: 'lu' | 'qr',
  { rows, cols }: { rows: number; cols: number },
  rest: Workload,
): Workload {
  const short = Math.min(rows, cols);
  const flops = (kind === 'qr' ? 2 : 1) * luFlops({ rows, cols });
  return { ...rest, flops: flops + rest.flops, serialMs: PANEL_MS[kind] * short * (rows - short / 2) };
}
