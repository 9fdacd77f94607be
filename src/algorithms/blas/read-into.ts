import type { Kernels } from '../../backends/kernels.js';
import { copyRows, forEachRow } from '../../backends/rows.js';
import type { View } from '../../backends/view.js';
import type { FloatArray } from '../../matrix/dtype.js';

/**
 * Runs the queue, and copies each row of a whole real matrix to `target[placeOf(i)]` and on. Where the back end lends
 * its memory no array is made, whose first touch would cost more than the copy.
 */
export async function readInto(
  k: Kernels,
  A: View,
  target: FloatArray,
  placeOf: (i: number) => number,
): Promise<void> {
  const [copy] = await k.read(...(k.lend ? [] : [A]));
  await forEachRow(k.pacer, A, (i) => {
    const { entries, stride } = k.lend?.(A) ?? { entries: copy.data, stride: A.cols };
    copyRows(target, placeOf(i), 0, entries, i * stride, 0, 1, A.cols);
  });
}
