import { type LeastSquares, solveLeastSquares } from '../../algorithms/qr/least-squares.js';
import { rankRevealingQr } from '../../algorithms/qr/rank-revealing.js';
import { columnCutoff } from '../../algorithms/qr/rank-rule.js';
import { rankOf } from '../../algorithms/svd/svd.js';
import { solveTruncated } from '../../algorithms/svd/least-squares.js';
import { euclideanNorm } from '../../matrix/dense.js';
import { type DType, type Dense, entriesOf } from '../../matrix/dtype.js';
import { checkFlag, checkTolerance } from '../../scheduler/options.js';
import type { Call, Scheduler } from '../../scheduler/scheduler.js';
import type { Task } from '../../scheduler/task.js';
import { begin, factoring, readOperands, workload } from '../common/call.js';
import { checkFinite, deliveryTo } from '../common/result.js';
import { withSvd } from '../svd/svd.js';
import type { LstsqOptions, LstsqResult } from '../common/types.js';

export function lstsqTask(
  A: Dense,
  B: Dense,
  dtype: DType,
  options: LstsqOptions,
  checkRank?: (rank: number) => void,
): Task<LeastSquares & { rank: number }> {
  return {
    name: 'lstsq',
    dtype,
    workload: factoring(
      'qr',
      A,
      workload(4 * entriesOf(A) * B.cols, entriesOf(A) + 2 * entriesOf(B), A.cols / 2, 12),
    ),
    async run({ kernels: k, findings }) {
      const qr = await rankRevealingQr(k, A, options.rtol ?? columnCutoff(A));
      checkRank?.(qr.rank);
      const solution = await solveLeastSquares(k, qr, qr.rank, B, options.refine);
      checkFinite(solution.X, 'The solution');
      findings.refinementSteps = solution.refinementSteps;
      return { ...solution, rank: qr.rank };
    },
  };
}

function lstsqBySvd(
  scheduler: Scheduler,
  A: Dense,
  B: Dense,
  call: Call,
): Promise<LeastSquares & { rank: number }> {
  const { rtol, refine }: LstsqOptions = call.options;
  const plan = { right: Math.min(A.rows, A.cols), cutoff: { rtol } };
  return withSvd(scheduler, 'lstsq', { A, dtype: A.dtype }, plan, call, async (decomposition, job) => {
    const rank = rankOf(decomposition, plan.cutoff);
    const solution = await solveTruncated(job.kernels, A, decomposition, rank, B, refine);
    checkFinite(solution.X, 'The solution');
    job.findings.refinementSteps = solution.refinementSteps;
    return { ...solution, rank };
  });
}

export async function lstsq<X>(
  scheduler: Scheduler,
  left: unknown,
  right: unknown,
  options: LstsqOptions = {},
): Promise<LstsqResult<X>> {
  const call = begin(options);
  checkTolerance('rtol', options.rtol);
  checkFlag('refine', options.refine);
  checkFlag('scaleColumns', options.scaleColumns);
  const { A, B, dtype, isVector } = readOperands('lstsq', left, right, options);
  const deliver = deliveryTo<X>(options.out, { rows: A.cols, cols: B.cols, dtype, isVector });
  const { X, rank, residualNorms } = await (options.scaleColumns === false
    ? lstsqBySvd(scheduler, A, B, call)
    : scheduler.run(lstsqTask(A, B, dtype, call.options), call));
  return { x: deliver(X), rank, residualNorm: euclideanNorm(residualNorms), residualNorms };
}
