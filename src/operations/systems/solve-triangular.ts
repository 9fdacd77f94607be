import {
  FailedCheck,
  LOWER_PART,
  type Operand,
  UPPER_PART,
  isRaw,
  keepTriangle,
  toHost,
} from '../../algorithms/device/operand.js';
import type { Result } from '../../algorithms/device/results.js';
import { diagonalSizes, equilibrateTriangle } from '../../algorithms/scaling/equilibrate.js';
import { solveSystem } from '../../algorithms/systems/checked-solve.js';
import { triangularSolver } from '../../algorithms/systems/factors.js';
import type { Kernels } from '../../backends/kernels.js';
import type { Band } from '../../backends/raw.js';
import type { AnyMatrix, AnyRightHandSide, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex } from '../../matrix/complex.js';
import { type DType, shapeOf } from '../../matrix/dtype.js';
import { SingularMatrixError } from '../../matrix/errors.js';
import type { MatrixLike } from '../../matrix/input.js';
import { type Options, checkFlag } from '../../scheduler/options.js';
import type { Job } from '../../scheduler/task.js';
import { type Call, begin, schedule } from '../common/call.js';
import { toSolve } from '../common/memory.js';
import { type Delivered, checkTranspose, conjugatedFor, onHost, readOperands } from '../common/operands.js';
import { operation } from '../common/operation.js';
import { checkFinite } from '../common/result.js';
import type { RightHandSide, Solution } from '../common/types.js';
import { workload } from '../common/workload.js';
import { homeOf, servedAt } from '../device/home.js';
import type { DeviceMatrix, WithDeviceOut } from '../device/types.js';
import type { TriangularOptions } from './types.js';

async function solveOn(
  k: Kernels,
  T: Operand,
  B: Operand,
  { lower = false, transpose }: TriangularOptions,
): Promise<Result> {
  const diagonal = await diagonalSizes(k, T);
  if (diagonal.includes(0)) {
    throw new SingularMatrixError(
      `The ${shapeOf(T)} triangular matrix is singular: its diagonal is zero at row ${diagonal.indexOf(0)}.`,
      0,
    );
  }
  const matrix = await equilibrateTriangle(k, T, diagonal);
  const solver = triangularSolver(matrix.load(k), { lower, unitDiagonal: false });
  const X = await solveSystem(k, matrix, solver, B, !!transpose);
  return checkFinite(conjugatedFor({ transpose }, X), 'The solution', k);
}

async function solveWithTriangle(
  call: Call<TriangularOptions>,
  left: unknown,
  right: unknown,
): Promise<Delivered> {
  const { options } = call;
  for (const flag of ['lower', 'unitDiagonal'] as const) checkFlag(flag, options[flag]);
  checkTranspose(options.transpose);
  const { A, B, deliver } = readOperands(call, left, right);
  const part: Band = {
    ...(options.lower ? LOWER_PART : UPPER_PART),
    diagonal: options.unitDiagonal ? 'unit' : undefined,
  };
  const T = isRaw(A) ? { ...A, part } : keepTriangle(await onHost(call, A), part);
  conjugatedFor(options, B);
  const run = (job: Job): Promise<Result> =>
    solveOn(job.kernels, T, B, options).catch(async (error: unknown) => {
      if (!(error instanceof FailedCheck)) throw error;
      // A solution that overflows fails the GPU's check too. The CPU can tell which it was.
      const [triangle, columns] = [await toHost(job.kernels, T), await toHost(job.kernels, B)];
      await job.withHost(T.dtype, (host) => solveOn(host, triangle, columns, options));
      throw error;
    });
  const n = T.rows;
  return deliver(await schedule(call, T, workload(n * n * B.cols, n * (n + 2 * B.cols), n / 32, 2), run));
}

/**
 * The x of T·x = b by substitution, where T is n × n and b has n rows (LAPACK's trtrs). Only one triangle of T
 * is used: the upper, unless `lower` is set.
 * @throws SingularMatrixError for a zero on the diagonal, and NonFiniteError if x overflows.
 */
export const solveTriangular = /* @__PURE__ */ operation(
  { name: 'solveTriangular', isSquare: true, footprint: toSolve },
  (op) => {
    function solveTriangular<
      B extends AnyRightHandSide,
      A extends AnyMatrix = never,
      D extends DType = never,
    >(
      A: A & IfComplex<A, B, D>,
      b: B,
      options?: WithDType<TriangularOptions, D>,
    ): Promise<Solution<B, Complex>>;
    function solveTriangular<B extends RightHandSide>(
      T: MatrixLike,
      b: B,
      options?: TriangularOptions,
    ): Promise<Solution<B>>;
    function solveTriangular(
      T: DeviceMatrix,
      b: DeviceMatrix | RightHandSide,
      options?: WithDeviceOut<TriangularOptions>,
    ): Promise<DeviceMatrix>;
    function solveTriangular(
      T: MatrixLike,
      b: DeviceMatrix,
      options?: WithDeviceOut<TriangularOptions>,
    ): Promise<DeviceMatrix>;
    async function solveTriangular(T: unknown, b: unknown, options: Options = {}): Promise<unknown> {
      return servedAt(homeOf(T, b), begin(op, options), (call) => solveWithTriangle(call, T, b));
    }
    return solveTriangular;
  },
);
