import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex } from '../../matrix/complex.js';
import type { DType } from '../../matrix/dtype.js';
import type { MatrixLike } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import { type Options, checkFlag } from '../../scheduler/options.js';
import { runTask } from '../common/call.js';
import { type Paths, handOver, takeEitherPath } from '../common/fast-path.js';
import { type Delivered, deliveryFor, readOperand, recycle } from '../common/operands.js';
import { operation } from '../common/operation.js';
import type { DeviceMatrix, WithDeviceOut } from '../device/types.js';
import { isOff, solveDirectly, systemEntries } from './fast-path.js';
import { INVERSE, inverseTask } from './tasks.js';
import type { InverseOptions } from './types.js';

const PATHS: Paths<InverseOptions, Delivered> = {
  kernel: 'solveDirectly',
  entries: (A, _, options) => (isOff(options.positiveDefinite) ? systemEntries(A, (A.cols + 1) >> 1) : 0),
  fast(call, A) {
    const result = call.arena.reserve(A.rows * A.cols);
    return solveDirectly(call, A, undefined, result, 'verdict')
      ? handOver(call, result, A.rows, A)
      : undefined;
  },
  async general(call, input) {
    const { options } = call;
    checkFlag('positiveDefinite', options.positiveDefinite);
    const A = readOperand(call, input);
    const deliver = deliveryFor(call, A);
    const X = await runTask(call, inverseTask(A, A.dtype, options));
    recycle(call, A);
    return deliver(X);
  },
};

/**
 * A⁻¹ of an n × n matrix, by LU with partial pivoting (LAPACK's getrf and getri). To solve A·x = b, `solve`
 * is quicker and more accurate.
 * @throws SingularMatrixError if A is singular to working precision, and ShapeError unless it is square.
 * @example const X = await inverse([[4, 7], [2, 6]]);
 */
export const inverse = /* @__PURE__ */ operation(INVERSE, (op) => {
  function inverse<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<InverseOptions, D>,
  ): Promise<Matrix<Complex>>;
  function inverse(A: MatrixLike, options?: InverseOptions): Promise<Matrix>;
  function inverse(A: DeviceMatrix, options?: WithDeviceOut<InverseOptions>): Promise<DeviceMatrix>;
  function inverse(A: unknown, options: Options = {}): Promise<unknown> {
    return takeEitherPath(PATHS, op, options, A);
  }
  return inverse;
});
