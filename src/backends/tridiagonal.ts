import { type Store, TILE, type View, block, roundUp, whole } from './view.js';

/**
 * What the first steps of a tridiagonalization do to a Hermitian A: they turn it into A − Vᴴ·W − Wᴴ·V. Step j
 * applies I − v·vᴴ from both sides, where ‖v‖² is 2, or 0 if there was nothing to eliminate. All the views lie
 * in one store, one below another.
 */
export interface HermitianPanel {
  /** Each step's vᴴ, in a whole number of tiles of rows. */
  readonly V: View;
  readonly W: View;
  /** V, W and V again, so that the two products can be one. */
  readonly stack: View;
  /** The new diagonal; then the new superdiagonal. */
  readonly bands: View;
  /** For the kernel's own use. */
  readonly spare: View;
}

/** The first `steps` steps (LAPACK's latrd). Only A's upper triangle counts, and that stays as it is. */
export type PanelReducer = (A: View, steps: number) => HermitianPanel;

export function allocateHermitianPanel(
  real: { allocate(rows: number, cols: number): View },
  A: View,
  steps: number,
  spareRows: number,
): HermitianPanel {
  const height = roundUp(steps);
  const plane = (): Store => real.allocate(3 * height + TILE + spareRows, A.cols).store;
  const all = whole(plane(), A.imaginary && plane());
  return {
    V: block(all, 0, 0, height),
    W: block(all, height, 0, height),
    stack: block(all, 0, 0, 3 * height),
    bands: block(all, 3 * height, 0, 2, steps),
    spare: block(all, 3 * height + TILE, 0),
  };
}
