import { describe, expect, test } from 'vitest';
import { Matrix, ShapeError } from 'webgpu-linalg';
import { column, largestEntry, map, rounded, tabulate } from '../../support/arithmetic.js';
import { UNIT_ROUNDOFF, conditioned, randomMatrix, wilkinson, withRank } from '../../support/matrices.js';
import { LINEAR_LIMIT, inverseRatio, solveRatio } from '../../support/ratios.js';
import { TARGETS, suiteContext } from '../../support/targets.js';

const context = suiteContext();

describe.each(TARGETS)('batches on $label', ({ backend, dtype, options }) => {
  const big = dtype === 'f32' ? 1e25 : 1e250;

  test.each([1, 2, 3, 4, 5, 8, 17, 32, 33])(
    'order %i: each matrix gets what it would get alone',
    async (n) => {
      const base = conditioned(n, n, 10, n);
      const regular = [
        ...[1, 2, 3].map((seed) => randomMatrix(n, n, seed)),
        wilkinson(n),
        map(base, (value) => value * big),
        map(base, (value, i) => value * 1e4 ** (i % 3)),
        map(base, (value, _, j) => value * (j % 2 ? 1 / big : 1)),
      ];
      const singular = [Matrix.zeros(n), withRank(n, n, n - 1, 1), withRank(n, n, n >> 1, 2)];
      const matrices = [singular[0], ...regular, ...singular.slice(1)].map((A) => rounded(A, dtype));
      const flags = Uint8Array.from([1, ...regular.map(() => 0), 1, 1]);
      const b = randomMatrix(matrices.length, n, 4, dtype);
      const inverses = await context.inverseBatch(matrices, options);
      const solutions = await context.solveBatch(matrices, b, options);
      const determinants = await context.detBatch(matrices, options);
      expect([inverses.singular, solutions.singular, determinants.singular]).toEqual([flags, flags, flags]);

      for (const [m, A] of matrices.entries()) {
        const X = new Matrix(n, n, inverses.data.slice(m * n * n, (m + 1) * n * n));
        const x = new Matrix(n, 1, solutions.data.slice(m * n, (m + 1) * n));
        if (flags[m]) {
          expect([largestEntry(X), largestEntry(x)]).toEqual([0, 0]);
          continue;
        }
        expect(inverseRatio(A, X), `matrix ${m}`).toBeLessThan(LINEAR_LIMIT);
        expect(solveRatio(A, x, column(b.data.subarray(m * n, (m + 1) * n))), `matrix ${m}`).toBeLessThan(
          LINEAR_LIMIT,
        );
        const exact = await context.det(A, { backend: 'reference', dtype: 'f64' });
        if (exact === 0 || !Number.isFinite(exact)) expect(determinants.data[m]).toBe(exact);
        else
          expect(Math.abs(determinants.data[m] / exact - 1), `matrix ${m}`).toBeLessThan(
            3000 * UNIT_ROUNDOFF[dtype],
          );
      }
    },
  );

  test('a thousand flat matrices take one dispatch', async () => {
    const { data } = tabulate(1000, 4, (m, e) => [m + 1, 1, 0, m === 500 ? 0 : 2][e], dtype);
    let dispatches;
    const result = await context.detBatch(
      { order: 2, data },
      { backend, onReport: ({ gpu }) => (dispatches = gpu?.dispatches) },
    );
    expect([result.count, result.data[999], result.data[500], result.singular.indexOf(1)]).toEqual([
      1000, 2000, 0, 500,
    ]);
    expect(dispatches).toBe(backend === 'gpu' ? 1 : undefined);
  });

  test('a subnormal right-hand side is not flushed', async () => {
    const b = Matrix.from([[1, 1e-40]], { dtype });
    expect((await context.solveBatch([Matrix.identity(2, { dtype })], b, options)).data).toEqual(b.data);
  });

  test('a result that overflows names its matrix', async () => {
    const [A, b] = [Matrix.from([[1], [1 / big]], { dtype }), Matrix.from([[1], [big]], { dtype })];
    await expect(context.solveBatch({ order: 1, data: A.data }, b, options)).rejects.toThrow(
      /solution for matrix 1 overflows/,
    );
  });

  test('bad batches are refused with the place', async () => {
    await expect(context.inverseBatch({ order: 2, data: [1, 2, 3] }, options)).rejects.toThrow(ShapeError);
    await expect(context.inverseBatch([[[1]], Matrix.identity(2)], options)).rejects.toThrow(
      /matrix 1 is 2 × 2/,
    );
    await expect(context.solveBatch([[[1]]], [1, 2], options)).rejects.toThrow(/1 vectors of 1 entries/);
    await expect(context.detBatch({ order: 2, data: [1, 0, 0, 1, 1, 0, NaN, 1] }, options)).rejects.toThrow(
      /matrix 1 at row 1, column 0 is NaN/,
    );
    expect((await context.inverseBatch([], options)).count).toBe(0);
  });
});
