/** Rows of over a million cells. As strings those would fill the heap, so they are read a slice at a time. */
import type { Dense } from '../../matrix/dtype.js';
import { TooLargeError } from '../../matrix/errors.js';
import { Entries } from '../entries.js';
import { hasMatches } from '../limits.js';
import { type LineReader, errorAt } from '../line-reader.js';
import type { Notation } from '../notation.js';
import type { ReadMatrixOptions } from '../options.js';
import { checkEntryCount } from '../size-checks.js';
import { isLabel, mayNameColumns } from './cells.js';
import { findDelimiter } from './delimiter.js';
import { type Line, SPACES, splitLine } from './rows.js';

const MOST_CELLS = 2 ** 20;
const SLICE_LENGTH = 2 ** 14;

/** The delimiter may not be known yet, so every one counts. */
export function isWide({ text }: Line, delimiter = ','): boolean {
  if (text.length <= MOST_CELLS) return false;
  const gaps = new RegExp(` *[,;|\\t\\${delimiter}] *|\\s+|\\)\\(|""`, 'g');
  return hasMatches(text, gaps, MOST_CELLS);
}

export function tooWide({ number }: Line): TooLargeError {
  return new TooLargeError(
    `Line ${number} has more than ${MOST_CELLS} cells. So wide a table is read only if it is all numbers, with no titles, labels, quotes or parentheses. Remove those, or save it as .npy.`,
  );
}

function* slicesOf(text: string, delimiter: string): Generator<string, void> {
  for (let at = 0, end = 0; end >= 0; at = end + 1) {
    end = text.indexOf(delimiter, at + SLICE_LENGTH);
    yield text.slice(at, end < 0 ? undefined : end);
  }
}

export function readWide(
  first: Line,
  others: Iterator<Line, void>,
  lines: LineReader,
  notation: Notation,
  options: ReadMatrixOptions,
): Dense {
  const { fill, header } = options;
  const head = { ...first, text: first.text.slice(0, SLICE_LENGTH).replace(/\([^()]*$|[^\s,;|]{0,99}$/, '') };
  const delimiter = findDelimiter([head], options);
  const names = splitLine(head, delimiter).cells.slice(0, -1);
  if (header || options.rowLabels || names.some(isLabel)) throw tooWide(first);
  checkEntryCount(lines, delimiter);
  // A cut must not fall inside a cell, as it could in "1 + 2i".
  const holdsDelimiter = delimiter === SPACES ? /["(ij]/ : /["(]/;
  const entries = new Entries(notation, options.dtype);
  let [rows, cols] = [0, 0];
  for (let line: Line | void = first; line; line = others.next().value) {
    const { number } = line;
    if (delimiter !== '\t' && line.text.trim() === '') continue;
    const isBelowHeader = rows === 1 && header === undefined && mayNameColumns(names);
    if (isBelowHeader || holdsDelimiter.test(line.text)) throw tooWide(first);
    const text = fill === undefined && line.text.endsWith(delimiter) ? line.text.slice(0, -1) : line.text;
    let column = 0;
    for (const slice of slicesOf(text, delimiter)) {
      if (slice.length > MOST_CELLS) throw tooWide(line);
      if (delimiter === SPACES && slice.trim() === '') continue;
      for (const cell of splitLine({ text: slice, number }, delimiter).cells) {
        if (cell === '' && fill !== undefined) entries.addValue(fill, number, ++column);
        else entries.add(cell, number, ++column);
      }
    }
    if (rows++ > 0 && column !== cols) {
      throw errorAt(number, `the table is ragged: this row has ${column} cells, and the first has ${cols}.`);
    }
    cols = column;
  }
  if (!notation.hasMisread) notation.checkSettled(delimiter === ';');
  return entries.toMatrix(rows, cols);
}
