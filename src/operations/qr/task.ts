/** The work of `lstsq`, which a QR factorization also does when its factors do not serve. */
import { type LeastSquares, solveLeastSquares } from '../../algorithms/qr/least-squares.js';
import { rankRevealingQr } from '../../algorithms/qr/rank-revealing.js';
import { columnCutoff } from '../../algorithms/qr/rank-rule.js';
import { type Dense, entriesOf } from '../../matrix/dtype.js';
import type { Task } from '../../scheduler/task.js';
import { type Footprint, toDecompose } from '../common/memory.js';
import { checkFinite } from '../common/result.js';
import { factoring, workload } from '../common/workload.js';
import type { LstsqOptions } from './types.js';

export const toFit: Footprint = (m, n, p) => toDecompose(m, n, p, 2 * Math.max(m, n) * p);

export function lstsqTask(
  A: Dense,
  B: Dense,
  options: LstsqOptions,
  checkRank?: (rank: number) => void,
): Task<LeastSquares & { rank: number }> {
  return {
    name: 'lstsq',
    dtype: B.dtype,
    workload: factoring(
      'qr',
      A,
      workload(4 * entriesOf(A) * B.cols, entriesOf(A) + 2 * entriesOf(B), A.cols / 2, 12),
    ),
    async run({ kernels: k, findings }) {
      const qr = await rankRevealingQr(k, A, options.rtol ?? columnCutoff({ ...A, dtype: B.dtype }));
      checkRank?.(qr.rank);
      const solution = await solveLeastSquares(k, qr, qr.rank, B, options.refine);
      checkFinite(solution.X, 'The solution', k);
      findings.refinementSteps = solution.refinementSteps;
      return { ...solution, rank: qr.rank };
    },
  };
}
