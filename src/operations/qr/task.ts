/** The work of `lstsq`, which a QR factorization also does when its factors do not serve. */
import { type LeastSquares, solveLeastSquares } from '../../algorithms/qr/least-squares.js';
import { rankRevealingQr } from '../../algorithms/qr/rank-revealing.js';
import { columnCutoff } from '../../algorithms/qr/rank-rule.js';
import { solveWide } from '../../algorithms/qr/wide.js';
import type { Kernels } from '../../backends/kernels.js';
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
  const cutoff = options.rtol ?? columnCutoff({ ...A, dtype: B.dtype });
  const fit = async (k: Kernels): Promise<LeastSquares & { rank: number }> => {
    const isWide = A.rows > 0 && A.rows < A.cols && B.cols > 0;
    const shortest = isWide ? await solveWide(k, A, cutoff, B, options.refine) : undefined;
    if (shortest) return { ...shortest, rank: A.rows };
    const qr = await rankRevealingQr(k, A, cutoff);
    checkRank?.(qr.rank);
    return { ...(await solveLeastSquares(k, qr, qr.rank, B, options.refine)), rank: qr.rank };
  };
  return {
    name: 'lstsq',
    dtype: B.dtype,
    workload: factoring(
      'qr',
      A,
      workload(4 * entriesOf(A) * B.cols, entriesOf(A) + 2 * entriesOf(B), A.cols / 2, 12),
    ),
    async run({ kernels: k, findings }) {
      const solution = await fit(k);
      checkFinite(solution.X, 'The solution', k);
      findings.refinementSteps = solution.refinementSteps;
      return solution;
    },
  };
}
