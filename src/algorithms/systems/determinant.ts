import { type Complex, type Scalar, complexAt, modulus, times, timesReal } from '../../matrix/complex.js';
import { isComplex } from '../../matrix/dtype.js';
import { exponentOf, ldexp } from '../../matrix/exponent.js';
import type { Factors } from './factors.js';
import type { Scaling } from '../scaling/scaling.js';

/** value·2^exponent. The exponent is kept apart, so nothing overflows on the way. */
export interface Determinant {
  readonly value: Complex;
  readonly exponent: number;
  readonly isComplex: boolean;
}

function shifted({ re, im }: Complex, exponent: number): Complex {
  return { re: ldexp(re, exponent), im: ldexp(im, exponent) };
}

function exponentOfLarger({ re, im }: Complex): number {
  return exponentOf(Math.max(Math.abs(re), Math.abs(im)));
}

/** sign·Π pivots, with the scaling undone. */
export function determinantOf(
  { pivots, sign }: Pick<Factors, 'pivots' | 'sign'>,
  { rows, cols }: Scaling,
): Determinant {
  let value = { re: sign as number, im: 0 };
  let exponent = 0;
  for (let i = 0; i < pivots.cols; i++) {
    const pivot = complexAt(pivots.data, i, pivots);
    if (pivot.re === 0 && pivot.im === 0)
      return { value: { re: 0, im: 0 }, exponent: 0, isComplex: isComplex(pivots) };
    const ofPivot = exponentOfLarger(pivot);
    value = times(value, shifted(pivot, -ofPivot));
    const ofProduct = exponentOfLarger(value);
    value = shifted(value, -ofProduct);
    exponent += ofPivot + ofProduct - rows[i] - cols[i];
  }
  return { value, exponent, isComplex: isComplex(pivots) };
}

/** Adding zero turns −0 into 0. */
function present({ re, im }: Complex, determinant: Determinant): Scalar {
  return determinant.isComplex ? { re: re + 0, im: im + 0 } : re;
}

export function toScalar<T extends Scalar = number>(determinant: Determinant): T {
  return present(shifted(determinant.value, determinant.exponent), determinant) as T;
}

export function toSignAndLog<T extends Scalar = number>(
  determinant: Determinant,
): { sign: T; logAbs: number } {
  const { value, exponent } = determinant;
  const size = modulus(value.re, value.im);
  // Near 1 the two terms below would cancel.
  const logAbs =
    Math.abs(exponent) < 1000 ? Math.log(ldexp(size, exponent)) : Math.log(size) + exponent * Math.LN2;
  const sign = value.im === 0 ? { re: Math.sign(value.re), im: 0 } : timesReal(value, 1 / size);
  return { sign: present(sign, determinant) as T, logAbs };
}
