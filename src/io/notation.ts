/** Numbers as people write them: with either decimal mark, with grouped thousands, and complex. */
import { errorAt, quote } from './line-reader.js';
import { DECIMAL, respell } from './numbers.js';
import type { DecimalMark } from './options.js';

const SPACERS = " '’\u00a0\u2009\u202f";
const grouped = (separator: string): string => String.raw`[1-9]\d{0,2}(?:${separator}\d{3}){1,9}`;
const LAKHS = String.raw`[1-9]\d?(?:,\d\d){1,9},\d{3}`;

const WITH_POINT = new RegExp(String.raw`^[+-]?(?:${grouped(`[,${SPACERS}]`)}|${LAKHS})(?:\.\d*)?$`);
const WITH_COMMA = new RegExp(
  String.raw`^[+-]?(?:${grouped(`[.${SPACERS}]`)}(?:,\d+)?|(?:\d+(?:,\d+)?|,\d+)(?:e[+-]?\d+)?)$`,
  'i',
);

/** The value of a respelled token if its decimal mark is `mark`; NaN if it is then no number. */
function valueWith(mark: DecimalMark, text: string): number {
  if (mark === ',')
    return WITH_COMMA.test(text) ? Number(text.replace(/[^\d,e+-]/gi, '').replace(',', '.')) : NaN;
  if (DECIMAL.test(text)) return Number(text);
  return WITH_POINT.test(text) ? Number(text.replace(/[^\d.-]/g, '')) : NaN;
}

/** The real and imaginary parts of (1,2), as C++, Fortran and Octave write a complex number. */
export function pairParts(cell: string): [re: string, im: string] | undefined {
  const parts = /^\(([^(),]+),([^(),]+)\)$/.exec(cell);
  return parts ? [parts[1].trim(), parts[2].trim()] : undefined;
}

/** The parts of 1+2j, 1 - 2i, 2j, Julia's 1 + 2im, or NumPy's (1+2j), which it may pad to (  1+  -2j). */
export function complexParts(cell: string): [re: string, im: string] | undefined {
  const unit = /(?:\*?[ij]|im)(?: *\))?$/i.exec(cell);
  if (!unit || cell.startsWith('(') !== cell.endsWith(')')) return undefined;
  const text = cell
    .slice(cell.startsWith('(') ? 1 : 0, unit.index)
    .trim()
    .replaceAll('−', '-');
  const signs = /([\d.])\s*(?:\+\s*(?=[+-]))?([+-])\s*/.exec(text);
  if (!signs) return ['0', text];
  const size = text.slice(signs.index + signs[0].length) || '1';
  return [text.slice(0, signs.index + 1), signs[2] + size];
}

function isReal(cell: string): boolean {
  if (DECIMAL.test(cell)) return true;
  const text = respell(cell);
  return !Number.isNaN(valueWith('.', text)) || !Number.isNaN(valueWith(',', text));
}

/** Whether the cell is a number with one decimal mark or the other. */
export function isNumber(cell: string): boolean {
  return isReal(cell) || ((pairParts(cell) ?? complexParts(cell))?.every(isReal) ?? false);
}

/** The decimal mark, if the number can be read with only one. */
function markOf(withPoint: number, withComma: number): DecimalMark | undefined {
  if (Object.is(withPoint, withComma)) return undefined;
  return Number.isNaN(withComma) ? '.' : Number.isNaN(withPoint) ? ',' : undefined;
}

interface Witness {
  readonly cell: string;
  readonly line: number;
}

/**
 * Reads the numbers of one file, which has one decimal mark. A number such as 2,5 or 0.125 shows which it is.
 * Until then, one such as 1,234 is read as if it were the point, and remembered as ambiguous.
 */
export class Notation {
  #mark: DecimalMark | undefined;
  #proof: Witness | undefined;
  readonly #doubts: Partial<Record<DecimalMark, Witness>> = {};

  constructor(mark: DecimalMark | undefined) {
    this.#mark = mark;
  }

  /** The mark has turned out to be the comma, after numbers were read as if it were the point. */
  get hasMisread(): boolean {
    return this.#mark === ',' && (this.#doubts[','] ?? this.#doubts['.']) !== undefined;
  }

  /** Prepares for a second reading: keeps the decimal mark, and forgets the ambiguous numbers. */
  restart(): void {
    this.#doubts[','] = this.#doubts['.'] = undefined;
  }

  /** NaN if the cell is not a real number. */
  read(cell: string, line: number): number {
    if (this.#mark === '.') {
      // Fast path: whatever `Number` wrongly accepts (0x10, the empty string, Infinity) has no fraction.
      const value = Number(cell);
      if (value > Math.floor(value)) return value;
    }
    if (/^-?\d+$/.test(cell)) return Number(cell);
    const text = respell(cell);
    const [withPoint, withComma] = [valueWith('.', text), valueWith(',', text)];
    if (Object.is(withPoint, withComma)) return withPoint;
    const only = markOf(withPoint, withComma);
    if (this.#mark === undefined) {
      if (only) [this.#mark, this.#proof] = [only, { cell, line }];
      else this.#doubts[text.includes(',') ? ',' : '.'] ??= { cell, line };
    } else if (only && only !== this.#mark) {
      const other = this.#proof
        ? `${quote(this.#proof.cell)} on line ${this.#proof.line} has "${this.#mark}". Write them all one way`
        : `it must be "${this.#mark}"`;
      throw errorAt(line, `${quote(cell)} has "${only}" as its decimal mark, but ${other}.`);
    }
    return this.#mark === ',' ? withComma : withPoint;
  }

  /** Lets numbers that are not read settle the mark, if those that are have not. False if they disagree. */
  consult(cells: readonly string[]): boolean {
    const marks = cells
      .map(respell)
      .flatMap((text) => markOf(valueWith('.', text), valueWith(',', text)) ?? []);
    const agree = new Set(marks).size < 2;
    if (agree) this.#mark ??= marks[0];
    return agree;
  }

  /** Throws if the mark is still unknown. The point of 1.234 counts as decimal unless `mayGroupWithPoint`. */
  checkSettled(mayGroupWithPoint: boolean): void {
    const doubt = this.#doubts[','] ?? (mayGroupWithPoint ? this.#doubts['.'] : undefined);
    if (this.#mark !== undefined || !doubt) return;
    throw errorAt(
      doubt.line,
      `${quote(doubt.cell)} is ambiguous: its ${this.#doubts[','] ? 'comma' : 'point'} may mark decimals or group thousands, and no other number says which. Pass { decimal: ',' } or { decimal: '.' }.`,
    );
  }
}
