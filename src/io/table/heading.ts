/** Finds the titles and the header of a table that may have text in any column. */
import { foldName } from '../columns.js';
import { isNumber } from '../notation.js';
import { countsFrom, isLabel, isText, isYear } from './cells.js';
import {
  RULE,
  filled,
  hasNumber,
  isEmptyRecord,
  isHeaderOfNumbers,
  isProse,
  isQuotedHeader,
  isWords,
} from './layout.js';
import type { Row } from './rows.js';

const ROWS_COMPARED = 8;

/** A sample of a table, cut into cells. */
export interface Sheet {
  /** None is blank. */
  readonly rows: readonly Row[];
  readonly delimiter: string;
  /** A row of data. */
  readonly model: Row;
  /** The columns up to the last one that has anything below the header. */
  readonly width: number;
  /** The columns that hold mostly numbers, and mostly text. */
  readonly numeric: readonly number[];
  readonly textual: readonly number[];
  /** The columns and the names that were picked. */
  readonly picked: readonly number[];
  readonly names: ReadonlySet<string>;
}

export interface Heading {
  readonly header: Row | undefined;
  /** The place in `rows` of the first row of data. */
  readonly start: number;
  /** The header has years, which only `header` or a name can tell from data. */
  readonly isDoubtful?: boolean;
}

const cellsAt = (cells: readonly string[], columns: readonly number[]): string[] =>
  columns.map((j) => cells[j] ?? '');
const countFilled = ({ cells }: Row): number => cells.filter(Boolean).length;

/** R and pandas put no cell above the row labels. */
export function isShort(row: Row, { model, width }: Sheet): boolean {
  return row.cells.length < model.cells.length && row.width === width - 1;
}

/** The cells of a header, each at the index of its column. */
export function aligned(row: Row, sheet: Sheet): string[] {
  return isShort(row, sheet) ? ['', ...row.cells] : row.cells;
}

/** Whether the row reads as a sentence, or has a blank line below it. */
function standsApart(row: Row, { rows, model, delimiter }: Sheet): boolean {
  const next = rows.find(({ number }) => number > row.number);
  return isProse(row, model, delimiter) || (next?.number ?? 0) > row.number + row.text.split('\n').length;
}

/** Whether the row has a cell for each column. A spreadsheet pads a title with empty ones. */
function spansTable(row: Row, sheet: Sheet): boolean {
  if (RULE.test(row.text) || (row.width === 1 && row.cells.length > 1 && sheet.width > 1)) return false;
  if (row.width > sheet.model.cells.length) return !standsApart(row, sheet);
  return row.cells.length >= sheet.width || isShort(row, sheet);
}

/** Words above the numbers. A year may name a column too, unless that is picked and so may as well be data. */
function isHeading(row: Row, sheet: Sheet): boolean {
  const cells = aligned(row, sheet);
  const [picked, numeric] = [cellsAt(cells, sheet.picked), cellsAt(cells, sheet.numeric)];
  if (picked.some(isNumber) || numeric.some((cell) => isNumber(cell) && !isYear(cell))) return false;
  if (picked.some(isLabel) || !picked.some(Boolean)) return numeric.some(isLabel);
  // 10mm may be a name or a faulty number. Only a word above nothing but numbers tells which.
  const below = sheet.rows.filter(({ number }) => number > row.number).slice(0, ROWS_COMPARED);
  return (
    below.length > 1 &&
    sheet.numeric.some((j) => isLabel(cells[j] ?? '') && below.every((next) => isNumber(next.cells[j] ?? '')))
  );
}

/** A title such as "Gain,3" has a number too, but begins with a word where the data has none. */
function isRecord({ cells }: Row, { width, numeric }: Sheet): boolean {
  if (numeric[0] === 0 && isLabel(cells[0])) return false;
  return cells.length >= width && cellsAt(cells, numeric).some(isNumber);
}

/** The rows that have the most of the picked names; failing that, those that look like a header. */
function findCandidates(sheet: Sheet): { candidates: Row[]; isNamed: boolean } {
  const rows = sheet.rows.filter((row) => spansTable(row, sheet));
  const counts = rows.map(({ cells }) =>
    sheet.names.size === 0
      ? 0
      : new Set(cells.map(foldName).filter((name) => name && sheet.names.has(name))).size,
  );
  const most = Math.max(0, ...counts);
  const candidates = rows.filter((row, i) => (most > 0 ? counts[i] === most : isHeading(row, sheet)));
  return { candidates, isNamed: most > 0 };
}

function findHeader(sheet: Sheet): Row | undefined {
  const { candidates, isNamed } = findCandidates(sheet);
  if (candidates.length === 0) return undefined;
  let [header] = candidates;
  const records = sheet.rows.filter((row) => isRecord(row, sheet));
  const isBelowData = records.some(({ number, width }) => number < header.number && width >= header.width);
  if (isBelowData && !(isNamed && isHeading(header, sheet))) return undefined;
  // Of several the first counts, unless it is a title. The others may be rows with a word for a number.
  const end = records.find(({ number }) => number > header.number)?.number ?? Infinity;
  for (const next of candidates.slice(1).filter(({ number }) => number < end)) {
    if (!standsApart(header, sheet) && countFilled(header) >= countFilled(next)) break;
    header = next;
  }
  return header;
}

/** A rule, the name of a pandas index, or units: words above the numbers, and nothing above the text. */
function isSubheading(row: Row, header: Row, sheet: Sheet): boolean {
  if (RULE.test(row.text)) return true;
  if (hasNumber(row)) return false;
  if (row.width === 1 && aligned(header, sheet)[0] === '') {
    return row.cells.length === 1 || !sheet.textual.includes(0);
  }
  const units = cellsAt(row.cells, sheet.numeric).filter(isLabel);
  // A lone word may as well be a faulty number.
  const areUnits = units.length > 1 || /^[([].*[)\]]$/.test(units[0] ?? '');
  return areUnits && !cellsAt(row.cells, sheet.textual).some(isText);
}

/** Without a header below it, a row is a title only if it cannot be a faulty row of data. */
function isTitle(row: Row, sheet: Sheet): boolean {
  if (RULE.test(row.text)) return true;
  if (isEmptyRecord(row, sheet.model)) return false;
  if (spansTable(row, sheet) && row.cells.length >= sheet.width) return false;
  if (isWords(row)) return true;
  const words = row.cells.filter(isLabel).length;
  const figures = countFilled(row) - words;
  return sheet.textual.length === 0 && words >= figures && standsApart(row, sheet);
}

function isHeaderWithNumbers(first: Row, below: readonly Row[], sheet: Sheet): boolean {
  const cells = filled(first);
  if (sheet.textual.some((j) => j > 0) && countsFrom(0, cells)) return true;
  if (cells.slice(1).every(isNumber) && isHeaderOfNumbers(first, below)) return true;
  const hasNames = cellsAt(first.cells, sheet.numeric).every((cell) => isNumber(cell) || isLabel(cell));
  return hasNames && isQuotedHeader(first, below, sheet.delimiter);
}

/** Rising years, above columns that have none. */
function isRunOfYears({ cells }: Row, below: readonly Row[], { numeric }: Sheet): boolean {
  const columns = numeric.filter((j) => isNumber(cells[j] ?? ''));
  const years = cellsAt(cells, columns);
  const isRising = years.every((year, i) => isYear(year) && (i === 0 || year > years[i - 1]));
  return years.length > 1 && isRising && below.length > 0 && !cellsAt(below[0].cells, columns).every(isYear);
}

/** `hasHeader` is the caller's word on it. */
export function findHeading(sheet: Sheet, hasHeader: boolean | undefined): Heading {
  const { rows } = sheet;
  const firstFrom = (from: number, isAbove: (row: Row) => boolean): number => {
    const place = rows.findIndex((row, i) => i >= from && !isAbove(row));
    return place < 0 ? rows.length : place;
  };
  const under = (header: Row): Heading => ({
    header,
    start: firstFrom(rows.indexOf(header) + 1, (row) => isSubheading(row, header, sheet)),
  });
  const header = findHeader(hasHeader === false ? { ...sheet, names: new Set() } : sheet);
  if (header) return hasHeader === false ? { ...under(header), header: undefined } : under(header);

  const start = firstFrom(0, (row) => row !== sheet.model && isTitle(row, sheet));
  const [first, ...below] = rows.slice(start);
  if (hasHeader ?? isHeaderWithNumbers(first, below, sheet)) return under(first);
  // Words above the other columns of numbers suggest that a picked year is a name too.
  const mayBeHeader = isRunOfYears(first, below, sheet) || isHeading(first, { ...sheet, picked: [] });
  const hasYear = cellsAt(first.cells, sheet.numeric).some(isYear);
  if (hasHeader === undefined && hasYear && mayBeHeader) return { ...under(first), isDoubtful: true };
  return { header: undefined, start };
}
