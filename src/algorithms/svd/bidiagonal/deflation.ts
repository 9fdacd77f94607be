/** The first part of a merge: setting aside the singular values that it would hardly move (LAPACK's lasd2). */
import { indices } from '../../../matrix/dense.js';
import type { Rotations } from '../../../matrix/rotations.js';

/** Two solved blocks, with rows `start` up to `middle` and from after it up to `end`, and the row between. */
export interface Span {
  readonly start: number;
  readonly middle: number;
  readonly end: number;
  /** Past its last column. A block that is not at the bottom has one more column than it has rows. */
  readonly endColumn: number;
}

/** Bits that say in which block's columns a vector has entries. */
export const UPPER_HALF = 1;
export const LOWER_HALF = 2;

/** The vectors that the merge must still combine: `middle`'s, and then others by ascending value. */
export interface Remaining {
  readonly places: number[];
  readonly halves: number[];
}

/**
 * In the bases of the two blocks' vectors, the matrix is diag(d) with z as its middle row, and d[middle] = 0.
 * Changes of `tolerance` at most leave it with no small zⱼ but the middle one, and no two dⱼ close together.
 */
export function deflate(
  d: Float64Array,
  z: Float64Array,
  { start, middle, end, endColumn }: Span,
  tolerance: number,
  left: Rotations,
  right: Rotations,
): Remaining {
  const [places, halves] = [[middle], [UPPER_HALF]];
  if (endColumn > end) {
    z[middle] = right.eliminate(middle, end, z[middle], z[end]);
    halves[0] |= LOWER_HALF;
  }
  for (const index of indices(end - start).sort((i, j) => d[start + i] - d[start + j] || i - j)) {
    const j = start + index;
    if (j === middle || Math.abs(z[j]) <= tolerance) continue;
    const [half, top] = [j < middle ? UPPER_HALF : LOWER_HALF, places.length - 1];
    if (d[j] <= tolerance) {
      z[middle] = right.eliminate(middle, j, z[middle], z[j]);
      d[j] *= right.cosine;
      halves[0] |= half;
    } else if (d[j] - d[places[top]] <= tolerance) {
      z[j] = right.eliminate(j, places[top], z[j], z[places[top]]);
      left.add(j, places[top], right.cosine, right.sine);
      places[top] = j;
      halves[top] |= half;
    } else {
      places.push(j);
      halves.push(half);
    }
  }
  return { places, halves };
}
