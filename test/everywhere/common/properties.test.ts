import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Matrix, SingularMatrixError } from 'webgpu-linalg';
import {
  column,
  exactDeterminant,
  largestEntry,
  map,
  oneNorm,
  product,
  relativeError,
  tabulate,
} from '../../support/arithmetic.js';
import { UNIT_ROUNDOFF, conditioned, randomMatrix } from '../../support/matrices.js';
import {
  LINEAR_LIMIT,
  SVD_LIMIT,
  factorizationRatio,
  inverseRatio,
  orthogonalityRatio,
  rowsInOrder,
  svdRatio,
} from '../../support/ratios.js';
import { TARGETS, TINY_BLOCKS, suiteContext } from '../../support/targets.js';

const context = suiteContext({ blocking: TINY_BLOCKS });

describe.each(TARGETS)('properties on $label', ({ backend, dtype, options }) => {
  const u = UNIT_ROUNDOFF[dtype];
  const settings = { seed: 20_261_220, numRuns: backend === 'gpu' ? 25 : 120 };
  const size = fc.integer({ min: 1, max: 14 });
  const filled = (rows: number, cols: number, entry: fc.Arbitrary<number>) =>
    fc
      .array(entry, { minLength: rows * cols, maxLength: rows * cols })
      .map((data) => Matrix.from({ rows, cols, data, dtype }));
  const smallInteger = fc.integer({ min: -2, max: 2 });
  const wild = fc.oneof(
    smallInteger,
    fc
      .tuple(fc.integer({ min: -999, max: 999 }), fc.integer({ min: -40, max: 40 }))
      .map(([m, e]) => m * 2 ** e),
  );
  const anyMatrix = fc
    .tuple(size, size, fc.boolean())
    .chain(([m, n, isWild]) => filled(m, n, isWild ? wild : smallInteger));

  test('an integer matrix is called singular exactly when its determinant is zero', () =>
    fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 1, max: 7 }).chain((n) => filled(n, n, fc.integer({ min: -1, max: 1 }))),
        async (A) => {
          const exact = exactDeterminant(A);
          // Halves are not integers, so this determinant is the back end's own.
          expect(Math.abs(2 ** A.rows * (await context.det(A.scale(0.5), options)) - exact)).toBeLessThan(
            1000 * u * Math.max(1, Math.abs(exact)),
          );
          expect((await context.inverseBatch([A], options)).singular[0]).toBe(+(exact === 0));
          if (exact === 0) await expect(context.inverse(A, options)).rejects.toThrow(SingularMatrixError);
          else expect(inverseRatio(A, await context.inverse(A, options))).toBeLessThan(LINEAR_LIMIT);
        },
      ),
      settings,
    ));

  test('scaling rows by powers of two changes no digit of the inverse', () =>
    fc.assert(
      fc.asyncProperty(
        size,
        fc.nat(),
        fc.array(fc.integer({ min: -50, max: 50 }), { minLength: 14, maxLength: 14 }),
        async (n, seed, shifts) => {
          const A = conditioned(n, n, 100, seed, dtype);
          const X = await context.inverse(
            map(A, (value, i) => value * 2 ** shifts[i]),
            options,
          );
          expect(map(X, (value, _, j) => value * 2 ** shifts[j])).toEqual(await context.inverse(A, options));
        },
      ),
      settings,
    ));

  test('any matrix is the product of its LU, QR and SVD factors', () =>
    fc.assert(
      fc.asyncProperty(anyMatrix, fc.boolean(), async (A, pivoting) => {
        const [f, g] = [await context.lu(A, options), await context.qr(A, { backend, pivoting })];
        expect(factorizationRatio(rowsInOrder(A, f.perm), await f.L(), await f.U(), A.cols)).toBeLessThan(
          LINEAR_LIMIT,
        );
        const Q = await g.Q();
        expect(
          factorizationRatio(rowsInOrder(A.transpose(), g.perm).transpose(), Q, await g.R(), A.rows),
        ).toBeLessThan(LINEAR_LIMIT);
        expect(orthogonalityRatio(Q)).toBeLessThan(LINEAR_LIMIT);
        expect(svdRatio(A, await context.svd(A, { backend, method: 'jacobi' }))).toBeLessThan(SVD_LIMIT);
        f.dispose();
        g.dispose();
      }),
      settings,
    ));

  test('A and its transpose have the same singular values', () =>
    fc.assert(
      fc.asyncProperty(anyMatrix, async (A) => {
        const values = async (M: Matrix) => column((await context.svd(M, { backend, left: 0, right: 0 })).S);
        expect(relativeError(await values(A.transpose()), await values(A))).toBeLessThan(60 * u);
      }),
      settings,
    ));

  test("a least-squares residual is orthogonal to A's columns, and x to its null space", () =>
    fc.assert(
      fc.asyncProperty(
        fc.tuple(size, size).chain(([m, n]) => filled(m, n, fc.oneof(fc.constant(0), smallInteger))),
        async (A) => {
          const b = randomMatrix(A.rows, 1, 1, dtype);
          const { x } = await context.lstsq(A, b, options);
          const fit = product(A, x);
          const gradient = product(
            A.transpose(),
            tabulate(A.rows, 1, (i) => fit.get(i, 0) - b.get(i, 0)),
          );
          expect(largestEntry(gradient)).toBeLessThanOrEqual(
            30 * u * oneNorm(A) * (oneNorm(A) * oneNorm(x) + oneNorm(b)),
          );
          const N = await context.nullSpace(A, { backend: 'reference', dtype: 'f64' });
          expect(largestEntry(product(N.transpose(), x))).toBeLessThanOrEqual(1000 * u * oneNorm(x));
        },
      ),
      settings,
    ));
});
