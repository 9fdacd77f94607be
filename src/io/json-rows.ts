/** From the values of parsed JSON to a matrix. */
import type { DType, Dense } from '../matrix/dtype.js';
import { ParseError } from '../matrix/errors.js';
import {
  type Outline,
  type Selection,
  describeColumns,
  resolveColumns,
  suggestColumns,
  withColumns,
} from './columns.js';
import { Entries } from './entries.js';
import { errorAt, quote } from './line-reader.js';
import { remedyFor } from './not-a-number.js';
import { Notation, isNumber } from './notation.js';
import { formatComplex } from './numbers.js';
import type { Reading } from './options.js';

export const SHAPES = 'an array of rows, or an object with "rows", "cols" and a flat "data"';

export type Fields = Record<string, unknown>;
export type EntryAt = (i: number, j: number) => unknown;

export function isObject(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isComplexEntry(value: unknown): value is { re: number; im: number } {
  return isObject(value) && typeof value.re === 'number' && typeof value.im === 'number';
}

/** A number, a number in quotes, or { re, im }, as the text that `Entries` reads. */
function textOf(entry: unknown, row: number, column: number): string {
  if (typeof entry === 'string' && entry.includes(',')) {
    const advice = /\p{L}/u.test(entry) ? '' : ' Write numbers with a decimal point and no commas.';
    throw errorAt(
      row,
      `the string ${quote(entry)} in column ${column} is not a number.${remedyFor(entry.replace(',', '.')) || advice}`,
    );
  }
  if (Array.isArray(entry)) throw new ParseError('The array has 3 or more dimensions; a matrix has 2.');
  if (isComplexEntry(entry)) {
    const { re, im } = entry;
    return Number.isFinite(re) && Number.isFinite(im) ? formatComplex(re, im) : 'Infinity';
  }
  if (isObject(entry)) throw new ParseError(`The JSON holds records, but must be ${SHAPES}.`);
  return String(entry).trim();
}

/** Only the columns `picks`, if there are any. */
export function collect(
  rows: number,
  cols: number,
  dtype: DType | undefined,
  at: EntryAt,
  picks?: readonly number[],
): Dense {
  const entries = new Entries(new Notation('.'), dtype);
  const width = picks?.length ?? cols;
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < width; k++) {
      const j = picks ? picks[k] : k;
      const entry = at(i, j);
      try {
        // The parser keeps no lines, so the row takes the line's place in a message.
        if (typeof entry === 'number') entries.addValue(entry, i + 1, j + 1);
        else entries.add(textOf(entry, i + 1, j + 1), i + 1, j + 1);
      } catch (error) {
        throw error instanceof ParseError ? new ParseError(error.message.replace(/^Line/, 'Row')) : error;
      }
    }
  }
  return entries.toMatrix(rows, width);
}

function isNumeric(rows: number, j: number, at: EntryAt): boolean {
  let hasNumber = false;
  for (let i = 0; i < rows; i++) {
    const entry = at(i, j) ?? null;
    if (entry === null) continue;
    hasNumber =
      typeof entry === 'string' ? isNumber(entry.trim()) : typeof entry === 'number' || isComplexEntry(entry);
    if (!hasNumber) break;
  }
  return hasNumber;
}

function outlineOf(rows: number, width: number, at: EntryAt, names?: readonly string[]): Outline {
  return { width, names, findNumeric: () => Array.from({ length: width }, (_, j) => isNumeric(rows, j, at)) };
}

/** The picked columns, or all of them. A fault that picking others could settle lists them. */
export function collectColumns(
  [rows, cols]: readonly [number, number],
  at: EntryAt,
  dtype: DType | undefined,
  selection: Selection | undefined,
  names?: string[],
): Reading {
  const outline = outlineOf(rows, cols, at, names);
  const picks = selection && resolveColumns(selection, outline);
  try {
    const columnLabels = names && (picks?.map((j) => names[j]) ?? names);
    return {
      matrix: collect(rows, cols, dtype, at, picks),
      skipped: columnLabels && { lines: [], columnLabels },
    };
  } catch (fault) {
    if (!(fault instanceof ParseError) || cols === 1) throw fault;
    const columns = describeColumns(outline);
    if (!columns.some(({ isNumeric }) => isNumeric)) throw fault;
    const hasText = (picks?.map((j) => columns.at(j)) ?? columns).some((column) => !column?.isNumeric);
    const rhs = picks?.slice(picks.length - (selection?.rhs.length ?? 0));
    throw withColumns(fault, columns, hasText ? suggestColumns(columns, rhs) : '');
  }
}

/** The keys of the first record name the columns. Their order means little, so they must be picked. */
function fromRecords(
  list: unknown[],
  names: string[],
  dtype: DType | undefined,
  selection: Selection | undefined,
): Reading {
  const at: EntryAt = (i, j) => {
    const record = list[i];
    return isObject(record) && Object.hasOwn(record, names[j]) ? record[names[j]] : null;
  };
  if (selection) return collectColumns([list.length, names.length], at, dtype, selection, names);
  const columns = describeColumns(outlineOf(list.length, names.length, at, names));
  const fault = new ParseError(`The JSON holds records, but must be ${SHAPES}.`);
  const suggestion = suggestColumns(columns);
  throw suggestion ? withColumns(fault, columns, suggestion) : fault;
}

/** An array of rows or of records, or a list, which is one column. */
export function fromArray(
  list: unknown[],
  dtype: DType | undefined,
  selection: Selection | undefined,
  names?: string[],
): Reading {
  const [first] = list;
  if (isObject(first) && !isComplexEntry(first))
    return fromRecords(list, Object.keys(first), dtype, selection);
  if (!Array.isArray(first))
    return collectColumns([list.length, Math.min(list.length, 1)], (i) => list[i], dtype, selection);
  const cols = first.length;
  const odd = list.findIndex((row) => !Array.isArray(row) || row.length !== cols);
  if (odd >= 0) {
    throw new ParseError(
      `The matrix is ragged: row ${odd + 1} is not an array of ${cols} entries, as row 1 is.`,
    );
  }
  if (selection && names && names.length !== cols) {
    throw new ParseError(`"columns" has ${names.length} names, but the rows have ${cols} entries.`);
  }
  return collectColumns([list.length, cols], (i, j) => (list[i] as unknown[])[j], dtype, selection, names);
}
