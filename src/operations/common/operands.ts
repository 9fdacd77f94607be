/** A call's private copies of its inputs, taken before it first yields, and the way back for its result. */
import { FEW_COLUMNS, type Operand, asDense, checked, isRaw } from '../../algorithms/device/operand.js';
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
import { ArgumentError } from '../../matrix/errors.js';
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
import { type Options, checkChoice } from '../../scheduler/options.js';
import type { DeviceMatrix } from '../device/types.js';
import type { Call } from './call.js';
import { checkMemory } from './memory.js';
import { deliveryTo } from './result.js';
import type { ResultOptions, TransposeOptions } from './types.js';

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

/** In a complex problem, a flat list of 2·`count` numbers is `count` entries. */
function secondSource(
  first: Typed,
  count: number,
  input: unknown,
  name: string,
  { options, device }: Call,
): Source {
  const dtype = options.dtype ?? first.dtype;
  return device?.source(input, name) ?? pairedUp(matrixOrVectorSource(input, name, dtype), count, { dtype });
}

/** An operand that must have as many rows as the first. */
function rightHandSource(first: Shape & Typed, input: unknown, name: string, call: Call): Source {
  const source = secondSource(first, first.rows, input, name, call);
  checkConformable(first, first.rows, source);
  return source;
}

interface Operands {
  readonly A: Operand;
  readonly B: Operand;
  /** Hands the result over. If the second operand came as a flat list, the result goes back as one. */
  readonly deliver: Deliver;
}

/** `seen` is the shape that the operation gives to a, and `result` that of its result. */
function copyBoth(call: Call<ResultOptions>, a: Source, b: Source, seen: Shape, result: Shape): Operands {
  const dtype = resultType(call.options, a, b);
  checkMemory(call.op, seen, result.cols, dtype);
  const [A, B] = [a, b].map((source) => copyOf(call, source, dtype));
  return { A, B, deliver: deliveryFor(call, { ...result, dtype, isVector: b.isVector }) };
}

/** Copies of A and of a right-hand side. */
export function readOperands(call: Call<ResultOptions>, left: unknown, right: unknown, name = 'b'): Operands {
  const a = firstSource(call, left);
  const b = rightHandSource(a, right, name, call);
  return copyBoth(call, a, b, a, { rows: a.cols, cols: b.cols });
}

function asTransposed({ name, rows, cols }: Source): Pick<Source, 'name' | 'rows' | 'cols' | 'isVector'> {
  return { name: `${name}ᵀ`, rows: cols, cols: rows, isVector: false };
}

/** Copies of the factors of a product, as they are stored. */
export function readFactors(
  call: Call<ResultOptions>,
  left: unknown,
  right: unknown,
  isTransposed: readonly [boolean, boolean],
): Operands {
  const a = firstSource(call, left);
  const first = isTransposed[0] ? asTransposed(a) : { ...a, name: 'The matrix' };
  const b = secondSource(a, first.cols, right, 'B', call);
  if (isTransposed[1] && b.isVector)
    throw new ArgumentError(
      'B is a flat list, which has no transpose. For an outer product pass the row [B].',
    );
  const second = isTransposed[1] ? asTransposed(b) : b;
  checkConformable(first, first.cols, second, first.name);
  return copyBoth(call, a, b, first, { rows: first.rows, cols: second.cols });
}

export function checkTranspose(flag: TransposeOptions['transpose'], name = 'transpose'): void {
  checkChoice(name, flag, [true, false, 'conjugate']);
}

/**
 * The kernels know A and Aᴴ. So for a product with Aᵀ this is applied to A, and for a solve with Aᵀ to the
 * right-hand side and to the solution.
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
  checkTranspose(options.transpose);
  const source = rightHandSource(factors, input, 'b', call);
  const dtype = resultType(options, factors, source);
  checkMemory(op, factors, source.cols, dtype);
  const deliver = deliveryFor(call, { ...source, rows: factors.cols, dtype });
  if (device) return { B: device.copy(source), deliver };
  const B = snapshot(source, dtype, op.scheduler.host);
  if (isComplex(B) && !isComplex(factors))
    return { B: asReal(B), deliver: (X) => deliver(asComplex(asDense(X))) };
  return { B: conjugatedFor(options, B), deliver: (X) => deliver(conjugatedFor(options, X)) };
}
