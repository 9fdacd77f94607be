/** Two rows or columns of host matrices, replaced by combinations of themselves. */
import type { Complex } from '../../../matrix/complex.js';

/** Entries that lie `step` numbers apart, from `data[start]` on. */
export interface Line {
  readonly data: Float64Array;
  readonly start: number;
  readonly step: number;
}

/** (x, y) ← (a·x + b·y, c·x + d·y) */
export type Mixing = readonly [a: Complex, b: Complex, c: Complex, d: Complex];

export function mixReal(first: Line, second: Line, count: number, mixing: Mixing): void {
  const [xs, ys, xStep, yStep] = [first.data, second.data, first.step, second.step];
  const [a, b, c, d] = [mixing[0].re, mixing[1].re, mixing[2].re, mixing[3].re];
  for (let p = first.start, q = second.start; count > 0; count--, p += xStep, q += yStep) {
    const x = xs[p];
    const y = ys[q];
    xs[p] = a * x + b * y;
    ys[q] = c * x + d * y;
  }
}

export function mixComplex(first: Line, second: Line, count: number, [a, b, c, d]: Mixing): void {
  const [xs, ys, xStep, yStep] = [first.data, second.data, first.step, second.step];
  for (let p = first.start, q = second.start; count > 0; count--, p += xStep, q += yStep) {
    const xRe = xs[p];
    const xIm = xs[p + 1];
    const yRe = ys[q];
    const yIm = ys[q + 1];
    xs[p] = a.re * xRe - a.im * xIm + (b.re * yRe - b.im * yIm);
    xs[p + 1] = a.re * xIm + a.im * xRe + (b.re * yIm + b.im * yRe);
    ys[q] = c.re * xRe - c.im * xIm + (d.re * yRe - d.im * yIm);
    ys[q + 1] = c.re * xIm + c.im * xRe + (d.re * yIm + d.im * yRe);
  }
}
