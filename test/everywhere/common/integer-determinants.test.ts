import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Matrix } from 'webgpu-linalg';
import { eliminateExactly } from '../../../src/algorithms/systems/integer-determinant.js';
import { exactDeterminant, tabulate } from '../../support/arithmetic.js';
import { TARGETS, suiteContext } from '../../support/targets.js';

const context = suiteContext();
const binomial = (n: number, k: number): number => (k === 0 ? 1 : (binomial(n - 1, k - 1) * n) / k);
const square = (...entries: number[]) => {
  const n = Math.sqrt(entries.length);
  return tabulate(n, n, (i, j) => entries[i * n + j]);
};

describe.each(TARGETS)('integer determinants on $label', ({ backend, dtype }) => {
  const options = { backend, dtype };

  test.each<[string, Matrix, number]>([
    ['of order 2', square(-5, -2, 8, 4), -4],
    ['that is singular', square(1, 2, 3, 4, 5, 6, 7, 8, 9), 0],
    ['with zeros for pivots', square(0, 0, 3, 0, 7, 1, 11, 2, 5), -231],
    ['whose terms cancel', square(14_930_352, 9_227_465, 9_227_465, 5_702_887), -1],
    ["that is Pascal's", tabulate(12, 12, (i, j) => binomial(i + j, j)), 1],
    // Cayley's count of the trees on 13 points.
    ['that is a Laplacian', tabulate(12, 12, (i, j) => (i === j ? 12 : -1)), 13 ** 11],
    ['of order 32', tabulate(32, 32, (i, j) => [2, -1][Math.abs(i - j)] ?? 0), 33],
  ])('a matrix %s gets the exact one from every call', async (_, A, exact) => {
    const f = await context.lu(A, options);
    const batch = await context.detBatch([A.scale(1 / 3), A], options);
    expect([await context.det(A, options), await f.det(), batch.data[1]]).toEqual([exact, exact, exact]);
    expect(await context.slogdet(A, options)).toEqual({
      sign: Math.sign(exact),
      logAbs: Math.log(Math.abs(exact)),
    });
    f.dispose();
  });

  test("so it does from Cholesky's factors, and after an update", async () => {
    const A = square(7, 3, 1, 3, 11, 2, 1, 2, 13);
    const [cholesky, lu] = [await context.cholesky(A, options), await context.lu(A, options)];
    await lu.updateColumn(1, Float32Array.of(5, -3, 17));
    expect([await cholesky.det(), await lu.det()]).toEqual([
      857,
      exactDeterminant(square(7, 5, 1, 3, -3, 2, 1, 17, 13)),
    ]);
    for (const f of [cholesky, lu]) f.dispose();
  });

  test('one that is too large for that is as accurate as any other', async () => {
    const A = tabulate(20, 20, (i, j) => (i === j ? 1000 : i - j));
    expect((await context.det(A, options)) / exactDeterminant(A)).toBeCloseTo(1, dtype === 'f32' ? 4 : 12);
  });
});

test('the elimination is exact or gives nothing, and it is exact where no minor can reach 2⁵⁰', () => {
  const matrices = fc
    .tuple(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 0, max: 30 }))
    .chain(([n, bits]) =>
      fc.array(fc.integer({ min: -(2 ** bits), max: 2 ** bits }), { minLength: n * n, maxLength: n * n }),
    );
  fc.assert(
    fc.property(matrices, (entries) => {
      const A = square(...entries);
      const found = eliminateExactly(A.rows, A.data);
      const hadamardBound = A.toArray().reduce((bound, row) => bound * Math.max(1, Math.hypot(...row)), 1);
      if (found !== undefined || hadamardBound < 2 ** 50) expect(found).toBe(exactDeterminant(A));
    }),
    { seed: 19, numRuns: 1000 },
  );
});

test('it reaches the largest integer of a double, and products beyond that which cancel', async () => {
  expect(await context.det(square(2 ** 53 - 2, -1, 1, 1))).toBe(2 ** 53 - 1);
  const big = 2 ** 52 + 1;
  expect(await context.det(square(big, big + 1, big - 1, big))).toBe(1);
});
