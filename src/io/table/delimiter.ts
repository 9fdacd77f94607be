/** Finds what separates the cells, from the first lines of a table. */
import type { ParseError } from '../../matrix/errors.js';
import type { ReadMatrixOptions } from '../options.js';
import { isLabel, kindOf } from './cells.js';
import { ENCLOSED, type Line, SPACES, faultIn, splitLine } from './rows.js';

/** On a tie the earlier wins, because a cell between tabs or semicolons may hold commas or spaces. */
const CANDIDATES = ['\t', ';', '|', ',', SPACES];
const EXCEL_DECLARATION = /^\s*"?sep=(.)"?\W*$/i;

/** One line of a column of numbers with a comma in them: 1,234 or 1,05. */
const ONE_NUMBER_WITH_COMMA = /^-?(?:[1-9]\d?,\d{3}(?:\.\d+)?|\d+,0\d+)$/;

/** One line of a column of amounts with a comma in them: €4,00, $1,200.50 or 4,5 %. */
const ONE_AMOUNT = /^-?(?:\p{Sc}\s?-?[\d.]+(?:,\d\d|(?:,\d{3})+(?:\.\d+)?)?|[\d.]+(?:,\d+)?\s?[%\p{Sc}])$/u;

/** As in 5.1,3.5,Class: numbers, and then the first word of a cell of text. */
const NUMBERS_THEN_WORD = /(?:^|[,;|])[-+]?[\d.]+(?:e[-+]?\d+)?[,;|]+\p{L}/u;

export function unquoted({ text }: Line): string {
  return text.replace(/"[^"]*"/g, '""').replace(ENCLOSED, '""');
}

/** Whether the delimiter cuts the line into numbers, after a label at most. */
function fits(line: Line, delimiter: string): boolean {
  if (delimiter !== SPACES && !line.text.includes(delimiter)) return false;
  // What comes before a decimal comma must not pass for one long label.
  if (delimiter === ',' && /[^\s,][\t;]+[^\s,]/.test(unquoted(line))) return false;
  // Nor must the cells before the space of "Class 1".
  if (delimiter === SPACES && NUMBERS_THEN_WORD.test(unquoted(line).trimStart().split(/\s/, 1)[0]))
    return false;
  const kinds = splitLine(line, delimiter).cells.map(kindOf);
  const isSound = kinds.every(
    (kind, j) => kind === 'number' || kind === 'empty' || (j === 0 && kind === 'label'),
  );
  return kinds.length > 1 && isSound && kinds.includes('number');
}

export function commasOrSpaces(line: Line): ParseError {
  return faultIn(
    line,
    `is ambiguous: either the commas or the spaces separate its cells. Pass { delimiter: ',' } or { delimiter: ' ' }.`,
  );
}

function givenDelimiter(
  sample: readonly Line[],
  { delimiter, format }: ReadMatrixOptions,
): string | undefined {
  const firstLine = sample.find(({ text }) => text.trim())?.text ?? '';
  return delimiter ?? (format === 'tsv' ? '\t' : EXCEL_DECLARATION.exec(firstLine)?.[1]);
}

export function delimitersToTry(sample: readonly Line[], options: ReadMatrixOptions): string[] {
  const given = givenDelimiter(sample, options);
  if (given !== undefined) return [given];
  const withComma = sample.filter(({ text }) => text.includes(','));
  const commaMaySeparate =
    options.decimal === ','
      ? withComma.some(({ text }) => /",|,"/.test(text))
      : !withComma.every(({ text }) => ONE_AMOUNT.test(text.trim()));
  return CANDIDATES.filter((candidate) => candidate !== ',' || commaMaySeparate);
}

/** Refuses a table in which the separating commas or spaces may as well be parts of numbers. */
export function checkNotInsideNumbers(
  sample: readonly Line[],
  delimiter: string,
  options: ReadMatrixOptions,
): void {
  if (givenDelimiter(sample, options) !== undefined || (options.format === 'csv' && delimiter === ','))
    return;
  const fitting = sample.filter((line) => fits(line, delimiter));
  if (delimiter === ',') {
    const hasTwoHeadings = sample.some((line) => splitLine(line, ',').cells.filter(isLabel).length === 2);
    const texts = fitting.map(({ text }) => text.trim());
    const isPairs = texts.every((text) => /^-?\d+,\d+(?:\.\d+)?$/.test(text));
    const isGrouped = texts.every((text) => /^-?[1-9]\d{0,2},\d{3}(?:\.|$)/.test(text));
    const odd = fitting.find(
      (line, i) => ONE_NUMBER_WITH_COMMA.test(texts[i]) && (isGrouped || /,0/.test(texts[i])),
    );
    if (isPairs && odd && !hasTwoHeadings) {
      throw faultIn(
        odd,
        `is ambiguous: it may be two cells, or one number whose comma marks decimals or groups thousands. Pass { delimiter: ',' } if the commas separate cells. If not, pass { delimiter: ';' } with { decimal: ',' } or { decimal: '.' }.`,
      );
    }
    const spaced = fitting.filter((line) => fits(line, SPACES));
    const isAllSpaced =
      spaced.length === fitting.length && spaced.some((line) => /\d \d/.test(unquoted(line)));
    const twoWay = isAllSpaced ? spaced[0] : spaced.find((line) => splitLine(line, SPACES).width > 2);
    if (twoWay) throw commasOrSpaces(twoWay);
  }
  if (delimiter !== ',' && delimiter !== SPACES) return;
  // No program writes the number 0 as 000, so this is the tail of 1,000.
  const splitThousands = new RegExp(
    String.raw`(?:^|${delimiter})-?[1-9]\d{0,2}${delimiter}0\d\d(?:$|[.,${delimiter}])`,
  );
  const isPadded = fitting.some((line) => /^\s*0\d/.test(line.text));
  const odd = isPadded ? undefined : fitting.find((line) => splitThousands.test(unquoted(line).trim()));
  if (odd) {
    throw faultIn(
      odd,
      `is ambiguous: "${delimiter}" seems both to separate cells and to group thousands. Save it without the grouping, or pass { delimiter: '${delimiter}' } if each group is a cell.`,
    );
  }
}

export function findDelimiter(sample: readonly Line[], options: ReadMatrixOptions): string {
  const candidates = delimitersToTry(sample, options);
  if (candidates.length === 1) return candidates[0];
  const scores = candidates.map((candidate) => sample.filter((line) => fits(line, candidate)).length);
  const best = Math.max(...scores);
  if (best === 0) {
    // One column, or a table with a fault in every row.
    const last = unquoted(sample.findLast(({ text }) => /\d/.test(text)) ?? sample[0]).trim();
    return candidates.find((candidate) => last.includes(candidate)) ?? SPACES;
  }
  const found = candidates[scores.indexOf(best)];
  checkNotInsideNumbers(sample, found, options);
  return found;
}
