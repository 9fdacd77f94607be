import { complexAt } from './complex.js';
import { type Dense, isComplex, shapeOf } from './dtype.js';

const MOST_SHOWN = 10;
const SHOWN_AT_EACH_END = 4;
const SIGNIFICANT_DIGITS = 6;
const GAP = -1;

function shownIndices(count: number): number[] {
  const run = (first: number, length: number): number[] => Array.from({ length }, (_, i) => first + i);
  if (count <= MOST_SHOWN) return run(0, count);
  return [...run(0, SHOWN_AT_EACH_END), GAP, ...run(count - SHOWN_AT_EACH_END, SHOWN_AT_EACH_END)];
}

function formatNumber(value: number, digits: number): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size >= 1e6 || (size > 0 && size < 1e-4) ? rounded.toExponential() : String(rounded);
}

export function formatEntry(matrix: Dense, index: number, digits = SIGNIFICANT_DIGITS): string {
  const { re, im } = complexAt(matrix.data, index, matrix);
  const real = formatNumber(re, digits);
  return isComplex(matrix) ? `${real}${im < 0 ? '' : '+'}${formatNumber(im, digits)}i` : real;
}

export function headingOf(matrix: Dense): string {
  return `Matrix ${shapeOf(matrix)} (${matrix.dtype})`;
}

/** A heading and aligned columns, with the middle of a large matrix left out. */
export function formatMatrix(matrix: Dense): string {
  const heading = headingOf(matrix);
  if (matrix.data.length === 0) return heading;
  const columns = shownIndices(matrix.cols);
  const cells = shownIndices(matrix.rows).map((i) =>
    columns.map((j) => (i === GAP || j === GAP ? '…' : formatEntry(matrix, i * matrix.cols + j))),
  );
  const widths = columns.map((_, j) => Math.max(...cells.map((row) => row[j].length)));
  const lines = cells.map((row) => row.map((cell, j) => cell.padStart(widths[j] + 2)).join(''));
  return [heading, ...lines].join('\n');
}
