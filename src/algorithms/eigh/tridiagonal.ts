/** The eigenproblem by way of a tridiagonal matrix and divide and conquer (LAPACK's heevd), on the host back ends. */
import type { Kernels } from '../../backends/kernels.js';
import { descendingOrder } from '../../matrix/dense.js';
import { type Typed, isComplex, roundoffOf } from '../../matrix/dtype.js';
import { exponentOf, ldexp } from '../../matrix/exponent.js';
import type { RowSource } from '../blas/matrix-vector.js';
import { type Span, deflate } from '../divide-and-conquer/deflation.js';
import {
  SECULAR_FLOPS,
  findValues,
  findVectors,
  formCoupling,
  gathered,
} from '../divide-and-conquer/merge.js';
import { SecularProblem } from '../divide-and-conquer/secular.js';
import { Workspace } from '../divide-and-conquer/workspace.js';
import { transformBack } from '../svd/bidiagonal/back-transform.js';
import { iterateToDiagonal } from './qr-iteration.js';
import { type Tridiagonal, tridiagonalize } from './reduce.js';
import type { Eigenpairs, Selection } from './types.js';

/** Joins two solved blocks, from whose nearest corners the entry β ≥ 0 between them had been taken. */
async function merge(work: Workspace, span: Span, beta: number): Promise<void> {
  const { values, z } = work;
  // What is added is z·zᵀ / ‖z‖, so that dropping an entry of z changes it by about that entry.
  const [entry, length] = [Math.SQRT2 * beta, 2 * beta];
  const scale = formCoupling(work, span, entry, entry);
  const remaining = await deflate(work, span, scale, false);
  const { places } = remaining;
  if (places.length === 1) values[places[0]] += z[places[0]] * (z[places[0]] / length);
  if (places.length <= 1) return;
  const exponent = exponentOf(scale);
  const root = Math.sqrt(ldexp(length, -exponent));
  const weights = gathered(z, places, exponent).map((weight) => weight / root);
  const problem = new SecularProblem(gathered(values, places, exponent), weights, false);
  await findValues(work, places, problem, exponent);
  await findVectors(work, span, remaining, problem);
}

/** Cuppen's method (LAPACK's stedc), for rows `start` up to `end`. */
async function solve(work: Workspace, T: Tridiagonal, start: number, end: number): Promise<void> {
  const { k } = work;
  if (end - start <= k.blocking.iterationLeaf) {
    iterateToDiagonal(T, start, end, roundoffOf(k), work.rightRotations);
    return work.finishLeaf(start, end);
  }
  const middle = ((start + end) >> 1) - 1;
  const beta = T.e[middle];
  T.d[middle] -= beta;
  T.d[middle + 1] -= beta;
  await solve(work, T, start, middle + 1);
  await solve(work, T, middle + 1, end);
  await merge(work, { start, middle, end, endColumn: end }, beta);
}

/** Only A's upper triangle counts. */
export async function tridiagonalEigenpairs(
  k: Kernels,
  A: RowSource,
  { first, count, hasVectors }: Selection,
): Promise<Eigenpairs> {
  const n = A.rows;
  const { T, basis } = await tridiagonalize(k, A, hasVectors);
  const skipped = n - first - count;
  const work = new Workspace(k.real, T.d, {
    left: { skipped, count: 0 },
    right: { skipped, count: hasVectors ? count : 0 },
  });
  await solve(work, T, 0, n);
  const chosen = descendingOrder(T.d).subarray(skipped, skipped + count);
  // Equal values keep their places, so that the vectors of the identity are the identity.
  chosen.sort((i, j) => T.d[i] - T.d[j] || i - j);
  return {
    values: Float64Array.from(chosen, (j) => T.d[j]),
    vectors: await transformBack(k, basis, work.right, chosen),
    sweeps: 0,
  };
}

/** About what `tridiagonalEigenpairs` takes for order n, in flops on entries of the matrix's own kind. */
export function tridiagonalFlops(n: number, typed: Typed, { count, hasVectors }: Selection): number {
  const vectors = hasVectors ? count : 0;
  const solving = n * n * (2 * SECULAR_FLOPS + (vectors && n / 3 + vectors));
  // The tridiagonal matrix is real, and a complex flop counts as four.
  return n * n * ((4 * n) / 3 + 2 * vectors) + solving / (isComplex(typed) ? 4 : 1);
}
