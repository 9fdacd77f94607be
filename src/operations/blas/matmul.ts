import { multiplyOperands } from '../../algorithms/blas/product.js';
import type { AnyMatrix, AnyRightHandSide, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex } from '../../matrix/complex.js';
import { type DType, entriesOf } from '../../matrix/dtype.js';
import type { MatrixLike } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import { type Delivered, readOperands, recycle, schedule } from '../common/call.js';
import { type Paths, handOver, padded, takeEitherPath } from '../common/fast-path.js';
import type { Footprint } from '../common/memory.js';
import { operation } from '../common/operation.js';
import { checkFinite } from '../common/result.js';
import type { ResultOptions, RightHandSide, Solution } from '../common/types.js';
import { workload } from '../common/workload.js';
import type { DeviceMatrix, DeviceOptions } from '../device/types.js';

/** Beyond this many multiplications, packing the operands pays. */
const MOST_DIRECT_PRODUCTS = 128 ** 3;

const PATHS: Paths<ResultOptions, Delivered> = {
  kernel: 'multiplyDirectly',
  second: 'B',
  entries: ({ rows: m, cols: k }, { rows, cols: n }) =>
    rows === k && m * k * n <= MOST_DIRECT_PRODUCTS ? 2 * (padded(m, k) + padded(k, n) + padded(m, n)) : 0,
  fast(call, A, B) {
    const { arena } = call;
    const result = arena.reserve(A.rows * B.cols);
    const a = arena.put(A);
    const b = arena.put(B);
    arena.kernel(arena.work, a, b, result, A.rows, A.cols, B.cols);
    return arena.isSettled ? handOver(call, result, A.rows, B) : undefined;
  },
  async general(call, left, right) {
    const { A, B, deliver } = readOperands(call, left, right, 'B');
    const load = {
      ...workload(2 * entriesOf(A) * B.cols, entriesOf(A) + entriesOf(B) + A.rows * B.cols, 1, 2),
      product: [A.rows, B.cols, A.cols] as const,
    };
    const C = await schedule(call, A, load, async ({ kernels: k }) =>
      checkFinite(await multiplyOperands(k, A, B), 'The product', k),
    );
    recycle(call, A, B);
    return deliver(C);
  },
};

const footprint: Footprint = (m, n, p) => [
  m * n + n * p + m * p,
  m * n + n * p + m * p,
  m * p,
  m * n + n * p + m * p,
];

/**
 * A·B, where A is m × n and B is n × p (BLAS's gemm). If B is a flat list of n numbers, the result is a typed array.
 * @throws ShapeError if the shapes do not fit, and NonFiniteError if an entry overflows.
 */
export const matmul = /* @__PURE__ */ operation({ name: 'matmul', footprint }, (op) => {
  function matmul<B extends AnyRightHandSide, A extends AnyMatrix = never, D extends DType = never>(
    A: A & IfComplex<A, B, D>,
    b: B,
    options?: WithDType<ResultOptions, D>,
  ): Promise<Solution<B, Complex>>;
  function matmul<B extends RightHandSide>(
    A: MatrixLike,
    B: B,
    options?: ResultOptions,
  ): Promise<Solution<B>>;
  function matmul(
    A: DeviceMatrix,
    B: DeviceMatrix | RightHandSide,
    options?: DeviceOptions,
  ): Promise<DeviceMatrix>;
  function matmul(A: MatrixLike, B: DeviceMatrix, options?: DeviceOptions): Promise<DeviceMatrix>;
  function matmul(A: unknown, B: unknown, options: Options = {}): Promise<unknown> {
    return takeEitherPath(PATHS, op, options, A, B);
  }
  return matmul;
});
