import { jacobiThreshold } from '../../algorithms/svd/jacobi.js';
import { valueCutoff } from '../../algorithms/qr/rank-rule.js';
import { NEGLIGIBLE_SQUARE } from '../../backends/kernels.js';
import { wrap } from '../../matrix/matrix.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import { SvdResult } from './result.js';
import * as general from './svd.js';
import type { SVD, SvdOptions } from '../common/types.js';
import { type Findings, type SmallOperation, callSmall, padded } from '../common/fast-path.js';

/** Beyond this many multiplications in a sweep, bidiagonalization is quicker. */
const MOST_PRODUCTS = 48 ** 3;

const DECOMPOSE: SmallOperation<SvdOptions, SVD> = {
  kernel: 'decomposeDirectly',
  entries({ rows: m, cols: n }, _, { left = 'thin', right = 'thin', method, maxSweeps, tolerance }) {
    const thin = Math.min(m, n);
    const isUsual =
      left === 'thin' &&
      right === 'thin' &&
      [method, maxSweeps, tolerance].every((option) => option === undefined);
    return isUsual && m * n * thin <= MOST_PRODUCTS ? 8 * padded(thin, Math.max(m, n)) : 0;
  },
  attempt(bench, A, _B, _options, findings, scheduler) {
    const { rows: m, cols: n } = A;
    const { dtype } = bench;
    const thin = Math.min(m, n);
    const a = bench.put(A);
    const u = bench.reserve(m * thin);
    const s = bench.reserve(thin);
    const v = bench.reserve(n * thin);
    bench.kernel(
      bench.work,
      a,
      m,
      n,
      u,
      s,
      v,
      jacobiThreshold(Math.max(m, n), dtype),
      NEGLIGIBLE_SQUARE[dtype],
    );
    if (!bench.isSettled) return undefined;
    const S = bench.take(s, thin);
    let rank = thin;
    while (S[rank - 1] <= valueCutoff({ rows: m, cols: n, dtype }) * S[0]) rank--;
    const sweeps = bench.finding(1);
    if (findings) Object.assign(findings, { method: 'jacobi', sweeps } satisfies Findings);
    const U = wrap({ rows: m, cols: thin, dtype, data: bench.take(u, m * thin) });
    const V = wrap({ rows: n, cols: thin, dtype, data: bench.take(v, n * thin) });
    return () => new SvdResult(scheduler, U, S, V, rank, sweeps);
  },
  general: (scheduler, A, _, options) => general.svd(scheduler, A, options),
};

export function svd(scheduler: Scheduler, A: unknown, options?: SvdOptions): Promise<SVD> {
  return callSmall(DECOMPOSE, scheduler, A, undefined, options);
}
