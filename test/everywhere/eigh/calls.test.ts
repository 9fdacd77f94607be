import { describe, expect, inject, test } from 'vitest';
import { ArgumentError, Matrix, NonFiniteError, type Options, type Report, ShapeError } from 'webgpu-linalg';
import { map, product } from '../../support/arithmetic.js';
import { randomPositiveDefinite } from '../../support/complex.js';
import { EIGH_LIMIT, eighRatio, mirrored, tridiagonal } from '../../support/hermitian.js';
import { conditioned, randomMatrix } from '../../support/matrices.js';
import { suiteContext } from '../../support/targets.js';

const context = suiteContext();

describe.each(inject('backends'))('eigh and truncatedSvd on %s', (backend) => {
  const options = { backend, dtype: 'f32' } as const;
  const A = mirrored(randomMatrix(6, 6, 1, 'f32'));

  test('a matrix that is not symmetric is refused, with its place and a pointer to eig', async () => {
    const skewed = map(A, (value, i, j) => (i === 4 && j === 1 ? value + 0.01 : value));
    await expect(context.eigh(skewed, options)).rejects.toThrow(ArgumentError);
    await expect(context.eigh(skewed, options)).rejects.toThrow(/row 4, column 1 .* use eig\.$/);
    await expect(context.eigh(A, { ...options, B: skewed })).rejects.toThrow(
      /symmetric B, but row 4, column 1/,
    );
    await expect(context.eigh([[{ re: 1, im: 1 }]], { backend, dtype: 'c64' })).rejects.toThrow(/Hermitian/);
  });

  test('rounding errors are not taken for asymmetry, even beside a diagonal of zeros', async () => {
    const path = tridiagonal(
      6,
      () => 0,
      () => 1,
    );
    const noisy = map(path, (value, i, j) => (i < j ? value + 2e-7 : value), 'f32');
    expect(eighRatio(path, await context.eigh(noisy, options))).toBeLessThan(EIGH_LIMIT);
    expect(noisy.get(0, 5)).toBe(Math.fround(2e-7));
  });

  test('bad input and options are refused', async () => {
    const bad = map(A, (value, i, j) => (i === 2 && j === 2 ? NaN : value));
    for (const call of [
      context.eigh(bad, options),
      context.eigh(A, { ...options, B: bad }),
      context.truncatedSvd(bad, 1, options),
    ].map((pending) => pending.catch((error: unknown) => error)))
      expect(await call).toMatchObject({ name: NonFiniteError.name, row: 2, col: 2 });
    await expect(context.eigh(randomMatrix(2, 3, 1), options)).rejects.toThrow(ShapeError);
    for (const B of [Matrix.identity(5), randomMatrix(6, 5, 1)])
      await expect(context.eigh(A, { ...options, B })).rejects.toThrow(ShapeError);
    for (const wrong of [
      { smallest: 7 },
      { largest: -1 },
      { largest: 1.5 },
      { smallest: 1, largest: 1 },
      { vectors: 0 as never },
    ])
      await expect(context.eigh(A, { ...options, ...wrong })).rejects.toThrow(ArgumentError);
    for (const k of [7, -1, 0.5, undefined as never, {} as never])
      await expect(context.truncatedSvd(A, k, options)).rejects.toThrow(
        /k must be a whole number from 0 to 6/,
      );
    await expect(context.truncatedSvd(A, 1, { center: 1 as never })).rejects.toThrow(ArgumentError);
  });

  test('a value beyond the range is an error, and one within it is found', async () => {
    const huge = map(A, () => 3e38);
    await expect(context.eigh(huge, options)).rejects.toThrow(/An eigenvalue overflows f32/);
    await expect(context.truncatedSvd(huge, 1, options)).rejects.toThrow(/A singular value overflows f32/);
    expect([...(await context.truncatedSvd(huge, 1, { ...options, center: true })).S]).toEqual([0]);
    for (const size of [3e38, 1e-44].map(Math.fround)) {
      const { values } = await context.eigh(
        tridiagonal(
          2,
          () => 0,
          () => size,
        ),
        options,
      );
      expect(values[0] / size).toBeCloseTo(-1, 6);
      expect(values[1] / size).toBeCloseTo(1, 6);
    }
  });

  test('a diagonal matrix gives its entries exactly, and columns of the identity', async () => {
    const entries = [3, -1e-9, 0.1, 1e9].map(Math.fround);
    const { values, vectors } = await context.eigh(
      tridiagonal(
        4,
        (i) => entries[i],
        () => 0,
      ),
      options,
    );
    expect([...values]).toEqual([1, 2, 0, 3].map((i) => entries[i]));
    expect([...product(Matrix.from([[0, 1, 2, 3]]), vectors).data]).toEqual([1, 2, 0, 3]);
  });

  test('inputs are read at once and never changed', async () => {
    const B = randomPositiveDefinite(6, 2, 'f32');
    const calls = [
      (X: Matrix) => context.eigh(X, options),
      (X: Matrix) => context.eigh(A, { ...options, B: X }),
      (X: Matrix) => context.truncatedSvd(X, 2, { ...options, center: true }),
    ];
    for (const call of calls) {
      const input = Matrix.from(B);
      const expected = await call(input);
      expect(input).toEqual(B);
      const pending = call(input);
      input.data.fill(NaN);
      expect(await pending).toEqual(expected);
    }
  });

  const [symmetric, tall] = [mirrored(randomMatrix(40, 40, 1)), conditioned(130, 100, 1e50, 1)];
  test.for([
    ['eigh', (given: Options) => context.eigh(symmetric, given)],
    ['truncatedSvd', (given: Options) => context.truncatedSvd(tall, 2, given)],
  ] as const)('%s reports, shows progress and can be cancelled', async ([name, call]) => {
    const [fractions, reports]: [number[], Report[]] = [[], []];
    await call({
      ...options,
      onProgress: (fraction) => fractions.push(fraction),
      onReport: (report) => reports.push(report),
    });
    expect(fractions).toEqual([...new Set(fractions)].sort((x, y) => x - y));
    expect([fractions.length > 3, fractions.at(-1)]).toEqual([true, 1]);
    expect(reports).toMatchObject([{ backend }]);
    if (name === 'eigh') expect(reports[0].method).toBe(backend === 'gpu' ? 'jacobi' : 'divide-and-conquer');

    const [controller, reason] = [new AbortController(), new Error('enough')];
    const pending = call({
      ...options,
      signal: controller.signal,
      onProgress: () => controller.abort(reason),
    });
    await expect(pending).rejects.toBe(reason);
  });
});
