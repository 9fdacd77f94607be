import type { LeastSquares } from '../../algorithms/qr/least-squares.js';
import { solveTruncated } from '../../algorithms/svd/least-squares.js';
import { rankOf } from '../../algorithms/svd/svd.js';
import type { AnyMatrix, AnyRightHandSide, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex } from '../../matrix/complex.js';
import { euclideanNorm } from '../../matrix/dense.js';
import type { DType, Dense } from '../../matrix/dtype.js';
import type { MatrixLike } from '../../matrix/input.js';
import { type Options, checkFlag, checkTolerance } from '../../scheduler/options.js';
import { type Call, begin, runTask } from '../common/call.js';
import { type Delivered, onHost, readOperands, recycle } from '../common/operands.js';
import { operation } from '../common/operation.js';
import { checkFinite } from '../common/result.js';
import type { RightHandSide, Solution } from '../common/types.js';
import { homeOf, servedAt } from '../device/home.js';
import type { DeviceMatrix, WithDeviceOut } from '../device/types.js';
import { withSvd } from '../svd/task.js';
import { lstsqTask, toFit } from './task.js';
import type { LstsqOptions, LstsqResult } from './types.js';

function lstsqBySvd(call: Call<LstsqOptions>, A: Dense, B: Dense): Promise<LeastSquares & { rank: number }> {
  const { rtol, refine } = call.options;
  const plan = { right: Math.min(A.rows, A.cols), cutoff: { rtol } };
  return withSvd(call, A, plan, async (decomposition, { kernels: k, findings }) => {
    const rank = rankOf(decomposition, plan.cutoff);
    const solution = await solveTruncated(k, A, decomposition, rank, B, refine);
    checkFinite(solution.X, 'The solution', k);
    findings.refinementSteps = solution.refinementSteps;
    return { ...solution, rank };
  });
}

async function fit(call: Call<LstsqOptions>, left: unknown, right: unknown): Promise<LstsqResult<Delivered>> {
  const { options } = call;
  checkTolerance('rtol', options.rtol);
  checkFlag('refine', options.refine);
  checkFlag('scaleColumns', options.scaleColumns);
  const { deliver, ...operands } = readOperands(call, left, right);
  const [A, B] = [await onHost(call, operands.A), await onHost(call, operands.B)];
  const { X, rank, residualNorms } = await (options.scaleColumns === false
    ? lstsqBySvd(call, A, B)
    : runTask(call, lstsqTask(A, B, options)));
  recycle(call, A, B);
  return { x: await deliver(X), rank, residualNorm: euclideanNorm(residualNorms), residualNorms };
}

/**
 * The x that minimizes ‖b − A·x‖₂, and the shortest such x if there are many (LAPACK's gelsy). A is m × n, of any
 * rank, and b is a list of m numbers or an m × p matrix.
 * @throws ShapeError if the shapes do not fit.
 * @example const { x, rank } = await lstsq([[1, 0], [1, 1], [1, 2]], [1, 3, 4]);
 */
export const lstsq = /* @__PURE__ */ operation({ name: 'lstsq', footprint: toFit }, (op) => {
  function lstsq<B extends AnyRightHandSide, A extends AnyMatrix = never, D extends DType = never>(
    A: A & IfComplex<A, B, D>,
    b: B,
    options?: WithDType<LstsqOptions, D>,
  ): Promise<LstsqResult<Solution<B, Complex>>>;
  function lstsq<B extends RightHandSide>(
    A: MatrixLike,
    b: B,
    options?: LstsqOptions,
  ): Promise<LstsqResult<Solution<B>>>;
  function lstsq(
    A: DeviceMatrix,
    b: DeviceMatrix | RightHandSide,
    options?: WithDeviceOut<LstsqOptions>,
  ): Promise<LstsqResult<DeviceMatrix>>;
  function lstsq(
    A: MatrixLike,
    b: DeviceMatrix,
    options?: WithDeviceOut<LstsqOptions>,
  ): Promise<LstsqResult<DeviceMatrix>>;
  async function lstsq(A: unknown, b: unknown, options: Options = {}): Promise<LstsqResult<unknown>> {
    return servedAt(homeOf(A, b), begin(op, options), (call) => fit(call, A, b));
  }
  return lstsq;
});
