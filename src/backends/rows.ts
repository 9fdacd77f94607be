/** Moving rows between arrays, in pieces short enough to keep the thread responsive. */
import type { FloatArray, Shape } from '../matrix/dtype.js';
import type { Pacer } from './kernels.js';
import { roundUp } from './view.js';

const ENTRIES_PER_STEP = 1 << 18;
/** Below this many columns a loop is quicker than making a subarray for each row. */
const SHORT_ROW = 48;

export function rowsPerStep(cols: number): number {
  return roundUp(ENTRIES_PER_STEP / Math.max(1, cols));
}

/** Calls `visit` on every row index, and lets the event loop run when it is due. */
export async function forEachRow(pacer: Pacer, shape: Shape, visit: (i: number) => void): Promise<void> {
  const step = rowsPerStep(shape.cols);
  for (let i = 0; i < shape.rows; i++) {
    visit(i);
    if (i % step === step - 1 && pacer.isDue()) await pacer.pause();
  }
}

export function copyRows(
  target: FloatArray,
  to: number,
  targetStride: number,
  source: FloatArray,
  from: number,
  sourceStride: number,
  rows: number,
  cols: number,
): void {
  if (targetStride === cols && sourceStride === cols && rows > 1)
    return copyRows(target, to, 0, source, from, 0, 1, rows * cols);
  for (let i = 0; i < rows; i++, to += targetStride, from += sourceStride) {
    if (cols >= SHORT_ROW) target.set(source.subarray(from, from + cols), to);
    else for (let j = 0; j < cols; j++) target[to + j] = source[from + j];
  }
}
