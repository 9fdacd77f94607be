import type { Kernels } from '../../../backends/kernels.js';
import { identity } from '../../../matrix/dense.js';
import type { Dense } from '../../../matrix/dtype.js';
import { Rotations } from '../../../matrix/rotations.js';
import { negateRow } from '../../../matrix/row-loops.js';
import type { VectorCounts } from '../types.js';
import type { Bidiagonal } from './reduce.js';

/** B = leftᵀ·diag(values)·right: the vectors are rows, and come in no order. A side that is not wanted is left out. */
export interface BidiagonalSvd {
  readonly values: Float64Array;
  readonly left: Dense | undefined;
  readonly right: Dense | undefined;
}

/**
 * What divide and conquer works on. A solved block has its values in B's diagonal, and its vectors in the same
 * block of `left` and `right`. If it has an extra column, its null vector follows the others in `right`.
 */
export class Workspace implements BidiagonalSvd {
  readonly values: Float64Array;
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

  /** `k` is real. */
  constructor(
    readonly k: Kernels,
    readonly B: Bidiagonal,
    readonly counts: VectorCounts,
  ) {
    const n = B.d.length;
    this.values = B.d;
    this.left = counts.left > 0 ? identity(n, n, k) : undefined;
    this.right = counts.right > 0 ? identity(n, n, k) : undefined;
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

  /** Moves the sign of value i into its right vector, whose entries lie from `from` up to `to`. */
  makePositive(i: number, from: number, to: number): void {
    const { values, right } = this;
    if (values[i] < 0) {
      negateRow(this.ends, 2 * i, 2);
      if (right) negateRow(right.data, i * right.cols + from, to - from);
    }
    values[i] = Math.abs(values[i]);
  }
}
