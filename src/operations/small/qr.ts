import { NEGLIGIBLE_SQUARE } from '../../backends/kernels.js';
import { indices } from '../../matrix/dense.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import * as general from '../qr.js';
import type { QR, QrFactorOptions, QrOptions, RefineOptions } from '../types.js';
import { type SmallOperation, callSmall, padded } from './call.js';
import { SmallFactors } from './factors.js';

/** The kernel is unblocked, and is overtaken at about this many multiplications. */
const MOST_PRODUCTS = 128 ** 3;

class SmallQr extends SmallFactors<QR> {
  readonly perm = indices(this.cols);

  Q(options?: QrFactorOptions): Promise<Matrix> {
    return this.factor(0, options, (factors, own) => factors.Q(own));
  }

  R(options?: QrFactorOptions): Promise<Matrix> {
    return this.factor(1, options, (factors, own) => factors.R(own));
  }

  solve(b: unknown, options?: RefineOptions): Promise<unknown> {
    return this.askToSolve(b, options);
  }

  protected repeat(): Promise<unknown> {
    return qr(this.scheduler, this.original);
  }

  protected factorAgain(options: Options): Promise<QR> {
    return general.qr(this.scheduler, this.original, options);
  }
}

const FACTOR_QR: SmallOperation<QrOptions, unknown> = {
  kernel: 'factorQrDirectly',
  entries: ({ rows: m, cols: n }, _, { pivoting = false }) =>
    pivoting === false && m * n * Math.min(m, n) <= MOST_PRODUCTS ? 3 * (padded(n, m) + m * n) : 0,
  attempt(bench, A, _, options, _findings, scheduler) {
    const { rows: m, cols: n } = A;
    const { dtype } = bench;
    const thin = Math.min(m, n);
    const a = bench.put(A);
    const q = bench.reserve(m * thin);
    const r = bench.reserve(thin * n);
    bench.kernel(bench.work, a, m, n, q, r, NEGLIGIBLE_SQUARE[dtype]);
    if (!bench.isSettled) return undefined;
    const original = { rows: m, cols: n, dtype, data: bench.keep(a, m * n) };
    const factors = new SmallQr(scheduler, original, options, [
      { rows: m, cols: thin, dtype, data: bench.take(q, m * thin) },
      { rows: thin, cols: n, dtype, data: bench.take(r, thin * n) },
    ]);
    return () => factors;
  },
  general: (scheduler, A, _, options) => general.qr(scheduler, A, options),
};

export function qr(scheduler: Scheduler, A: unknown, options?: QrOptions): Promise<unknown> {
  return callSmall(FACTOR_QR, scheduler, A, undefined, options);
}
