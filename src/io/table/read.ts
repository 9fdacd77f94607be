/** Reads a table that is all numbers, apart from its titles, header and row labels. */
import { zeros } from '../../matrix/dtype.js';
import { Entries } from '../entries.js';
import { checkDeclaredSize, pushCapped } from '../limits.js';
import { type LineReader, errorAt, quote } from '../line-reader.js';
import { type Notation, isNumber } from '../notation.js';
import type { ReadMatrixOptions, Reading, Skipped } from '../options.js';
import { checkEntryCount } from '../size-checks.js';
import { addCells, checkNoRowIsComment, checkNotAllComments, ragged, skippedLines } from './body.js';
import { findDelimiter } from './delimiter.js';
import { type Layout, checkFirstRowIsData, checkNoSizeLine, findLayout } from './layout.js';
import { type Line, type Row, SPACES, markProse, splitLine, tableLines } from './rows.js';
import { takeSample } from './sample.js';
import { isWide, readWide, tooWide } from './wide.js';
import { EMPTY_SHAPE } from './write.js';

/** pandas writes "" for a missing value in a one-column table, to tell it from a blank line. */
const MISSING_ALONE = /^\s*" *"\s*$/;

/** The empty columns to the left of a table that does not begin in a sheet's first column. */
function marginOf(rows: readonly Row[]): number {
  const indents = rows
    .filter(({ cells }) => cells.some(isNumber))
    .map(({ cells }) => cells.findIndex(Boolean));
  return indents.length > 1 ? Math.min(...indents) : 0;
}

/** A row that reaches into the margin is returned as it is. */
function withoutMargin(row: Row, margin: number): Row {
  if (margin === 0 || row.cells.findIndex(Boolean) < margin) return row;
  return { ...row, cells: row.cells.slice(margin), width: row.width - margin };
}

/** Reads the comment that `writeMatrix` writes for an empty matrix. Any other table without cells is an error. */
function readEmpty(comments: readonly Line[], lines: LineReader, options: ReadMatrixOptions): Reading {
  const shape = comments.length === 1 ? EMPTY_SHAPE.exec(comments[0].text.trim()) : null;
  const [rows, cols] = [Number(shape?.[1]), Number(shape?.[2])];
  if (rows !== 0 && cols !== 0) throw lines.error('the file has no numbers, only comments or empty cells.');
  checkDeclaredSize(rows, cols);
  return { matrix: zeros(rows, cols, options.dtype ?? 'f64') };
}

/** Without its banner, a sparse file would pass for a table of three columns. */
function checkNotCoordinates({ body, width }: Layout, rows: number, hasPreamble: boolean): void {
  const [size, ...entries] = body.map(({ cells }) => cells.map(Number));
  const isWithin = (index: number, most: number): boolean =>
    Number.isInteger(index) && index >= 1 && index <= most;
  if (width !== 3 || size[2] !== rows - 1 || (rows <= 3 && !hasPreamble)) return;
  if (!entries.every(([i, j]) => isWithin(i, size[0]) && isWithin(j, size[1]))) return;
  throw errorAt(
    body[0].number,
    `this looks like a Matrix Market file without its first line, "%%MatrixMarket matrix coordinate real general". Add it, or pass { delimiter: ' ' } to read a table of three columns.`,
  );
}

/** Undefined if numbers turn out to have been read with the wrong decimal mark. */
export function readPlain(
  notation: Notation,
  lines: LineReader,
  options: ReadMatrixOptions,
): Reading | undefined {
  const comments: Line[] = [];
  const source = tableLines(lines, comments);
  let sample: readonly Line[] = takeSample(source, options.delimiter);
  if (sample.every(({ text }) => text.trim() === '')) return readEmpty(comments, lines, options);
  const last = sample[sample.length - 1];
  if (isWide(last, options.delimiter)) {
    if (sample.length > 1) throw tooWide(last);
    const matrix = readWide(last, source, lines, notation, options);
    return notation.hasMisread ? undefined : { matrix, skipped: { lines: skippedLines(lines, comments) } };
  }
  sample = markProse(sample);
  const delimiter = findDelimiter(sample, options);
  const split = sample.map((line) => splitLine(line, delimiter)).filter((row) => row.width > 0);
  if (split.length === 0) return readEmpty([], lines, options);
  checkNotAllComments(split, comments, delimiter);
  const isLoneNumber = split[0].width === 1 && isNumber(split[0].cells[0]);
  if (options.header && isLoneNumber && MISSING_ALONE.test(sample[0].text)) {
    split.unshift({ ...sample[0], cells: [''], width: 1 });
  }
  const margin = options.fill === undefined ? marginOf(split) : 0;
  const top = split.map((row) => withoutMargin(row, margin));
  const layout = findLayout(top, delimiter, options);
  const { body, header, width } = layout;
  const above = top.filter((row) => row.number < body[0].number);
  const cols = layout.rowLabels === 'none' ? width : width - 1;
  const picks = Array.from({ length: cols }, (_, j) => width - cols + j);
  const cellsAbove = above.reduce((sum, row) => sum + row.width, 0);
  checkEntryCount(lines, delimiter, width - cols, cellsAbove);
  // Empty cells below the header are part of the data; those below a title only set it apart.
  const start = header?.number ?? (above.length > 0 ? body[0].number - 1 : 0);

  const entries = new Entries(notation, options.dtype);
  const rowLabels: string[] = [];
  let rows = 0;
  let lastRow = Infinity;
  /** Rows of empty cells, which may be spacing or missing values, and whether each is as wide as the matrix. */
  const empty: (Line & { isFull: boolean })[] = [];
  const addLine = (line: Line): void => {
    if (isWide(line, delimiter)) throw tooWide(line);
    if (delimiter !== '\t' && line.text.trim() === '') return;
    const whole = splitLine(line, delimiter);
    if (whole.width === 0) {
      const isFilled = options.fill !== undefined && whole.cells.length >= width;
      const isRow = line.number > start && (isFilled || (width === 1 && MISSING_ALONE.test(line.text)));
      const isFull = whole.cells.length === width && line.number > (header?.number ?? 0);
      if (!isRow) return pushCapped(empty, { ...line, isFull });
    } else if (line.number < body[0].number) return;
    // In a lone column, a blank line is how a spreadsheet writes an empty cell.
    for (let number = lastRow + 1; width === 1 && number < line.number; number++) {
      pushCapped(empty, { text: '', number, isFull: true });
    }
    lastRow = line.number;
    const row = whole.width === 0 ? whole : withoutMargin(whole, margin);
    if (margin > 0 && whole.width > 0 && row === whole) {
      throw errorAt(
        body[0].number,
        `the cell in column 1 is empty, but line ${row.number} has an entry there.`,
      );
    }
    if (row.width > width || row.cells.length < width) throw ragged(row, layout, delimiter);
    if (layout.rowLabels === 'words' && isNumber(row.cells[0])) {
      throw errorAt(
        body[0].number,
        `${quote(body[0].cells[0])} in column 1 is not a number, but line ${row.number} has one there. If that row is a header, pass { header: true }; if that column holds labels, { rowLabels: true }.`,
      );
    }
    if (layout.rowLabels !== 'none') rowLabels.push(row.cells[0]);
    addCells(row, picks, layout, entries, options);
    rows++;
  };
  sample.forEach(addLine);
  for (const line of source) {
    if (notation.hasMisread) break;
    addLine(line);
  }
  if (notation.hasMisread) return undefined;

  notation.checkSettled(delimiter === ';');
  if (options.header === undefined) {
    checkFirstRowIsData(layout, rows);
    checkNoSizeLine(layout, rows, delimiter);
  }
  if (layout.rowLabels !== 'none') checkNoRowIsComment(comments, layout, delimiter, picks);
  else if (delimiter === SPACES && !options.delimiter)
    checkNotCoordinates(layout, rows, comments.length > 0 || top[0] !== body[0]);

  // A comment in a lone column leaves a gap too, and no line is listed twice.
  const listed = new Set(comments.map(({ number }) => number));
  const lost = empty.filter(({ number, isFull }) => {
    const isInside = isFull || (number > (header ?? body[0]).number && number < lastRow);
    return isInside && !listed.has(number) && listed.add(number);
  });
  const skipped: Skipped = {
    lines: skippedLines(lines, [...above.filter((row) => row !== header), ...lost, ...comments]),
  };
  if (header)
    skipped.columnLabels = header.cells.slice(header.width - cols, header.width).map((cell) => cell.trim());
  if (layout.rowLabels !== 'none') skipped.rowLabels = rowLabels;
  return { matrix: entries.toMatrix(rows, cols), skipped };
}
