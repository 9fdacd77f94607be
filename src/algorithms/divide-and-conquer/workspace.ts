import type { Kernels } from '../../backends/kernels.js';
import { identity } from '../../matrix/dense.js';
import type { Dense } from '../../matrix/dtype.js';
import { Rotations } from '../../matrix/rotations.js';

/** A matrix as leftᵀ·diag(values)·right: the vectors are rows, and come in no order. A side that is not wanted is left out. */
export interface Diagonalization {
  readonly values: Float64Array;
  readonly left: Dense | undefined;
  readonly right: Dense | undefined;
}

export type Side = 'left' | 'right';

/** The `count` values that follow the `skipped` largest. */
export interface Ranks {
  readonly skipped: number;
  readonly count: number;
}

/**
 * What divide and conquer works on, for a bidiagonal SVD or a tridiagonal eigenproblem, which has only right
 * vectors. A solved block has its values in `values`, and its vectors in the same block of `left` and `right`.
 * If it has an extra column, its null vector follows the others in `right`.
 */
export class Workspace implements Diagonalization {
  readonly left: Dense | undefined;
  readonly right: Dense | undefined;
  /**
   * The first and last entry of each right vector within its block, which are all that a merge needs of them.
   * Kept apart, they let the values cost O(n²), and come out the same whichever vectors are wanted.
   */
  readonly ends: Float64Array;
  readonly z: Float64Array;
  readonly leftRotations = new Rotations();
  readonly rightRotations = new Rotations();

  /** `k` is real, and `values` starts as the diagonal. In the end only the `wanted` vectors are valid. */
  constructor(
    readonly k: Kernels,
    readonly values: Float64Array,
    readonly wanted: Record<Side, Ranks>,
  ) {
    const n = values.length;
    this.left = wanted.left.count > 0 ? identity(n, n, k) : undefined;
    this.right = wanted.right.count > 0 ? identity(n, n, k) : undefined;
    this.ends = new Float64Array(2 * n);
    this.z = new Float64Array(n);
  }

  /** Applies the listed rotations to the columns of the vectors from `from` up to `to`. */
  rotateVectors(from: number, to: number): void {
    const { left, right } = this;
    if (left) this.leftRotations.applyTo(left.data, left.cols, from, to);
    if (right) this.rightRotations.applyTo(right.data, right.cols, from, to);
  }

  /** Applies the listed rotations to `ends`, and empties the lists. */
  finishRotations(): void {
    this.rightRotations.applyTo(this.ends, 2, 0, 2);
    this.leftRotations.clear();
    this.rightRotations.clear();
  }

  /** Takes the listed rotations, which have made a block diagonal, as that block's vectors. */
  finishLeaf(start: number, endColumn: number): void {
    this.ends[2 * start] = this.ends[2 * endColumn - 1] = 1;
    this.rotateVectors(start, endColumn);
    this.finishRotations();
  }
}
