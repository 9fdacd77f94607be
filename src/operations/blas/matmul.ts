import { multiplyOperands } from '../../algorithms/blas/product.js';
import type { AnyMatrix, AnyRightHandSide, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex } from '../../matrix/complex.js';
import { type DType, type Shape, entriesOf } from '../../matrix/dtype.js';
import type { MatrixLike } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import { schedule } from '../common/call.js';
import { type Paths, handOver, padded, takeEitherPath } from '../common/fast-path.js';
import type { Footprint } from '../common/memory.js';
import { type Delivered, checkTranspose, conjugatedFor, readFactors, recycle } from '../common/operands.js';
import { operation } from '../common/operation.js';
import { checkFinite } from '../common/result.js';
import type { RightHandSide, Solution } from '../common/types.js';
import { workload } from '../common/workload.js';
import type { DeviceMatrix, DeviceOptions } from '../device/types.js';
import type { MatmulOptions, ProductOptions } from './types.js';

/** Beyond this many multiplications, packing the operands pays. */
const MOST_DIRECT_PRODUCTS = 128 ** 3;

const isPlainFlag = (flag: unknown): boolean => flag === undefined || typeof flag === 'boolean';

/** The sides of a factor as the product sees it. */
const heightOf = (M: Shape, isTransposed: unknown): number => (isTransposed ? M.cols : M.rows);
const widthOf = (M: Shape, isTransposed: unknown): number => (isTransposed ? M.rows : M.cols);

const PATHS: Paths<MatmulOptions, Delivered> = {
  kernel: 'multiplyDirectly',
  second: 'B',
  entries(A, B, { transposeA, transposeB }) {
    if (!isPlainFlag(transposeA) || !isPlainFlag(transposeB) || (transposeB && B.isVector)) return 0;
    const m = heightOf(A, transposeA);
    const k = widthOf(A, transposeA);
    const n = widthOf(B, transposeB);
    const fits = heightOf(B, transposeB) === k && m * k * n <= MOST_DIRECT_PRODUCTS;
    return fits ? 2 * (padded(m, k) + padded(k, n) + padded(m, n)) : 0;
  },
  fast(call, A, B) {
    const { arena } = call;
    const { transposeA = false, transposeB = false } = call.options;
    const m = heightOf(A, transposeA);
    const n = widthOf(B, transposeB);
    const result = arena.reserve(m * n);
    const a = arena.put(A);
    const b = arena.put(B);
    arena.kernel(arena.work, a, +transposeA, b, +transposeB, result, m, widthOf(A, transposeA), n);
    return arena.isSettled ? handOver(call, result, m, { cols: n, isVector: B.isVector }) : undefined;
  },
  async general(call, left, right) {
    const { transposeA, transposeB } = call.options;
    checkTranspose(transposeA, 'transposeA');
    checkTranspose(transposeB, 'transposeB');
    const adjoints = [!!transposeA, !!transposeB] as const;
    const { A, B, deliver } = readFactors(call, left, right, adjoints);
    conjugatedFor({ transpose: transposeA }, A);
    conjugatedFor({ transpose: transposeB }, B);
    const [m, depth, n] = [heightOf(A, transposeA), widthOf(A, transposeA), widthOf(B, transposeB)];
    const load = {
      ...workload(2 * m * n * depth, entriesOf(A) + entriesOf(B) + m * n, 1, 2),
      product: [m, n, depth] as const,
    };
    const C = await schedule(call, A, load, async ({ kernels: k }) =>
      checkFinite(await multiplyOperands(k, A, B, adjoints), 'The product', k),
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
 * `transposeA` and `transposeB` take a factor transposed, with no transposed copy.
 * @throws ShapeError if the shapes do not fit, and NonFiniteError if an entry overflows.
 */
export const matmul = /* @__PURE__ */ operation({ name: 'matmul', footprint }, (op) => {
  function matmul<B extends AnyRightHandSide, A extends AnyMatrix = never, D extends DType = never>(
    A: A & IfComplex<A, B, D>,
    b: B,
    options?: WithDType<MatmulOptions, D>,
  ): Promise<Solution<B, Complex>>;
  function matmul<B extends RightHandSide>(
    A: MatrixLike,
    B: B,
    options?: MatmulOptions,
  ): Promise<Solution<B>>;
  function matmul(
    A: DeviceMatrix,
    B: DeviceMatrix | RightHandSide,
    options?: DeviceOptions & ProductOptions,
  ): Promise<DeviceMatrix>;
  function matmul(
    A: MatrixLike,
    B: DeviceMatrix,
    options?: DeviceOptions & ProductOptions,
  ): Promise<DeviceMatrix>;
  function matmul(A: unknown, B: unknown, options: Options = {}): Promise<unknown> {
    return takeEitherPath(PATHS, op, options, A, B);
  }
  return matmul;
});
