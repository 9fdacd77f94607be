/** What a cell, or a run of cells, looks like. */
import { MISSING, TRUTH_VALUE } from '../not-a-number.js';
import { isNumber } from '../notation.js';
import { NON_FINITE } from '../numbers.js';

/** `'broken'` stands where a number should, and must never be passed over as a label. */
export type CellKind = 'empty' | 'number' | 'label' | 'broken';

/** As in 1.O, l.5, 5%, $3 and (2). */
const STARTS_AS_NUMBER = /^[\s\p{Sc}(["+\-−–.,<>~]*\d|^[lIOo][.,]\d/u;
/** The digits and punctuation of an East Asian keyboard. */
const FULL_WIDTH = /[\uff08-\uff19]/;
/** Dates, times, ordinals, quarters, ranges, R's [1,] and [,1], and anything with a word in it. */
const LABEL_WITH_DIGITS =
  /^\d{1,4}([-/.])\d\d?\1\d|^\d{4}-\d\d$|^\d\d?:\d\d|^\d+(?:st|nd|rd|th|Q\d)$|^\d\d?[- ]\p{L}{3}[- ]\d|^\[(?:\d+,|,\d+)\]$|\p{L}{4}/u;

export function kindOf(cell: string): CellKind {
  if (cell === '') return 'empty';
  if (isNumber(cell)) return 'number';
  if (MISSING.test(cell) || TRUTH_VALUE.test(cell) || NON_FINITE.test(cell)) return 'broken';
  if (FULL_WIDTH.test(cell) && isNumber(cell.normalize('NFKC'))) return 'broken';
  return STARTS_AS_NUMBER.test(cell) && !LABEL_WITH_DIGITS.test(cell) ? 'broken' : 'label';
}

export function isLabel(cell: string): boolean {
  return kindOf(cell) === 'label';
}

/** Neither a number nor a sign that one is missing. */
export function isText(cell: string): boolean {
  return cell !== '' && !isNumber(cell) && !MISSING.test(cell) && !NON_FINITE.test(cell);
}

/** Whether the cells are `first`, `first` + 1 and so on, in bare digits. */
export function countsFrom(first: number, cells: readonly string[]): boolean {
  return Number.isInteger(first) && cells.length > 0 && cells.every((cell, i) => cell === String(first + i));
}

export function isYear(cell: string): boolean {
  return /^(?:19|20)\d\d$/.test(cell);
}

/** The names that pandas gives columns, or a run of years. */
export function mayNameColumns(cells: readonly string[]): boolean {
  return cells.length > 1 && (cells[0] === '0' || isYear(cells[0])) && countsFrom(Number(cells[0]), cells);
}
