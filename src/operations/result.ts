/** Handing a result to the caller: its last check, and the `out` option. */
import { findNonFinite } from '../matrix/dense.js';
import { type DType, type Dense, type FloatArray, dtypeOf, shapeOf } from '../matrix/dtype.js';
import { ArgumentError, NonFiniteError, ShapeError } from '../matrix/errors.js';
import { type Source, isList, matrixOrVectorSource } from '../matrix/input.js';
import { Matrix, wrap } from '../matrix/matrix.js';

/** Where a result may be written. It must have the result's shape and, if it is typed, its type. */
export type Destination =
  | Matrix
  | { rows: number; cols: number; data: FloatArray | number[] }
  | FloatArray
  | number[]
  | (number[] | FloatArray)[];

export function checkFinite(result: Dense, what: string): Dense {
  const index = findNonFinite(result.data);
  if (index < 0) return result;
  const [row, col] = [Math.floor(index / result.cols), index % result.cols];
  const dtype = dtypeOf(result.data);
  const advice = dtype === 'f32' ? "Use dtype 'f64', or rescale the problem" : 'Rescale the problem';
  throw new NonFiniteError(`${what} overflows ${dtype} at row ${row}, column ${col}. ${advice}.`, row, col);
}

export interface ResultShape {
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;
  readonly isVector?: boolean;
}

/** The lists that hold a destination's entries: one for all of them, or one for each row. */
function listsOf(out: Destination, target: Source): unknown[] {
  if (target.flat) return [target.flat];
  return isList(out) ? Array.from(out as ArrayLike<unknown>) : [out];
}

/** Checks `out` before any work is done, and returns the function that delivers the result. */
export function deliveryTo<T = Matrix>(
  out: Destination | undefined,
  shape: ResultShape,
): (result: Dense) => T {
  const present = (result: Dense): T => (shape.isVector ? result.data : wrap(result)) as T;
  if (out === undefined) return present;

  const target = matrixOrVectorSource(out, 'out');
  const isEmpty = target.rows === 0 && shape.rows === 0;
  if (!isEmpty && (target.rows !== shape.rows || target.cols !== shape.cols)) {
    throw new ShapeError(`The result is ${shapeOf(shape)}, but out is ${shapeOf(target)}.`);
  }
  const lists = listsOf(out, target);
  const ArrayType = shape.dtype === 'f32' ? Float32Array : Float64Array;
  if (!lists.every((list) => list instanceof ArrayType || (Array.isArray(list) && !Object.isFrozen(list)))) {
    throw new ArgumentError(
      `The result is ${shape.dtype}, so out must hold its entries in a ${ArrayType.name} or in plain arrays.`,
    );
  }
  return (result) => {
    const length = result.data.length / lists.length;
    (lists as (FloatArray | number[])[]).forEach((list, i) => {
      if (!Array.isArray(list)) list.set(result.data.subarray(i * length, (i + 1) * length));
      else for (let j = 0; j < length; j++) list[j] = result.data[i * length + j];
    });
    if (out instanceof Matrix && !shape.isVector) return out as T;
    return present(target.flat instanceof ArrayType ? { ...result, data: target.flat } : result);
  };
}
