/** Handing a result to the caller: its last check, and the `out` option. */
import { type Scalar, complexAt } from '../../matrix/complex.js';
import { locateNonFinite, transposed } from '../../matrix/dense.js';
import {
  type DType,
  type Dense,
  type FloatArray,
  arrayTypeOf,
  doubleOf,
  isComplex,
  isSingle,
  shapeOf,
} from '../../matrix/dtype.js';
import { ArgumentError, NonFiniteError, ShapeError } from '../../matrix/errors.js';
import { type MatrixData, type Source, isList, matrixOrVectorSource, pairedUp } from '../../matrix/input.js';
import { Matrix, wrap } from '../../matrix/matrix.js';

/** Where a result may be written. It must have the result's shape and, if it is typed, its type. */
export type Destination =
  | Matrix<Scalar>
  | { rows: number; cols: number; data: FloatArray | Scalar[]; dtype?: DType; layout?: MatrixData['layout'] }
  | FloatArray
  | Scalar[]
  | (Scalar[] | FloatArray)[];

export function checkFinite(result: Dense, what: string): Dense {
  const bad = locateNonFinite(result);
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

export interface ResultShape {
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;
  readonly isVector?: boolean;
}

/** The lists that hold a destination's entries: one for all of them, or one for each row. */
function listsOf(out: Destination, { flat }: Source): unknown[] {
  // Another library's list may be a copy, and what is written there would be lost.
  if (flat && (flat === out || flat === (out as Matrix).data)) return [flat];
  return isList(out) ? Array.from(out as ArrayLike<unknown>) : [out];
}

/** Checks `out` before any work is done, and returns the function that delivers the result. */
export function deliveryTo<T = Matrix>(
  out: Destination | undefined,
  shape: ResultShape,
): (result: Dense) => T {
  const present = (result: Dense): T => (shape.isVector ? result.data : wrap(result)) as T;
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
    if (out instanceof Matrix && !shape.isVector) return out as T;
    return present(arrayTypeOf(target.flat) ? { ...result, data: target.flat as FloatArray } : result);
  };
}
