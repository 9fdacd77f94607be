import { conjugate, plus } from '../../matrix/complex.js';
import { precisionOf } from '../../matrix/dtype.js';
import { BackendError } from '../../matrix/errors.js';
import { type Kernels, NEGLIGIBLE_SQUARE } from '../kernels.js';
import { rowsPerStep } from '../rows.js';
import { type HermitianPanel, type PanelReducer, allocateHermitianPanel } from '../tridiagonal.js';
import { type View, block, forEachPiece, transpose } from '../view.js';
import { makeReflector } from './loops.js';
import type { Planes } from './strided.js';

interface LoopKernels extends Kernels {
  run(flops: number, views: View[], work: (...matrices: Planes[]) => void): void;
}

const runsLoops = (k: Kernels): k is LoopKernels => 'run' in k;

/** Brings row j up to date, and makes the reflector that eliminates it. */
function reflectRow(k: LoopKernels, A: View, { V, W, bands, spare }: HermitianPanel, j: number): void {
  k.run(0, [A, V, W, spare, bands], (a, v, w, line, target) => {
    for (let col = j; col < A.cols; col++) line.set(0, col, a.get(j, col));
    for (let q = 0; q < j; q++) {
      line.subtractRow(0, conjugate(v.get(q, j)), w, q, j);
      line.subtractRow(0, conjugate(w.get(q, j)), v, q, j);
    }
    target.set(0, j, line.get(0, j));
  });
  if (j + 1 === A.cols) return;
  const tailOf = (view: View, i: number): View => transpose(block(view, i, j + 1, 1));
  k.run(0, [tailOf(spare, 0), tailOf(V, j), bands], (line, reflector, target) => {
    makeReflector(line, reflector, 0, NEGLIGIBLE_SQUARE[precisionOf(k)]);
    target.set(1, j, conjugate(line.get(0, 0)));
  });
}

/** wᴴ = y − ½(y·v)·vᴴ, where y is vᴴ times the matrix as the steps before have left it. */
function findUpdate(k: LoopKernels, A: View, { V, W, stack }: HermitianPanel, j: number): void {
  const head = j + 1;
  forEachPiece(A.rows - head, rowsPerStep(A.cols), (start, count) =>
    k.run(2 * count * (A.cols - head), [A, V, W], (a, v, w) => {
      for (let i = head + start; i < head + start + count; i++) {
        // Column i is stored down to the diagonal, and from there on as row i.
        const above = v.dot(j, a.adjoint, i, head, i + 1);
        w.set(j, i, plus(above, v.dot(j, a, i, i + 1)));
      }
    }),
  );
  k.run(0, [V, W, block(stack, 2 * V.rows, 0)], (v, w, again) => {
    for (let q = 0; q < j; q++) {
      w.subtractRow(j, v.dot(j, v, q, head), w, q, head);
      w.subtractRow(j, v.dot(j, w, q, head), v, q, head);
    }
    w.subtractRow(j, { re: w.dot(j, v, j, head).re / 2, im: 0 }, v, j, head);
    for (let col = head; col < A.cols; col++) again.set(j, col, v.get(j, col));
  });
}

export function referencePanelReducer(k: Kernels): PanelReducer {
  if (!runsLoops(k)) throw new BackendError('it has no kernels for a tridiagonal reduction');
  return (A, steps) => {
    const panel = allocateHermitianPanel(k, A, steps, 1);
    for (let j = 0; j < steps; j++) {
      reflectRow(k, A, panel, j);
      findUpdate(k, A, panel, j);
    }
    return panel;
  };
}
