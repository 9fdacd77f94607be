/** Reads some columns of a table, whatever the others hold. */
import { Entries } from '../entries.js';
import { pushCapped } from '../limits.js';
import type { LineReader } from '../line-reader.js';
import type { Notation } from '../notation.js';
import type { ReadMatrixOptions, Reading, Skipped } from '../options.js';
import { checkEntryCount } from '../size-checks.js';
import { addCells, checkNoRowIsComment, ragged, skippedLines } from './body.js';
import { type Layout, RULE, checkFirstRowIsData, checkNoSizeLine, headerOrData } from './layout.js';
import type { Line } from './rows.js';
import { type Survey, isRegular } from './survey.js';
import { isWide, tooWide } from './wide.js';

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
    if (!isRegular(row, survey)) {
      const count = row.cells.length;
      throw ragged(
        { ...row, width: count },
        { ...layout, width: count < width ? width : survey.cellCount },
        delimiter,
      );
    }
    if (labelColumn !== undefined) rowLabels.push(row.cells[labelColumn]);
    addCells(row, picks, layout, entries, options);
    if (notation.hasMisread) return undefined;
    rows++;
  }

  notation.checkSettled(delimiter === ';');
  if (options.header === undefined && body.length > 1) {
    checkFirstRowIsData(layout, rows);
    checkNoSizeLine(layout, rows, delimiter);
  }
  if (labelColumn === 0)
    checkNoRowIsComment(
      comments,
      layout,
      delimiter,
      picks.filter((j) => j > 0),
    );
  const others = comments.filter(({ number }) => number !== header?.number);
  const skipped: Skipped = { lines: skippedLines(lines, [...passed, ...others]) };
  if (names) skipped.columnLabels = picks.map((j) => names[j]);
  if (labelColumn !== undefined) skipped.rowLabels = rowLabels;
  return { matrix: entries.toMatrix(rows, picks.length), skipped };
}
