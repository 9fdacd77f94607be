/** The operations that need no factorization: the product, and the solve with a triangle. */
import { equilibrateTriangle } from '../../algorithms/scaling/equilibrate.js';
import { triangularSolver } from '../../algorithms/systems/factors.js';
import { productLifts, rescale, uniformScaling, upload } from '../../algorithms/scaling/scaling.js';
import { solveSystem } from '../../algorithms/systems/system.js';
import { FailedCheck } from '../../algorithms/systems/verify.js';
import type { Kernels } from '../../backends/kernels.js';
import { sizeAt } from '../../matrix/dense.js';
import { type Dense, entriesOf, partsOf } from '../../matrix/dtype.js';
import { SingularMatrixError } from '../../matrix/errors.js';
import { exponentOf } from '../../matrix/exponent.js';
import { largestInRow } from '../../matrix/row-loops.js';
import { recycle } from '../../matrix/spare-memory.js';
import { checkFlag } from '../../scheduler/options.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import type { Job } from '../../scheduler/task.js';
import { begin, checkTranspose, conjugatedFor, readOperands, workload } from '../common/call.js';
import { deviceOperationsFor } from '../device/handle.js';
import { checkFinite, deliveryTo } from '../common/result.js';
import type { DeviceOptions, ResultOptions, TriangularOptions } from '../common/types.js';

export async function matmul<X>(
  scheduler: Scheduler,
  left: unknown,
  right: unknown,
  options: ResultOptions = {},
): Promise<X> {
  const onDevice = deviceOperationsFor(left, right);
  if (onDevice) return onDevice.matmul(scheduler, left, right, options as DeviceOptions) as Promise<X>;
  const call = begin(options);
  const { A, B, dtype, isVector } = readOperands('matmul', left, right, options);
  const deliver = deliveryTo<X>(options.out, { rows: A.rows, cols: B.cols, dtype, isVector });
  const run = async ({ kernels: k }: Job): Promise<Dense> => {
    const topOf = ({ data }: Dense): number => exponentOf(largestInRow(data, 0, data.length) || 1);
    const lifts = k.backend === 'gpu' ? productLifts(topOf(A), topOf(B)) : [0, 0];
    const [a, b] = [A, B].map((M, i) => upload(k, M, lifts[i] ? uniformScaling(M, lifts[i]) : undefined));
    const view = k.allocate(A.rows, B.cols, A.cols > 0);
    k.gemm(view, 'set', a, b);
    const [C] = await k.read(view);
    const total = lifts[0] + lifts[1];
    return checkFinite(
      total ? await rescale(k.pacer, C, uniformScaling(C, -total), dtype) : C,
      'The product',
    );
  };
  const load = workload(2 * entriesOf(A) * B.cols, entriesOf(A) + entriesOf(B) + A.rows * B.cols, 1, 2);
  const C = await scheduler.run({ name: 'matmul', dtype, workload: load, run }, call);
  recycle(A, B);
  return deliver(C);
}

export async function solveTriangular<X>(
  scheduler: Scheduler,
  left: unknown,
  right: unknown,
  options: TriangularOptions = {},
): Promise<X> {
  const call = begin(options);
  for (const flag of ['lower', 'unitDiagonal'] as const) checkFlag(flag, options[flag]);
  checkTranspose(options);
  const { lower = false, unitDiagonal = false, transpose = false } = options;
  const { A: T, B, dtype, isVector } = readOperands('solveTriangular', left, right, options);
  const deliver = deliveryTo<X>(options.out, { ...B, dtype, isVector });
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
    return checkFinite(conjugatedFor({ transpose }, X), 'The solution');
  };
  const run = (job: Job): Promise<Dense> =>
    solveOn(job.kernels).catch(async (error: unknown) => {
      // A solution that overflows fails the GPU's check too. The CPU can tell which it was.
      if (error instanceof FailedCheck) await job.withHost(dtype, solveOn);
      throw error;
    });
  const load = workload(n * n * B.cols, n * (n + 2 * B.cols), n / 32, 2);
  return deliver(await scheduler.run({ name: 'solveTriangular', dtype, workload: load, run }, call));
}
