/** Numbers as a reader wants them. */

export function formatNumber(value: number, digits = 3): string {
  if (!Number.isFinite(value)) return 'beyond range';
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const isPlain = size === 0 || (size >= 1e-3 && size < 10 ** Math.max(digits, 5));
  return (isPlain ? String(rounded) : rounded.toExponential().replace('+', '')).replaceAll('-', '−');
}

/** A part that is zero is left out. */
export function formatComplex(re: number, im: number, digits: number, imDigits = digits): string {
  if (im === 0) return formatNumber(re, digits);
  if (re === 0) return `${formatNumber(im, imDigits)}i`;
  return `${formatNumber(re, digits)} ${im < 0 ? '−' : '+'} ${formatNumber(Math.abs(im), imDigits)}i`;
}

/** A page that is not cross-origin isolated has a clock of this step, at best. */
export const CLOCK_STEP_MS = 0.1;

export function formatTime(ms: number): string {
  if (ms < CLOCK_STEP_MS) return `under ${CLOCK_STEP_MS} ms`;
  return ms < 999.5 ? `${formatNumber(ms, ms < 10 ? 2 : 3)}\u00a0ms` : `${formatNumber(ms / 1000)}\u00a0s`;
}

export function formatShape({ rows, cols }: { rows: number; cols: number }): string {
  return `${rows}\u00a0×\u00a0${cols}`;
}

export function countOf(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}
