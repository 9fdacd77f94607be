// @module-tag grows
import { describe, expect, test } from 'vitest';
import {
  ArgumentError,
  type LinearOperator,
  type Matrix,
  NonFiniteError,
  ShapeError,
  estimateOneNorm,
} from 'webgpu-linalg';
import { precisionOf, randomOfType, randomPositiveDefinite } from '../../support/complex.js';
import { SPREAD_TARGETS, withColumn } from '../../support/lu.js';
import { suiteContext } from '../../support/targets.js';

const context = suiteContext();

function expectEstimate(estimate: number, exact: number): void {
  expect(estimate / exact).toBeGreaterThan(1 / 3);
  expect(estimate / exact).toBeLessThan(1.001);
}

const inverseNorm = async (A: Matrix) => context.norm(await context.inverse(A), 1);

describe.each(SPREAD_TARGETS)('estimateOneNorm on $label', ({ backend, dtype }) => {
  const ofInverse = { backend, inverse: true };

  test('of a matrix and of its factors', async () => {
    const [A, column] = [randomOfType(14, 14, 1, dtype), randomOfType(14, 1, 2, dtype)];
    expect(await context.estimateOneNorm(A, { backend })).toBe(await context.norm(A, 1));
    expectEstimate(await context.estimateOneNorm(A, ofInverse), await inverseNorm(A));
    const [f, B] = [await context.lu(A, { backend }), withColumn(A, 3, column)];
    const [, norm, ofFactors] = await Promise.all([
      f.updateColumn(3, column),
      context.estimateOneNorm(f),
      context.estimateOneNorm(f, ofInverse),
    ]);
    expect(norm).toBeCloseTo(await context.norm(B, 1), 10);
    expectEstimate(ofFactors, await inverseNorm(B));

    const S = randomPositiveDefinite(6, 3, dtype);
    expectEstimate(
      await context.estimateOneNorm(await context.cholesky(S, { backend }), ofInverse),
      await inverseNorm(S),
    );
  });

  test('where rcond underflows, and where there is no inverse', async () => {
    const big = precisionOf(dtype) === 'f32' ? 2 ** 100 : 2 ** 1000;
    const estimate = (rows: number[][]) => context.estimateOneNorm(rows, { ...ofInverse, dtype });
    expect([
      await estimate([
        [big, 0],
        [0, 1 / big],
      ]),
      await estimate([
        [1, 2],
        [2, 4],
      ]),
      await estimate([]),
    ]).toEqual([big, Infinity, 0]);
  });
});

describe('estimateOneNorm of an operator', () => {
  test.each([
    ['f64', 9, 9],
    ['f64', 4, 11],
    ['c128', 11, 4],
    ['c128', 1, 1],
  ] as const)('%s, %i × %i', async (dtype, rows, cols) => {
    const A = randomOfType(rows, cols, 4, dtype);
    const operator: LinearOperator = {
      rows,
      cols,
      dtype,
      multiply: (x) => context.matmul(A, x),
      multiplyAdjoint: (y) => context.matmul(A.conjugateTranspose(), y),
    };
    expectEstimate(await estimateOneNorm(operator), await context.norm(A, 1));
  });

  test('finds one large column among 10,000 in a few products, which may overwrite their argument', async () => {
    let products = 0;
    const multiply = (x: Float64Array) => (products++, (x[777] *= -50), x);
    expect(await estimateOneNorm({ rows: 1e4, cols: 1e4, multiply, multiplyAdjoint: multiply })).toBe(50);
    expect(products).toBeLessThanOrEqual(10);
  });

  test('that is faulty, or never answers', async () => {
    const giving = (multiply: LinearOperator['multiply']) => ({
      rows: 2,
      cols: 2,
      multiply,
      multiplyAdjoint: multiply,
    });
    await expect(estimateOneNorm(giving(() => [1]))).rejects.toThrow(ShapeError);
    await expect(estimateOneNorm(giving(() => [1, NaN]))).rejects.toThrow(NonFiniteError);
    await expect(estimateOneNorm(giving(() => [1, { re: 0, im: 1 }]))).rejects.toThrow(/needs dtype 'c128'/);
    await expect(estimateOneNorm(giving(() => Promise.reject(new RangeError())))).rejects.toThrow(RangeError);
    await expect(
      estimateOneNorm(
        giving((x) => x),
        { inverse: true },
      ),
    ).rejects.toThrow(ArgumentError);
    await expect(
      estimateOneNorm({ ...giving((x) => x), multiplyAdjoint: undefined as never }),
    ).rejects.toThrow(/both functions/);
    await expect(estimateOneNorm([[1, 2]], { inverse: true })).rejects.toThrow(ShapeError);
    const controller = new AbortController();
    const silent = giving(() => new Promise(() => controller.abort('stop')));
    await expect(estimateOneNorm(silent, { signal: controller.signal })).rejects.toBe('stop');
  });
});
