import { exponentOf, ldexp } from '../matrix/exponent.js';
import type { Wide } from './equilibrate.js';
import type { Scaling } from './scaling.js';

/** sign·Π pivots, with the scaling undone. The exponent is kept apart, so nothing overflows on the way. */
export function determinantOf(pivots: ArrayLike<number>, sign: number, { rows, cols }: Scaling): Wide {
  let value = sign;
  let exponent = 0;
  for (let i = 0; i < pivots.length; i++) {
    if (pivots[i] === 0) return { value: 0, exponent: 0 };
    const e = exponentOf(pivots[i]);
    value *= ldexp(pivots[i], -e);
    exponent += e - rows[i] - cols[i];
    if (Math.abs(value) >= 2) [value, exponent] = [value / 2, exponent + 1];
  }
  return { value, exponent };
}

export function toNumber({ value, exponent }: Wide): number {
  return ldexp(value, exponent);
}

export function toSignAndLog({ value, exponent }: Wide): { sign: number; logAbs: number } {
  // Near 1 the two terms below would cancel.
  const logAbs =
    Math.abs(exponent) < 1000
      ? Math.log(Math.abs(ldexp(value, exponent)))
      : Math.log(Math.abs(value)) + exponent * Math.LN2;
  return { sign: Math.sign(value), logAbs };
}
