import { NEGLIGIBLE_SQUARE } from '../../backends/kernels.js';
import { indices } from '../../matrix/dense.js';
import type { Dense } from '../../matrix/dtype.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import * as general from '../qr/qr.js';
import type { QR, QrFactorOptions, QrOptions, RefineOptions } from '../common/types.js';
import { type SmallOperation, callSmall, padded } from '../common/fast-path.js';
import { SmallFactors } from './factors.js';

/** The kernel is unblocked, and is overtaken at about this many multiplications. */
const MOST_PRODUCTS = 128 ** 3;

class SmallQr extends SmallFactors<QR> {
  readonly perm = indices(this.cols);

  /** The columns of the Q at hand. */
  private readonly width: number;

  constructor(scheduler: Scheduler, original: Dense, options: Options, Q: Dense, R: Dense) {
    super(scheduler, original, options, [Q, R]);
    this.width = Q.cols;
  }

  Q(options?: QrFactorOptions): Promise<Matrix> {
    return this.sized(0, 'Q', options);
  }

  R(options?: QrFactorOptions): Promise<Matrix> {
    return this.sized(1, 'R', options);
  }

  async solve(b: unknown, options?: RefineOptions): Promise<unknown> {
    this.begin(options);
    return this.askToSolve(b, options);
  }

  private sized(index: number, name: 'Q' | 'R', options: QrFactorOptions | undefined): Promise<Matrix> {
    const call = (factors: QR, own: QrFactorOptions): Promise<Matrix> => factors[name](own);
    const full = options?.full;
    // The general way refuses what is not a flag.
    if (full !== undefined && typeof full !== 'boolean') return this.ask(options, call);
    return full && this.width < this.rows
      ? this.factorOnceMore(options, call)
      : this.factor(index, name, options, call);
  }

  protected repeat({ full }: QrFactorOptions): Promise<unknown> {
    return callSmall(full ? FULL_QR : THIN_QR, this.scheduler, this.original, undefined, undefined);
  }

  protected factorAgain(options: Options): Promise<QR> {
    return general.qr(this.scheduler, this.original, options);
  }
}

const factorQr = (widthOf: (m: number, n: number) => number): SmallOperation<QrOptions, unknown> => ({
  kernel: 'factorQrDirectly',
  entries: ({ rows: m, cols: n }, _, { pivoting = false }) =>
    pivoting === false && m * n * Math.min(m, n) <= MOST_PRODUCTS
      ? 2 * padded(n, m) + padded(widthOf(m, n), m) + m * n + (m + n) * widthOf(m, n)
      : 0,
  attempt(bench, A, _, options, _findings, scheduler) {
    const { rows: m, cols: n } = A;
    const { dtype } = bench;
    const width = widthOf(m, n);
    const a = bench.put(A);
    const q = bench.reserve(m * width);
    const r = bench.reserve(width * n);
    bench.kernel(bench.work, a, m, n, width, q, r, NEGLIGIBLE_SQUARE[dtype]);
    if (!bench.isSettled) return undefined;
    const original = { rows: m, cols: n, dtype, data: bench.keep(a, m * n) };
    const factors = new SmallQr(
      scheduler,
      original,
      options,
      { rows: m, cols: width, dtype, data: bench.take(q, m * width) },
      { rows: width, cols: n, dtype, data: bench.take(r, width * n) },
    );
    return () => factors;
  },
  general: (scheduler, A, _, options) => general.qr(scheduler, A, options),
});

const THIN_QR = /* @__PURE__ */ factorQr(Math.min);
const FULL_QR = /* @__PURE__ */ factorQr((m) => m);

export function qr(scheduler: Scheduler, A: unknown, options?: QrOptions): Promise<unknown> {
  return callSmall(THIN_QR, scheduler, A, undefined, options);
}
