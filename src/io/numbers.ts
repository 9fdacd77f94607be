import { type LineReader, quote } from './line-reader.js';

/** Stricter than `Number`, which also takes hexadecimal, "Infinity" and the empty string. */
export const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
export const NON_FINITE = /^[+\-−]?(?:nan|inf|infinity|∞)$/i;
const WHOLE = /^\+?\d+$/;

/** Respells a Unicode minus or dash, Fortran's 1.0D+00, and its 1.0+100 for exponents of three digits. */
export function respell(token: string): string {
  return token
    .replace(/[\u2010-\u2013\u2212\uff0d]/g, '-')
    .replace(/d/i, 'e')
    .replace(/(\.\d+)([+-]\d{3})$/, '$1e$2');
}

/** The shortest text that reads back as the same finite double, the sign of zero included. */
export function formatReal(value: number): string {
  // The same digits as String gives, without filling the engine's cache of number strings.
  return Object.is(value, -0) ? '-0' : JSON.stringify(value);
}

/** As Python writes it, so that NumPy and MATLAB both read it. */
export function formatComplex(re: number, im: number): string {
  return `${formatReal(re)}${im < 0 || Object.is(im, -0) ? '' : '+'}${formatReal(im)}j`;
}

export function parseFiniteNumber(token: string, lines: LineReader): number {
  const isPlain = DECIMAL.test(token);
  const text = isPlain ? token : respell(token);
  if (!isPlain && !DECIMAL.test(text)) {
    if (NON_FINITE.test(text)) throw lines.error(`${quote(token)} is not finite; every entry must be.`);
    const advice = token.includes(',') ? ' Write numbers with a decimal point and no commas.' : '';
    throw lines.error(`${quote(token)} is not a number.${advice}`);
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

/** The file's index, from 1, as an index from 0. */
export function parseIndex(token: string, meaning: string, count: number, lines: LineReader): number {
  const index = parseWholeNumber(token, meaning, lines);
  if (index >= 1 && index <= count) return index - 1;
  throw lines.error(`${meaning} ${index} is out of range; it must be from 1 to ${count}.`);
}
