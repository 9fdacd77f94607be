import { jacobiThreshold } from '../../algorithms/svd/jacobi.js';
import { rankOf } from '../../algorithms/svd/svd.js';
import type { ScaledSvd } from '../../algorithms/svd/types.js';
import { NEGLIGIBLE_SQUARE } from '../../backends/kernels.js';
import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import { tabulate } from '../../matrix/dense.js';
import { type DType, type FloatArray, type Shape, type Typed, precisionOf } from '../../matrix/dtype.js';
import { ArgumentError, describeValue } from '../../matrix/errors.js';
import { ldexp } from '../../matrix/exponent.js';
import type { MatrixLike } from '../../matrix/input.js';
import { wrap } from '../../matrix/matrix.js';
import { type Options, checkChoice, checkCount, checkTolerance } from '../../scheduler/options.js';
import type { Job } from '../../scheduler/task.js';
import type { Call } from '../common/call.js';
import { type Paths, padded, takeEitherPath } from '../common/fast-path.js';
import { checkEntries, toDecompose } from '../common/memory.js';
import { onHost, readOperand, recycle } from '../common/operands.js';
import { operation } from '../common/operation.js';
import { checkFinite } from '../common/result.js';
import type { DeviceMatrix } from '../device/types.js';
import { withCustomSvd } from './custom-method.js';
import { SvdResult } from './result.js';
import { withSvd } from './task.js';
import type { SVD, SvdOptions, VectorCount } from './types.js';

const METHODS = ['divide-and-conquer', 'qr', 'jacobi'] as const;
/** Beyond this many multiplications in a sweep, bidiagonalization is quicker than the fast path. */
const MOST_DIRECT_PRODUCTS = 48 ** 3;

function countVectors(side: 'left' | 'right', wanted: VectorCount = 'thin', A: Shape & Typed): number {
  const full = side === 'left' ? A.rows : A.cols;
  const count = wanted === 'thin' ? Math.min(A.rows, A.cols) : wanted === 'full' ? full : wanted;
  if (!(Number.isInteger(count) && count >= 0 && count <= full)) {
    throw new ArgumentError(
      `${side} must be 'thin', 'full' or a whole number from 0 to ${full}, but is ${describeValue(wanted)}.`,
    );
  }
  checkEntries(side === 'left' ? 'U' : 'V', full, count, A.dtype);
  return count;
}

function resultOf({ op, options }: Call<SvdOptions>, decomposition: ScaledSvd, S: FloatArray): SVD {
  const { U, V, sweeps } = decomposition;
  const result = new SvdResult(op.scheduler, wrap(U), S, wrap(V), rankOf(decomposition), sweeps);
  return options.tolerance === undefined ? result : result.truncate(options.tolerance);
}

const PATHS: Paths<SvdOptions, SVD> = {
  kernel: 'decomposeDirectly',
  entries({ rows: m, cols: n }, _, { left, right, method, maxSweeps, tolerance }) {
    checkTolerance('tolerance', tolerance);
    const [thin, long] = [Math.min(m, n), Math.max(m, n)];
    const basis = left === undefined && right === undefined ? 0 : 2 * padded(long, long);
    const isUsual = method === undefined && maxSweeps === undefined;
    return isUsual && m * n * thin <= MOST_DIRECT_PRODUCTS ? 8 * padded(thin, long) + basis : 0;
  },
  fast(call, A) {
    const [{ arena, options, findings }, { rows: m, cols: n }] = [call, A];
    const left = countVectors('left', options.left, A);
    const right = countVectors('right', options.right, A);
    const a = arena.put(A);
    const u = arena.reserve(m * left);
    const s = arena.reserve(Math.min(m, n));
    const v = arena.reserve(n * right);
    const threshold = jacobiThreshold(Math.max(m, n), arena.dtype);
    arena.kernel(arena.work, a, m, n, left, right, u, s, v, threshold, NEGLIGIBLE_SQUARE[arena.dtype]);
    if (!arena.isSettled) return undefined;
    const [values, sweeps] = [arena.take(s, 1, Math.min(m, n)).data, arena.finding(1)];
    if (findings) [findings.method, findings.sweeps] = ['jacobi', sweeps];
    const decomposition = {
      U: arena.take(u, m, left),
      values,
      V: arena.take(v, n, right),
      sweeps,
      exponent: 0,
    };
    return () => resultOf(call, decomposition, values);
  },
  async general(call, input) {
    const { left, right, tolerance, maxSweeps } = call.options;
    // Only Jacobi's method has sweeps to limit.
    const { method = maxSweeps === undefined ? undefined : 'jacobi' } = call.options;
    if (typeof method !== 'function') checkChoice('method', method, METHODS);
    checkTolerance('tolerance', tolerance);
    checkCount('maxSweeps', maxSweeps, 1);
    const A = await onHost(call, readOperand(call, input));
    const counts = { left: countVectors('left', left, A), right: countVectors('right', right, A) };
    const finish = (decomposition: ScaledSvd, job?: Job): SVD => {
      const { U, V, values, exponent } = decomposition;
      const S = tabulate(values.length, 1, { dtype: precisionOf(U) }, (i) => ldexp(values[i], exponent));
      checkFinite(S, 'A singular value');
      checkFinite(U, 'U', job?.kernels);
      checkFinite(V, 'V', job?.kernels);
      return resultOf(call, decomposition, S.data);
    };
    if (typeof method === 'function') return withCustomSvd(call, method, A, counts, finish);
    const result = await withSvd(call, A, { ...counts, method, maxSweeps, cutoff: {} }, finish);
    recycle(call, A);
    return result;
  },
};

/**
 * A = U·diag(S)·Vᴴ for an m × n matrix. With k = min(m, n), S holds k values in descending order, and by default
 * U is m × k and V is n × k (LAPACK's gesdd, gesvd and gejsv).
 * @throws ConvergenceError if the iteration reaches its cap.
 * @example const { U, S, V } = await svd(A);
 */
export const svd = /* @__PURE__ */ operation({ name: 'svd', footprint: toDecompose }, (op) => {
  function svd<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<SvdOptions<Complex>, D>,
  ): Promise<SVD<Complex>>;
  function svd<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<SvdOptions, D>,
  ): Promise<SVD<Complex>>;
  function svd(A: MatrixLike | DeviceMatrix, options?: SvdOptions): Promise<SVD>;
  function svd(A: unknown, options: Options = {}): Promise<SVD<Scalar>> {
    return takeEitherPath(PATHS, op, options, A);
  }
  return svd;
});
