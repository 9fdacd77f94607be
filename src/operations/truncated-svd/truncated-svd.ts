import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import { type DType, shapeOf } from '../../matrix/dtype.js';
import { ArgumentError, describeValue } from '../../matrix/errors.js';
import type { MatrixLike } from '../../matrix/input.js';
import { wrap } from '../../matrix/matrix.js';
import { checkFlag } from '../../scheduler/options.js';
import { type Call, begin, runTask } from '../common/call.js';
import { toDecompose } from '../common/memory.js';
import { onHost, readOperand, recycle } from '../common/operands.js';
import { operation } from '../common/operation.js';
import { homeOf, servedAt } from '../device/home.js';
import type { DeviceMatrix } from '../device/types.js';
import { truncatedSvdTask } from './task.js';
import type { TruncatedSVD, TruncatedSvdOptions } from './types.js';

async function truncate(
  call: Call<TruncatedSvdOptions>,
  input: unknown,
  count: number,
): Promise<TruncatedSVD> {
  const { center } = call.options;
  checkFlag('center', center);
  const A = await onHost(call, readOperand(call, input));
  const most = Math.min(A.rows, A.cols);
  if (!(Number.isInteger(count) && count >= 0 && count <= most)) {
    throw new ArgumentError(
      `A ${shapeOf(A)} matrix has ${most} singular values, so k must be a whole number from 0 to ${most}, but it is ${describeValue(count)}.`,
    );
  }
  const { U, S, V, mean } = await runTask(call, truncatedSvdTask(A, count, center ?? false));
  recycle(call, A);
  return { U: wrap(U), S: S.data, V: wrap(V), mean: mean.data };
}

/**
 * The k largest singular values of an m × n matrix, to the accuracy of its type, with U (m × k) and V (n × k).
 * With `center: true` this is principal component analysis of the rows.
 * @throws ArgumentError unless k is a whole number from 0 to min(m, n).
 * @example const { U, S, V } = await truncatedSvd(A, 10);
 */
export const truncatedSvd = /* @__PURE__ */ operation(
  { name: 'truncatedSvd', footprint: toDecompose },
  (op) => {
    function truncatedSvd<A extends AnyMatrix, D extends DType = never>(
      A: A & IfComplex<A, never, D>,
      k: number,
      options?: WithDType<TruncatedSvdOptions, D>,
    ): Promise<TruncatedSVD<Complex>>;
    function truncatedSvd(
      A: MatrixLike | DeviceMatrix,
      k: number,
      options?: TruncatedSvdOptions,
    ): Promise<TruncatedSVD>;
    async function truncatedSvd(
      A: unknown,
      k: number,
      options: TruncatedSvdOptions = {},
    ): Promise<TruncatedSVD<Scalar>> {
      return servedAt(homeOf(A), begin(op, options), (call) => truncate(call, A, k));
    }
    return truncatedSvd;
  },
);
