/** Finds a table's titles, header and row labels from a sample of its first rows. */
import type { ParseError } from '../../matrix/errors.js';
import { errorAt, quote } from '../line-reader.js';
import { isNumber } from '../notation.js';
import { formatReal } from '../numbers.js';
import type { ReadMatrixOptions } from '../options.js';
import { countsFrom, isLabel, isYear, kindOf, mayNameColumns } from './cells.js';
import { type Row, SPACES, faultIn, splitLine } from './rows.js';

export interface Layout {
  /** The rows of the sample that hold the matrix; those before them are the header and titles. */
  readonly body: readonly Row[];
  readonly header: Row | undefined;
  /** The cells of each row, its label included. */
  readonly width: number;
  /** `'words'`: the labels were inferred from being text, so a number among them is an error. */
  readonly rowLabels: 'none' | 'words' | 'any';
}

/** A line drawn under a title or a header. */
export const RULE = /^(?=.*(?:[=_-]{3}|\|:?--))[\s|:+=_-]+$/;
/** MATLAB displays a common factor above the entries. */
const SCALE_FACTOR = /^\s*\d[\d.]*e[+-]\d+\s*\*\s*$/i;
/** As in MATLAB's "ans =". */
const INTRODUCTION = /[=:]\s*$/;
export const INDEX_HEADING = /^(?:|#|Unnamed: 0)$/;
/** As in V1, X2, col3 and b. */
const MADE_UP_NAME = /^(?:\p{L}|\p{L}+[._]?\d+)$/u;

export const filled = (row: Row): string[] => row.cells.slice(0, row.width);
export const firstColumn = (rows: readonly Row[]): string[] => rows.map(({ cells }) => cells[0]);
export const isIndex = (cells: readonly string[]): boolean => countsFrom(0, cells) || countsFrom(1, cells);
export const hasNumber = (row: Row): boolean => row.cells.some((cell) => kindOf(cell) === 'number');

/** Words and no numbers. A label followed by NA is a row of the matrix, and a faulty one. */
export function isWords(row: Row): boolean {
  const [first, ...rest] = filled(row);
  return !hasNumber(row) && (rest.length === 0 ? isLabel(first) : rest.some(isLabel));
}

/** Whether the row has only a label of the model's pattern, such as a date, and so is data with no values. */
export function isEmptyRecord({ cells, width }: Row, model: Row): boolean {
  const [pattern, usual] = [cells[0], model.cells[0]].map((label) => label.replace(/\d+/g, '0'));
  return (
    width === 1 &&
    cells.length > 1 &&
    cells.length === model.cells.length &&
    /\d/.test(pattern) &&
    pattern === usual
  );
}

/** Whether the row's delimiters are only the spaces or the commas of a sentence. */
export function isProse(row: Row, model: Row, delimiter: string): boolean {
  return (
    delimiter === SPACES || (row.text.includes(`${delimiter} `) && !model.text.includes(`${delimiter} `))
  );
}

/** Whether the row is a whole row of the matrix with a remark after it, as in "1 2 # first". */
function isAnnotated(row: Row, model: Row, delimiter: string): boolean {
  const text = row.text.replace(/(?:[#%!]|\/\/).*/s, '');
  const { cells } = splitLine({ text, number: row.number }, delimiter);
  // "Table 1 of 3" begins as a label and one number do.
  if (model.width === 2 && isLabel(model.cells[0])) return false;
  return filled(model).every((cell, j) => kindOf(cell) === kindOf(cells[j] ?? ''));
}

/** Counts the rows above the data. One that holds numbers counts only if it cannot be a faulty data row. */
function countTitles(rows: readonly Row[], delimiter: string): number {
  const model = rows.findLast((row) => hasNumber(row) && !row.cells.slice(1).some(isLabel));
  const isTitle = (row: Row, i: number): boolean => {
    if (SCALE_FACTOR.test(row.text)) {
      throw faultIn(
        row,
        `scales a display that has lost digits. Copy mat2str(A, 17) instead, or save the matrix with writematrix.`,
      );
    }
    if (model && row.number < model.number && isAnnotated(row, model, delimiter)) {
      // One number and some words, set apart by a blank line, are a title such as "2024 results".
      if (model.width > 1 || rows[i + 1].number === row.number + 1) return false;
    }
    if (model && isEmptyRecord(row, model)) return false;
    if (isWords(row) || RULE.test(row.text)) return true;
    const words = row.cells.filter(isLabel).length;
    const figures = row.cells.filter((cell) => cell !== '').length - words;
    if (!model || row.number >= model.number || words < figures) return false;
    const isUnlike = row.width !== model.width || (words > figures && isProse(row, model, delimiter));
    const isAboveHeader = rows.slice(i + 1, rows.indexOf(model)).some(isWords);
    // A row with text where the model has empty cells is wider, and is no title for that.
    const isAsLong = delimiter !== SPACES && row.cells.length === model.cells.length;
    if (isAsLong && row.width > model.width && !isAboveHeader && isNumber(row.cells[0])) return false;
    if (!isLabel(model.cells[0])) return isUnlike || (isAboveHeader && isLabel(row.cells[0]));
    return isUnlike && (isAboveHeader || rows[i + 1].number > row.number + 1);
  };
  const count = rows.findIndex((row, i) => !isTitle(row, i));
  if (count >= 0) return count;
  throw errorAt(rows[0].number, `the file has no numbers; it begins ${quote(rows[0].text.trim())}.`);
}

/** A numeric header is recognized by its empty or missing cell above the row labels. */
export function isHeaderOfNumbers(first: Row, below: readonly Row[]): boolean {
  const index = firstColumn(below);
  if (index.length === 0 || index.includes('')) return false;
  if (first.width === below[0].width - 1 && countsFrom(0, filled(first))) {
    return countsFrom(0, index) || isLabel(index[0]);
  }
  if (first.cells[0] !== '') return false;
  const names = filled(first).slice(1);
  if (!hasNumber(first) || isLabel(index[0])) return true;
  const isRun = names.length > 1 ? countsFrom(Number(names[0]), names) : names[0] === '0';
  const isMirrored = names.length > 1 && index.every((cell, i) => cell === names[i]) && index.length > 1;
  return isMirrored || (isIndex(index) && (isRun || index.length > 2));
}

/** Quoted numbers such as "400","450" above unquoted ones are column names. */
export function isQuotedHeader(first: Row, below: readonly Row[], delimiter: string): boolean {
  const hasBareNumber = (row: Row): boolean =>
    hasNumber(splitLine({ ...row, text: row.text.replace(/"[^"]*"|(?<!\w)'[^']*'/g, '""') }, delimiter));
  // A number such as "1,5" needs its quotes, so they are no evidence. Nor are those of a row's label.
  const hasNeedlessQuotes = ({ text, width, cells }: Row): boolean =>
    [...text.matchAll(/(?<!\w)(["'])\s*([^"',\s]+)\s*\1/g)].some(
      ({ 2: cell, index }) =>
        isNumber(cell) && (width === 1 || cells.some(isLabel) || text.slice(0, index).trim() !== ''),
    );
  return (
    hasNeedlessQuotes(first) &&
    !hasBareNumber(first) &&
    below.some(hasBareNumber) &&
    !below.some(hasNeedlessQuotes)
  );
}

/** The last row of words above the numbers. pandas puts the name of its index on a row below the header. */
function findHeaderOfWords(above: readonly Row[]): Row | undefined {
  const [last, before] = above.filter((row) => !RULE.test(row.text)).reverse();
  if (last?.width === 1 && before?.cells[0] === '' && before.width > 1) return before;
  return last && isWords(last) && !INTRODUCTION.test(last.text) ? last : undefined;
}

/** R quotes the names of its rows, and not its numbers. */
export function hasQuotedIndex(body: readonly Row[]): boolean {
  return body.every(({ text, width }) => width > 1 && /^\s*"\d+"[^"]*$/.test(text));
}

/**
 * R and a printed pandas frame have no heading over the row labels. Where those are numbers, the row of
 * words may as well be a title, and taking it for a header would drop a column.
 */
export function isOverIndex(words: Row, body: readonly Row[], delimiter: string): boolean {
  if (hasQuotedIndex(body)) return true;
  const isNumbered = body.length > 1 && isIndex(firstColumn(body));
  const isApart = body[0].number > words.number + 1;
  const isSentence = isProse(words, body[0], delimiter);
  if (words.width === 1) return isNumbered && words.cells[0] === 'V1';
  if (isApart || (isSentence && !(isNumbered && delimiter === SPACES))) return false;
  const isAligned = /^\s/.test(words.text) && !/^\s/.test(body[0].text);
  if (isNumbered && (!isSentence || isAligned || filled(words).every((name) => MADE_UP_NAME.test(name))))
    return true;
  throw labelsOrEntries(words);
}

export function labelsOrEntries(words: Row): ParseError {
  return faultIn(
    words,
    `is one cell shorter than the rows below it, whose first cells may be labels or entries. Pass { rowLabels: true } or { rowLabels: false }.`,
  );
}

/** `rows` has no blank ones. */
export function findLayout(rows: readonly Row[], delimiter: string, options: ReadMatrixOptions): Layout {
  const titles = countTitles(rows, delimiter);
  const [first, ...below] = rows.slice(titles);
  const words = options.header === false ? undefined : findHeaderOfWords(rows.slice(0, titles));
  const isNamedByWords = words && words.width > first.width - 2 && (words.width > 1 || first.width === 1);
  const isRightBelowWords = words?.width === first.width && words.number === first.number - 1;
  const isFirstHeader = options.header
    ? !isNamedByWords || mayNameColumns(filled(first))
    : options.header === undefined &&
      (isHeaderOfNumbers(first, below) || (!isRightBelowWords && isQuotedHeader(first, below, delimiter)));
  if (isFirstHeader && below.length === 0)
    throw errorAt(first.number, 'there are no rows below this header.');

  const body = isFirstHeader ? below : [first, ...below];
  // Without `fill`, cells that are empty at the end of every row are trailing separators.
  const widest = options.fill === undefined ? Math.max(...body.map((row) => row.width)) : Infinity;
  const width = Math.min(body[0].cells.length, widest);
  let header = isFirstHeader ? first : words;
  const isOverBody = (row: Row): boolean =>
    isFirstHeader || (!isProse(row, body[0], delimiter) && body[0].number === row.number + 1);
  if (header && header.width > width && isOverBody(header)) {
    const { cells, number } = body[0];
    const fault =
      cells.length > width ? `the cell in column ${width + 1} is empty` : `this row has ${width} cells`;
    throw errorAt(
      number,
      `${fault}, but the header on line ${header.number} names ${header.width} columns. If that line is not a header, pass { header: false }.`,
    );
  }

  let rowLabels: Layout['rowLabels'] = 'none';
  const isShort = header?.width === width - 1;
  if (options.rowLabels !== undefined) rowLabels = options.rowLabels ? 'any' : 'none';
  else if (header?.width === width && width > 1 && INDEX_HEADING.test(header.cells[0])) rowLabels = 'any';
  else if (width > 1 && isLabel(body[0].cells[0])) rowLabels = 'words';
  else if (header && isShort && (isFirstHeader || isOverIndex(header, body, delimiter))) rowLabels = 'any';
  else if (body.length > 1 && hasQuotedIndex(body) && isIndex(firstColumn(body))) rowLabels = 'any';

  if (header?.width !== width && !(isShort && rowLabels !== 'none')) header = undefined;
  return { body, header, width, rowLabels };
}

export function headerOrData(row: Row): ParseError {
  return faultIn(
    row,
    `is ambiguous: it may be a header that numbers the columns, or the first row of the matrix. Pass { header: true } or { header: false }.`,
  );
}

/**
 * Refuses a first row such as 0,1,2 or "country,2019,2020" where the rest suggests that it names the columns.
 * `rows` is the height of the whole matrix, that row included.
 */
export function checkFirstRowIsData({ body, header, rowLabels }: Layout, rows: number): void {
  if (header || rows === 1) return;
  const start = rowLabels === 'none' ? 0 : 1;
  const [names, ...below] = body.map((row) => filled(row).slice(start));
  const cols = names.length;
  const hasLabels = start === 1;
  const isRun = hasLabels ? cols > 1 && countsFrom(Number(names[0]), names) : mayNameColumns(names);
  if (!isRun) return;
  const form = (label: string): string => label.replace(/\d+/g, '0').replace(/^\p{L}$/u, 'x');
  if (hasLabels && form(body[0].cells[0]) === form(body[1].cells[0]) && !isYear(names[0])) return;

  const isRestSquare = rows === cols + 1;
  const isRestFractions = rows > 2 && below.every((cells) => cells.every((cell) => /\D/.test(cell.slice(1))));
  const goesOn = countsFrom(Number(names[0]) + cols, below[0] ?? []);
  if (hasLabels && goesOn) return;
  const isUnexplained = !goesOn && (isYear(names[0]) || (cols > 2 && rows !== cols && names[0] === '0'));
  if (!(isRestSquare || isRestFractions || isUnexplained)) return;
  throw headerOrData(body[0]);
}

/**
 * Refuses a first row that states the size of the decimal numbers below it, as "3 2" or a lone "3" may. Above
 * wider rows it is ragged anyway. What `writeMatrix` could have written is a matrix.
 */
export function checkNoSizeLine({ body, header, rowLabels }: Layout, rows: number, delimiter: string): void {
  if (rowLabels !== 'none' || rows < 3 || body[0].width > 2) return;
  const [size, ...below] = body.map(filled);
  const cells = below.flat();
  const isDecimal = (cell: string): boolean => /[.,e]/i.test(cell);
  const isSpaced = delimiter === SPACES && size.length === 2;
  const isAsWritten = !isSpaced && cells.every((cell) => formatReal(Number(cell)) === cell);
  const stated = size.join(' ');
  // A header makes it less likely, but may itself be a title of two words.
  const isLikely = isSpaced && !header && stated === `${rows - 1} 2` && cells.some(isDecimal);
  const isSize = [`${rows - 1}`, `${rows - 1} 2`, `2 ${rows - 1}`].includes(stated);
  if (!isLikely && !(isSize && cells.every(isDecimal) && !isAsWritten)) return;
  throw faultIn(
    body[0],
    `is ambiguous: it may be a size line, or the first row of the matrix. Pass { skipLines: ${body[0].number} } to drop it, or { header: false } to keep it.`,
  );
}
