/** Counting passes over a huge text, which refuse one that is past a limit before it takes memory. */
import { TooLargeError } from '../matrix/errors.js';
import { decodeInPieces } from './decode.js';
import { LONGEST_STRING, MOST_ENTRIES, tooManyEntries } from './limits.js';
import type { LineReader } from './line-reader.js';

const [OTHER, DIGIT, SEPARATOR, LINE_END, COMMENT, OPEN, CLOSE, QUOTE, UNIT] = [0, 1, 2, 3, 4, 5, 6, 7, 8];

/** `isWhole`: the text must fit in one string, as JSON must. Otherwise each line must. */
export function checkStringLength(content: string | Uint8Array, isWhole: boolean): void {
  if (content.length <= LONGEST_STRING) return;
  let length = 0;
  for (const piece of decodeInPieces(content)) {
    const end = isWhole ? -1 : piece.search(/[\r\n]/);
    length += end < 0 ? piece.length : end;
    if (length > LONGEST_STRING) {
      throw new TooLargeError(
        `${isWhole ? 'The JSON' : 'A line'} is longer than a string can be. Save the matrix as .npy.`,
      );
    }
    // Later line ends in this piece are missed, which overstates the length by one piece at most.
    if (end >= 0) length = piece.length - end;
  }
}

/**
 * Throws if a lower bound on the entries, the cells that have a digit, is past the limit. `labels` is the
 * number of cells on each line that are not entries, and `above` the number in titles and the header.
 */
export function checkEntryCount(lines: LineReader, separators: string, labels = 0, above = 0): void {
  // An entry takes a digit and a separator.
  if (lines.content.length <= 2 * MOST_ENTRIES) return;
  const hasSpaces = separators.includes(' ');
  const kinds = new Uint8Array(2 ** 16);
  const members = ['', '0123456789', separators + (hasSpaces ? '\t' : ''), '\r\n', '#%/', '(', ')', '"'];
  // Between spaces, the 2i of "1 + 2i" is not a cell of its own.
  for (const [kind, characters] of [...members, hasSpaces ? 'ij' : ''].entries()) {
    for (const character of characters) kinds[character.charCodeAt(0)] = kind;
  }
  let count = -above - lines.passedOver.reduce((sum, { length }) => sum + length, 0);
  let [onLine, hasDigit, isEnclosed, isInComment] = [0, false, false, false];
  for (const piece of decodeInPieces(lines.content)) {
    for (let at = 0; at < piece.length; at++) {
      const kind = kinds[piece.charCodeAt(at)];
      if (kind === DIGIT) hasDigit = !isInComment;
      else if (kind === LINE_END || (kind === SEPARATOR && !isEnclosed)) {
        if (hasDigit && ++onLine > labels) count++;
        hasDigit = false;
        if (kind === SEPARATOR) continue;
        onLine = 0;
        isEnclosed = isInComment = false;
      } else if (kind === OTHER) continue;
      else if (kind === COMMENT) isInComment = true;
      else if (kind === OPEN || kind === CLOSE) isEnclosed = kind === OPEN;
      else if (kind === QUOTE) isEnclosed = !isEnclosed;
      else if (kind === UNIT) hasDigit = false;
    }
    if (count > MOST_ENTRIES) throw tooManyEntries();
  }
}
