import { BRACKET_START } from './brackets.js';
import { type LineReader, isComment } from './line-reader.js';

export type TextKind = 'mtx' | 'json' | 'brackets' | 'table';

/** Loose, so that a damaged banner is reported instead of being passed over as a comment. */
const BANNER =
  /^%%?\s*MatrixMarket\s|^\W*\w+\s+matrix\s+(?:coordinate|array)\s+(?:real|double|integer|complex|pattern)\b/i;
const JSON_START = /^(?:\{\s*(?:["'}]|$)|\[[\s[]*["{])/;
const FILE_NAME = /^[^\n,;\t]*\.(?:mtx|csv|tsv|txt|np[yz]|json|gz)$/i;
const MOST_TITLE_LINES = 100;

/** Tells the kind of a text by the first line that is neither a comment nor a title. */
export function detectText(lines: LineReader): TextKind {
  let line = lines.next();
  if (line === undefined) throw lines.error('the file is empty.');
  if (lines.content.length < 4096 && line.length === lines.content.length && FILE_NAME.test(line)) {
    throw lines.error("this is the name of a file. Pass the file's content, not its name.");
  }
  for (let titles = 0; line !== undefined && titles < MOST_TITLE_LINES; line = lines.next()) {
    if (BANNER.test(line)) return 'mtx';
    if (isComment(line)) continue;
    if (titles === 0 && JSON_START.test(line)) return 'json';
    if (line.includes('\0')) throw lines.error('the file is not text, nor in a binary format that is read.');
    if (BRACKET_START.test(line)) {
      // JSON with an item to a line has only its brackets on the first ones.
      while (line === '[') line = lines.next();
      return /^\[?\s*["{]/.test(line ?? '') ? 'json' : 'brackets';
    }
    if (!/[a-z=]{2}|=/i.test(line) && /\d/.test(line)) break;
    titles++;
  }
  return 'table';
}
