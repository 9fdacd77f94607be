import { type DType, type Dense, isComplex, isSingle, zeros } from '../matrix/dtype.js';
import { MOST_ENTRIES, complexRefusal, overflowOf, tooManyEntries } from './limits.js';
import { errorAt, quote } from './line-reader.js';
import { notANumber } from './not-a-number.js';
import { type Notation, complexParts, pairParts } from './notation.js';
import { DECIMAL, respell } from './numbers.js';

const FIRST_CAPACITY = 256;
/** Accountants write −1234 as (1,234). */
const NEGATIVE_AMOUNT = /^\([1-9]\d{0,2},\d{3}(?:\.\d+)?\)$/;

function resized(values: Float64Array, length: number): Float64Array {
  const result = zeros(length, 1, 'f64').data as Float64Array;
  result.set(values);
  return result;
}

/** A growing list of entries, for text that states neither its size nor whether it is complex. */
export class Entries {
  #count = 0;
  #re: Float64Array = new Float64Array(FIRST_CAPACITY);
  #im: Float64Array | undefined;
  /** The entries written as (re,im): how many, the first, and whether any is unlike a negative amount. */
  #pairCount = 0;
  #firstPair: { cell: string; line: number } | undefined;
  #hasClearPair = false;
  readonly #isSingle: boolean;

  constructor(
    private readonly notation: Notation,
    private readonly dtype: DType | undefined,
  ) {
    this.#isSingle = isSingle({ dtype: dtype ?? 'f64' });
  }

  /** `line` and `column` count from 1. */
  add(cell: string, line: number, column: number): void {
    const value = this.notation.read(cell, line);
    if (Number.isNaN(value)) this.#addComplex(cell, line, column);
    else this.#push(this.#checked(value, cell, line, column));
  }

  addValue(value: number, line: number, column: number): void {
    this.#push(this.#checked(value, String(value), line, column));
  }

  /** `hasTuples`: in Python's brackets, (1, 2) is a row. */
  toMatrix(rows: number, cols: number, hasTuples = false): Dense {
    const first = this.#firstPair;
    // A program that prints one complex number as a pair prints them all so.
    if (first && !this.dtype && (hasTuples || !this.#hasClearPair || this.#pairCount < this.#count)) {
      const other = hasTuples
        ? 'a row, which needs square brackets'
        : 'a negative amount, which needs a minus sign';
      throw errorAt(
        first.line,
        `${quote(first.cell)} is ambiguous: it may be ${other}, or a complex number. For that, pass dtype 'c128'.`,
      );
    }
    const dtype = this.dtype ?? (this.#im ? 'c128' : 'f64');
    const matrix = zeros(rows, cols, dtype);
    const { data } = matrix;
    if (!isComplex({ dtype })) data.set(this.#re.subarray(0, this.#count));
    else {
      for (let i = 0; i < this.#count; i++) {
        data[2 * i] = this.#re[i];
        data[2 * i + 1] = this.#im?.[i] ?? 0;
      }
    }
    return matrix;
  }

  #addComplex(cell: string, line: number, column: number): void {
    // The comma of a pair leaves only the point to mark decimals.
    const pair = pairParts(cell)
      ?.map(respell)
      .map((part) => (DECIMAL.test(part) ? Number(part) : NaN));
    const [re, im] = pair ?? complexParts(cell)?.map((part) => this.notation.read(part, line)) ?? [NaN, NaN];
    if (pair) {
      this.#pairCount++;
      this.#hasClearPair ||= !NEGATIVE_AMOUNT.test(cell);
      this.#firstPair ??= { cell, line };
    }
    if (Number.isNaN(re) || Number.isNaN(im)) throw notANumber(cell, line, column);
    if (this.dtype && !isComplex({ dtype: this.dtype })) {
      throw errorAt(line, `${quote(cell)} in column ${column} ${complexRefusal(this.dtype)}`);
    }
    this.#push(this.#checked(re, cell, line, column));
    this.#im ??= new Float64Array(this.#re.length);
    this.#im[this.#count - 1] = this.#checked(im, cell, line, column);
  }

  #checked(value: number, cell: string, line: number, column: number): number {
    if (Number.isFinite(this.#isSingle ? Math.fround(value) : value)) return value;
    const dtype = Number.isFinite(value) ? this.dtype : undefined;
    throw errorAt(line, `${quote(cell)} in column ${column} ${overflowOf(dtype ?? 'f64')}`);
  }

  #push(value: number): void {
    if (this.#count === this.#re.length) {
      if (this.#count >= MOST_ENTRIES) throw tooManyEntries();
      this.#re = resized(this.#re, 2 * this.#count);
      this.#im &&= resized(this.#im, 2 * this.#count);
    }
    this.#re[this.#count++] = value;
  }
}
