/** The exact determinant of a small integer matrix, which LU would give as, say, −3.999999999999999. */
import { productError } from '../../matrix/compensated.js';
import { type FloatArray, isComplex } from '../../matrix/dtype.js';
import { type Operand, isRaw } from '../device/operand.js';
import type { Determinant } from './determinant.js';

const LARGEST_ORDER = 32;

/** (a·d − b·c) / divisor, which is known to be an integer; or NaN if a double cannot tell which. */
function exactQuotient(a: number, d: number, b: number, c: number, divisor: number): number {
  const ad = a * d;
  const bc = b * c;
  if (Math.max(Math.abs(ad), Math.abs(bc), Math.abs(ad - bc)) < 2 ** 53) return (ad - bc) / divisor;
  // With the products' own errors the quotient is within 3u, which below 2⁵⁰ is less than a half.
  const quotient = Math.round((ad - bc + (productError(a, d, ad) - productError(b, c, bc))) / divisor);
  return Math.abs(quotient) < 2 ** 50 ? quotient : NaN;
}

/**
 * Bareiss's elimination of the real n × n matrix at `data[start]`. Each entry that it makes is a minor, and so
 * an integer. It gives nothing if an entry is no integer, or a minor is too large.
 */
export function eliminateExactly(n: number, data: FloatArray, start = 0): number | undefined {
  if (n > LARGEST_ORDER) return undefined;
  const M: number[] = [];
  for (let e = start; e < start + n * n; e++) {
    if (!Number.isSafeInteger(data[e])) return undefined;
    M.push(data[e]);
  }
  let [sign, previous] = [1, 1];
  for (let k = 0; k < n; k++) {
    let p = k;
    while (p < n && M[p * n + k] === 0) p++;
    if (p === n) return 0;
    if (p > k) {
      for (let j = k; j < n; j++) [M[p * n + j], M[k * n + j]] = [M[k * n + j], M[p * n + j]];
      sign = -sign;
    }
    const pivot = M[k * n + k];
    for (let i = k + 1; i < n; i++) {
      for (let j = k + 1; j < n; j++) {
        M[i * n + j] = exactQuotient(pivot, M[i * n + j], M[i * n + k], M[k * n + j], previous);
        if (Number.isNaN(M[i * n + j])) return undefined;
      }
    }
    previous = pivot;
  }
  return sign * previous;
}

/** The same for a square operand, if it is real and on the host. */
export function integerDeterminant(A: Operand): Determinant | undefined {
  const re = isRaw(A) || isComplex(A) ? undefined : eliminateExactly(A.rows, A.data);
  return re === undefined ? undefined : { value: { re, im: 0 }, exponent: 0, isComplex: false };
}
