// @module-tag grows
import { describe, expect, test } from 'vitest';
import { ArgumentError, Matrix, NonFiniteError, ShapeError, SingularMatrixError } from 'webgpu-linalg';
import { relativeError } from '../../support/arithmetic.js';
import {
  embedded,
  mapParts,
  precisionOf,
  productOfType,
  randomOfType,
  tabulateParts,
} from '../../support/complex.js';
import {
  SPREAD_TARGETS,
  dominant,
  expectFactors,
  expectScalars,
  expectSolves,
  inOrder,
} from '../../support/lu.js';
import { UNIT_ROUNDOFF, wilkinson } from '../../support/matrices.js';
import { TINY_BLOCKS, suiteContext } from '../../support/targets.js';

const context = suiteContext({ blocking: TINY_BLOCKS });

describe.each(SPREAD_TARGETS)('LU factors on $label', ({ backend, dtype }) => {
  const big = precisionOf(dtype) === 'f32' ? 2 ** 100 : 2 ** 1000;
  const options = { backend, dtype };

  test('without pivoting, a tiny pivot spoils the factors and not the solves', async () => {
    const A = mapParts(dominant(10, 10, 1, dtype), (value, i, j) =>
      i + j === 0 ? UNIT_ROUNDOFF[dtype] / 4 : value,
    );
    const f = await context.lu(A, { ...options, pivoting: false });
    expect(f.hasRowSwaps).toBe(false);
    expect(relativeError(embedded(await f.reconstruct()), embedded(A))).toBeGreaterThan(1e-3);
    await expectSolves(f, A);
    await expectScalars(context, f, A);
  });

  test.each([
    [0, 0],
    [1, 1],
    [13, 6],
    [6, 13],
  ])('%i × %i, without pivoting and from given factors', async (m, n) => {
    const A = dominant(m, n, 2, dtype);
    const f = await context.lu(A, { ...options, pivoting: false });
    await expectFactors(f, A);
    const reversed = f.perm.toReversed();
    await expectFactors(
      await context.luFromFactors(await f.L(), await f.U(), reversed, options),
      inOrder(A, reversed),
    );
  });

  test('given factors come back as they were, with the permutation as a vector or a matrix', async () => {
    const A = randomOfType(10, 10, 3, dtype);
    const first = await context.lu(A, options);
    const P = inOrder(Matrix.identity(10), first.perm);
    const f = await context.luFromFactors(await first.L(), await first.U(), P, options);
    expect([f.perm, await f.packed(), await f.det()]).toEqual([
      first.perm,
      await first.packed(),
      await first.det(),
    ]);
    await expectSolves(f, A);
    await expectScalars(context, f, A);
  });

  test.each<[string, (i: number) => number, (j: number) => number]>([
    ["Crout's form", () => 1, () => 1],
    ['near overflow', () => big, () => 1],
    ['near underflow', () => 1, () => 1 / big],
    ['rows in different units', (i) => Math.sqrt(big) ** ((i % 3) - 1), () => 1],
    ['columns in different units', () => 1, (j) => Math.sqrt(big) ** ((j % 3) - 1)],
  ])('an L whose diagonal is not ones: %s', async (_, ofRow, ofColumn) => {
    const L = mapParts(dominant(7, 7, 4, dtype), (value, i, j) => (i < j ? 0 : value * ofRow(i)));
    const U = mapParts(dominant(7, 7, 5, dtype), (value, i, j) => (i > j ? 0 : value * ofColumn(j)));
    const [A, f] = [productOfType(L, U), await context.luFromFactors(L, U, options)];
    await expectFactors(f, A);
    await expectSolves(f, A);
    expect((await f.slogdet()).logAbs).toBeCloseTo((await context.slogdet(A, options)).logAbs, 3);
  });

  test('given factors with large growth still solve accurately', async () => {
    const A = Matrix.from(wilkinson(20), { dtype });
    const first = await context.lu(A, options);
    await expectSolves(await context.luFromFactors(await first.L(), await first.U(), options), A);
  });

  test('given factors get the verdict of lu, and an exact determinant', async () => {
    const L = [
      [1, 0],
      [1, 1],
    ];
    for (const pivot of [0, 2 ** -70]) {
      const f = await context.luFromFactors(
        L,
        [
          [1, 1],
          [0, pivot],
        ],
        options,
      );
      expect([f.isSingular, await f.det()]).toEqual([
        true,
        dtype.startsWith('c') ? { re: pivot, im: 0 } : pivot,
      ]);
      await expect(f.inverse()).rejects.toThrow(SingularMatrixError);
    }
    const scaled = tabulateParts(2, 2, dtype, (i, j) => (i === j ? 2 ** (-70 * i) : 0));
    expect((await context.luFromFactors(L, scaled, options)).isSingular).toBe(false);
  });
});

const L = [
  [1, 0, 0],
  [0.5, 1, 0],
  [0.25, 0.5, 1],
];
const U = [
  [4, 8, 12],
  [0, -2, 2],
  [0, 0, 0.5],
];

test('a permutation that is not its own inverse', async () => {
  const P = [
    [0, 0, 1],
    [1, 0, 0],
    [0, 1, 0],
  ];
  for (const permutation of [[2, 0, 1], BigInt64Array.of(2n, 0n, 1n), P]) {
    const f = await context.luFromFactors(L, U, permutation);
    expect((await f.reconstruct()).toArray()).toEqual([
      [2, 2, 8],
      [1, 1, 4.5],
      [4, 8, 12],
    ]);
    expect([[...f.inversePerm], f.parity, f.hasRowSwaps, await f.det()]).toEqual([[1, 2, 0], 1, true, -4]);
  }
});

test("countPivots compares U's own diagonal with the threshold", async () => {
  const f = await context.luFromFactors(L, U, [2, 0, 1]);
  expect(await Promise.all([0, 0.4, 0.5, 2, 4, Infinity].map((size) => f.countPivots(size)))).toEqual([
    3, 3, 2, 1, 0, 0,
  ]);
  for (const threshold of [-1, NaN]) await expect(f.countPivots(threshold)).rejects.toThrow(ArgumentError);
});

test("a zero on L's diagonal is a singular matrix if its whole column is zero", async () => {
  const f = await context.luFromFactors(
    [
      [2, 0],
      [3, 0],
    ],
    [
      [1, 5],
      [0, 1],
    ],
  );
  expect([f.isSingular, (await f.packed()).toArray()]).toEqual([
    true,
    [
      [2, 10],
      [1.5, 0],
    ],
  ]);
});

test.each<[Parameters<typeof context.luFromFactors>, new (...args: never[]) => Error, RegExp]>([
  [[L, [[1, 2, 3]]], ShapeError, /U is 1 × 3/],
  [[U, U], ArgumentError, /L must be lower triangular.*row 0, column 1/],
  [[L, L], ArgumentError, /U must be upper triangular.*row 1, column 0/],
  [[[[0, 0, 0], ...L.slice(1)], U], ArgumentError, /unit diagonal/],
  [[L, [[NaN, 0, 0], ...U.slice(1)]], NonFiniteError, /U at row 0, column 0/],
  [[[[1e30]], [[1e30]], { dtype: 'f32' }], NonFiniteError, /L·U overflows f32/],
  [[[[1e-30]], [[1e-30]], { dtype: 'f32' }], ArgumentError, /underflows f32/],
  [[L, U, [0, 1]], ShapeError, /has 2 entries/],
  [[L, U, [1, 2, 3]], ArgumentError, /holds 3/],
  [[L, U, [0, 0.5, 2]], ArgumentError, /holds 0.5/],
  [[L, U, [2, 2, 2]], ArgumentError, /row 2 twice/],
  [[L, U, L], ArgumentError, /Row 1 of the permutation matrix/],
  [[L, U, [L[0], L[0], L[0]]], ArgumentError, /row 0 twice/],
  [[L, U, 'none' as never], ShapeError, /the permutation must be/],
])('luFromFactors refuses bad input: %#', async (args, kind, message) => {
  const pending = context.luFromFactors(...args);
  await expect(pending).rejects.toThrow(kind);
  await expect(pending).rejects.toThrow(message);
});

test('pivoting must be true or false', async () => {
  await expect(context.lu(L, { pivoting: 'none' as never })).rejects.toThrow(ArgumentError);
});
