import { describe, expect, test } from 'vitest';
import { map, product, rounded } from '../../support/arithmetic.js';
import { randomMatrix } from '../../support/matrices.js';
import { LINEAR_LIMIT, solveRatio } from '../../support/ratios.js';
import {
  LAPACK_SIZES,
  CONFORMANCE_TARGETS,
  TINY_BLOCKS,
  sizesAroundBlocks,
  conformanceContext,
} from '../../support/targets.js';

const usual = conformanceContext();
const tiny = conformanceContext({ blocking: TINY_BLOCKS });

describe.each(CONFORMANCE_TARGETS)('products on $label', ({ backend, dtype, options }) => {
  const integers = (rows: number, cols: number, seed: number) =>
    map(randomMatrix(rows, cols, seed, dtype), (value) => Math.round(9 * value));

  // prettier-ignore
  test.each([
    [0, 0, 0], [3, 0, 2], [0, 4, 2], [2, 4, 0], [1, 1, 1], [2, 3, 5], [5, 10, 3], [50, 50, 50], [63, 64, 65], [65, 17, 129],
    [17, 257, 9], [33, 513, 257], [1030, 5, 13], [3, 1100, 1], [20, 1100, 30], [1, 7, 1100],
  ])('matmul of integers, %i × %i × %i, is exact', async (m, k, n) => {
    const [A, B] = [integers(m, k, 1), integers(k, n, 2)];
    const C = await usual.matmul(A, B, options);
    expect(map(C, (value) => value + 0)).toEqual(rounded(product(A, B), dtype));
  });

  test('matmul keeps a subnormal factor and a subnormal product', async () => {
    for (const [a, b] of [
      [2 ** -130, 2 ** 100],
      [2 ** -70, 2 ** -70],
    ]) {
      expect((await usual.matmul([[a]], [[b]], { backend, dtype })).get(0, 0)).toBe(a * b);
    }
  });

  const flags = [false, true];
  const variants = flags.flatMap((lower) =>
    flags.flatMap((unitDiagonal) => flags.map((transpose) => ({ lower, unitDiagonal, transpose }))),
  );
  test.each(variants)('solveTriangular %o reads only its triangle', async (variant) => {
    const cases = [...LAPACK_SIZES, ...sizesAroundBlocks(backend)].map((n) => ({ n, context: usual }));
    for (const { n, context } of [...cases, { n: 23, context: tiny }]) {
      const full = map(randomMatrix(n, n, n, dtype), (value, i, j) =>
        i === j ? value + 2 : value / Math.sqrt(n),
      );
      const T = map(full, (value, i, j) =>
        i === j ? (variant.unitDiagonal ? 1 : value) : i > j === variant.lower ? value : 0,
      );
      const B = randomMatrix(n, 1 + (n % 19), 1, dtype);
      const X = await context.solveTriangular(full, B, { ...options, ...variant });
      expect(solveRatio(variant.transpose ? T.transpose() : T, X, B), `order ${n}`).toBeLessThan(
        LINEAR_LIMIT,
      );
    }
  });
});
