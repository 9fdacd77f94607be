/** The kernels that only the bidiagonal SVD needs. */
import type { Rotations } from '../matrix/rotations.js';
import { type Store, TILE, type View, block, roundUp, whole } from './view.js';

/**
 * What the first steps of a bidiagonalization do to A: they turn it into A − leftᴴ·right. Step j applies
 * I − u·uᴴ from the left and then I − v·vᴴ from the right, where ‖u‖² and ‖v‖² are 2, or 0 if there was
 * nothing to eliminate. All the views lie in one store, one below another.
 */
export interface Panel {
  /** The rows in each half of `left` and of `right`: one for each step, in whole tiles. */
  readonly half: number;
  /** The uᴴ of each step; then each (A·v)ᴴ, with A as it is at that step. */
  readonly left: View;
  /** Each uᴴ·A; then each vᴴ. */
  readonly right: View;
  /** The conjugates of the new diagonal; then the new superdiagonal. */
  readonly bands: View;
  /** For the kernel's own use. */
  readonly spare: View;
}

export interface BidiagonalKernels {
  /** The first `steps` steps for a matrix with rows ≥ cols, which itself stays as it is (LAPACK's labrd). */
  reducePanel(A: View, steps: number): Panel;
  /** Applies rotations to the rows of a whole real matrix. They must not change until the queue has run. */
  rotateRows(X: View, rotations: Rotations): void;
}

export function allocatePanel(
  real: { allocate(rows: number, cols: number): View },
  A: View,
  steps: number,
  spareRows: number,
): Panel {
  const half = roundUp(steps);
  const plane = (): Store => real.allocate(4 * half + TILE + spareRows, A.rows).store;
  const all = whole(plane(), A.imaginary && plane());
  return {
    half,
    left: block(all, 0, 0, 2 * half),
    right: block(all, 2 * half, 0, 2 * half, A.cols),
    bands: block(all, 4 * half, 0, 2, steps),
    spare: block(all, 4 * half + TILE, 0),
  };
}
