import { productLifts, rescale, uniformScaling, upload } from '../../algorithms/scaling/scaling.js';
import type { Kernels } from '../../backends/kernels.js';
import type { AnyMatrix, AnyRightHandSide, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex } from '../../matrix/complex.js';
import { type DType, type Dense, type FloatArray, entriesOf } from '../../matrix/dtype.js';
import { exponentOf } from '../../matrix/exponent.js';
import type { MatrixLike } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import { largestInRow } from '../../matrix/row-loops.js';
import type { Options } from '../../scheduler/options.js';
import { readOperands, schedule } from '../common/call.js';
import { type Paths, handOver, padded, takeEitherPath } from '../common/fast-path.js';
import type { Footprint } from '../common/memory.js';
import { operation } from '../common/operation.js';
import { checkFinite } from '../common/result.js';
import type { ResultOptions, RightHandSide, Solution } from '../common/types.js';
import { workload } from '../common/workload.js';
import { deviceOperationsFor } from '../device/dispatch.js';
import type { DeviceMatrix, DeviceOptions } from '../device/types.js';

/** Beyond this many multiplications, packing the operands pays. */
const MOST_DIRECT_PRODUCTS = 128 ** 3;

async function product(k: Kernels, A: Dense, B: Dense): Promise<Dense> {
  const topOf = ({ data }: Dense): number => exponentOf(largestInRow(data, 0, data.length) || 1);
  const lifts = k.capabilities.flushesSubnormals ? productLifts(topOf(A), topOf(B)) : [0, 0];
  const [a, b] = [A, B].map((M, i) => upload(k, M, lifts[i] ? uniformScaling(M, lifts[i]) : undefined));
  const view = k.allocate(A.rows, B.cols, A.cols > 0);
  k.gemm(view, 'set', a, b);
  const [C] = await k.read(view);
  const total = lifts[0] + lifts[1];
  return checkFinite(
    total ? await rescale(k.pacer, C, uniformScaling(C, -total), C.dtype) : C,
    'The product',
    k,
  );
}

const PATHS: Paths<ResultOptions, Matrix | FloatArray | DeviceMatrix> = {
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
    const onDevice = deviceOperationsFor(left, right);
    if (onDevice) return onDevice.matmul(call, left, right);
    const { A, B, deliver } = readOperands(call, left, right, 'B');
    const load = workload(2 * entriesOf(A) * B.cols, entriesOf(A) + entriesOf(B) + A.rows * B.cols, 1, 2);
    const C = await schedule(call, A, load, ({ kernels }) => product(kernels, A, B));
    call.op.scheduler.host.recycle(A, B);
    return deliver(C);
  },
};

const footprint: Footprint = (m, n, p) => [m * n + n * p + m * p, m * n + n * p + m * p, m * p];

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
