import fc from 'fast-check';
import { describe, expect, inject, test } from 'vitest';
import {
  ArgumentError,
  DisposedError,
  Matrix,
  NonFiniteError,
  ShapeError,
  SingularMatrixError,
} from 'webgpu-linalg';
import { mapParts } from '../../support/complex.js';
import { everythingIn, expectFactors, expectSolves, solveRatioOf, withColumn } from '../../support/lu.js';
import { UNIT_ROUNDOFF, randomMatrix, wilkinson } from '../../support/matrices.js';
import { LINEAR_LIMIT, solveRatio } from '../../support/ratios.js';
import { suiteContext } from '../../support/targets.js';

const context = suiteContext();

describe.each(['f32', 'f64'] as const)('updates in %s', (dtype) => {
  const options = { backend: 'cpu', dtype } as const;
  const big = dtype === 'f32' ? 1e30 : 1e140;

  test.each<[string, (i: number) => number, (i: number) => number]>([
    ['rows in different units', (i) => 1e3 ** (i - 4), (i) => 1e3 ** (i - 4)],
    [
      'rows so far apart that an f32 L could overflow',
      (i) => big ** ((i % 3) - 1),
      (i) => big ** ((i % 3) - 1),
    ],
    ['a row that grows', (i) => (i === 2 ? 1e-10 : 1), () => 1],
    ['a row that shrinks', () => 1, (i) => (i === 2 ? 1e-5 : 1)],
    ['from tiny to huge', () => big ** -0.5, () => big ** 0.5],
  ])('%s', async (_, before, after) => {
    let A = mapParts(randomMatrix(8, 8, 1), (value, i) => value * before(i), dtype);
    const f = await context.lu(A, options);
    for (let j = 0; j < 8; j++) {
      const column = mapParts(randomMatrix(8, 1, 2 + j), (value, i) => value * after(i), dtype);
      await f.updateColumn(j, column);
      A = withColumn(A, j, column);
      if (j % 4 === 3) await expectFactors(f, A, `column ${j}`);
      for (const transposed of [false, true])
        expect(await solveRatioOf(f, A, transposed)).toBeLessThan(LINEAR_LIMIT);
    }
    const exact = await context.slogdet(A, { dtype: 'f64' });
    expect(Math.abs((await f.slogdet()).logAbs - exact.logAbs)).toBeLessThan(3e3 * UNIT_ROUNDOFF[dtype]);
  });

  test("into Wilkinson's matrix and out of it", async () => {
    const [A, W] = [randomMatrix(24, 1, 1, dtype), wilkinson(24, dtype)];
    const f = await context.lu(
      withColumn(
        W,
        23,
        mapParts(A, (_, i) => +(i === 23)),
      ),
      options,
    );
    await f.updateColumn(23, new Float32Array(24).fill(1));
    await expectSolves(f, W);
    await f.updateColumn(20, A);
    await expectSolves(f, withColumn(W, 20, A));
  });

  test('small integer matrices get the exact verdict and determinant', { tags: 'grows' }, () => {
    const entries = (length: number) =>
      fc.array(fc.integer({ min: -2, max: 2 }), { minLength: length, maxLength: length });
    const cases = fc
      .integer({ min: 1, max: 5 })
      .chain((n) =>
        fc.tuple(
          fc.constant(n),
          fc.array(fc.tuple(fc.nat(n - 1), entries(n)), { minLength: 8, maxLength: 8 }),
        ),
      );
    return fc.assert(
      fc.asyncProperty(cases, async ([n, updates]) => {
        let A = Matrix.identity(n, { dtype });
        const f = await context.lu(A, options);
        for (const [j, column] of updates) {
          const next = withColumn(A, j, Matrix.from(column.map((value) => [value])));
          const det = Math.round(await context.det(next, { dtype: 'f64' }));
          if (det === 0) await expect(f.updateColumn(j, column)).rejects.toThrow(SingularMatrixError);
          else {
            await f.updateColumn(j, column);
            A = next;
            expect(await f.det()).toBeCloseTo(det, 2);
          }
        }
        await expectFactors(f, A);
        await expectSolves(f, A);
      }),
      { seed: 1, numRuns: inject('isSlowRun') ? 500 : 10 },
    );
  });
});

describe('one factorization', () => {
  const A = [
    [2, 0],
    [0, 4],
  ];

  test('takes its calls in order, and reads their inputs at once', async () => {
    const f = await context.lu(A);
    const column = [0, 8];
    const waiting = new AbortController();
    const calls = [
      f.solve([2, 4]),
      f.updateColumn(1, column),
      f.det(),
      f.updateColumn(0, [5, 5], { signal: waiting.signal }),
      f.updateColumn(0, [0, 1]),
      f.solve([2, 4]),
      f.refactor([
        [0, 1],
        [3, 0],
      ]),
      f.det(),
    ].map((call) => call.catch((error: Error) => error.name));
    column[1] = 0;
    waiting.abort();
    f.dispose();
    expect(await Promise.all(calls)).toEqual([
      Float64Array.of(1, 1),
      undefined,
      16,
      'AbortError',
      'SingularMatrixError',
      Float64Array.of(1, 0.5),
      undefined,
      -3,
    ]);
    await expect(f.updateColumn(0, [1, 0])).rejects.toThrow(DisposedError);
  });

  test('refuses bad input, and stays usable', async () => {
    const f = await context.lu(A);
    for (const j of [-1, 2, 0.5, undefined])
      await expect(f.updateColumn(j!, [1, 2])).rejects.toThrow(ArgumentError);
    await expect(f.updateColumn(0, [1, 2, 3])).rejects.toThrow(ShapeError);
    await expect(f.updateColumn(0, A)).rejects.toThrow(ShapeError);
    await expect(f.updateColumn(0, [1, NaN])).rejects.toThrow(NonFiniteError);
    await expect(f.updateColumn(0, [1, { re: 0, im: 1 }])).rejects.toThrow(/factors are real/);
    await expect(f.refactor([[1]])).rejects.toThrow(ShapeError);
    await expect(
      f.refactor([
        [1, 0],
        [0, Infinity],
      ]),
    ).rejects.toThrow(NonFiniteError);
    await expect(f.refactor(A, { dtype: 'f32' })).rejects.toThrow(ArgumentError);
    await expect(f.refactor(A, { backend: 'reference' })).rejects.toThrow(/held there/);
    await expect(f.refactor(A, { signal: AbortSignal.abort('early') })).rejects.toBe('early');
    expect(await f.det()).toBe(8);
    await expect((await context.lu([[1, 2]])).updateColumn(0, [1])).rejects.toThrow(ShapeError);
  });

  test('has no factors after a cancel in the midst of refactor, until the next one', async () => {
    const [B, controller] = [randomMatrix(40, 40, 1), new AbortController()];
    const f = await context.lu(randomMatrix(40, 40, 2));
    await expect(
      f.refactor(B, { signal: controller.signal, onProgress: () => controller.abort('stop') }),
    ).rejects.toBe('stop');
    for (const call of [f.det(), f.L(), f.inverse(), f.updateColumn(0, B.data.subarray(0, 40))])
      await expect(call).rejects.toThrow(/Call refactor again/);
    await f.refactor(B);
    expect(await everythingIn(f)).toEqual(await everythingIn(await context.lu(B)));
  });

  test('accepts a nearly singular update with allowIllConditioned, and flags it', async () => {
    const f = await context.lu([
      [1, 0],
      [1, 1],
    ]);
    const [nearly, allowed] = [[1, 1 + 2 ** -52], { allowIllConditioned: true }];
    await expect(f.updateColumn(1, nearly)).rejects.toThrow(SingularMatrixError);
    await f.updateColumn(1, nearly, allowed);
    await expect(f.updateColumn(1, [1, 1], allowed)).rejects.toThrow(SingularMatrixError);
    expect([f.isSingular, await f.det()]).toEqual([true, 2 ** -52]);
  });

  test('gives f64 answers for the new matrix from f32 factors', async () => {
    const [B, column, b] = [
      randomMatrix(20, 20, 1, 'f32'),
      randomMatrix(20, 1, 2, 'f32'),
      randomMatrix(20, 2, 3),
    ];
    const f = await context.lu(B);
    await f.updateColumn(5, column);
    expect(solveRatio(withColumn(B, 5, column), await f.solve(b), b, 'f64')).toBeLessThan(LINEAR_LIMIT);

    // These are too coarse to refine, so the solve starts again from the matrix, which must be the new one.
    const coarse = await context.lu(A, { dtype: 'f32' });
    const [, x] = await Promise.all([
      coarse.refactor([
        [1, 1],
        [1, 1 + 2 ** -23],
      ]),
      coarse.solve([0, 1]),
      coarse.refactor(A),
    ]);
    expect(x).toEqual(Float64Array.of(-(2 ** 23), 2 ** 23));
  });
});
