/** The 2 × 2 blocks on the diagonal. */
import {
  type Complex,
  conjugate,
  minus,
  modulus,
  plus,
  quotient,
  times,
  timesReal,
} from '../../matrix/complex.js';
import { exponentOf, powerOfTwo } from '../../matrix/exponent.js';
import type { Planar } from './planar.js';
import type { Similarity } from './similarity.js';

export type Pair = readonly [Complex, Complex];

export const real = (re: number): Complex => ({ re, im: 0 });
export const sizeOf = ({ re, im }: Complex): number => Math.abs(re) + Math.abs(im);

/** The principal root. That of a negative number has a positive imaginary part, whatever the sign of its zero. */
export function squareRoot({ re, im }: Complex): Complex {
  if (im === 0) return re < 0 ? { re: 0, im: Math.sqrt(-re) } : real(Math.sqrt(re));
  const larger = Math.sqrt((modulus(re, im) + Math.abs(re)) / 2);
  const smaller = Math.abs(im) / (2 * larger);
  return re < 0 ? { re: smaller, im: Math.sign(im) * larger } : { re: larger, im: Math.sign(im) * smaller };
}

/** For the block [[a, b], [c, d]] at (i, i): λ − d for the eigenvalue that is further from d. */
function furtherOffset(T: Planar, i: number): Complex {
  const half = timesReal(minus(T.get(i, i), T.get(i + 1, i + 1)), 0.5);
  const size = Math.max(sizeOf(half), Math.sqrt(T.size(i, i + 1)) * Math.sqrt(T.size(i + 1, i)));
  if (size === 0) return half;
  const scale = powerOfTwo(Math.max(-1000, exponentOf(size)));
  const p = timesReal(half, 1 / scale);
  // Where one of b and c is zero, the other may be far above the scale.
  const isTriangular = T.size(i, i + 1) === 0 || T.size(i + 1, i) === 0;
  const product = times(timesReal(T.get(i, i + 1), 1 / scale), timesReal(T.get(i + 1, i), 1 / scale));
  const root = isTriangular ? p : squareRoot(plus(times(p, p), product));
  return timesReal(p.re * root.re + p.im * root.im < 0 ? minus(p, root) : plus(p, root), scale);
}

/** The eigenvalues of the block at (i, i). The second is the nearer to its last entry. */
export function pairAt(T: Planar, i: number, offset = furtherOffset(T, i)): Pair {
  const d = T.get(i + 1, i + 1);
  const first = plus(d, offset);
  if (sizeOf(offset) === 0 || (!T.im && offset.im !== 0)) return [first, T.im ? first : conjugate(first)];
  const [b, c] = [T.get(i, i + 1), T.get(i + 1, i)];
  const product = sizeOf(b) < sizeOf(c) ? times(quotient(b, offset), c) : times(quotient(c, offset), b);
  return [first, minus(d, product)];
}

/** Reflects a real block with complex eigenvalues so that its diagonal entries are equal. */
function equalizeDiagonal(form: Similarity, i: number): void {
  const { T } = form;
  const difference = T.get(i, i).re - T.get(i + 1, i + 1).re;
  if (difference === 0) return;
  const sum = T.get(i, i + 1).re + T.get(i + 1, i).re;
  // tan 2θ = −difference / sum
  const direction = [
    real(modulus(sum, difference) + Math.abs(sum)),
    real(sum < 0 ? difference : -difference),
  ];
  const mean = real(T.get(i + 1, i + 1).re + difference / 2);
  form.reflect(form.reflector.pointAlong(direction), i, i, i + 2);
  T.set(i, i, mean);
  T.set(i + 1, i + 1, mean);
}

/**
 * Makes the block at (i, i) triangular; or, if it is real and its eigenvalues are not, gives it the
 * form [[a, b], [c, a]] with b·c < 0 (LAPACK's lanv2).
 */
export function standardize(form: Similarity, i: number): void {
  const { T } = form;
  const staysWhole = (): boolean => !T.im && furtherOffset(T, i).im !== 0;
  if (staysWhole()) equalizeDiagonal(form, i);
  if (T.size(i + 1, i) === 0 || staysWhole()) return;
  const offset = furtherOffset(T, i);
  const [first, second] = pairAt(T, i, offset);
  form.reflect(form.reflector.pointAlong([offset, T.get(i + 1, i)]), i, i, i + 2);
  T.set(i, i, first);
  T.set(i + 1, i + 1, second);
  T.clear(i + 1, i);
}

/** The order, 1 or 2, of the diagonal block that ends before `end` and does not start before `start`. */
export function orderBefore(T: Planar, end: number, start = 0): 1 | 2 {
  return end - 2 >= start && T.size(end - 1, end - 2) !== 0 ? 2 : 1;
}

/** The eigenvalues of a quasi-triangular block, by position. Of two conjugates, the one above the axis is first. */
export function valuesOf(T: Planar, start: number, end: number): Complex[] {
  const values: Complex[] = [];
  for (let i = start; i < end; i = start + values.length) {
    if (i + 1 === end || T.size(i + 1, i) === 0) values.push(T.get(i, i));
    else values.push(...[...pairAt(T, i)].sort((x, y) => y.im - x.im));
  }
  return values;
}
