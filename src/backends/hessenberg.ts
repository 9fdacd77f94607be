/** The kernel that only the Hessenberg reduction needs. It is not among `Kernels`, so that other pages do not load it. */
import { located } from './cpu/store.js';
import { CpuTasks } from './cpu/tasks.js';
import type { Kernels } from './kernels.js';
import { rowsPerStep } from './rows.js';
import { type View, forEachPiece, transpose } from './view.js';

/** Y ← X·Aᵀ for real matrices, where X has one or two rows. */
export function multiplyByRows({ real }: Kernels, Y: View, X: View, A: View): void {
  if (!(real instanceof CpuTasks)) return real.gemm(Y, 'set', X, transpose(A));
  real.runAll('multiplyByRows', 2 * X.rows * A.rows * A.cols, (add) =>
    forEachPiece(A.rows, real.pieceLength(A.rows, 64, rowsPerStep(A.cols)), (i, rows) =>
      add([...located(Y, 0, i), ...located(X), X.rows, ...located(A, i), rows, A.cols]),
    ),
  );
}
