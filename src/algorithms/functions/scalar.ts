/** Elementary functions of a complex number, which give a real one exactly for a real argument. */
import { type Complex, modulus } from '../../matrix/complex.js';

export function exp({ re, im }: Complex): Complex {
  const size = Math.exp(re);
  return { re: size * Math.cos(im), im: size * Math.sin(im) };
}

/** exp(z) − 1, without the cancellation near 0. */
export function expm1({ re, im }: Complex): Complex {
  return { re: Math.expm1(re) * Math.cos(im) - 2 * Math.sin(im / 2) ** 2, im: Math.exp(re) * Math.sin(im) };
}

/** The principal logarithm. That of a negative number has the imaginary part π, whatever the sign of its zero. */
export function log({ re, im }: Complex): Complex {
  return { re: Math.log(modulus(re, im)), im: Math.atan2(im + 0, re) };
}
