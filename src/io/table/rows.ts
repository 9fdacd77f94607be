/** From the lines of a table to its cells. */
import Papa from 'papaparse';
import { joinComplex } from '../brackets.js';
import { type LineReader, errorAt, isComment } from '../line-reader.js';

/** The delimiter that stands for any run of white space. */
export const SPACES = ' ';

/** A spreadsheet keeps the line breaks of a heading, inside quotes. */
const MOST_LINES_IN_A_CELL = 16;
/** A no-break space before exactly three digits groups thousands. */
const GAP = /(?:[^\S\u00a0\u2009\u202f]|(?<!\d)\s|\s(?!\d{3}(?!\d)))+/;

export interface Line {
  readonly text: string;
  readonly number: number;
}

export interface Row extends Line {
  /** Trimmed and unquoted. */
  readonly cells: string[];
  /** The cells up to the last one that is not empty. */
  readonly width: number;
}

function hasOpenQuote(text: string): boolean {
  return text.includes('"') && /(?:^|[,;\t])"[^"]*$/.test(text.replace(/"[^"]*"/g, '_'));
}

/** The lines that may hold cells. The comments go to `comments`. */
export function* tableLines(lines: LineReader, comments: Line[]): Generator<Line, void> {
  for (let text = lines.nextUntrimmed(); text !== undefined; text = lines.nextUntrimmed()) {
    const number = lines.lineNumber;
    if (isComment(text)) {
      comments.push({ text, number });
      continue;
    }
    for (let count = 1; hasOpenQuote(text); count++) {
      const more = lines.nextUntrimmed();
      if (more === undefined || count === MOST_LINES_IN_A_CELL)
        throw errorAt(number, 'a quote is never closed.');
      text += `\n${more}`;
    }
    yield { text, number };
  }
}

function splitQuoted(text: string, delimiter: string): string[] | undefined {
  const tidied =
    delimiter === SPACES
      ? text.trim().replaceAll('\t', ' ')
      : text.replaceAll(`${delimiter} "`, `${delimiter}"`).trimEnd();
  const { data, errors } = Papa.parse<string[]>(tidied, { delimiter, newline: '\r' });
  if (errors.length > 0) return undefined;
  const cells = data[0].map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
  return delimiter === SPACES ? cells.filter((cell) => cell !== '') : cells;
}

function splitPlain(text: string, delimiter: string): string[] {
  if (delimiter === SPACES) return joinComplex(text.trim()).split(GAP);
  const cells = text.split(delimiter);
  for (let j = 0; j < cells.length; j++) cells[j] = cells[j].trim();
  return cells;
}

export function splitLine({ text, number }: Line, delimiter: string): Row {
  // Quotes that break the rules stay in their cells, which suits a title and makes a number an error.
  let cells = (text.includes('"') && splitQuoted(text, delimiter)) || splitPlain(text, delimiter);
  // A spreadsheet marks a number that it holds as text with a leading apostrophe.
  if (text.includes("'")) cells = cells.map((cell) => cell.replace(/^'([^']+)'?$/, '$1'));
  return { text, number, cells, width: cells.findLastIndex((cell) => cell !== '') + 1 };
}
