/** The first steps of every operation. They run before it first yields. */
import { asComplex, asReal, conjugateInPlace } from '../../matrix/complex.js';
import { type DType, type Dense, type Typed, checkKind, isComplex, widest } from '../../matrix/dtype.js';
import {
  type Source,
  checkConformable,
  checkSquare,
  matrixOrVectorSource,
  matrixSource,
  pairedUp,
  snapshot,
} from '../../matrix/input.js';
import { type Options, checkChoice, checkOptions } from '../../scheduler/options.js';
import type { Call } from '../../scheduler/scheduler.js';
import type { Workload } from '../../scheduler/task.js';
import { type OperationName, checkMemory } from './memory.js';
import { deliveryTo } from './result.js';
import type { ResultOptions, TransposeOptions } from './types.js';

export function begin(options: Options): Call {
  const startedAt = performance.now();
  checkOptions(options);
  return { options: { ...options }, startedAt };
}

/** The type that is asked for, or else the widest among the operands. */
export function resultType({ dtype }: Options, ...operands: Typed[]): DType {
  if (dtype === undefined) return widest(operands);
  for (const operand of operands) checkKind('The input', operand, dtype);
  return dtype;
}

const SQUARE_ONLY: readonly OperationName[] = [
  'inverse',
  'solve',
  'solveTriangular',
  'det',
  'slogdet',
  'rcond',
  'cholesky',
];

function checkedSource(operation: OperationName, input: unknown, { dtype }: Options): Source {
  const source = matrixSource(input, 'A', dtype);
  if (SQUARE_ONLY.includes(operation)) checkSquare(source, operation);
  return source;
}

export function readMatrix(
  operation: OperationName,
  input: unknown,
  options: Options,
): { A: Dense; dtype: DType } {
  const source = checkedSource(operation, input, options);
  const dtype = resultType(options, source);
  checkMemory(operation, source, 0, dtype);
  return { A: snapshot(source, dtype), dtype };
}

interface Shaped extends Typed {
  readonly rows: number;
  readonly cols: number;
}

/** An operand that must have `count` rows to go with the first. */
function secondSource(first: Shaped, count: number, input: unknown, name: string, options: Options): Source {
  const dtype = options.dtype ?? first.dtype;
  const source = pairedUp(matrixOrVectorSource(input, name, dtype), count, { dtype });
  checkConformable(first, count, source);
  return source;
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
  const a = checkedSource(operation, left, options);
  const b =
    operation === 'matmul'
      ? secondSource(a, a.cols, right, 'B', options)
      : secondSource(a, a.rows, right, 'b', options);
  const dtype = resultType(options, a, b);
  checkMemory(operation, a, b.cols, dtype);
  return { A: snapshot(a, dtype), B: snapshot(b, dtype), dtype, isVector: b.isVector };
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

/** A right-hand side for factors that exist already, in their kind: to real ones, its parts are columns of their own. */
export function readRightHand<X>(
  operation: OperationName | undefined,
  factors: Shaped,
  input: unknown,
  options: ResultOptions & Pick<TransposeOptions, 'transpose'>,
): { B: Dense; deliver: (X: Dense) => X } {
  const { transpose } = options;
  const source = secondSource(factors, factors.rows, input, 'b', options);
  const dtype = resultType(options, factors, source);
  if (operation) checkMemory(operation, factors, source.cols, dtype);
  const deliver = deliveryTo<X>(options.out, { ...source, rows: factors.cols, dtype });
  const B = snapshot(source, dtype);
  if (isComplex(B) && !isComplex(factors)) return { B: asReal(B), deliver: (X) => deliver(asComplex(X)) };
  return { B: conjugatedFor({ transpose }, B), deliver: (X) => deliver(conjugatedFor({ transpose }, X)) };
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
