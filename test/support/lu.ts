/** Checks that an `LU` describes a given matrix, real or complex. */
import { expect, inject } from 'vitest';
import { type Context, type LU, Matrix } from 'webgpu-linalg';
import { difference, largestEntry, oneNorm } from './arithmetic.js';
import { COMPLEX_TARGETS, embedded, mapParts, partOf, randomOfType } from './complex.js';
import { UNIT_ROUNDOFF } from './matrices.js';
import { LINEAR_LIMIT, factorizationRatio, inverseRatio, solveRatio } from './ratios.js';
import { TARGETS } from './targets.js';

export const ALL_TARGETS = [...TARGETS, ...COMPLEX_TARGETS];

/** Each type once in Node, and the GPU in a browser. The slow run takes every pairing. */
export const SPREAD_TARGETS = ALL_TARGETS.filter(({ backend, label }) =>
  inject('backends').includes('gpu')
    ? backend === 'gpu'
    : inject('isSlowRun') || ['cpu f32', 'cpu c128', 'reference f64', 'reference c64'].includes(label),
);

export const everythingIn = async (f: LU) => [
  f.perm,
  f.parity,
  f.isSingular,
  await f.packed(),
  await f.det(),
  await f.rcond(),
  await f.inverse(),
];

export const inOrder = (A: Matrix, order: ArrayLike<number>): Matrix =>
  mapParts(A, (_, i, j, part) => partOf(A, order[i], j, part));

/** Diagonally dominant, so that it needs no pivoting. */
export function dominant(rows: number, cols: number, seed: number, dtype: Matrix['dtype']): Matrix {
  return mapParts(randomOfType(rows, cols, seed, dtype), (value, i, j) => value + (i === j ? rows : 0));
}

export function withColumn(A: Matrix, j: number, column: Matrix): Matrix {
  return mapParts(A, (value, i, k, part) => (k === j ? partOf(column, i, 0, part) : value));
}

export async function expectFactors(f: LU, A: Matrix, where = ''): Promise<void> {
  const [L, U] = [await f.L(), await f.U()];
  expect(L, where).toEqual(mapParts(L, (value, i, j, part) => (i > j ? value : +(i === j && part === 0))));
  expect(U, where).toEqual(mapParts(U, (value, i, j) => (i > j ? 0 : value)));
  expect(
    factorizationRatio(embedded(inOrder(A, f.perm)), embedded(L), embedded(U), A.cols),
    where,
  ).toBeLessThan(LINEAR_LIMIT);
  const error = oneNorm(difference(embedded(await f.reconstruct()), embedded(A)));
  expect(error / (oneNorm(embedded(A)) || 1), where).toBeLessThanOrEqual(
    LINEAR_LIMIT * A.cols * UNIT_ROUNDOFF[A.dtype],
  );

  const perm = [...f.perm];
  const inversions = perm.flatMap((row, i) => perm.slice(i).filter((later) => later < row)).length;
  expect([f.parity, f.hasRowSwaps], where).toEqual([inversions % 2 ? -1 : 1, inversions > 0]);
  expect([...f.inversePerm], where).toEqual(perm.map((_, i) => perm.indexOf(i)));
}

/** LAPACK's ratio for a solve with A or Aᴴ. */
export async function solveRatioOf(f: LU, A: Matrix, transposed: boolean, seed = 1): Promise<number> {
  const b = randomOfType(A.rows, 1, seed, A.dtype);
  const x = await f.solve(b, { transpose: transposed && 'conjugate' });
  return solveRatio(embedded(transposed ? A.conjugateTranspose() : A), embedded(x), embedded(b));
}

export async function expectSolves(f: LU, A: Matrix, where = ''): Promise<void> {
  expect(f.isSingular, where).toBe(false);
  for (const transposed of [false, true])
    expect(await solveRatioOf(f, A, transposed), where).toBeLessThan(LINEAR_LIMIT);
  expect(inverseRatio(embedded(A), embedded(await f.inverse())), where).toBeLessThan(LINEAR_LIMIT);
}

/** For a matrix that is well conditioned after scaling. */
export async function expectScalars(context: Context, f: LU, A: Matrix, where = ''): Promise<void> {
  const exactly = { backend: 'reference', dtype: A.dtype.startsWith('c') ? 'c128' : 'f64' } as const;
  const [found, exact] = [await f.slogdet(), await context.slogdet(A, exactly)];
  const signs = [found, exact].map(({ sign }) => embedded(Matrix.from([[sign]], exactly)));
  const tolerance = 3e4 * UNIT_ROUNDOFF[A.dtype];
  expect(largestEntry(difference(signs[0], signs[1])), where).toBeLessThan(tolerance);
  expect(Math.abs(found.logAbs - exact.logAbs), where).toBeLessThan(tolerance);
  const product = (await f.rcond()) * (await context.cond(A, 1, exactly));
  expect([product > 0.9, product < 4], where).toEqual([true, true]);
}
