import type { AnyMatrix, AnyRightHandSide, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex } from '../../matrix/complex.js';
import type { DType, FloatArray } from '../../matrix/dtype.js';
import type { MatrixLike } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import { type Options, checkFlag } from '../../scheduler/options.js';
import { checkTranspose, conjugatedFor, readOperands } from '../common/call.js';
import { type Paths, handOver, takeEitherPath } from '../common/fast-path.js';
import { operation } from '../common/operation.js';
import type { RightHandSide, Solution } from '../common/types.js';
import { deviceOperationsFor } from '../device/dispatch.js';
import type { DeviceMatrix, DeviceSolveOptions } from '../device/types.js';
import { isOff, solveDirectly, systemEntries } from './fast-path.js';
import { SOLVE, solveTask } from './tasks.js';
import type { SolveOptions } from './types.js';

const PATHS: Paths<SolveOptions, Matrix | FloatArray | DeviceMatrix> = {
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
    const { op, options } = call;
    checkTranspose(options);
    checkFlag('positiveDefinite', options.positiveDefinite);
    checkFlag('estimateCondition', options.estimateCondition);
    const onDevice = deviceOperationsFor(left, right);
    if (onDevice) return onDevice.solve(call, left, right);
    const { A, B, deliver } = readOperands(call, left, right);
    const X = await op.scheduler.run(solveTask(A, conjugatedFor(options, B), A.dtype, options), call);
    op.scheduler.host.recycle(A, B);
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
    options?: DeviceSolveOptions,
  ): Promise<DeviceMatrix>;
  function solve(A: MatrixLike, b: DeviceMatrix, options?: DeviceSolveOptions): Promise<DeviceMatrix>;
  function solve(A: unknown, b: unknown, options: Options = {}): Promise<unknown> {
    return takeEitherPath(PATHS, op, options, A, b);
  }
  return solve;
});
