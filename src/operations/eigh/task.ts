import { decomposeHermitian, requireHermitian } from '../../algorithms/eigh/eigh.js';
import { decomposePencil } from '../../algorithms/eigh/generalized.js';
import { tridiagonalFlops } from '../../algorithms/eigh/tridiagonal.js';
import type { Selection } from '../../algorithms/eigh/types.js';
import { tabulate } from '../../matrix/dense.js';
import { type Dense, isComplex, precisionOf } from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import type { Options } from '../../scheduler/options.js';
import type { Job, Task, Workload } from '../../scheduler/task.js';
import type { Footprint } from '../common/memory.js';
import { checkFinite } from '../common/result.js';
import { MEMORY_BYTES_PER_MS, workload } from '../common/workload.js';

const TYPICAL_SWEEPS = 10;
/** The host's passes around Jacobi's method and its checks, at about this many ms for each entry of A. */
const HOST_PASSES_MS = 3e-5;

/** A second operand as wide as A is a `B`. A GPU needs more than the CPU, for the powers of A. */
export const toDiagonalize: Footprint = (_, n, p) => {
  const pencil = p >= n ? n * n : 0;
  return [2.25 * n * n + pencil + 120 * n, 4 * n * n + 4 * pencil, n * n, n * n + 2 * pencil];
};

/** The work of Jacobi's method, which is the GPU's and finds every pair, and of the CPU's method. */
function workloadOf(A: Dense, hasB: boolean, selection: Selection): Workload {
  const n = A.rows;
  const reducing = hasB ? n * n * ((7 * n) / 3 + (selection.hasVectors ? selection.count : 0)) : 0;
  // Complex rows are rotated in pairs, not blocks: half the flops, but each of n rounds reads and writes the whole matrix.
  const [sweep, dispatches, sweptBytes] = isComplex(A) ? [4, n / 3, 8 * n ** 3] : [8, (3 * n) / 16, 0];
  const passes = hasB ? 3 : 1;
  return {
    ...workload(
      (sweep * TYPICAL_SWEEPS + 8) * n ** 3 + reducing,
      5 * passes * n * n,
      TYPICAL_SWEEPS * dispatches,
      TYPICAL_SWEEPS + 4 * passes,
    ),
    serialMs: (TYPICAL_SWEEPS * sweptBytes) / MEMORY_BYTES_PER_MS + passes * HOST_PASSES_MS * n * n,
    hostFlops: tridiagonalFlops(n, A, selection) + reducing,
  };
}

export function eighTask(
  A: Dense,
  B: Dense | undefined,
  selection: Selection,
  { allowIllConditioned = false }: Options,
): Task<{ values: Dense; vectors: Dense }> {
  const run = async ({ kernels: k, findings }: Job): Promise<{ values: Dense; vectors: Dense }> => {
    const largest = await requireHermitian(k, A, { alternative: B ? undefined : 'eig' });
    if (B) await requireHermitian(k, B, { name: 'B' });
    const { values, vectors, exponent, sweeps } = await (B && B.rows > 0
      ? decomposePencil(k, A, B, selection, allowIllConditioned)
      : decomposeHermitian(k, A, largest, selection));
    findings.method = k.capabilities.condenses ? 'divide-and-conquer' : 'jacobi';
    findings.sweeps = sweeps;
    // Adding zero turns −0 into 0.
    const unscaled = tabulate(
      values.length,
      1,
      { dtype: precisionOf(A) },
      (i) => ldexp(values[i], exponent) + 0,
    );
    return {
      values: checkFinite(unscaled, 'An eigenvalue'),
      vectors: checkFinite(vectors, 'An eigenvector', k),
    };
  };
  return { name: 'eigh', dtype: A.dtype, workload: workloadOf(A, B !== undefined, selection), run };
}
