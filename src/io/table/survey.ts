/** The columns of a table that may have text in any of them, judged from a sample of its first rows. */
import { type Selection, keysOf, foldName } from '../columns.js';
import { type LineReader, errorAt } from '../line-reader.js';
import { isNumber } from '../notation.js';
import type { ReadMatrixOptions } from '../options.js';
import { isLabel, isText } from './cells.js';
import { checkNotInsideNumbers } from './delimiter.js';
import { type Grid, findGrid } from './grid.js';
import { type Sheet, aligned, findHeading, isShort } from './heading.js';
import {
  INDEX_HEADING,
  firstColumn,
  hasNumber,
  hasQuotedIndex,
  isIndex,
  isOverIndex,
  labelsOrEntries,
} from './layout.js';
import { type Line, type Row, markProse, tableLines } from './rows.js';
import { takeSample } from './sample.js';
import { isWide } from './wide.js';

/** A text column may hold whole paragraphs. */
const MOST_LINES_IN_A_ROW = 4096;

export interface Survey extends Grid {
  readonly width: number;
  readonly header: Row | undefined;
  /** The header's cells, one for each column. */
  readonly names: readonly string[] | undefined;
  readonly isHeaderDoubtful: boolean;
  readonly labelColumn: number | undefined;
  /** False for the row labels, and for a column with neither a name nor a cell. */
  readonly isData: (index: number) => boolean;
  /** The rows of the sample before the data, and the others. */
  readonly above: readonly Row[];
  readonly body: readonly Row[];
  /** All the lines but the comments, from the first. It can be walked once, which fills `comments`. */
  readonly lines: Iterable<Line>;
  readonly comments: readonly Line[];
}

function sheetOf(sample: readonly Line[], grid: Grid, selection: Selection | undefined): Sheet {
  const { delimiter, cellCount } = grid;
  const rows = sample.map(grid.split).filter(({ width }) => width > 0);
  const records = rows.filter((row) => row.cells.length === cellCount && hasNumber(row));
  const [numeric, textual]: number[][] = [[], []];
  for (let j = 0; j < cellCount; j++) {
    const numbers = records.filter(({ cells }) => isNumber(cells[j])).length;
    if (records.filter(({ cells }) => isText(cells[j])).length > numbers) textual.push(j);
    else if (numbers > 0) numeric.push(j);
  }
  const picked = keysOf(selection)
    .map((key) => (typeof key === 'string' ? Infinity : Number(typeof key === 'object' ? key.digits : key)))
    .filter((index) => index < cellCount);
  const width = Math.max(...records.map((row) => row.width));
  const names = namesIn(selection, cellCount);
  return { rows, delimiter, model: records[records.length - 1], width, numeric, textual, picked, names };
}

/** Digits that could be an index must not make a header of the first row that has them. */
function namesIn(selection: Selection | undefined, width: number): Set<string> {
  return new Set(
    keysOf(selection).flatMap((key) => {
      if (typeof key === 'object') return Number(key.digits) >= width ? key.digits : [];
      return typeof key === 'string' ? foldName(key) : [];
    }),
  );
}

/** R quotes the names of its rows, even if they are numbers. */
function hasQuotedLabels(body: readonly Row[]): boolean {
  return body.every(({ text }) => /^\s*"/.test(text));
}

const endsInText = ({ textual, width }: Sheet): boolean => textual.includes(width - 1);

/** Whether a header that is one cell short lacks the one above the row labels, and so is no title. */
function isOverLabels(header: Row, body: readonly Row[], sheet: Sheet): boolean {
  if (hasQuotedLabels(body)) return true;
  const isNamed = header.width > 1 && header.cells.some((cell) => sheet.names.has(foldName(cell)));
  const isIndented = /^\s/.test(header.text) && !/^\s/.test(body[0].text);
  if (sheet.textual.includes(0)) {
    if (isIndented || !endsInText(sheet)) return true;
    // The column with no heading may as well be the last, of notes, and a name would then pick its neighbour.
    if (isNamed) throw labelsOrEntries(header);
    return false;
  }
  const isKnown = isNamed || isIndented || hasNumber(header);
  return (isKnown && isIndex(firstColumn(body))) || isOverIndex(header, body, sheet.delimiter);
}

/** numpy.savetxt writes the header as the last comment above the numbers. */
function findCommentedHeader(
  comments: readonly Line[],
  first: Row,
  grid: Grid,
  sheet: Sheet,
): Row | undefined {
  const comment = comments.findLast(({ number }) => number < first.number);
  if (!comment || sheet.names.size === 0 || isWide(comment, grid.delimiter)) return undefined;
  const row = grid.split({ ...comment, text: comment.text.replace(/^\s*(?:[#%]+|\/\/) */, '') });
  return row.width === sheet.width ? row : undefined;
}

function* chain(sample: readonly Line[], rest: Iterable<Line>): Generator<Line, void> {
  yield* sample;
  yield* rest;
}

/** Undefined where there is no text to leave out: in a lone column, or in rows of over a million cells. */
export function surveyTable(
  reader: LineReader,
  options: ReadMatrixOptions,
  selection: Selection | undefined,
): Survey | undefined {
  const comments: Line[] = [];
  const source = tableLines(reader, comments, MOST_LINES_IN_A_ROW);
  const taken = takeSample(source, options.delimiter);
  if (taken.length === 0 || isWide(taken[taken.length - 1], options.delimiter)) return undefined;
  const sample = markProse(taken);
  const grid = findGrid(sample, options, namesIn(selection, Infinity));
  if (!grid) return undefined;

  const sheet = sheetOf(sample, grid, selection);
  const heading = findHeading(sheet, options.header);
  const [above, body] = [sheet.rows.slice(0, heading.start), sheet.rows.slice(heading.start)];
  if (body.length === 0) throw errorAt(sheet.model.number, 'there are no rows below this header.');
  let { header } = heading;
  const lacksLastName = options.rowLabels === false && endsInText(sheet);
  if (header && isShort(header, sheet) && !lacksLastName) {
    if (!(options.rowLabels ?? isOverLabels(header, body, sheet))) header = undefined;
  }
  if (options.header !== false) header ??= findCommentedHeader(comments, body[0], grid, sheet);
  if (!header) checkNotInsideNumbers(sample, grid.delimiter, options);

  const cells = header && (lacksLastName ? header.cells : aligned(header, sheet));
  // With no header to say otherwise, `fill` makes cells of trailing separators.
  const unnamedWidth = options.fill === undefined ? 0 : grid.cellCount;
  const width = Math.max(sheet.width, header?.width ?? unnamedWidth);
  const names = cells && Array.from({ length: width }, (_, j) => (cells[j] ?? '').trim());
  const isUsed = (j: number): boolean => Boolean(names?.[j]) || body.some((row) => row.cells[j]);
  let first = 0;
  while (first < width - 1 && !isUsed(first)) first++;
  const isLabelled =
    options.rowLabels ??
    ((names ? INDEX_HEADING.test(names[first]) : hasQuotedIndex(body) && isIndex(firstColumn(body))) ||
      (sheet.textual.includes(first) && body.some((row) => isLabel(row.cells[first] ?? ''))));
  const labelColumn = isLabelled ? first : undefined;
  return {
    ...grid,
    width,
    header,
    names,
    isHeaderDoubtful: heading.isDoubtful ?? false,
    labelColumn,
    isData: (j) => j !== labelColumn && (isUsed(j) || (!names && options.fill !== undefined)),
    above,
    body,
    lines: chain(sample, source),
    comments,
  };
}

/**
 * Whether the row has its cells in their columns. One with an empty cell too many at its end does, unless it
 * has text, in which a delimiter may have pushed the others along.
 */
export function isRegular({ cells, width }: Row, survey: Survey): boolean {
  if (cells.length < survey.width) return false;
  if (cells.length === survey.cellCount) return true;
  return width <= survey.width && (cells.length < survey.cellCount || !cells.some(isText));
}
