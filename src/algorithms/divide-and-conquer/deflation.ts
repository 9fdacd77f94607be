/** The first part of a merge: setting aside the values that it would hardly move (LAPACK's lasd2 and laed2). */
import { rowsPerStep } from '../../backends/rows.js';
import { indices } from '../../matrix/dense.js';
import { roundoffOf } from '../../matrix/dtype.js';
import type { Workspace } from './workspace.js';

/** Two solved blocks. The upper one's columns run from `start` to `middle`, and the lower one's rows from after that up to `end`. */
export interface Span {
  readonly start: number;
  readonly middle: number;
  readonly end: number;
  /** Past its last column. A bidiagonal block that is not at the bottom has one more column than it has rows. */
  readonly endColumn: number;
}

/** Bits that say in which block's columns a vector has entries. */
export const UPPER_HALF = 1;
export const LOWER_HALF = 2;

/** The vectors that the merge must still combine, by ascending value. */
export interface Remaining {
  readonly places: number[];
  readonly halves: number[];
}

/**
 * Changes the problem by rounding errors of `scale` at most, so that no zⱼ is small and no two values dⱼ are close.
 * An SVD `hasZeroPole`: z is then the middle row of diag(d), whose d is 0, and that row remains however small its z.
 */
export async function deflate(
  work: Workspace,
  { start, middle, end, endColumn }: Span,
  scale: number,
  hasZeroPole: boolean,
): Promise<Remaining> {
  const { k, values: d, z, leftRotations: left, rightRotations: right } = work;
  const tolerance = 2 * roundoffOf(k) * scale;
  const [places, halves] = hasZeroPole ? [[middle], [UPPER_HALF]] : [[], []];
  if (endColumn > end) {
    z[middle] = right.eliminate(middle, end, z[middle], z[end]);
    halves[0] |= LOWER_HALF;
  }
  for (const index of indices(end - start).sort((i, j) => d[start + i] - d[start + j] || i - j)) {
    const j = start + index;
    if ((hasZeroPole && j === middle) || Math.abs(z[j]) <= tolerance) continue;
    const [half, top] = [j <= middle ? UPPER_HALF : LOWER_HALF, places.length - 1];
    if (hasZeroPole && d[j] <= tolerance) {
      z[middle] = right.eliminate(middle, j, z[middle], z[j]);
      d[j] *= right.cosine;
      halves[0] |= half;
    } else if (top >= 0 && d[j] - d[places[top]] <= tolerance) {
      z[j] = right.eliminate(j, places[top], z[j], z[places[top]]);
      left.add(j, places[top], right.cosine, right.sine);
      places[top] = j;
      halves[top] |= half;
    } else {
      places.push(j);
      halves.push(half);
    }
  }
  const width = rowsPerStep(right.count);
  for (let from = start; from < endColumn; from += width) {
    work.rotateVectors(from, Math.min(endColumn, from + width));
    if (k.pacer.isDue()) await k.pacer.pause();
  }
  work.finishRotations();
  return { places, halves };
}
