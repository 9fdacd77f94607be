/** The dispatches of pivoted QR, Jacobi's sweeps and batches. They load when one is first needed. */
import type { RareKernels } from '../kernels.js';
import type { CheckedProblems } from '../small-evidence.js';
import { sweepByBlocks, sweepByRows } from './jacobi.js';
import type { GpuKernels } from './kernels.js';
import { bitsOf, groupsFor, tiles } from './operands.js';
import { factorPivotedQr } from './pivoted-qr.js';
import { requireOneSlab, slabOf } from './store.js';

/** The vectors that small-problems.wgsl keeps beside each matrix. */
const SMALL_TABLES = 5;

function solveSmall(
  k: GpuKernels,
  { order, wanted, A, B, results, info, evidence, ...limits }: CheckedProblems,
): void {
  const work = k.workspace(tiles(A.rows * order * (order + SMALL_TABLES)));
  requireOneSlab(evidence ?? A, 'A batch');
  k.dispatch({
    pipeline: k.gpu.pipelines.get('small-problems'),
    bindings: [results ?? k.workspace(1), info, work, evidence, A, B],
    params: [
      ...[A, results ?? A].map((view) => slabOf(view).cols),
      evidence ? slabOf(evidence).cols : 0,
      A.rows,
      order,
      ['determinant', 'inverse', 'solution'].indexOf(wanted),
      ...[limits.regularFrom, limits.mostGrowth].map(bitsOf),
    ],
    groups: groupsFor(A.rows, 64),
    flops: 2 * order ** 3 * A.rows,
  });
  k.release(work);
}

export function gpuRareKernels(k: GpuKernels): RareKernels {
  return {
    factorPivotedQr: (A, V, pivoting) => factorPivotedQr(k, A, V, pivoting),
    jacobiSweep(X, threshold) {
      requireOneSlab(X, 'The SVD');
      return (X.imaginary ? sweepByRows : sweepByBlocks)(k, X, threshold);
    },
    solveSmall: (problems) => solveSmall(k, problems),
  };
}
