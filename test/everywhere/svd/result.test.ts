import { expect, test } from 'vitest';
import { ArgumentError, Matrix, pinv, rank, svd } from 'webgpu-linalg';
import { column, columnOf, difference, relativeError } from '../../support/arithmetic.js';
import { withSingularValues } from '../../support/matrices.js';

const A = withSingularValues(7, 4, [8, 4, 1e-3, 1e-6], 1);

test('tolerance zeroes the values below it, and rank counts the rest', async () => {
  const result = await svd(A, { tolerance: 1e-4 });
  expect([result.rank, result.S[3], result.S[2] > 0]).toEqual([3, 0, true]);
  expect(result.truncate(1)).toBe(result);
  expect([result.rank, result.S[2]]).toEqual([2, 0]);
  expect(result.truncate(0).rank).toBe(2);
  expect(() => result.truncate(-1)).toThrow(ArgumentError);
});

test('without a tolerance no value is zeroed, though rank leaves the negligible ones out', async () => {
  const result = await svd([
    [1, 0],
    [0, 1e-20],
  ]);
  expect([result.rank, result.S[1]]).toEqual([1, 1e-20]);
  expect(result.truncate(0).rank).toBe(2);
});

test('single vectors, and a clear error for one that was not computed', async () => {
  const result = await svd(A, { left: 2, right: 0 });
  expect(column(result.leftVector(1))).toEqual(columnOf(result.U, 1));
  expect(() => result.leftVector(2)).toThrow(/vector 2 was not computed; only the first 2 were.*left: 3/);
  expect(() => result.rightVector(0)).toThrow(/not computed/);
  expect(() => result.leftVector(7)).toThrow(/There are 7 left/);
  await expect(result.reconstruct()).rejects.toThrow(/2 left and 0 right/);
});

test('a rank-k reconstruction misses A by the next singular value', async () => {
  const result = await svd(A);
  expect(relativeError(await result.reconstruct(), A)).toBeLessThan(1e-14);
  expect((await svd(difference(A, await result.reconstruct(2)))).S[0]).toBeCloseTo(1e-3, 12);
  expect(await result.reconstruct(0)).toEqual(Matrix.zeros(7, 4));
  await expect(result.reconstruct(5)).rejects.toThrow(ArgumentError);
});

test('cutoffs are absolute or relative', async () => {
  expect([await rank(A), await rank(A, { tolerance: 2e-3 }), await rank(A, { rtol: 0.6 })]).toEqual([
    4, 2, 1,
  ]);
  expect((await svd(await pinv(A, { rtol: 1e-2 }))).S[0]).toBeCloseTo(0.25, 12);
});

test('the result clones as plain data', async () => {
  expect(Object.keys(structuredClone(await svd(A))).sort()).toEqual(['S', 'U', 'V', 'rank', 'sweeps']);
});
