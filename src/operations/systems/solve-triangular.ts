import { equilibrateTriangle } from '../../algorithms/scaling/equilibrate.js';
import { triangularSolver } from '../../algorithms/systems/factors.js';
import { solveSystem } from '../../algorithms/systems/system.js';
import { FailedCheck } from '../../algorithms/systems/verify.js';
import type { Kernels } from '../../backends/kernels.js';
import type { AnyMatrix, AnyRightHandSide, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex } from '../../matrix/complex.js';
import { sizeAt } from '../../matrix/dense.js';
import { type DType, type Dense, type FloatArray, partsOf } from '../../matrix/dtype.js';
import { SingularMatrixError } from '../../matrix/errors.js';
import type { MatrixLike } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import { checkFlag } from '../../scheduler/options.js';
import type { Job } from '../../scheduler/task.js';
import { type Call, begin, checkTranspose, conjugatedFor, readOperands, schedule } from '../common/call.js';
import { toSolve } from '../common/memory.js';
import { operation } from '../common/operation.js';
import { checkFinite } from '../common/result.js';
import type { RightHandSide, Solution } from '../common/types.js';
import { workload } from '../common/workload.js';
import type { TriangularOptions } from './types.js';

async function solveWithTriangle(
  call: Call<TriangularOptions>,
  left: unknown,
  right: unknown,
): Promise<Matrix | FloatArray> {
  const { options } = call;
  for (const flag of ['lower', 'unitDiagonal'] as const) checkFlag(flag, options[flag]);
  checkTranspose(options);
  const { lower = false, unitDiagonal = false, transpose = false } = options;
  const { A: T, B, deliver } = readOperands(call, left, right);
  const { dtype } = T;
  const [n, parts] = [T.rows, partsOf(T)];
  const at = (i: number, j: number): number => (i * n + j) * parts;
  conjugatedFor({ transpose }, B);
  for (let i = 0; i < n; i++) {
    if (lower) T.data.fill(0, at(i, i + 1), at(i, n));
    else T.data.fill(0, at(i, 0), at(i, i));
    if (unitDiagonal) T.data.fill(0, at(i, i), at(i, i + 1))[at(i, i)] = 1;
    if (sizeAt(T, i, i) === 0) {
      throw new SingularMatrixError(
        `The ${n} × ${n} triangular matrix is singular: its diagonal is zero at row ${i}.`,
        0,
      );
    }
  }
  const solveOn = async (k: Kernels): Promise<Dense> => {
    const matrix = await equilibrateTriangle(k.pacer, T);
    const solver = triangularSolver(matrix.load(k), { lower, unitDiagonal: false });
    const X = await solveSystem(k, matrix, solver, B, !!transpose, dtype);
    return checkFinite(conjugatedFor({ transpose }, X), 'The solution', k);
  };
  const run = (job: Job): Promise<Dense> =>
    solveOn(job.kernels).catch(async (error: unknown) => {
      // A solution that overflows fails the GPU's check too. The CPU can tell which it was.
      if (error instanceof FailedCheck) await job.withHost(dtype, solveOn);
      throw error;
    });
  const load = workload(n * n * B.cols, n * (n + 2 * B.cols), n / 32, 2);
  return deliver(await schedule(call, T, load, run));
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
    async function solveTriangular(
      T: unknown,
      b: unknown,
      options: TriangularOptions = {},
    ): Promise<unknown> {
      return solveWithTriangle(begin(op, options), T, b);
    }
    return solveTriangular;
  },
);
