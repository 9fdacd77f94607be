/** Finds the delimiter of a table that may have text in any column, by the regularity of its rows. */
import { foldName } from '../columns.js';
import { remedyFor } from '../not-a-number.js';
import { isNumber } from '../notation.js';
import type { ReadMatrixOptions } from '../options.js';
import { commasOrSpaces, delimitersToTry, unquoted } from './delimiter.js';
import { hasNumber, isProse } from './layout.js';
import { type Line, type Row, SPACES, splitLine } from './rows.js';

export interface Grid {
  readonly delimiter: string;
  /** The cells of a usual row, with the empty ones at its end. */
  readonly cellCount: number;
  readonly split: (line: Line) => Row;
}

interface Trial extends Grid {
  readonly score: number;
  readonly example: Row;
}

/** The bar that begins each row of a Markdown table is a border, with no column to its left. */
function splitterFor(sample: readonly Line[], delimiter: string): Grid['split'] {
  const barred = delimiter === '|' ? sample.filter(({ text }) => text.includes('|')) : [];
  const hasBorder = barred.length > 0 && barred.every(({ text }) => /^\s*\|/.test(text));
  if (!hasBorder) return (line) => splitLine(line, delimiter);
  return (line) => ({ ...splitLine({ ...line, text: line.text.replace(/^\s*\|/, '') }, delimiter), ...line });
}

/** The largest set of rows that have the same number of cells, and a number among them. */
function usualRows(rows: readonly Row[]): Row[] {
  const groups = new Map<number, Row[]>();
  for (const row of rows) if (!groups.get(row.cells.length)?.push(row)) groups.set(row.cells.length, [row]);
  const ranked = [...groups].sort(([m, a], [n, b]) => b.length - a.length || n - m);
  return ranked.find(([, group]) => group.some(hasNumber))?.[1] ?? [];
}

/** Spaces cut any sentence into cells, so they count only where they leave no other delimiter in a word. */
function isSpaced(row: Row, example: Row): boolean {
  if (example.text.includes('\t') && !row.text.includes('\t')) return false;
  const { cells } = splitLine({ ...row, text: unquoted(row) }, SPACES);
  return cells.every((cell) => !/[,;|]/.test(cell) || isNumber(cell));
}

function tryDelimiter(sample: readonly Line[], delimiter: string, names: ReadonlySet<string>): Trial[] {
  const split = splitterFor(sample, delimiter);
  const rows = usualRows(sample.map(split).filter(({ width }) => width > 0));
  const example = rows.findLast(hasNumber);
  if (!example || example.cells.length < 2) return [];
  const counted = rows.filter((row) =>
    delimiter === SPACES ? isSpaced(row, example) : hasNumber(row) || !isProse(row, example, delimiter),
  );
  const isNamed =
    names.size > 0 && counted.some(({ cells }) => cells.some((cell) => names.has(foldName(cell))));
  const score = counted.length + (isNamed ? 1 : 0);
  return [{ delimiter, cellCount: example.cells.length, split, score, example }];
}

/** Whether each row has amounts such as 4,00 € between these delimiters. A weaker one would cut those up. */
function separatesAmounts(sample: readonly Line[], delimiter: string): boolean {
  const rows = sample.filter(({ text }) => /\d/.test(text)).map((line) => splitLine(line, delimiter));
  const isAmount = (cell: string): boolean => /\d/.test(cell) && remedyFor(cell) !== '';
  return (
    rows.every((row) => row.width > 1 && !hasNumber(row)) && rows.some(({ cells }) => cells.some(isAmount))
  );
}

/** Undefined for a lone column, and for a table with no numbers. `names` are those of the picked columns. */
export function findGrid(
  sample: readonly Line[],
  options: ReadMatrixOptions,
  names: ReadonlySet<string>,
): Grid | undefined {
  const delimiters = delimitersToTry(sample, options);
  const ofAmounts = delimiters.findIndex((delimiter) => separatesAmounts(sample, delimiter));
  const [best, next] = (ofAmounts < 0 ? delimiters : delimiters.slice(0, ofAmounts))
    .flatMap((delimiter) => tryDelimiter(sample, delimiter, names))
    .sort((a, b) => b.score - a.score) as Partial<Trial[]>;
  const isTied = best?.delimiter === ',' && next?.delimiter === SPACES && best.score === next.score;
  if (isTied && options.format !== 'csv') throw commasOrSpaces(best.example);
  return best;
}
