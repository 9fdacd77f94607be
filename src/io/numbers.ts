import { type LineReader, quote } from './line-reader.js';

/** Stricter than `Number`, which also takes hexadecimal, "Infinity" and the empty string. */
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const NON_FINITE = /^[+-]?(?:nan|inf|infinity|∞)$/i;
const WHOLE = /^\+?\d+$/;

/** Respells a Unicode minus, Fortran's 1.0D+00, and its 1.0+100 for exponents of three digits. */
function respell(token: string): string {
  return token
    .replaceAll('\u2212', '-')
    .replace(/d/i, 'e')
    .replace(/(\.\d+)([+-]\d{3})$/, '$1e$2');
}

export function parseFiniteNumber(token: string, lines: LineReader): number {
  let text = token;
  if (!DECIMAL.test(text)) {
    text = respell(token);
    if (NON_FINITE.test(text)) throw lines.error(`${quote(token)} is not finite; every entry must be.`);
    if (!DECIMAL.test(text)) {
      const advice = token.includes(',') ? ' Write numbers with a decimal point and no commas.' : '';
      throw lines.error(`${quote(token)} is not a number.${advice}`);
    }
  }
  const value = Number(text);
  if (!Number.isFinite(value)) throw lines.error(`${quote(token)} overflows f64.`);
  return value;
}

export function parseWholeNumber(token: string, meaning: string, lines: LineReader): number {
  if (WHOLE.test(token)) return Number(token);
  throw lines.error(
    `${meaning} must be a whole number without a sign or separators, but is ${quote(token)}.`,
  );
}
