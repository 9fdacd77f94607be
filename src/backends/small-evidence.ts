/** What a GPU returns beside the answers to small problems, so that the host can check each in O(n²). */
import type { SmallProblems } from './kernels.js';
import type { View } from './view.js';

export interface CheckedProblems extends SmallProblems {
  /**
   * Out, a row for each problem: the packed LU factors of P·Ã, the factors that scale A's rows, those for its
   * columns, and the order of the rows. An inverse is its own evidence.
   */
  readonly evidence?: View;
}

export function evidenceSize(order: number): number {
  return order * (order + 3);
}
