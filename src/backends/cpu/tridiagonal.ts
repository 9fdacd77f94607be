import { NEGLIGIBLE_SQUARE } from '../kernels.js';
import { type PanelReducer, allocateHermitianPanel } from '../tridiagonal.js';
import { costOf, roundUp } from '../view.js';
import { gapOf, located } from './store.js';
import type { CpuTasks } from './tasks.js';

/** A product is split by its size alone, so that the number of threads changes no sum. */
const ENTRIES_PER_PIECE = 1 << 16;
const MOST_PIECES = 32;

export function cpuPanelReducer(queue: CpuTasks): PanelReducer {
  const negligibleSquare = NEGLIGIBLE_SQUARE[queue.dtype];
  return (A, steps) => {
    const n = A.rows;
    const pieces = Math.min(MOST_PIECES, Math.ceil((costOf(A) * n * n) / 2 / ENTRIES_PER_PIECE));
    const panel = allocateHermitianPanel(queue, A, steps, roundUp(pieces));
    const { V } = panel;
    const problem = (): number[] => [...located(A), gapOf(A), ...located(V), gapOf(V), n, steps];
    const flopsOf = (j: number): number => costOf(A) * 2 * (n - j) ** 2;
    if (pieces === 1) {
      queue.run('reduceHermitianPanel', steps * flopsOf(steps / 2), () => [...problem(), negligibleSquare]);
      return panel;
    }
    /** The pieces have equal shares of the triangle. */
    const topOf = (piece: number): number => roundUp(n * (1 - Math.sqrt(1 - piece / pieces)));
    for (let j = 0; j <= steps; j++) {
      queue.run('advanceTridiagonal', 0, () => [...problem(), j, pieces, negligibleSquare]);
      if (j === steps) break;
      queue.runAll('multiplyHermitian', flopsOf(j), (add) => {
        const shared = problem();
        for (let index = 0; index < pieces; index++) {
          // A product starts with the rows that the one before has left in the cache.
          const piece = j % 2 === 0 ? index : pieces - 1 - index;
          add([...shared, j, piece, topOf(piece), topOf(piece + 1)]);
        }
      });
    }
    return panel;
  };
}
