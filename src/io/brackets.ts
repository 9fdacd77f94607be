/** Matrices in square brackets: MATLAB's [1 2; 3 4], NumPy's printed form, and JSON's arrays of rows. */
import type { DType } from '../matrix/dtype.js';
import { Entries } from './entries.js';
import { pushCapped } from './limits.js';
import { type LineReader, errorAt, isComment, quote } from './line-reader.js';
import { Notation } from './notation.js';
import type { Reading } from './options.js';
import { checkEntryCount } from './size-checks.js';

/** What may precede the first bracket: "A =", "Out[1]:", "array(". R's "[1,]" and a unit "[kg]" do not match. */
export const BRACKET_START =
  /^(?:[\w. ]{1,80}=\s*|Out\[\d+\]:\s*)?([\w.]{1,40}\(\s*)?(?=\[(?!\d+,\]\s)\s*(?:$|[\d[\](.+\-−%#]|(?:nan|inf|null)\b))/i;

/** What may follow the last bracket, such as ", dtype=float32)" or ";". */
const TRAILER = /^(?:,?\s*(?:dtype|device|shape|requires_grad)\s*=\s*(?:\([\d, ]*\)|[\w.:'"]+)|[\s,;)])*$/;
const TOKEN = /\([^()]*\)|[[\],;]|[^\s[\],;]+/g;
/** MATLAB reads "1 + 2i" as one number and "1 +2i" as two. NumPy pads one number to "1. +2.j". */
const SPACED_COMPLEX = /([\d.])(?: +([+-]) +(?=[\d.][^\s,;[\]]{0,40}?(?:[ij]|im)\b))/g;
const PADDED_COMPLEX = /(\.\d{0,40}(?:e[+-]\d+)?) +(?=[+-] *\d+\.\d*(?:e[+-]\d+)?j)/g;
/** Part of a line, up to the end of a complex number. Millions of replacements at once would fill the heap. */
const STRETCH = /.{1,16384}[^ij]*\w*/gs;
/** As in 1,5 2,5 and 1,000 2,000. */
const COMMA_INSIDE_NUMBER = /\d,\d+\s+[-−]?\d|\d\s+[-−]?\d+,\d/;
const NUMPY_LINE_WIDTH = 75;

export function joinComplex(line: string): string {
  if (!/[ij]/.test(line)) return line;
  return line.replace(STRETCH, (text) => text.replace(PADDED_COMPLEX, '$1').replace(SPACED_COMPLEX, '$1$2'));
}

/** Counts the rows, and checks that they have one length. */
class Rows {
  count = 0;
  width = 0;
  /** The entries so far in the current row. */
  filled = 0;
  hasSemicolon = false;
  /** The first line that may have been wrapped: it ends in a comma, or is as full as NumPy fills one. */
  wrappedAt: number | undefined;

  end(line: number): void {
    if (this.count > 0 && this.filled !== this.width) {
      throw errorAt(
        line,
        `the matrix is ragged: row ${this.count + 1} has ${this.filled} entries, and row 1 has ${this.width}.`,
      );
    }
    this.width = this.filled;
    this.filled = 0;
    this.count++;
  }

  checkNotWrapped(): void {
    if (this.hasSemicolon || this.wrappedAt === undefined) return;
    throw errorAt(
      this.wrappedAt,
      'this is ambiguous: the lines may be the rows of a matrix, or one long list that was wrapped. End each row with a semicolon, or put the list inside array(…).',
    );
  }
}

function isWrapped(line: string, lastCell: string): boolean {
  const room = NUMPY_LINE_WIDTH - line.trimEnd().length;
  return /,\s*$/.test(line) || (room >= 0 && room <= lastCell.length + 3 && !/[,;]/.test(line));
}

/** `isJson`: a flat array is a list, however it is laid out. A list is read as one column. */
export function readBrackets(lines: LineReader, dtype: DType | undefined, isJson: boolean): Reading {
  let line = lines.nextUntrimmed();
  const skipped = { lines: lines.passedOver };
  let start: RegExpExecArray | null = null;
  while (line !== undefined && (isComment(line) || !(start = BRACKET_START.exec(line.trim())))) {
    pushCapped(skipped.lines, line.trim());
    line = lines.nextUntrimmed();
  }
  checkEntryCount(lines, ' ,;[]');
  const isList = isJson || start?.[1] !== undefined;
  const entries = new Entries(new Notation('.'), dtype);
  const rows = new Rows();
  let hasComma = false;
  let isNested: boolean | undefined;
  let depth = 0;
  let previous = '';
  let trailer: string | undefined;

  const take = (token: string): void => {
    const at = lines.lineNumber;
    if (token === '[') {
      if (depth === 1) isNested ??= true;
      if (++depth > 2) throw lines.error('the array has 3 or more dimensions; a matrix has 2.');
      if (isNested === false) throw lines.error('a row in brackets follows entries that have none.');
    } else if (token === ']') {
      if (rows.filled > 0 && rows.filled < rows.width) rows.checkNotWrapped();
      if (depth-- === 2 || rows.filled > 0) rows.end(at);
    } else if (token === ',') {
      if ('[,;'.includes(previous)) throw lines.error('an entry is empty: nothing comes before a comma.');
      hasComma = true;
    } else if (token === ';') {
      if (depth === 2) throw lines.error('a semicolon inside a row; blocks of a matrix are not read.');
      rows.hasSemicolon = true;
      if (rows.filled > 0) rows.end(at);
    } else {
      if (depth === 1) isNested ??= false;
      if (depth === 1 && isNested && !token.startsWith('..')) {
        throw lines.error(`${quote(token)} is outside the brackets of any row.`);
      }
      entries.add(token.startsWith('"') ? token.replace(/^"(.+)"$/, '$1') : token, at, ++rows.filled);
    }
    previous = token;
  };

  for (; line !== undefined; line = lines.nextUntrimmed()) {
    if (isComment(line)) {
      pushCapped(skipped.lines, line.trim());
      continue;
    }
    let code = joinComplex(line.replace(/(?<=[\s,;[\]])[%#].*/, ''));
    if (trailer === undefined) {
      if (depth === 0) code = code.trimStart().slice(start?.[0].length);
      if (COMMA_INSIDE_NUMBER.test(code)) {
        throw lines.error(
          'this is ambiguous: spaces separate some entries, so a comma may be part of a number. Use decimal points, and one kind of separator.',
        );
      }
      let isContinued = false;
      for (const { 0: token, index } of code.matchAll(TOKEN)) {
        // A final "..." is MATLAB's line continuation. NumPy's ellipsis never ends a row.
        isContinued = token.endsWith('...') && !isNested && code.slice(index + token.length).trim() === '';
        if (!isContinued) take(token);
        else if (token !== '...') take(token.slice(0, -3));
        if (depth > 0) continue;
        trailer = code.slice(index + 1);
        break;
      }
      if (depth === 1 && rows.filled > 0 && !isList && !isContinued) {
        if (isWrapped(line, previous)) rows.wrappedAt ??= lines.lineNumber;
        rows.end(lines.lineNumber);
      }
    } else trailer = code;
    if (trailer !== undefined && (trailer.length > 200 || !TRAILER.test(trailer))) {
      throw lines.error(`${quote(trailer.trim())} follows the matrix's closing bracket.`);
    }
  }
  if (trailer === undefined) throw lines.error('the text is truncated: a bracket is never closed.');

  if (rows.count > 1 && rows.width > 1) rows.checkNotWrapped();
  const isColumn = !isNested && !rows.hasSemicolon && rows.count === 1 && (isList || hasComma);
  const [height, width] = isColumn ? [rows.width, 1] : [rows.count, rows.width];
  return { matrix: entries.toMatrix(height, width, true), skipped };
}
