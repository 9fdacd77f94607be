import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ArgumentError, Matrix, NonFiniteError, ShapeError } from 'webgpu-linalg';
import { column, relativeError } from '../../support/arithmetic.js';
import { embedded, productOfType, randomOfType } from '../../support/complex.js';
import { suiteContext } from '../../support/targets.js';

const context = suiteContext();
const i = { re: 0, im: 1 };
/** Its inverse is [[−i, 1], [0, 1/2]]. */
const ROWS = [
  [i, { re: 0, im: -2 }],
  [0, 2],
];
const DATA = [0, 1, 0, -2, 0, 0, 2, 0];
const close = (actual: ArrayLike<number>, expected: number[]) =>
  expect(relativeError(column(actual), column(expected))).toBeLessThan(1e-6);

describe('a complex Matrix', () => {
  test('comes from objects, from interleaved data, or from real numbers', () => {
    for (const A of [
      Matrix.from(ROWS),
      Matrix.from({ rows: 2, cols: 2, data: ROWS.flat() }),
      Matrix.from({ rows: 2, cols: 2, data: DATA, dtype: 'c128' }),
      Matrix.from({ rows: 2, cols: 2, data: DATA }, { dtype: 'c128' }),
      new Matrix(2, 2, Float64Array.from(DATA), 'c128'),
    ]) {
      expect([A.dtype, [...A.data]]).toEqual(['c128', DATA]);
    }
    expect(Matrix.from([[1, 2]], { dtype: 'c64' }).data).toEqual(Float32Array.of(1, 0, 2, 0));
    expect([...Matrix.identity(2, { dtype: 'c64' }).data]).toEqual([1, 0, 0, 0, 0, 0, 1, 0]);
  });

  test('gives, takes and prints its entries', () => {
    const A = Matrix.from(ROWS);
    A.set(1, 0, { re: 3, im: 4 });
    A.set(0, 0, 7);
    expect([A.get(1, 0), A.toArray()[0]]).toEqual([
      { re: 3, im: 4 },
      [
        { re: 7, im: 0 },
        { re: 0, im: -2 },
      ],
    ]);
    expect([A.transpose().get(0, 1).im, A.conjugateTranspose().get(0, 1).im]).toEqual([4, -4]);
    expect(A.toString()).toBe('Matrix 2 × 2 (c128)\n  7+0i  0-2i\n  3+4i  2+0i');
  });

  test('is never misread', async () => {
    expect(() => Matrix.from(ROWS, { dtype: 'f64' })).toThrow(ArgumentError);
    expect(() => Matrix.from({ rows: 2, cols: 2, data: [1, 2, 3, 4], dtype: 'c128' })).toThrow(ShapeError);
    expect(() => Matrix.from({ rows: 2, cols: 2, data: DATA })).toThrow(ShapeError);
    expect(() => new Matrix(2, 2, Float64Array.from(DATA), 'c64')).toThrow(ArgumentError);
    expect(() => Matrix.zeros(1).set(0, 0, i as never)).toThrow(NonFiniteError);
    expect(() => Matrix.from([[1, { re: 1, im: NaN }]])).toThrow(
      /imaginary part of values at row 0, column 1 is NaN/,
    );
    await expect(context.inverse(ROWS, { dtype: 'f32' })).rejects.toThrow(/drop its imaginary parts/);
    await expect(context.solve(ROWS, [1, 2, 3])).rejects.toThrow(ShapeError);
    await expect(context.inverse(ROWS, { out: Matrix.zeros(2) })).rejects.toThrow(ArgumentError);
    await expect(context.toDevice(Matrix.from(ROWS, { dtype: 'c64' }))).rejects.toThrow(ArgumentError);
  });
});

test('a flat right-hand side may be real, interleaved or objects, and the solution is interleaved', async () => {
  close(await context.solve(ROWS, [1, 2]), [2, -1, 1, 0]);
  close(await context.solve(ROWS, Float64Array.of(0, 1, 2, 0)), [3, 0, 1, 0]);
  close(await context.solve(ROWS, [i, 2]), [3, 0, 1, 0]);
});

test('mixed types give the narrowest that holds both, from held factors too', async () => {
  const A = Matrix.from(
    [
      [2, 0],
      [1, 4],
    ],
    { dtype: 'f32' },
  );
  const B = Matrix.from([[{ re: 2, im: 4 }], [{ re: 5, im: 2 }]], { dtype: 'c64' });
  const [lu, qr] = [await context.lu(A), await context.qr(A)];
  for (const X of [await context.solve(A, B), await lu.solve(B), await qr.solve(B)]) {
    expect(X.dtype).toBe('c64');
    close(X.data, [1, 2, 1, 0]);
  }
  expect((await context.matmul([[1, 1]], B)).dtype).toBe('c128');
  expect(await lu.det({ dtype: 'c64' })).toEqual({ re: 8, im: 0 });
});

test('out takes a complex result in each form', async () => {
  const expected = [0, -1, 1, 0, 0, 0, 0.5, 0];
  const A = Matrix.from(ROWS);
  const rows = [
    [0, 0],
    [0, 0],
  ];
  await context.inverse(A, { out: rows });
  expect(await context.inverse(A, { out: A })).toBe(A);
  close(A.data, expected);
  close(Matrix.from(rows, { dtype: 'c128' }).data, expected);
  const b = Float64Array.of(1, 0, 2, 0);
  expect(await context.solve(ROWS, b, { out: b })).toBe(b);
  close(b, [2, -1, 1, 0]);
});

test('batches may be complex', async () => {
  const batch = { order: 2, data: [...DATA, 1, 1, 1, 1, 1, 1, 1, 1], dtype: 'c128' } as const;
  const { data, singular } = await context.inverseBatch(batch);
  expect([...singular]).toEqual([0, 1]);
  close(data, [0, -1, 1, 0, 0, 0, 0.5, 0, ...Array<number>(8).fill(0)]);
  close((await context.detBatch([ROWS, ROWS])).data, [0, 2, 0, 2]);
  close((await context.solveBatch([ROWS], [1, 0, 2, 0])).data, [2, -1, 1, 0]);
});

test('(A·B)⁻¹ = B⁻¹·A⁻¹, and det Aᴴ is the conjugate of det A', () =>
  fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 20 }), fc.nat(1000), async (n, seed) => {
      const [A, B] = [randomOfType(n, n, seed, 'c128'), randomOfType(n, n, seed + 1, 'c128')];
      const product = await context.matmul(await context.inverse(B), await context.inverse(A));
      expect(
        relativeError(embedded(await context.inverse(productOfType(A, B))), embedded(product)),
      ).toBeLessThan(1e-9);
      const [d, e] = [
        await context.det(A, { dtype: 'c128' }),
        await context.det(A.conjugateTranspose(), { dtype: 'c128' }),
      ];
      expect(Math.hypot(d.re - e.re, d.im + e.im)).toBeLessThan(1e-11 * Math.hypot(d.re, d.im));
    }),
    { seed: 1, numRuns: 25 },
  ));
