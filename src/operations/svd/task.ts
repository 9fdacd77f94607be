/** The work that every operation built on the SVD starts with. */
import { bidiagonalFlops, fastestMethod } from '../../algorithms/svd/bidiagonal/svd.js';
import { cutsThroughNoise, decomposeSvd } from '../../algorithms/svd/svd.js';
import type { ScaledSvd, SvdRequest } from '../../algorithms/svd/types.js';
import { type Dense, entriesOf, isComplex } from '../../matrix/dtype.js';
import type { Job, Workload } from '../../scheduler/task.js';
import { type Call, runTask } from '../common/call.js';
import { MEMORY_BYTES_PER_MS, factoring, workload } from '../common/workload.js';

const MAX_SWEEPS = 60;
const TYPICAL_SWEEPS = 10;

/** The work of Jacobi's method, which is the GPU's, and of the method that the CPU would run. */
function workloadOf(A: Dense, { left, right, method }: SvdRequest): Workload {
  const isWide = A.rows < A.cols;
  const tall = { rows: Math.max(A.rows, A.cols), cols: Math.min(A.rows, A.cols), dtype: A.dtype };
  const counts = isWide ? { left: right, right: left } : { left, right };
  const n = tall.cols;
  const flops = 4 * TYPICAL_SWEEPS * n ** 3 + 6 * entriesOf(A) * Math.min(n, counts.left);
  // A sweep has a round for each block of 16 rows, which reads the whole matrix twice and writes it. Complex rows
  // are rotated in pairs, so there is a round for each row, whose second read comes from the cache.
  const sweptBytes = (isComplex(A) ? 8 * n : (12 * n) / 16) * n ** 2;
  const serialMs = (TYPICAL_SWEEPS * sweptBytes) / MEMORY_BYTES_PER_MS;
  const sweeps = { ...workload(flops, 4 * entriesOf(A), 4 * n, TYPICAL_SWEEPS + 4), serialMs };
  const jacobi = factoring('pivoted-qr', tall, sweeps);
  return method === 'jacobi' ? jacobi : { ...jacobi, hostFlops: bidiagonalFlops(tall, method, counts) };
}

/** Runs an SVD of A, and `finish` on its outcome within the same job. */
export function withSvd<T>(
  call: Call,
  A: Dense,
  { left = 0, right = 0, method, maxSweeps = MAX_SWEEPS, cutoff }: Partial<SvdRequest>,
  finish: (decomposition: ScaledSvd, job: Job) => T | Promise<T>,
): Promise<T> {
  const preferred: SvdRequest = { left, right, maxSweeps, cutoff, method: method ?? fastestMethod(A) };
  const byJacobi: SvdRequest = { ...preferred, method: 'jacobi' };
  const run = async (job: Job): Promise<T> => {
    let request = job.kernels.capabilities.condenses ? preferred : byJacobi;
    let decomposition = await decomposeSvd(job.kernels, A, request);
    if (!method && request !== byJacobi && cutoff && cutsThroughNoise(decomposition, cutoff))
      decomposition = await decomposeSvd(job.kernels, A, (request = byJacobi));
    job.findings.method = request.method;
    job.findings.sweeps = decomposition.sweeps;
    return finish(decomposition, job);
  };
  const { name } = call.op;
  const requires =
    method && method !== 'jacobi'
      ? ({ capability: 'condenses', reason: `method '${method}' runs only on the CPU` } as const)
      : undefined;
  return runTask(call, { name, dtype: A.dtype, workload: workloadOf(A, preferred), requires, run });
}
