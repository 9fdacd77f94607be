/** Eigenvectors of a Schur form, by a back substitution that cannot overflow (LAPACK's trevc). */
import type { Kernels } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { block, forEachPiece, transpose } from '../../backends/view.js';
import { type Complex, minus, quotient, times, timesReal } from '../../matrix/complex.js';
import { isComplex, roundoffOf } from '../../matrix/dtype.js';
import { exponentOf, powerOfTwo } from '../../matrix/exponent.js';
import { orderBefore, real, sizeOf } from './pairs.js';
import { Planar, takePlanar, uploadPlanar } from './planar.js';
import type { SchurForm } from './schur.js';

/** With T's entries below 2, a vector that is kept below the first of these stays in range when divided by the second. */
const LARGEST_ENTRY = 2 ** 64;
const SMALLEST_PIVOT = 2 ** -900;

/** Row j as a vector. In a real matrix, the next row holds its imaginary part if it `isPaired`. */
export function vectorIn(X: Planar, j: number, isPaired: boolean): Planar {
  const { re, im, stride, cols } = X;
  const imaginary = isPaired ? re.subarray((j + 1) * stride) : im?.subarray(j * stride);
  return new Planar(1, cols, stride, re.subarray(j * stride), imaginary);
}

const atLeast = (pivot: Complex, least: number): Complex => (sizeOf(pivot) < least ? real(least) : pivot);

/** Solves (λ − B)·x = b with complete pivoting, for the 2 × 2 block B at (i, i). b is in x's place. */
function solvePair(T: Planar, i: number, value: Complex, least: number, x: Planar): void {
  const entry = (r: number, c: number): Complex => minus(r === c ? value : real(0), T.get(i + r, i + c));
  // The two diagonal entries are equal.
  const [diagonal, above, below] = [sizeOf(entry(0, 0)), T.size(i, i + 1), T.size(i + 1, i)];
  const c = above > Math.max(diagonal, below) ? 1 : 0;
  const r = c === 0 && below > diagonal ? 1 : 0;
  const pivot = atLeast(entry(r, c), least);
  const weight = quotient(entry(1 - r, c), pivot);
  const rest = atLeast(minus(entry(1 - r, 1 - c), times(weight, entry(r, 1 - c))), least);
  const b = x.get(0, i + r);
  const other = quotient(minus(x.get(0, i + 1 - r), times(weight, b)), rest);
  x.set(0, i + c, quotient(minus(b, times(entry(r, 1 - c), other)), pivot));
  x.set(0, i + 1 - c, other);
}

/** Fills x, which starts as zeros, with the eigenvector of the block from `start` up to `end`. */
function substitute(T: Planar, start: number, end: number, value: Complex, ulp: number, x: Planar): void {
  // Raising a pivot to this changes T by no more than rounding has.
  const least = Math.max(ulp * sizeOf(value), SMALLEST_PIVOT);
  x.set(0, start, real(1));
  if (end - start === 2) {
    const [b, c] = [T.get(start, start + 1).re, T.get(start + 1, start).re];
    const larger = Math.abs(b) >= Math.abs(c) ? b : c;
    x.set(0, larger === b ? start : start + 1, real(1));
    x.set(0, larger === b ? start + 1 : start, { re: 0, im: value.im / larger || 0 });
  }
  for (let known = start; known > 0;) {
    const i = known - orderBefore(T, known);
    for (let row = i; row < known; row++) x.set(0, row, T.dot(row, x, 0, known, end));
    if (known - i === 2) solvePair(T, i, value, least, x);
    else x.set(0, i, quotient(x.get(0, i), atLeast(minus(value, T.get(i, i)), least)));
    const size = Math.max(x.size(0, i), x.size(0, known - 1));
    if (size > LARGEST_ENTRY) x.scaleRow(0, 1 / size);
    known = i;
  }
  x.scaleRow(0, 1 / x.largestInRow(0));
}

/**
 * The eigenvectors of Q·T·Qᴴ for T's `values`, one to a row and of no set length. Two conjugates of a real
 * matrix share two rows: the real and the imaginary part of the first. T is overwritten.
 */
export async function eigenvectors(
  k: Kernels,
  { T, Q }: SchurForm,
  values: readonly Complex[],
): Promise<Planar> {
  const [n, { pacer }] = [T.rows, k];
  let largest = 0;
  await forEachRow(pacer, T, (i) => (largest = Math.max(largest, T.largestInRow(i))));
  const factor = largest > 0 ? powerOfTwo(-exponentOf(largest)) : 1;
  await forEachRow(pacer, T, (i) => T.scaleRow(i, factor));

  const X = Planar.zeros(n, n, isComplex(k));
  for (let start = 0, end; start < n; start = end) {
    const isPaired = !T.im && values[start].im !== 0;
    end = start + (isPaired ? 2 : 1);
    substitute(
      T,
      start,
      end,
      timesReal(values[start], factor),
      2 * roundoffOf(k),
      vectorIn(X, start, isPaired),
    );
    pacer.advance((T.im ? 4 : 1) * (end - start) * start ** 2);
    if (pacer.isDue()) await pacer.pause();
  }

  const [left, right, product] = [
    uploadPlanar(k, X),
    transpose(uploadPlanar(k, Q, -1)),
    k.allocate(n, n, true),
  ];
  forEachPiece(n, 2 * k.blocking.triangularProduct, (i, rows) => {
    // A pair may reach one entry, and so one tile, past the diagonal.
    const depth = Math.min(n, i + rows + 4);
    k.gemm(block(product, i, 0, rows), 'set', block(left, i, 0, rows, depth), block(right, 0, 0, depth));
  });
  k.release(left, right);
  return takePlanar(k, product, X);
}
