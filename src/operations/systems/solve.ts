import type { AnyMatrix, AnyRightHandSide, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex } from '../../matrix/complex.js';
import type { DType } from '../../matrix/dtype.js';
import type { MatrixLike } from '../../matrix/input.js';
import { type Options, checkFlag } from '../../scheduler/options.js';
import { runTask } from '../common/call.js';
import { type Paths, handOver, takeEitherPath } from '../common/fast-path.js';
import { type Delivered, checkTranspose, conjugatedFor, readOperands, recycle } from '../common/operands.js';
import { operation } from '../common/operation.js';
import type { RightHandSide, Solution } from '../common/types.js';
import type { DeviceMatrix, WithDeviceOut } from '../device/types.js';
import { isOff, solveDirectly, systemEntries } from './fast-path.js';
import { SOLVE, solveTask } from './tasks.js';
import type { SolveOptions } from './types.js';

const PATHS: Paths<SolveOptions, Delivered> = {
  kernel: 'solveDirectly',
  second: 'b',
  entries(A, B, { positiveDefinite, transpose, estimateCondition = true }) {
    const isUsual = isOff(positiveDefinite) && isOff(transpose) && typeof estimateCondition === 'boolean';
    return isUsual && B.rows === A.rows ? systemEntries(A, B.cols) : 0;
  },
  fast(call, A, B) {
    const result = call.arena.reserve(B.rows * B.cols);
    const wanted = call.options.estimateCondition === false ? 'nothing' : 'verdict';
    return solveDirectly(call, A, B, result, wanted) ? handOver(call, result, B.rows, B) : undefined;
  },
  async general(call, left, right) {
    const { options } = call;
    checkTranspose(options.transpose);
    checkFlag('positiveDefinite', options.positiveDefinite);
    checkFlag('estimateCondition', options.estimateCondition);
    const { A, B, deliver } = readOperands(call, left, right);
    const X = await runTask(call, solveTask(A, conjugatedFor(options, B), A.dtype, options));
    recycle(call, A, B);
    return deliver(conjugatedFor(options, X));
  },
};

/**
 * The x of A·x = b, where A is n × n and b is a list of n numbers or an n × p matrix (LAPACK's gesv).
 * x has the form of b: a typed array or a `Matrix`.
 * @throws SingularMatrixError if A is singular to working precision, and ShapeError if the shapes do not fit.
 * @example const x = await solve([[4, 7], [2, 6]], [1, 2]);
 */
export const solve = /* @__PURE__ */ operation(SOLVE, (op) => {
  function solve<B extends AnyRightHandSide, A extends AnyMatrix = never, D extends DType = never>(
    A: A & IfComplex<A, B, D>,
    b: B,
    options?: WithDType<SolveOptions, D>,
  ): Promise<Solution<B, Complex>>;
  function solve<B extends RightHandSide>(A: MatrixLike, b: B, options?: SolveOptions): Promise<Solution<B>>;
  function solve(
    A: DeviceMatrix,
    b: DeviceMatrix | RightHandSide,
    options?: WithDeviceOut<SolveOptions>,
  ): Promise<DeviceMatrix>;
  function solve(
    A: MatrixLike,
    b: DeviceMatrix,
    options?: WithDeviceOut<SolveOptions>,
  ): Promise<DeviceMatrix>;
  function solve(A: unknown, b: unknown, options: Options = {}): Promise<unknown> {
    return takeEitherPath(PATHS, op, options, A, b);
  }
  return solve;
});
