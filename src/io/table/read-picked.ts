/** Reads some columns of a table, whatever the others hold. */
import type { ParseError } from '../../matrix/errors.js';
import { Entries } from '../entries.js';
import { pushCapped } from '../limits.js';
import type { LineReader } from '../line-reader.js';
import type { Notation } from '../notation.js';
import type { ReadMatrixOptions, Reading, Skipped } from '../options.js';
import { checkEntryCount } from '../size-checks.js';
import { addCells, checkNoRowIsComment, ragged, skippedLines } from './body.js';
import { isText } from './cells.js';
import { type Layout, RULE, checkFirstRowIsData, checkNoSizeLine, headerOrData } from './layout.js';
import type { Line, Row } from './rows.js';
import { type Survey, isRegular } from './survey.js';
import { isWide, tooWide } from './wide.js';

/** Empty cells at the end of a row count here, so it is compared with one that has the usual number. */
function irregular(row: Row, { header, body, cellCount, delimiter }: Survey): ParseError {
  const usual = body.find(({ cells }) => cells.length === cellCount) ?? body[0];
  const model = header && row.cells.length === cellCount ? header : usual;
  const rows = model === body[0] ? body : [model];
  const advice =
    ' Give each row all its cells, even empty ones, and put text that holds the delimiter in double quotes.';
  return ragged(
    { ...row, width: row.cells.length },
    { body: rows, width: model.cells.length },
    delimiter,
    advice,
  );
}

/** The cells of the columns that have no text. */
function numbersIn(rows: readonly Row[], width: number): string[] {
  const columns = Array.from({ length: width }, (_, j) => rows.map(({ cells }) => cells[j] ?? ''));
  return columns.filter((cells) => !cells.some(isText)).flat();
}

/** `picks` are indices. Undefined if numbers turn out to have been read with the wrong decimal mark. */
export function readPicked(
  survey: Survey,
  picks: readonly number[],
  notation: Notation,
  lines: LineReader,
  options: ReadMatrixOptions,
): Reading | undefined {
  const { delimiter, width, header, names, labelColumn, above, body, comments } = survey;
  if (header && survey.isHeaderDoubtful) throw headerOrData(header);
  const layout: Layout = { body, header, width, rowLabels: labelColumn === 0 ? 'any' : 'none' };
  const cellsAbove = above.reduce((sum, row) => sum + row.width, 0);
  checkEntryCount(lines, delimiter, Math.max(width - picks.length, 0), cellsAbove);
  // Empty cells below the header are part of the data; those below a title only set it apart.
  const start = above.length === 0 ? 0 : header ? above[above.length - 1].number : body[0].number - 1;

  const entries = new Entries(notation, options.dtype);
  const rowLabels: string[] = [];
  const passed: Line[] = above.filter((row) => row !== header);
  let rows = 0;
  for (const line of survey.lines) {
    if (isWide(line, delimiter)) throw tooWide(line);
    if (line.number <= start || (delimiter !== '\t' && line.text.trim() === '')) continue;
    const row = survey.split(line);
    const isFilled = options.fill !== undefined && row.cells.length >= width;
    if (row.width === 0 ? !isFilled : delimiter === '|' && RULE.test(line.text)) {
      pushCapped(passed, line);
      continue;
    }
    if (!isRegular(row, survey)) throw irregular(row, survey);
    if (labelColumn !== undefined) rowLabels.push(row.cells[labelColumn]);
    addCells(row, picks, layout, entries, options);
    if (notation.hasMisread) return undefined;
    rows++;
  }

  const isConsistent = notation.consult(numbersIn(body, width));
  if (notation.hasMisread) return undefined;
  notation.checkSettled(delimiter === ';' || !isConsistent);
  if (options.header === undefined && body.length > 1) {
    checkFirstRowIsData(layout, rows);
    checkNoSizeLine(layout, rows, delimiter);
  }
  // Above the first row, a mark with a space after it can only begin a comment.
  const doubtful = comments.filter(
    ({ text, number }) => number > (header ?? body[0]).number || (!header && !/^\s*[#%/]+\s/.test(text)),
  );
  const values = picks.filter((j) => j > 0);
  if (labelColumn === 0) checkNoRowIsComment(doubtful, layout, delimiter, values);
  const others = comments.filter(({ number }) => number !== header?.number);
  const skipped: Skipped = { lines: skippedLines(lines, [...passed, ...others]) };
  if (names) skipped.columnLabels = picks.map((j) => names[j]);
  if (labelColumn !== undefined) skipped.rowLabels = rowLabels;
  return { matrix: entries.toMatrix(rows, picks.length), skipped };
}
