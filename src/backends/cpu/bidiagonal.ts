import { type BidiagonalKernels, allocatePanel } from '../bidiagonal.js';
import { NEGLIGIBLE_SQUARE } from '../kernels.js';
import { type View, costOf, forEachPiece, roundUp } from '../view.js';
import { addressOf, gapOf, located } from './store.js';
import type { CpuTasks } from './tasks.js';

/** A pass over the matrix is split by its size alone, so that the number of threads changes no sum. */
const ENTRIES_PER_PIECE = 1 << 16;
const MOST_PIECES = 32;
const ROTATED_COLUMNS = 128;

const withGap = (view: View): number[] => [...located(view), gapOf(view)];

export function cpuBidiagonalKernels(queue: CpuTasks): BidiagonalKernels {
  const negligibleSquare = NEGLIGIBLE_SQUARE[queue.dtype];
  return {
    reducePanel(A, steps) {
      const { rows, cols } = A;
      const wanted = Math.min(MOST_PIECES, Math.ceil((costOf(A) * rows * cols) / ENTRIES_PER_PIECE));
      const height = roundUp(rows / wanted);
      const pieces = Math.ceil(rows / height);
      const panel = allocatePanel(queue, A, steps, roundUp(pieces));
      const problem = (): number[] => [...withGap(A), ...withGap(panel.left), rows, cols, steps];
      const flopsOf = (j: number): number => costOf(A) * 4 * (rows - j) * (cols - j);
      if (pieces === 1) {
        queue.run('reducePanel', steps * flopsOf(steps / 2), () => [...problem(), negligibleSquare]);
        return panel;
      }
      for (let j = 0; j <= steps; j++) {
        queue.runAll('passOverRows', flopsOf(j) / (j % steps === 0 ? 2 : 1), (add) => {
          const shared = problem();
          for (let index = 0; index < pieces; index++) {
            // A pass starts with the rows that the one before has left in the cache.
            const piece = j % 2 === 0 ? index : pieces - 1 - index;
            add([...shared, j, piece, height]);
          }
        });
        if (j < steps) queue.run('makeReflectorPair', 0, () => [...problem(), j, pieces, negligibleSquare]);
      }
      return panel;
    },

    rotateRows(X, { list, count }) {
      const rotations = queue.uninitialized(1, 4 * count);
      queue.runAll('rotateRows', 6 * count * X.cols, (add) => {
        rotations.store.entries().set(list.subarray(0, 4 * count));
        forEachPiece(X.cols, queue.pieceLength(X.cols, 32, ROTATED_COLUMNS), (j, cols) =>
          add([...located(X, 0, j), cols, addressOf(rotations), count]),
        );
      });
      queue.release(rotations);
    },
  };
}
