/** From the lines of a table to its cells. */
import Papa from 'papaparse';
import type { ParseError } from '../../matrix/errors.js';
import { joinComplex } from '../brackets.js';
import { pushCapped } from '../limits.js';
import { type LineReader, errorAt, isComment, quote } from '../line-reader.js';
import { pairParts } from '../notation.js';

/** The delimiter that stands for any run of white space. */
export const SPACES = ' ';

/** A spreadsheet keeps the line breaks of a heading, inside quotes. */
const MOST_LINES_IN_A_CELL = 16;
/** A no-break space before exactly three digits groups thousands. */
const GAP = /(?:[^\S\u00a0\u2009\u202f]|(?<!\d)\s|\s(?!\d{3}(?!\d)))+/;
/** Spaces before a quote, and at the end of a line, where a tab would set off an empty cell. */
const PADDING = /(?<! ) +(?=")/g;
const FINAL_PADDING = /(?<![^\S\t])[^\S\t]+$/;
/** A complex number in parentheses, whose comma and spaces separate nothing. */
export const ENCLOSED = /\([\d .+\-−adefin]+(?:,[\d .+\-−adefin]+|[ij] *)\)/gi;
/** Unicode noncharacters, which replace that comma and those spaces while a line is split. */
const [HIDDEN_COMMA, HIDDEN_SPACE] = ['\ufdd0', '\ufdd1'];
/** Spaces beside a plus, as in 1.0+  2.0j, show that complex numbers were padded to a field width. */
const PADDED_PLUS = /[\d.](?:\+ +[+-]?| +\+(?: +-)?)[\d.]+(?:e[+-]?\d+)? *j/i;
const SPREAD_IMAGINARY = /(?<=[\d.]) *(?:\+ *)?([+-]) *([\d.]+(?:e[+-]?\d+)?) *j/gi;

export interface Line {
  readonly text: string;
  readonly number: number;
  /** Its parentheses hold no complex number, as in the title "Size (3,2)". */
  readonly isProse?: boolean;
}

export interface Row extends Line {
  /** Trimmed and unquoted. */
  readonly cells: string[];
  /** The cells up to the last one that is not empty. */
  readonly width: number;
}

/** An error whose message quotes the line, and goes on with `cause`. */
export function faultIn({ text, number }: Line, cause: string): ParseError {
  return errorAt(number, `${quote(text.trim())} ${cause}`);
}

/** Whether a quoted cell goes on past the end of the line. `isOpen`: one began on an earlier line. */
function endsInQuotes(text: string, isOpen: boolean): boolean {
  for (let at = text.indexOf('"'); at >= 0; at = text.indexOf('"', at + 1)) {
    if (isOpen && text[at + 1] === '"') at++;
    else if (isOpen) isOpen = false;
    // Elsewhere than at the start of a cell, a quote is one character of it.
    else isOpen = at === 0 || ',;\t'.includes(text[at - 1]) || hasClosingQuote(text, at);
  }
  return isOpen;
}

/** After a space or a bar a lone quote may be part of a title, so only a pair on one line counts. */
function hasClosingQuote(text: string, at: number): boolean {
  return ' |'.includes(text[at - 1]) && text.includes('"', at + 1);
}

/** The lines that may hold cells. The comments go to `comments`. */
export function* tableLines(
  lines: LineReader,
  comments: Line[],
  mostLines = MOST_LINES_IN_A_CELL,
): Generator<Line, void> {
  for (let text = lines.nextUntrimmed(true); text !== undefined; text = lines.nextUntrimmed(true)) {
    const number = lines.lineNumber;
    if (isComment(text)) {
      pushCapped(comments, { text, number });
      continue;
    }
    for (let count = 1, isOpen = endsInQuotes(text, false); isOpen; count++) {
      const more = lines.nextUntrimmed();
      if (more === undefined || count === mostLines) throw errorAt(number, 'a quote is never closed.');
      text += `\n${more}`;
      isOpen = endsInQuotes(more, true);
    }
    yield { text, number };
  }
}

function splitQuoted(text: string, delimiter: string): string[] | undefined {
  const tidied =
    delimiter === SPACES
      ? text.trim().replace(/("[^"]*")|[ \t]+/g, (_, quoted?: string) => quoted ?? ' ')
      : text.replace(PADDING, (spaces, at: number) => (text[at - 1] === delimiter || at === 0 ? '' : spaces));
  const { data, errors } = Papa.parse<string[]>(tidied.replace(FINAL_PADDING, ''), {
    delimiter,
    newline: '\r',
  });
  // R's write.table puts a backslash before a quote in a cell.
  if (errors.length > 0)
    return text.includes('\\"') ? splitQuoted(text.replace(/(?<!\\)\\+"/g, '""'), delimiter) : undefined;
  return data[0].map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
}

function splitPlain(text: string, delimiter: string): string[] {
  if (delimiter === SPACES) {
    const joined =
      text.includes('j') && PADDED_PLUS.test(text) ? text.replace(SPREAD_IMAGINARY, '$1$2j') : text;
    return joinComplex(joined.trim()).split(GAP);
  }
  const cells = text.split(delimiter);
  for (let j = 0; j < cells.length; j++) cells[j] = cells[j].trim();
  return cells;
}

/** Marks lines with both words and an (a,b) as prose, unless the last row has such complex pairs too. */
export function markProse(sample: readonly Line[]): readonly Line[] {
  const hasPair = ({ text }: Line): boolean => text.match(ENCLOSED)?.some(pairParts) ?? false;
  if (hasPair(sample.findLast(({ text }) => /\d/.test(text)) ?? sample[0])) return sample;
  return sample.map((line) => ({ ...line, isProse: hasPair(line) && /\p{L}/u.test(line.text) }));
}

function hideEnclosed(text: string, delimiter: string): string {
  return text.replace(ENCLOSED, (number, at: number) => {
    // Fortran's fixed formats may leave no space between two numbers.
    const gap = delimiter === SPACES && text[at - 1] === ')' ? ' ' : '';
    return gap + number.replace(',', HIDDEN_COMMA).replaceAll(' ', HIDDEN_SPACE);
  });
}

export function splitLine({ text, number, isProse }: Line, delimiter: string): Row {
  const hidden = text.includes('(') && !isProse ? hideEnclosed(text, delimiter) : text;
  // Quotes that break the rules stay in their cells, which suits a title and makes a number an error.
  let cells = (text.includes('"') && splitQuoted(hidden, delimiter)) || splitPlain(hidden, delimiter);
  if (hidden !== text)
    cells = cells.map((cell) => cell.replaceAll(HIDDEN_COMMA, ',').replaceAll(HIDDEN_SPACE, ' '));
  // A trailing space keeps (3,2) from being read as a number.
  if (isProse) cells = cells.map((cell) => (pairParts(cell) ? `${cell} ` : cell));
  // A spreadsheet marks a number that it holds as text with a leading apostrophe.
  if (text.includes("'")) cells = cells.map((cell) => cell.replace(/^'([^']+)'?$/, '$1'));
  return { text, number, cells, width: cells.findLastIndex((cell) => cell !== '') + 1 };
}
