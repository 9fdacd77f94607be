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

/** Calls `visit` on the rows from `start` up to `end`, piece by piece, and lets the event loop run when it is due. */
export async function inPieces(
  pacer: Pacer,
  shape: Shape,
  visit: (start: number, end: number) => void,
): Promise<void> {
  const step = rowsPerStep(shape.cols);
  for (let start = 0; start < shape.rows; start += step) {
    visit(start, Math.min(shape.rows, start + step));
    if (start + step <= shape.rows && pacer.isDue()) await pacer.pause();
  }
}

/** The same for one row at a time. */
export function forEachRow(pacer: Pacer, shape: Shape, visit: (i: number) => void): Promise<void> {
  return inPieces(pacer, shape, (start, end) => {
    for (let i = start; i < end; i++) visit(i);
  });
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
