/** An SVD by the caller's own function. */
import type { ScaledSvd, VectorCounts } from '../../algorithms/svd/types.js';
import { descendingOrder, maxAbs, partAt, tabulate } from '../../matrix/dense.js';
import { type Dense, copied, precisionOf, shapeOf, zeros } from '../../matrix/dtype.js';
import { ArgumentError, BackendError, ShapeError, describeValue } from '../../matrix/errors.js';
import { matrixOrVectorSource, matrixSource, snapshot } from '../../matrix/input.js';
import { wrap } from '../../matrix/matrix.js';
import { type Call, conclude } from '../common/call.js';
import type { SvdFunction } from './types.js';

/** S may be a list, one row or column, or a diagonal matrix. */
function readValues(input: unknown, A: Dense): Float64Array {
  const name = "the method's S";
  const S = snapshot(matrixOrVectorSource(input, name), precisionOf(A));
  const count = Math.min(A.rows, A.cols);
  const isList = Math.min(S.rows, S.cols) <= 1 && S.data.length === count;
  const step = isList ? 1 : S.cols + 1;
  const isOnDiagonal = (e: number): boolean => e % step === 0 && e / step < count;
  const fits = isList || shapeOf(S) === shapeOf(A) || (S.rows === count && S.cols === count);
  if (!fits || S.data.some((value, e) => value !== 0 && !isOnDiagonal(e))) {
    throw new ShapeError(
      `A is ${shapeOf(A)}, so ${name} must be a list or a diagonal matrix of ${count} values, but it is ${shapeOf(S)}${fits ? ' and not diagonal' : ''}.`,
    );
  }
  return Float64Array.from({ length: count }, (_, i) => {
    const value = S.data[i * step];
    if (value >= 0) return value + 0;
    throw new ArgumentError(`A singular value cannot be negative, but ${name} has ${value} at index ${i}.`);
  });
}

/** The first `count` vectors, after those that belong to values have been put in the given order. */
function readVectors(input: unknown, letter: 'U' | 'V', A: Dense, order: Int32Array, count: number): Dense {
  const length = letter === 'U' ? A.rows : A.cols;
  if (count === 0) return zeros(length, 0, A.dtype);
  const source = matrixSource(input, `the method's ${letter}`, A.dtype);
  const needed = Math.max(count, 1 + maxAbs(order.subarray(0, count)));
  if (source.rows !== length || source.cols < needed || source.cols > length) {
    const columns = needed === length ? length : `${needed} to ${length}`;
    throw new ShapeError(
      `A is ${shapeOf(A)}, so ${source.name} must have ${length} rows and ${columns} columns, one for each vector, but it is ${shapeOf(source)}.`,
    );
  }
  const X = snapshot(source, A.dtype);
  return tabulate(length, count, A, (i, j, part) => partAt(X, i, j < order.length ? order[j] : j, part));
}

/** Calls `method` with a copy of A, and `finish` on what it returns, once that is checked, sorted and cut. */
export async function withCustomSvd<T>(
  call: Call,
  method: SvdFunction,
  A: Dense,
  { left, right }: VectorCounts,
  finish: (decomposition: ScaledSvd) => T,
): Promise<T> {
  const [{ scheduler }, { backend, signal }] = [call.op, call.options];
  scheduler.throwIfDisposed();
  if (backend === 'gpu')
    throw new BackendError(`A method of your own does not run on the gpu back end. Leave backend out.`);
  const pacer = scheduler.pacerFor(call);
  const returned: unknown = await pacer.unlessCancelled(
    Promise.resolve(method(wrap(copied(A)), { left, right, signal })),
  );
  if (typeof returned !== 'object' || returned === null || !('S' in returned))
    throw new ArgumentError(
      `The method must return { U, S, V }, but returned ${describeValue(returned)} with no S.`,
    );

  const { U, S, V } = returned as Record<'U' | 'S' | 'V', unknown>;
  const given = readValues(S, A);
  const order = descendingOrder(given);
  const result = finish({
    U: readVectors(U, 'U', A, order, left),
    values: given.map((_, j) => given[order[j]]),
    V: readVectors(V, 'V', A, order, right),
    exponent: 0,
    sweeps: 0,
  });
  conclude(call, {
    backend: backend === 'reference' ? backend : 'cpu',
    reason: `the caller's own method ran, and none of the library's kernels`,
    method: 'custom',
    sweeps: 0,
  });
  return result;
}
