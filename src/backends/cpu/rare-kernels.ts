/** The tasks of pivoted QR, Jacobi's sweeps and batches. */
import { blockPairWaves } from '../block-pairs.js';
import { NEGLIGIBLE_SQUARE, type RareKernels, type SmallProblems } from '../kernels.js';
import { rowsPerStep } from '../rows.js';
import { type View, costOf, forEachPiece } from '../view.js';
import { factorPivotedQr } from './householder.js';
import type { CpuKernels } from './kernels.js';
import { addressOf, gapOf, located } from './store.js';

function jacobiSweep(k: CpuKernels, X: View, threshold: number): View {
  const size = k.blocking.jacobiBlock;
  const blocks = Math.ceil(X.rows / size);
  const largestCosines = k.allocate(1, blocks);
  const range = (index: number): number[] => [index * size, Math.min(X.rows, (index + 1) * size)];
  const limits = [threshold, NEGLIGIBLE_SQUARE[k.dtype]];
  for (const wave of blockPairWaves(blocks)) {
    const flops = wave.reduce((sum, [p, q]) => sum + (p === q ? 4 : 8) * size ** 2 * X.cols, 0);
    k.runAll('rotateBlocks', costOf(X) * flops, (add) => {
      for (const [p, q] of wave) {
        const largest = addressOf(largestCosines, 0, p);
        add([...located(X), X.cols, ...range(p), ...range(q), ...limits, largest, gapOf(X)]);
      }
    });
  }
  return largestCosines;
}

function solveSmall(
  k: CpuKernels,
  { order, A, B, results, info, regularFrom, mostGrowth }: SmallProblems,
): void {
  const share = k.pieceLength(A.rows, 16, rowsPerStep(4 * order ** 2));
  k.runAll('solveSmall', 2 * order ** 3 * A.rows, (add) =>
    forEachPiece(A.rows, share, (m, count) => {
      const inputs = [...located(A, m), B ? addressOf(B, m) : 0];
      const outputs = [...(results ? located(results, m) : [0, 0]), addressOf(info, m)];
      add([...inputs, ...outputs, count, order, regularFrom, mostGrowth]);
    }),
  );
}

export function cpuRareKernels(k: CpuKernels): RareKernels {
  return {
    factorPivotedQr: (A, V, pivoting) => factorPivotedQr(k, A, V, pivoting),
    jacobiSweep: (X, threshold) => jacobiSweep(k, X, threshold),
    solveSmall: (problems) => solveSmall(k, problems),
  };
}
