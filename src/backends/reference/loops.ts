/** The kernels as textbook loops. Those that take `Planes` serve real and complex matrices alike. */
import { minus, modulus, quotient, timesReal } from '../../matrix/complex.js';
import type { Triangle, Update } from '../kernels.js';
import type { Planes, Strided } from './strided.js';

const ZERO = { re: 0, im: 0 };

export function gemm(C: Strided, update: Update, A: Strided, B: Strided): void {
  const columns = B.transposed;
  const sign = update === 'subtract' ? -1 : 1;
  for (let i = 0; i < C.rows; i++) {
    for (let j = 0; j < C.cols; j++)
      C.set(i, j, (update === 'set' ? 0 : C.get(i, j)) + sign * A.dot(i, columns, j));
  }
}

export function summarizeRows(summary: Strided, A: Strided, start: number, count: number): void {
  for (let i = start; i < start + count; i++) {
    for (let j = 0; j < A.cols; j++) {
      const side = i <= j ? 1 : 2;
      summary.set(side, j, Math.max(summary.get(side, j), Math.abs(A.get(i, j))));
      if (i === j) summary.set(0, j, A.get(i, j));
    }
  }
}

export function substitute(T: Planes, { lower, unitDiagonal }: Triangle, B: Planes): void {
  const [n, columns] = [T.rows, B.adjoint];
  for (let step = 0; step < n; step++) {
    const i = lower ? step : n - 1 - step;
    const [from, to] = lower ? [0, i] : [i + 1, n];
    for (let j = 0; j < B.cols; j++) {
      const rest = minus(B.get(i, j), T.dot(i, columns, j, from, to));
      B.set(i, j, unitDiagonal ? rest : quotient(rest, T.get(i, i)));
    }
  }
}

/** Swaps row j of A with the first row from j on that has the largest weighted size. */
export function pivot(
  A: Planes,
  j: number,
  size: (i: number) => number,
  weights: Strided,
  swaps: Strided,
): void {
  let best = j;
  let heaviest = 0;
  for (let i = j; i < A.rows; i++) {
    const [candidate, factor] = [size(i), weights.get(0, i)];
    const weight = Math.max(candidate * factor, Math.min(candidate, factor, Number.MIN_VALUE));
    if (weight > heaviest) [best, heaviest] = [i, weight];
  }
  swaps.set(0, j, best);
  A.swapRows(j, best);
  weights.transposed.swapRows(j, best);
}

export function pivotSize(A: Planes, i: number, j: number): number {
  const { re, im } = A.get(i, j);
  return Math.abs(re) + Math.abs(im);
}

/** Eliminates column j below the diagonal, updating the columns before `end`. */
export function eliminate(A: Planes, j: number, end: number): void {
  if (pivotSize(A, j, j) === 0) return;
  for (let i = j + 1; i < A.rows; i++) {
    A.set(i, j, quotient(A.get(i, j), A.get(j, j)));
    A.subtractRow(i, A.get(i, j), A, j, j + 1, end);
  }
}

export function factorCholesky(A: Planes): void {
  const columns = A.adjoint;
  for (let i = 0; i < A.rows; i++) {
    const square = A.get(i, i).re - columns.dot(i, columns, i, 0, i).re;
    const root = { re: square > 0 ? Math.sqrt(square) : 0, im: 0 };
    A.set(i, i, root);
    for (let j = i + 1; j < A.cols; j++)
      A.set(i, j, square > 0 ? quotient(minus(A.get(i, j), columns.dot(i, columns, j, 0, i)), root) : ZERO);
  }
}

export function normBelow(A: Planes, j: number, from: number): number {
  const columns = A.adjoint;
  return Math.sqrt(columns.dot(j, columns, j, from).re);
}

export function makeReflector(A: Planes, V: Planes, j: number, negligibleSquare: number): void {
  if (normBelow(A, j, j + 1) ** 2 > negligibleSquare) {
    const head = A.get(j, j);
    const [norm, size] = [normBelow(A, j, j), modulus(head.re, head.im)];
    const phase = size ** 2 > 0 ? quotient(head, { re: size, im: 0 }) : { re: head.re < 0 ? -1 : 1, im: 0 };
    const diagonal = timesReal(phase, -norm);
    const length = { re: Math.sqrt(norm * (norm + size)), im: 0 };
    for (let i = j; i < A.rows; i++)
      V.set(i, j, quotient(i === j ? minus(head, diagonal) : A.get(i, j), length));
    A.set(j, j, diagonal);
  }
  for (let i = j + 1; i < A.rows; i++) A.set(i, j, ZERO);
}

/** Applies reflector j to `count` columns from `start`. */
export function reflect(A: Planes, V: Planes, j: number, start: number, count: number): void {
  const [columns, reflectors] = [A.adjoint, V.adjoint];
  for (let k = start; k < start + count; k++)
    columns.subtractRow(k, columns.dot(k, reflectors, j, j), reflectors, j, j);
}

/** Makes rows p and q orthogonal, the longer one first, and returns the cosine that they had. */
export function rotate(X: Planes, p: number, q: number, threshold: number, negligibleSquare: number): number {
  const [pp, qq, pq] = [X.dot(p, X, p).re, X.dot(q, X, q).re, X.dot(p, X, q)];
  if (Math.min(pp, qq) <= negligibleSquare) return 0;
  const size = modulus(pq.re, pq.im);
  const cosine = size / Math.sqrt(pp) / Math.sqrt(qq);
  if (cosine <= threshold) return cosine;
  const gap = (pp - qq) / 2;
  const t = quotient(pq, { re: gap + (gap < 0 ? -1 : 1) * Math.hypot(gap, size), im: 0 });
  const square = t.re ** 2 + t.im ** 2;
  // Rounding 1 / √(1 + |t|²) directly is biased upward for small t, and the rows would grow.
  const secant = Math.sqrt(1 + square);
  X.rotateRows(p, q, 1 - square / (secant * (1 + secant)), t);
  // A swap makes its sweep miss some pairs, so it is made only at a cosine that calls for another sweep.
  if (gap < 0 && cosine > 4 * threshold) X.swapRows(p, q);
  return cosine;
}
