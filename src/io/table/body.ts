/** From the rows below a table's header to its entries. */
import type { ParseError } from '../../matrix/errors.js';
import type { Entries } from '../entries.js';
import { type LineReader, errorAt, quote } from '../line-reader.js';
import { remedyFor } from '../not-a-number.js';
import { isNumber } from '../notation.js';
import type { ReadMatrixOptions } from '../options.js';
import { isLabel } from './cells.js';
import { type Layout, hasNumber } from './layout.js';
import { type Line, type Row, faultIn, splitLine } from './rows.js';
import { isWide } from './wide.js';

/** `usualAdvice` is given where no cause stands out. */
export function ragged(
  row: Row,
  { body, width }: Pick<Layout, 'body' | 'width'>,
  delimiter: string,
  usualAdvice = '',
): ParseError {
  const count = (cells: number): string => (cells === 1 ? '1 cell' : `${cells} cells`);
  const [first] = body;
  let advice = usualAdvice;
  if (!row.cells.some(isNumber))
    advice = ` It is ${quote(row.text.trim())}; only comments may follow the numbers.`;
  else if (row.width > width && row.cells.slice(1).some(isLabel)) {
    advice = ' Text that holds the delimiter must be in double quotes.';
  } else if (delimiter === ',' && Math.max(width, row.width) === 2) {
    advice = " If the comma marks decimals, pass { decimal: ',' }.";
  } else if (row.number === body[1]?.number && body.length > 2 && body[2].width === row.width) {
    advice = ` If line ${first.number} is not part of the matrix, pass { skipLines: ${first.number} }.`;
  }
  return errorAt(
    row.number,
    `the table is ragged: this row has ${count(row.width)}, and the one on line ${first.number} has ${count(width)}.${advice}`,
  );
}

function commentOrRow(line: Line): ParseError {
  return faultIn(
    line,
    'is ambiguous: it may be a comment or a labelled row. Remove it, or put its label in quotes.',
  );
}

/** Among labelled rows, one whose label begins with # or % would be lost as a comment. */
export function checkNoRowIsComment(
  comments: readonly Line[],
  { width }: Layout,
  delimiter: string,
  picks: readonly number[],
): void {
  const lost = comments.find((line) => {
    if (isWide(line, delimiter)) return false;
    const row = splitLine(line, delimiter);
    return (
      row.width <= width &&
      row.cells.length >= width &&
      picks.length > 0 &&
      picks.every((j) => isNumber(row.cells[j]))
    );
  });
  if (lost) throw commentOrRow(lost);
}

/** The same where every row begins so, and only a header is left. */
export function checkNotAllComments(
  rows: readonly Row[],
  comments: readonly Line[],
  delimiter: string,
): void {
  if (rows.some(hasNumber)) return;
  const lost = comments.find(
    (line) =>
      line.number > rows[0].number && !isWide(line, delimiter) && hasNumber(splitLine(line, delimiter)),
  );
  if (lost) throw commentOrRow(lost);
}

/** `picks` are the indices of the cells that are entries. */
export function addCells(
  row: Row,
  picks: readonly number[],
  layout: Layout,
  entries: Entries,
  { fill }: ReadMatrixOptions,
): void {
  const { cells, number } = row;
  const isFirst = number <= layout.body[0].number && !layout.header;
  for (const j of picks) {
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
      throw errorAt(number, `${quote(cell)} in column ${j + 1} is not a number.${remedyFor(cell)} ${advice}`);
    } else if (j === 0 && number === layout.body[0].number && /^\d.*\p{L}/u.test(cell) && !isNumber(cell)) {
      const advice = isFirst ? '; if this row is a header, { header: true }' : '';
      throw errorAt(
        number,
        `${quote(cell)} in column 1 is not a number.${remedyFor(cell)} If that column holds labels, pass { rowLabels: true }${advice}.`,
      );
    } else entries.add(cell, number, j + 1);
  }
}

/** The lines that `skipLines` passed over, then `others` in the file's order. */
export function skippedLines(lines: LineReader, others: readonly Line[]): string[] {
  const sorted = [...others].sort((a, b) => a.number - b.number);
  return [...lines.passedOver, ...sorted.map(({ text }) => text.trim())];
}
