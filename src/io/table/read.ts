/** Delimited text: CSV, TSV, cells pasted from a spreadsheet, and columns aligned with spaces. */
import { zeros } from '../../matrix/dtype.js';
import type { ParseError } from '../../matrix/errors.js';
import { Entries } from '../entries.js';
import { checkDeclaredSize, pushCapped } from '../limits.js';
import { type LineReader, errorAt, quote } from '../line-reader.js';
import { Notation, isNumber } from '../notation.js';
import type { ReadMatrixOptions, Reading, Skipped } from '../options.js';
import { checkEntryCount } from '../size-checks.js';
import { isLabel } from './cells.js';
import { findDelimiter } from './delimiter.js';
import { type Layout, checkFirstRowIsData, checkNoSizeLine, findLayout } from './layout.js';
import { type Line, type Row, SPACES, faultIn, markProse, splitLine, tableLines } from './rows.js';
import { isWide, readWide, tooWide } from './wide.js';
import { EMPTY_SHAPE } from './write.js';

/** The layout is judged from a sample of this many rows of numbers, or of fewer if they are long. */
const NUMBER_ROWS = { usual: 32, least: 4 };
const SAMPLE = { lines: 1000, characters: 1 << 17, mostCharacters: 1 << 23 };
const NUMBER_ROW = /\d["']?[\s,;|]{1,40}["'(]?[-+−]?\.?\d/;
/** pandas writes "" for a missing value in a one-column table, to tell it from a blank line. */
const MISSING_ALONE = /^\s*" *"\s*$/;

/** The first lines of the table. One of over a million cells ends the sample. */
function takeSample(source: Iterator<Line, void>, delimiter: string | undefined): Line[] {
  const sample: Line[] = [];
  let numberRows = 0;
  let characters = 0;
  for (let step = source.next(); !step.done; step = source.next()) {
    sample.push(step.value);
    characters += step.value.text.length;
    if (NUMBER_ROW.test(step.value.text)) numberRows++;
    const enough = characters > SAMPLE.characters ? NUMBER_ROWS.least : NUMBER_ROWS.usual;
    if (numberRows >= enough || sample.length >= SAMPLE.lines || isWide(step.value, delimiter)) break;
    if (characters > SAMPLE.mostCharacters && sample.length > 2 * NUMBER_ROWS.least) break;
  }
  return sample;
}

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

function ragged(row: Row, { body, width }: Layout, delimiter: string): ParseError {
  const count = (cells: number): string => (cells === 1 ? '1 cell' : `${cells} cells`);
  const [first] = body;
  let advice = '';
  if (!row.cells.some(isNumber))
    advice = ` It is ${quote(row.text.trim())}; only comments may follow the numbers.`;
  else if (delimiter === ',' && Math.max(width, row.width) === 2) {
    advice = " If the comma marks decimals, pass { decimal: ',' }.";
  } else if (row.number === body[1]?.number && body.length > 2 && body[2].width === row.width) {
    advice = ` If line ${first.number} is not part of the matrix, pass { skipLines: ${first.number} }.`;
  }
  return errorAt(
    row.number,
    `the table is ragged: this row has ${count(row.width)}, and the one on line ${first.number} has ${count(width)}.${advice}`,
  );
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

/** Among labelled rows, one whose label begins with # or % would be lost as a comment. */
function checkNoRowIsComment(comments: readonly Line[], { width }: Layout, delimiter: string): void {
  const lost = comments.find((line) => {
    if (isWide(line, delimiter)) return false;
    const row = splitLine(line, delimiter);
    return row.width === width && row.cells.slice(1, width).every(isNumber);
  });
  if (!lost) return;
  throw faultIn(
    lost,
    `is ambiguous: it may be a comment or a labelled row. Remove it, or put its label in quotes.`,
  );
}

function addCells(row: Row, layout: Layout, entries: Entries, { fill }: ReadMatrixOptions): void {
  const { cells, number } = row;
  const isFirst = number <= layout.body[0].number && !layout.header;
  for (let j = layout.rowLabels === 'none' ? 0 : 1; j < layout.width; j++) {
    const cell = cells[j];
    if (cell === '' && fill !== undefined) entries.addValue(fill, number, j + 1);
    else if (cell === '') {
      const advice = isFirst && j === 0 ? ', or { header: true } if this row is a header' : '';
      throw errorAt(
        number,
        `the cell in column ${j + 1} is empty. Fill it in, or pass { fill: 0 }${advice}.`,
      );
    } else if (isFirst && isLabel(cell)) {
      const advice = `If this row is a header, pass { header: true }; if a title, { skipLines: ${number} }.`;
      throw errorAt(number, `${quote(cell)} in column ${j + 1} is not a number. ${advice}`);
    } else if (j === 0 && number === layout.body[0].number && /^\d.*\p{L}/u.test(cell) && !isNumber(cell)) {
      const advice = isFirst ? '; if this row is a header, { header: true }' : '';
      throw errorAt(
        number,
        `${quote(cell)} in column 1 is not a number. If that column holds labels, pass { rowLabels: true }${advice}.`,
      );
    } else entries.add(cell, number, j + 1);
  }
}

/** Undefined if numbers turn out to have been read with the wrong decimal mark. */
function readWith(notation: Notation, lines: LineReader, options: ReadMatrixOptions): Reading | undefined {
  const comments: Line[] = [];
  const source = tableLines(lines, comments);
  let sample: readonly Line[] = takeSample(source, options.delimiter);
  if (sample.every(({ text }) => text.trim() === '')) return readEmpty(comments, lines, options);
  const skippedLines = (others: readonly Line[]): string[] => [
    ...lines.passedOver,
    ...[...others, ...comments].sort((a, b) => a.number - b.number).map(({ text }) => text.trim()),
  ];
  const last = sample[sample.length - 1];
  if (isWide(last, options.delimiter)) {
    if (sample.length > 1) throw tooWide(last);
    const matrix = readWide(last, source, lines, notation, options);
    return notation.hasMisread ? undefined : { matrix, skipped: { lines: skippedLines([]) } };
  }
  sample = markProse(sample);
  const delimiter = findDelimiter(sample, options);
  const split = sample.map((line) => splitLine(line, delimiter)).filter((row) => row.width > 0);
  if (split.length === 0) return readEmpty([], lines, options);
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
    addCells(row, layout, entries, options);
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
  if (layout.rowLabels !== 'none') checkNoRowIsComment(comments, layout, delimiter);
  else if (delimiter === SPACES && !options.delimiter)
    checkNotCoordinates(layout, rows, comments.length > 0 || top[0] !== body[0]);

  // A comment in a lone column leaves a gap too, and no line is listed twice.
  const listed = new Set(comments.map(({ number }) => number));
  const lost = empty.filter(({ number, isFull }) => {
    const isInside = isFull || (number > (header ?? body[0]).number && number < lastRow);
    return isInside && !listed.has(number) && listed.add(number);
  });
  const skipped: Skipped = { lines: skippedLines([...above.filter((row) => row !== header), ...lost]) };
  if (header)
    skipped.columnLabels = header.cells.slice(header.width - cols, header.width).map((cell) => cell.trim());
  if (layout.rowLabels !== 'none') skipped.rowLabels = rowLabels;
  return { matrix: entries.toMatrix(rows, cols), skipped };
}

export function readTable(open: () => LineReader, options: ReadMatrixOptions): Reading {
  const notation = new Notation(options.decimal);
  for (;;) {
    const reading = readWith(notation, open(), options);
    if (reading) return reading;
    notation.restart();
  }
}
