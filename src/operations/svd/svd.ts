/** The SVD, and the operations that are read off it. */
import { bidiagonalFlops, fastestMethod } from '../../algorithms/svd/bidiagonal/svd.js';
import {
  type ScaledSvd,
  type SvdRequest,
  cutsThroughNoise,
  decomposeSvd,
  rankOf,
  weightedProduct,
} from '../../algorithms/svd/svd.js';
import { submatrix, tabulate } from '../../matrix/dense.js';
import { type DType, type Dense, entriesOf, precisionOf } from '../../matrix/dtype.js';
import { ArgumentError, describeValue } from '../../matrix/errors.js';
import { ldexp } from '../../matrix/exponent.js';
import { type Matrix, wrap } from '../../matrix/matrix.js';
import { checkChoice, checkCount, checkTolerance } from '../../scheduler/options.js';
import type { Call, Scheduler } from '../../scheduler/scheduler.js';
import type { Job, Workload } from '../../scheduler/task.js';
import { begin, factoring, readMatrix, workload } from '../common/call.js';
import { withCustomSvd } from './custom-method.js';
import { checkEntries } from '../common/memory.js';
import { checkFinite, deliveryTo } from '../common/result.js';
import { SvdResult } from './result.js';
import type { CutoffOptions, PinvOptions, SVD, SvdOptions, VectorCount } from '../common/types.js';

const MAX_SWEEPS = 60;
const TYPICAL_SWEEPS = 10;
const METHODS = ['divide-and-conquer', 'qr', 'jacobi'] as const;

/** The work of Jacobi's method, which is the GPU's, and of the method that the CPU would run. */
function workloadOf(A: Dense, dtype: DType, { left, right, method }: SvdRequest): Workload {
  const isWide = A.rows < A.cols;
  const tall = { rows: Math.max(A.rows, A.cols), cols: Math.min(A.rows, A.cols), dtype };
  const counts = isWide ? { left: right, right: left } : { left, right };
  const n = tall.cols;
  const flops = 4 * TYPICAL_SWEEPS * n ** 3 + 6 * entriesOf(A) * Math.min(n, counts.left);
  const jacobi = factoring('qr', tall, workload(flops, 4 * entriesOf(A), 4 * n, TYPICAL_SWEEPS + 4));
  return method === 'jacobi' ? jacobi : { ...jacobi, hostFlops: bidiagonalFlops(tall, method, counts) };
}

/** Runs an SVD of A, and `finish` on its outcome within the same job. */
export function withSvd<T>(
  scheduler: Scheduler,
  name: string,
  { A, dtype }: { A: Dense; dtype: DType },
  { left = 0, right = 0, method, maxSweeps = MAX_SWEEPS, cutoff }: Partial<SvdRequest>,
  call: Call,
  finish: (decomposition: ScaledSvd, job: Job) => T | Promise<T>,
): Promise<T> {
  const onHost: SvdRequest = { left, right, maxSweeps, cutoff, method: method ?? fastestMethod(A) };
  const byJacobi: SvdRequest = { ...onHost, method: 'jacobi' };
  const run = async (job: Job): Promise<T> => {
    let request = job.backend.name === 'gpu' ? byJacobi : onHost;
    let decomposition = await decomposeSvd(job.kernels, A, request);
    if (!method && request.method !== 'jacobi' && cutoff && cutsThroughNoise(decomposition, cutoff))
      decomposition = await decomposeSvd(job.kernels, A, (request = byJacobi));
    job.findings.method = request.method;
    job.findings.sweeps = decomposition.sweeps;
    return finish(decomposition, job);
  };
  const whyNotOnGpu = method && method !== 'jacobi' ? `method '${method}' runs only on the CPU` : undefined;
  return scheduler.run({ name, dtype, workload: workloadOf(A, dtype, onHost), whyNotOnGpu, run }, call);
}

function countVectors(
  side: 'left' | 'right',
  wanted: VectorCount,
  thin: number,
  full: number,
  dtype: DType,
): number {
  const count = wanted === 'thin' ? thin : wanted === 'full' ? full : wanted;
  if (!(Number.isInteger(count) && count >= 0 && count <= full)) {
    throw new ArgumentError(
      `${side} must be 'thin', 'full' or a whole number from 0 to ${full}, but is ${describeValue(wanted)}.`,
    );
  }
  checkEntries(side === 'left' ? 'U' : 'V', full, count, dtype);
  return count;
}

export async function svd(scheduler: Scheduler, input: unknown, options: SvdOptions = {}): Promise<SVD> {
  const call = begin(options);
  const { left = 'thin', right = 'thin', tolerance, maxSweeps } = options;
  // Only Jacobi's method has sweeps to limit.
  const { method = maxSweeps === undefined ? undefined : 'jacobi' } = options;
  if (typeof method !== 'function') checkChoice('method', method, METHODS);
  checkTolerance('tolerance', tolerance);
  checkCount('maxSweeps', maxSweeps, 1);
  const matrix = readMatrix('svd', input, options);
  const { A, dtype } = matrix;
  const thin = Math.min(A.rows, A.cols);
  const counts = {
    left: countVectors('left', left, thin, A.rows, dtype),
    right: countVectors('right', right, thin, A.cols, dtype),
  };
  const finish = (decomposition: ScaledSvd): SVD => {
    const { U, V, values, exponent, sweeps } = decomposition;
    const S = checkFinite(
      tabulate(thin, 1, { dtype: precisionOf(U) }, (i) => ldexp(values[i], exponent)),
      'A singular value',
    ).data;
    const result = new SvdResult(
      scheduler,
      wrap(checkFinite(U, 'U')),
      S,
      wrap(checkFinite(V, 'V')),
      rankOf(decomposition),
      sweeps,
    );
    return tolerance === undefined ? result : result.truncate(tolerance);
  };
  return typeof method === 'function'
    ? withCustomSvd(scheduler, method, A, counts, call, finish)
    : withSvd(scheduler, 'svd', matrix, { ...counts, method, maxSweeps, cutoff: {} }, call, finish);
}

function beginWithCutoff(options: CutoffOptions): Call & { options: CutoffOptions } {
  const call = begin(options);
  checkTolerance('tolerance', options.tolerance);
  checkTolerance('rtol', options.rtol);
  return call;
}

export async function pinv(scheduler: Scheduler, input: unknown, options: PinvOptions = {}): Promise<Matrix> {
  const call = beginWithCutoff(options);
  const matrix = readMatrix('pinv', input, options);
  const { A, dtype } = matrix;
  const deliver = deliveryTo(options.out, { rows: A.cols, cols: A.rows, dtype });
  const thin = Math.min(A.rows, A.cols);
  return deliver(
    await withSvd(
      scheduler,
      'pinv',
      matrix,
      { left: thin, right: thin, cutoff: call.options },
      call,
      async (decomposition, { kernels }) => {
        const { U, V, values, exponent } = decomposition;
        const reciprocals = values.subarray(0, rankOf(decomposition, call.options)).map((value) => 1 / value);
        return checkFinite(await weightedProduct(kernels, V, reciprocals, U, -exponent), 'The pseudoinverse');
      },
    ),
  );
}

export async function rank(
  scheduler: Scheduler,
  input: unknown,
  options: CutoffOptions = {},
): Promise<number> {
  const call = beginWithCutoff(options);
  const matrix = readMatrix('rank', input, options);
  return withSvd(scheduler, 'rank', matrix, { cutoff: call.options }, call, (decomposition) =>
    rankOf(decomposition, call.options),
  );
}

export async function nullSpace(
  scheduler: Scheduler,
  input: unknown,
  options: CutoffOptions = {},
): Promise<Matrix> {
  const call = beginWithCutoff(options);
  const matrix = readMatrix('nullSpace', input, options);
  const n = matrix.A.cols;
  return withSvd(
    scheduler,
    'nullSpace',
    matrix,
    { right: n, cutoff: call.options },
    call,
    (decomposition) => {
      const first = rankOf(decomposition, call.options);
      const { V } = decomposition;
      return wrap(submatrix(V, n, n - first, 0, first));
    },
  );
}
