import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Matrix } from 'webgpu-linalg';
import {
  columnOf,
  largestEntry,
  map,
  product,
  relativeError,
  rounded,
  tabulate,
} from '../../support/arithmetic.js';
import { COMPLEX_TARGETS, embedded, mapParts, randomOfType } from '../../support/complex.js';
import { UNIT_ROUNDOFF, conditioned, randomMatrix, withRank } from '../../support/matrices.js';
import { LINEAR_LIMIT, SVD_LIMIT, solveRatio, svdRatio } from '../../support/ratios.js';
import { TARGETS, TINY_BLOCKS, suiteContext } from '../../support/targets.js';

const usual = suiteContext();
const tiny = suiteContext({ blocking: TINY_BLOCKS });

/** The largest ratio of what was left of a later column to the pivot that was taken instead. */
function worstPivot(R: Matrix, floor: number): number {
  let worst = 0;
  const tails = new Float64Array(R.cols);
  const sizeAt = (i: number, j: number): number => {
    const entry = R.get(i, j) as number | { re: number; im: number };
    return typeof entry === 'number' ? Math.abs(entry) : Math.hypot(entry.re, entry.im);
  };
  for (let i = R.rows - 1; i >= 0; i--) {
    for (let j = i; j < R.cols; j++) {
      tails[j] = Math.hypot(tails[j], sizeAt(i, j));
      worst = Math.max(worst, tails[j] / (sizeAt(i, i) + floor));
    }
  }
  return worst;
}

describe.each([...TARGETS, ...COMPLEX_TARGETS])('$label', ({ backend, dtype }) => {
  const u = UNIT_ROUNDOFF[dtype];

  test('every pivot is the longest column, however much of the norms cancels', async () => {
    const common = randomOfType(41, 1, 1, dtype);
    const matrices = [
      randomOfType(41, 70, 2, dtype),
      // Nearly equal columns lose their digits at the first step, and graded rows at every step.
      mapParts(
        randomOfType(41, 38, 3, dtype),
        (value, i, _, part) => value * Math.sqrt(u) + common.data[(common.data.length / 41) * i + part],
      ),
      mapParts(randomOfType(41, 38, 4, dtype), (value, i) => value * 0.75 ** i),
    ];
    for (const [index, A] of matrices.entries()) {
      const f = await (index === 0 ? tiny : usual).qr(A, { backend, pivoting: true });
      const R = await f.R();
      f.dispose();
      expect(worstPivot(R, u * u), `matrix ${index}`).toBeLessThan(1 + 500 * u);
    }
  });

  test('a wide system has the solution that the pseudoinverse gives', async () => {
    for (const [m, n] of [
      [1, 2],
      [7, 9],
      [3, 150],
    ]) {
      const [A, B] = [randomOfType(m, n, m, dtype), randomOfType(m, 2, n, dtype)];
      const { x, rank, residualNorm } = await tiny.lstsq(A, B, { backend });
      const exact = product(
        await usual.pinv(embedded(A), { backend: 'reference', dtype: 'f64' }),
        embedded(B),
      );
      expect([rank, residualNorm]).toEqual([m, 0]);
      expect(relativeError(embedded(x), exact)).toBeLessThan(100 * u);
    }
  });
});

describe.each(TARGETS)('$label', ({ backend, dtype }) => {
  const u = UNIT_ROUNDOFF[dtype];
  const numRuns = backend === 'gpu' ? 4 : 20;

  test('a wide system fits each equation, whatever the units of its columns, and leaves unused ones at zero', async () => {
    for (const spread of [0, 14]) {
      const A = map(
        randomMatrix(6, 40, 1),
        (value, _, j) => (j % 7 === 0 ? 0 : value * 2 ** (spread * (j % 2))),
        dtype,
      );
      const b = randomMatrix(6, 1, 2, dtype);
      const { x } = await usual.lstsq(A, b, { backend });
      const sizes = product(map(A, Math.abs, 'f64'), map(x, Math.abs, 'f64'));
      expect(
        largestEntry(map(product(A, x), (value, i) => (value - b.get(i, 0)) / sizes.get(i, 0))),
      ).toBeLessThan(4 * u);
      expect([0, 7, 35].map((j) => x.get(j, 0) + 0)).toEqual([0, 0, 0]);
    }
  });

  test('a wide system that lacks a rank is not taken for a full one', () =>
    fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 2, max: 9 }),
        fc.integer({ min: 10, max: 60 }),
        fc.nat(),
        async (m, n, seed) => {
          const A = withRank(m, n, m - 1, seed, dtype);
          expect((await usual.lstsq(A, randomMatrix(m, 1, seed, dtype), { backend })).rank).toBe(m - 1);
        },
      ),
      { seed: 1, numRuns },
    ));

  test('a tall matrix goes through in groups of rows', async () => {
    const A = conditioned(451, 3, 10, 1, dtype);
    expect(svdRatio(A, await tiny.svd(A, { backend }))).toBeLessThan(SVD_LIMIT);
    const exact = randomMatrix(3, 2, 2);
    const { x, residualNorm } = await tiny.lstsq(A, rounded(product(A, exact), dtype), { backend });
    expect(relativeError(x, exact)).toBeLessThan(20 * u);
    expect(residualNorm).toBeLessThan(100 * u);
  });

  test('up to four columns get the products and solutions that many do', () =>
    fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 1, max: 37 }),
        fc.integer({ min: 1, max: 4 }),
        fc.record({ lower: fc.boolean(), unitDiagonal: fc.boolean(), transpose: fc.boolean() }),
        async (n, count, how) => {
          const full = map(randomMatrix(n, n, n), (value, i, j) => (i === j ? 2 + value : value / n), dtype);
          const T = map(full, (value, i, j) =>
            i === j ? (how.unitDiagonal ? 1 : value) : how.lower === i > j ? value : 0,
          );
          const B = randomMatrix(n, count, count, dtype);
          const X = await tiny.solveTriangular(full, B, { ...how, backend });
          expect(solveRatio(how.transpose ? T.transpose() : T, X, B)).toBeLessThan(LINEAR_LIMIT);
          expect(relativeError(await tiny.matmul(full, B, { backend }), product(full, B))).toBeLessThan(
            8 * u,
          );
        },
      ),
      { seed: 1, numRuns: 3 * numRuns },
    ));

  test('a product with one vector, longer and deeper than a task', async () => {
    for (const [m, k] of [
      [4501, 7],
      [6, 4501],
    ]) {
      const A = tabulate(m, k, (i, j) => ((i + 3 * j) % 5) - 2, dtype);
      const x = tabulate(k, 1, (i) => (i % 3) - 1, dtype);
      expect([...(await usual.matmul(A, x, { backend })).data]).toEqual([...columnOf(product(A, x), 0).data]);
    }
  });
});
