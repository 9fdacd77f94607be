/** What to tell someone whose cell is not a number. */
import type { ParseError } from '../matrix/errors.js';
import { errorAt, quote } from './line-reader.js';
import { isNumber } from './notation.js';
import { NON_FINITE } from './numbers.js';

export const ELLIPSIS = /^(?:\.{2,}|[…⋮⋯])$/;
export const MISSING = /^(?:na|n\/a|<na>|null|none|missing|[-–—?…]|\.+|#(?:N\/A|[A-Z/0]+[!?]))$/i;
export const TRUTH_VALUE = /^(?:true|false)$/i;
const CURRENCY = /\s*(?:[A-Z]{0,2}\p{Sc}|(?<![A-Z])(?:USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD))\s*/u;
const UNIT = /(?<=\d)(?:\s\p{L}[\p{L}/²³]{0,5}|\s?°[CF]?|[kmc]?[gm])$/u;
const LONGEST_AMOUNT = 40;

function remedyForPercent(figure: string): string {
  const fraction = String(Number(`${figure.replace(',', '.')}e-2`));
  // The comma of 1,250% may group thousands.
  if (fraction === 'NaN' || /,\d{3}/.test(figure)) return ' Remove the % sign, or write it as a fraction.';
  return ` Write ${figure.includes(',') ? fraction.replace('.', ',') : fraction}, or remove the % sign.`;
}

/** A sentence that says what to change, if that is plain to see. */
export function remedyFor(cell: string): string {
  if (cell.length > LONGEST_AMOUNT) return '';
  if (MISSING.test(cell)) return ' Fill in the missing value, or remove its row.';
  if (TRUTH_VALUE.test(cell)) return ' Write 1 for true and 0 for false.';
  if (/^[%\p{Sc}]$/u.test(cell)) return ' Remove the sign.';
  const percent = /^(.*?)\s*%$/.exec(cell)?.[1];
  if (percent && isNumber(percent)) return remedyForPercent(percent);
  // Accountants write −4 as (4).
  const signed = (text: string): string => text.replace(/^\((.*)\)$/, '-$1');
  const [amount, size] = [signed(cell.replace(CURRENCY, '')), cell.replace(UNIT, '')];
  if (CURRENCY.test(cell) && isNumber(amount)) return ` Remove the currency sign, and write ${amount}.`;
  if (isNumber(amount) && amount !== cell) return ` If it is negative, write ${amount}.`;
  return isNumber(size) && size !== cell ? ` Remove the unit, and write ${size}.` : '';
}

/** `line` and `column` count from 1. */
export function notANumber(cell: string, line: number, column: number): ParseError {
  const subject = `${quote(cell)} in column ${column}`;
  if (ELLIPSIS.test(cell)) {
    return errorAt(
      line,
      `${subject} stands for entries that were left out when the matrix was printed. Save it to a file instead, as numpy.save does.`,
    );
  }
  if (NON_FINITE.test(cell)) return errorAt(line, `${subject} is not finite; every entry must be.`);
  return errorAt(line, `${subject} is not a number.${remedyFor(cell)}`);
}
