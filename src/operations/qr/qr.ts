import { rowsOf } from '../../algorithms/blas/matrix-vector.js';
import { FailedCheck } from '../../algorithms/device/operand.js';
import { isOnePanel, viewsOf } from '../../algorithms/qr/factor.js';
import { solveLeastSquares } from '../../algorithms/qr/least-squares.js';
import { readQ } from '../../algorithms/qr/on-host.js';
import { rankRevealingQr } from '../../algorithms/qr/rank-revealing.js';
import { columnCutoff, factorizationNoise } from '../../algorithms/qr/rank-rule.js';
import { type ScaledQr, columnScaling, scaledQr, weakestDirection } from '../../algorithms/qr/scaled.js';
import { applyHostQ, verifyRotation } from '../../algorithms/qr/verify.js';
import { negated, permuted, scaledRows } from '../../algorithms/scaling/scaling.js';
import { type Kernels, NEGLIGIBLE_SQUARE } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import {
  type Complex,
  type Scalar,
  complexAt,
  conjugate,
  phases,
  putComplex,
  times,
} from '../../matrix/complex.js';
import { identity, indices, multiplyColumns, partAt, sizeAt, tabulate } from '../../matrix/dense.js';
import {
  type DType,
  type Dense,
  FLOAT,
  converted,
  entriesOf,
  isComplex,
  partsOf,
  shapeOf,
  zeros,
} from '../../matrix/dtype.js';
import { SingularMatrixError } from '../../matrix/errors.js';
import type { MatrixLike } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import { checkFlag } from '../../scheduler/options.js';
import type { Job } from '../../scheduler/task.js';
import { type Call, schedule } from '../common/call.js';
import { BaseFactorization, type Implemented } from '../common/factorization.js';
import { type Paths, padded, takeEitherPath } from '../common/fast-path.js';
import { checkEntries, toDecompose } from '../common/memory.js';
import { type Delivered, onHost, readOperand, readRightHand } from '../common/operands.js';
import { operation } from '../common/operation.js';
import { type HasViews, ResidentFactors } from '../common/resident-factors.js';
import { checkFinite } from '../common/result.js';
import { factoring, workload } from '../common/workload.js';
import type { DeviceMatrix, DeviceQR } from '../device/types.js';
import { lstsqTask, toFit } from './task.js';
import type { QR, QrFactorOptions, QrOptions, RefineOptions } from './types.js';

/** The verdict of `lstsq`, which is asked only if the smallest singular value leaves a doubt. */
async function hasFullRank(k: Kernels, A: Dense, smallestValue: number): Promise<boolean> {
  if (smallestValue > Math.max(columnCutoff(A), factorizationNoise(k, A))) return true;
  const { rank, stages } = await rankRevealingQr(k, A, columnCutoff(A));
  k.release(...viewsOf(stages));
  return rank === A.cols;
}

type QrState = ScaledQr & HasViews;

async function factor(k: Kernels, A: Dense, pivoting = false): Promise<QrState> {
  const scaling = await columnScaling(k, A);
  const factors = await scaledQr(k, A, scaling, pivoting ? { handicaps: scaling.cols } : undefined);
  return { ...factors, views: viewsOf(factors.stages) };
}

/** What moves from the rows of a complex R to the columns of Q, so that R's diagonal is real, as LAPACK's is. */
function diagonalPhases({ R }: ScaledQr): Float64Array {
  return phases(tabulate(1, isComplex(R) ? R.rows : 0, R, (_, j, part) => partAt(R, j, j, part)).data, R);
}

/** R in the caller's units, with zeros below it up to the given height. */
async function unscaledR(k: Kernels, factors: ScaledQr, rows: number): Promise<Dense> {
  const [{ R, scaling, order }, turns] = [factors, diagonalPhases(factors)];
  const result = zeros(rows, R.cols, k.dtype);
  const writeRow = scaledRows(R, {
    rows: new Int32Array(R.rows),
    cols: negated(permuted(scaling.cols, order)),
  });
  await forEachRow(k.pacer, R, (i) => {
    writeRow(i, result.data, i * R.cols * partsOf(R));
    if (turns.length === 0) return;
    const [turn, diagonal] = [conjugate(complexAt(turns, i, R)), i * R.cols + i];
    for (let e = diagonal + 1; e < (i + 1) * R.cols; e++)
      putComplex(result.data, e, R, times(turn, complexAt(result.data, e, R)));
    putComplex(result.data, diagonal, R, { re: sizeAt(result, i, i), im: 0 });
  });
  return result;
}

/** The first `cols` columns of Q. If the back end gets them wrong and the host `mayFinish`, it applies the same reflectors. */
async function explicitQ(
  k: Kernels,
  { stages, hostQ }: ScaledQr,
  cols: number,
  mayFinish: boolean,
): Promise<Dense> {
  const [Q] = await readQ(k, stages, cols);
  if (!k.capabilities.needsChecking) return Q;
  const [unit, parts] = [rowsOf(identity(cols, cols, k)), partsOf(k)];
  await verifyRotation(k, { stages, hostQ }, unit, rowsOf(Q), unit).catch(async (error: unknown) => {
    if (!(mayFinish && error instanceof FailedCheck)) throw error;
    for (let j = 0; j < cols; j++) {
      const column = await applyHostQ(
        k,
        hostQ,
        new Float64Array(Q.rows * parts).fill(1, j * parts, j * parts + 1),
      );
      column.forEach(
        (value, e) => (Q.data[(Math.floor(e / parts) * cols + j) * parts + (e % parts)] = value),
      );
    }
  });
  return Q;
}

class QrFactorization extends BaseFactorization<QrState> {
  /** Of the scaled matrix. Both are found at the first solve. */
  private smallestValue: number | undefined;
  private hasFullRank: boolean | undefined;

  constructor(
    resident: ResidentFactors<QrState>,
    private readonly original: Dense,
    readonly perm: Int32Array,
  ) {
    super(resident, original);
  }

  async Q(options: QrFactorOptions = {}): Promise<Matrix> {
    const [{ resident, rows }, cols] = [this, this.innerSize(options)];
    checkEntries('Q', rows, cols, this.dtype);
    const flops = 2 * rows * cols * Math.min(rows, this.cols);
    return resident.factor(resident.begin({ name: 'Q' }, options), { rows, cols }, flops, async (k) =>
      multiplyColumns(
        await explicitQ(k, resident.state, cols, resident.mayFallBack(options)),
        diagonalPhases(resident.state),
      ),
    );
  }

  async R(options: QrFactorOptions = {}): Promise<Matrix> {
    const [{ resident, cols }, rows] = [this, this.innerSize(options)];
    return resident.factor(resident.begin({ name: 'R' }, options), { rows, cols }, 0, (k) =>
      unscaledR(k, resident.state, rows),
    );
  }

  async solve(b: unknown, options: RefineOptions = {}): Promise<Delivered> {
    const call = this.resident.begin({ name: 'solve', footprint: toFit }, options);
    return this.resident.serve(call, (served) => this.resident.holding(() => this.fit(served, b)));
  }

  override dispose(): void {
    this.resident.dispose(() => this.original);
  }

  private async fit(call: Call<RefineOptions>, b: unknown): Promise<Delivered> {
    const { resident, original: A } = this;
    const { refine, allowIllConditioned } = call.options;
    checkFlag('refine', refine);
    const { B: right, deliver } = readRightHand(
      { ...call, options: { ...call.options, transpose: false } },
      A,
      b,
    );
    const B = await onHost(call, right);

    // These factors serve neither the minimum-norm solution of a wide system nor a wider type.
    if (A.rows < A.cols || FLOAT[B.dtype].bytes > FLOAT[A.dtype].bytes) {
      const task = lstsqTask(A, B, { refine, rtol: allowIllConditioned ? 0 : undefined }, (rank) => {
        if (rank < Math.min(A.rows, A.cols)) throw this.rankDeficient(0);
      });
      return deliver((await resident.runAfresh(task, call)).X);
    }
    const solve = async (k: Kernels, factors: ScaledQr, { findings }: Job): Promise<Dense> => {
      this.smallestValue ??= (await weakestDirection(k, factors, A.cols)).value;
      const isUsable = allowIllConditioned
        ? this.smallestValue > 0
        : (this.hasFullRank ??= await hasFullRank(k, A, this.smallestValue));
      if (!isUsable) throw this.rankDeficient(this.smallestValue);
      const { X, refinementSteps } = await solveLeastSquares(
        k,
        { ...factors, smallestValue: this.smallestValue },
        A.cols,
        B,
        refine,
      );
      findings.refinementSteps = refinementSteps;
      return checkFinite(converted(X, B.dtype), 'The solution', k);
    };
    const run = (job: Job): Promise<Dense> =>
      solve(job.kernels, resident.state, job).catch((error: unknown) => {
        if (!(error instanceof FailedCheck && resident.mayFallBack(call.options))) throw error;
        return job.withHost(A.dtype, async (host) => solve(host, await factor(host, A), job));
      });
    return deliver(await resident.run(call, 4 * entriesOf(A) * B.cols, run));
  }

  private innerSize(options: QrFactorOptions): number {
    checkFlag('full', options?.full);
    return options?.full ? this.rows : Math.min(this.rows, this.cols);
  }

  private rankDeficient(rcond: number): SingularMatrixError {
    return new SingularMatrixError(
      `The ${shapeOf(this)} matrix does not have full rank. Use lstsq for the minimum-norm solution.`,
      rcond,
    );
  }
}

const PATHS: Paths<QrOptions, QrFactorization> = {
  kernel: 'factorQrDirectly',
  entries(A, _, { pivoting = false }, blocking) {
    const { rows: m, cols: n } = A;
    return pivoting === false && isOnePanel(blocking, A) ? 3 * (padded(n, m) + m * n) : 0;
  },
  fast(call, source) {
    const [{ arena }, { rows: m, cols: n }] = [call, source];
    const thin = Math.min(m, n);
    const a = arena.put(source);
    const q = arena.reserve(m * thin);
    const r = arena.reserve(thin * n);
    arena.kernel(arena.work, a, m, n, q, r, NEGLIGIBLE_SQUARE[arena.dtype]);
    if (!arena.isSettled) return undefined;
    const [A, Q, R] = arena.keep([a, m, n], [q, m, thin], [r, thin, n]);
    const resident = ResidentFactors.deferred(call, call.backend, A, { Q, R }, (k) => factor(k, A));
    return () => new QrFactorization(resident, A, indices(n));
  },
  async general(call, input) {
    const { pivoting } = call.options;
    checkFlag('pivoting', pivoting);
    const A = await onHost(call, readOperand(call, input));
    const dispatches = Math.min(A.rows, A.cols) * (pivoting ? 2 : 0.2);
    return schedule(
      call,
      A,
      factoring(pivoting ? 'pivoted-qr' : 'qr', A, workload(0, 2 * entriesOf(A), dispatches, 2)),
      async (job) => {
        const state = await factor(job.kernels, A, pivoting);
        return new QrFactorization(ResidentFactors.of(call, job, A, state), A, state.order.slice());
      },
    );
  },
};

/**
 * A·P = Q·R for an m × n matrix of any rank, by Householder reflectors (LAPACK's geqr and geqp3). Q has
 * orthonormal columns and R is upper triangular. P is the identity unless `pivoting` is set.
 * @example using f = await qr(A); const [Q, R] = [await f.Q(), await f.R()];
 */
export const qr = /* @__PURE__ */ operation({ name: 'qr', footprint: toDecompose }, (op) => {
  function qr<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<QrOptions, D>,
  ): Promise<QR<Complex>>;
  function qr(A: MatrixLike, options?: QrOptions): Promise<QR>;
  function qr(A: DeviceMatrix, options?: QrOptions): Promise<DeviceQR>;
  function qr(A: unknown, options: QrOptions = {}): Promise<Implemented<QR<Scalar>>> {
    return takeEitherPath(PATHS, op, options, A);
  }
  return qr;
});
