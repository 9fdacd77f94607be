import { largestPart, rangeExponent } from '../../algorithms/scaling/range.js';
import { uniformScaling } from '../../algorithms/scaling/scaling.js';
import { fastestMethod } from '../../algorithms/svd/bidiagonal/svd.js';
import { decomposeSvd } from '../../algorithms/svd/svd.js';
import { Budget } from '../../algorithms/svd/truncated/budget.js';
import { type Centering, centerColumns } from '../../algorithms/svd/truncated/center.js';
import { lanczosSvd } from '../../algorithms/svd/truncated/lanczos.js';
import type { ScaledSvd, SvdRequest } from '../../algorithms/svd/types.js';
import type { Kernels } from '../../backends/kernels.js';
import { tabulate } from '../../matrix/dense.js';
import { type Dense, entriesOf, partsOf, precisionOf, zeros } from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import type { Job, Task, Workload } from '../../scheduler/task.js';
import { checkFinite } from '../common/result.js';
import { MEMORY_BYTES_PER_MS, factoring, workload } from '../common/workload.js';

const MAX_SWEEPS = 60;
/** The host's passes that scale A and check the result, at about this many ms for each entry. */
const HOST_PASSES_MS = 8e-6;

/** How many steps are needed is not known beforehand, so this is for values that fall like 1/k. */
function workloadOf(A: Dense, count: number): Workload {
  const [onGpu, onHost] = [new Budget(A, count, 'jacobi'), new Budget(A, count, 'bidiagonal')];
  const hostFlops = onHost.typicalSteps > 0 ? onHost.flopsOf(onHost.typicalSteps) : onHost.fullFlops;
  const [steps, entries] = [onGpu.typicalSteps, entriesOf(A)];
  if (steps === 0) {
    const [rows, cols] = [Math.max(A.rows, A.cols), Math.min(A.rows, A.cols)];
    const sweeps = workload(onGpu.fullFlops, 3 * entries, 4 * cols, 14);
    return { ...factoring('pivoted-qr', { rows, cols }, sweeps), hostFlops };
  }
  // Each step reads all of A twice, and applies every earlier block of reflectors twice on each side.
  const serialMs = (steps * 8 * entries) / MEMORY_BYTES_PER_MS + HOST_PASSES_MS * entries;
  const products = workload(onGpu.extendingFlops(steps), entries, 8 * steps ** 2, steps + 6);
  const panels = { rows: A.rows + A.cols, cols: steps * onGpu.width };
  return { ...factoring('qr', panels, { ...products, serialMs }), hostFlops };
}

function fullSvd(k: Kernels, A: Dense, count: number, findings: Job['findings'] = {}): Promise<ScaledSvd> {
  const method: SvdRequest['method'] = k.capabilities.condenses ? fastestMethod(A) : 'jacobi';
  findings.method = method;
  return decomposeSvd(k, A, { left: count, right: count, method, maxSweeps: MAX_SWEEPS });
}

async function leadingTriplets(job: Job, A: Dense, count: number): Promise<ScaledSvd> {
  const { kernels: k, findings } = job;
  if (count === 0) {
    const [U, V] = [A.rows, A.cols].map((rows) => zeros(rows, 0, A.dtype));
    return { U, values: new Float64Array(), V, sweeps: 0, exponent: 0 };
  }
  const budget = new Budget(A, count, k.capabilities.condenses ? 'bidiagonal' : 'jacobi');
  const largest = budget.mostSteps > 0 ? await largestPart(k.pacer, A) : 0;
  if (largest > 0) {
    const exponent = rangeExponent(A, largest);
    const found = await lanczosSvd(k, A, uniformScaling(A, -exponent), count, budget, (H) =>
      job.withHost(H.dtype, (host) => fullSvd(host, H, count)),
    );
    if (found) return { ...found, exponent };
  }
  return fullSvd(k, A, count, findings);
}

type Factors = Record<'U' | 'S' | 'V' | 'mean', Dense>;

/** Centring changes A, which is private to the call. It is done once, however often the task is run. */
export function truncatedSvdTask(A: Dense, count: number, centers: boolean): Task<Factors> {
  let centred: Centering | undefined = centers
    ? undefined
    : { means: new Float64Array(A.cols * partsOf(A)), exponent: 0 };
  const run = async (job: Job): Promise<Factors> => {
    const { means, exponent: before } = (centred ??= await centerColumns(job.kernels.pacer, A));
    const { U, values, V, exponent } = await leadingTriplets(job, A, count);
    const S = tabulate(count, 1, { dtype: precisionOf(A) }, (i) => ldexp(values[i], before + exponent));
    return {
      S: checkFinite(S, 'A singular value'),
      U: checkFinite(U, 'U', job.kernels),
      V: checkFinite(V, 'V', job.kernels),
      mean: tabulate(1, A.cols, A, (_, j, part) => means[j * partsOf(A) + part]),
    };
  };
  return { name: 'truncatedSvd', dtype: A.dtype, workload: workloadOf(A, count), run };
}
