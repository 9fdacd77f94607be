/** The entries and blocks that a caller names, with their indices checked. */
import { copyOfBlock } from './dense.js';
import { type Dense, shapeOf } from './dtype.js';
import { ArgumentError, ShapeError, describeValue } from './errors.js';

/** The indices from `from` up to, but not including, `to`. Without `to`, up to the end. */
export type IndexRange = readonly [from: number, to?: number];

const isWithin = (index: number, count: number): boolean =>
  Number.isInteger(index) && index >= 0 && index < count;

function outside(A: Dense, place: string): ShapeError {
  return new ShapeError(`${place} is outside this ${shapeOf(A)} matrix; indices start at 0.`);
}

export function offsetOf(A: Dense, row: number, col: number): number {
  if (isWithin(row, A.rows) && isWithin(col, A.cols)) return row * A.cols + col;
  throw outside(A, `Row ${row}, column ${col}`);
}

export function rowAt(A: Dense, i: number): Dense {
  if (isWithin(i, A.rows)) return copyOfBlock(A, 1, A.cols, i, 0);
  throw outside(A, `Row ${describeValue(i)}`);
}

export function columnAt(A: Dense, j: number): Dense {
  if (isWithin(j, A.cols)) return copyOfBlock(A, A.rows, 1, 0, j);
  throw outside(A, `Column ${describeValue(j)}`);
}

function boundsOf(A: Dense, side: 'rows' | 'cols', range: IndexRange = [0]): [from: number, to: number] {
  if (!Array.isArray(range) || range.length > 2)
    throw new ArgumentError(`${side} must be a range [from, to], but is ${describeValue(range)}.`);
  const [from, to = A[side]]: IndexRange = range;
  if (isWithin(to, A[side] + 1) && isWithin(from, to + 1)) return [from, to];
  throw new ShapeError(`A range of ${side} needs 0 ≤ from ≤ to ≤ ${A[side]}, but is [${from}, ${to}].`);
}

export function sliceOf(A: Dense, ranges: { rows?: IndexRange; cols?: IndexRange }): Dense {
  // A misspelt key would silently give every row or column.
  if (Object(ranges) !== ranges || Object.keys(ranges).some((key) => key !== 'rows' && key !== 'cols'))
    throw new ArgumentError('slice takes { rows: [from, to], cols: [from, to] }, or either alone.');
  const [[top, bottom], [left, right]] = [boundsOf(A, 'rows', ranges.rows), boundsOf(A, 'cols', ranges.cols)];
  return copyOfBlock(A, bottom - top, right - left, top, left);
}
