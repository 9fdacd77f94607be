import { conjugate } from '../../matrix/complex.js';
import { type BidiagonalKernels, allocatePanel } from '../bidiagonal.js';
import type { HostKernels, HostStore } from '../host-kernels.js';
import { NEGLIGIBLE_SQUARE } from '../kernels.js';
import { rowsPerStep } from '../rows.js';
import { type View, block, forEachPiece, transpose } from '../view.js';
import { makeReflector } from './loops.js';
import type { Planes } from './strided.js';

export interface ReferenceTasks extends HostKernels<HostStore> {
  run(flops: number, views: View[], work: (...matrices: Planes[]) => void): void;
}

/** The matrix M − otherᴴ·own. It is A for a reflector from the right, and Aᴴ for one from the left. */
interface Side {
  readonly M: View;
  readonly own: View;
  readonly other: View;
  /** The rows of `own` and `other` that have been made. */
  readonly made: readonly number[];
}

export function referenceBidiagonalKernels(queue: ReferenceTasks): BidiagonalKernels {
  /** Writes row i of the matrix, from `head` on, to `line`. */
  function copyRow({ M, own, other, made }: Side, i: number, head: number, line: View): void {
    queue.run(0, [M, own, other, line], (m, rows, weights, target) => {
      for (let j = head; j < M.cols; j++) target.set(0, j, m.get(i, j));
      for (const q of made) target.subtractRow(0, conjugate(weights.get(q, i)), rows, q, head, M.cols);
    });
  }

  /** Row `row` of `other` becomes the conjugate of the matrix times the reflector in that row of `own`. */
  function multiply({ M, own, other, made }: Side, row: number, head: number): void {
    forEachPiece(M.rows, rowsPerStep(M.cols), (start, count) =>
      queue.run(2 * count * (M.cols - head), [M, own, other], (m, rows, target) => {
        for (let i = start; i < start + count; i++) target.set(row, i, rows.dot(row, m, i, head));
      }),
    );
    queue.run(0, [own, other], (rows, target) => {
      for (const q of made) target.subtractRow(row, rows.dot(row, rows, q, head), target, q, 0);
    });
  }

  return {
    reducePanel(A, steps) {
      const panel = allocatePanel(queue, A, steps, 1);
      const { half, left, right, bands, spare } = panel;
      const made: number[] = [];
      /** Eliminates row j of the matrix after its entry in the given band. */
      const reflect = (M: View, own: View, other: View, j: number, band: number): void => {
        const [side, row, head] = [{ M, own, other, made: [...made] }, band * half + j, j + band];
        const columnOf = (view: View, i: number): View => transpose(block(view, i, head, 1, M.cols - head));
        copyRow(side, j, head, spare);
        queue.run(0, [columnOf(spare, 0), columnOf(own, row), bands], (line, reflector, target) => {
          makeReflector(line, reflector, 0, NEGLIGIBLE_SQUARE[queue.dtype]);
          target.set(band, j, conjugate(line.get(0, 0)));
        });
        multiply(side, row, head);
        made.push(row);
      };
      for (let j = 0; j < steps; j++) {
        reflect(transpose(A), left, right, j, 0);
        if (j + 1 < A.cols) reflect(A, right, left, j, 1);
      }
      return panel;
    },

    rotateRows(X, rotations) {
      const store = X.store as HostStore;
      forEachPiece(X.cols, rowsPerStep(rotations.count), (start, count) =>
        queue.run(6 * rotations.count * count, [X], () =>
          rotations.applyTo(store.entries(), store.stride, start, start + count),
        ),
      );
    },
  };
}
