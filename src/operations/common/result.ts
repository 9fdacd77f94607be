/** Handing a result to the caller: its last check, and the `out` option. */
import { asDense } from '../../algorithms/device/operand.js';
import type { Result } from '../../algorithms/device/results.js';
import type { ScaledMatrix } from '../../algorithms/scaling/equilibrate.js';
import type { System } from '../../algorithms/systems/system.js';
import type { Kernels } from '../../backends/kernels.js';
import { type Scalar, complexAt } from '../../matrix/complex.js';
import { locateNonFinite, transposed } from '../../matrix/dense.js';
import {
  type Dense,
  type FloatArray,
  type Shape,
  type Typed,
  arrayTypeOf,
  doubleOf,
  isComplex,
  isSingle,
  shapeOf,
} from '../../matrix/dtype.js';
import { ArgumentError, NonFiniteError, ShapeError } from '../../matrix/errors.js';
import { type Source, isList, matrixOrVectorSource, pairedUp } from '../../matrix/input.js';
import { Matrix, wrap } from '../../matrix/matrix.js';
import type { Job } from '../../scheduler/task.js';
import type { Destination } from './types.js';

export function checkFinite<R extends Result>(result: R, what: string, k?: Kernels): R {
  const bad = !result.isFinite && locateNonFinite(asDense(result), k?.pacer.fastLoops);
  if (!bad) return result;
  const { row, col } = bad;
  const advice = isSingle(result)
    ? `Use dtype '${doubleOf(result)}', or rescale the problem`
    : 'Rescale the problem';
  throw new NonFiniteError(
    `${what} overflows ${result.dtype} at row ${row}, column ${col}. ${advice}.`,
    row,
    col,
  );
}

export type Delivery<T = Matrix | FloatArray> = (result: Dense) => T;

/** The lists that hold a destination's entries: one for all of them, or one for each row. */
function listsOf(out: Destination, { flat }: Source): unknown[] {
  // Another library's list may be a copy, and what is written there would be lost.
  if (flat && (flat === out || flat === (out as Matrix).data)) return [flat];
  return isList(out) ? Array.from(out as ArrayLike<unknown>) : [out];
}

/** Checks `out` before any work is done, and returns the function that delivers the result. */
export function deliveryTo(
  out: Destination | undefined,
  shape: Shape & Typed & { isVector: true },
): Delivery<FloatArray>;
export function deliveryTo(
  out: Destination | undefined,
  shape: Shape & Typed & { isVector: boolean },
): Delivery;
export function deliveryTo(out: Destination | undefined, shape: Shape & Typed): Delivery<Matrix>;
export function deliveryTo(
  out: Destination | undefined,
  shape: Shape & Typed & { isVector?: boolean },
): Delivery {
  const present: Delivery = (result) => (shape.isVector ? result.data : wrap(result));
  if (out === undefined) return present;

  const target = pairedUp(matrixOrVectorSource(out, 'out', shape.dtype), shape.rows, shape);
  const isEmpty = target.rows === 0 && shape.rows === 0;
  if (!isEmpty && (target.rows !== shape.rows || target.cols !== shape.cols)) {
    throw new ShapeError(`The result is ${shapeOf(shape)}, but out is ${shapeOf(target)}.`);
  }
  const stored = target.transpose ?? target;
  const lists = listsOf(out, stored);
  const arrayType = isSingle(shape) ? 'Float32Array' : 'Float64Array';
  const takesObjects = isComplex(shape) && !stored.isInterleaved;
  const isFit = (list: unknown): boolean =>
    (arrayTypeOf(list) === arrayType && !takesObjects) || (Array.isArray(list) && !Object.isFrozen(list));
  if (!lists.every(isFit) || (stored.isInterleaved && !isComplex(shape))) {
    const kind = isComplex(shape) ? 'two numbers for each entry' : 'its entries';
    throw new ArgumentError(
      `The result is ${shape.dtype}, so out must hold ${kind} in a ${arrayType} or in plain arrays.`,
    );
  }
  return (result) => {
    const { data } = target.transpose ? transposed(result) : result;
    const length = (takesObjects ? result.rows * result.cols : data.length) / lists.length;
    (lists as (FloatArray | Scalar[])[]).forEach((list, i) => {
      if (!Array.isArray(list)) return list.set(data.subarray(i * length, (i + 1) * length));
      for (let j = 0, e = i * length; j < length; j++, e++)
        list[j] = takesObjects ? complexAt(data, e, result) : data[e];
    });
    if (out instanceof Matrix && !shape.isVector) return out as Matrix;
    return present(arrayTypeOf(target.flat) ? { ...result, data: target.flat as FloatArray } : result);
  };
}

/** Adds what is known of a system to the report. */
export function noteSystem<S extends System<ScaledMatrix>>({ findings }: Job, system: S): S {
  if (system.condition) findings.rcond = system.condition.rcond;
  if (system.factors.method === 'qr') findings.method = 'qr';
  return system;
}
