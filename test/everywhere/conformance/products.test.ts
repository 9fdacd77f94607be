import { describe, expect, test } from 'vitest';
import type { Matrix } from 'webgpu-linalg';
import { map, product, rounded } from '../../support/arithmetic.js';
import { COMPLEX_CONFORMANCE_TARGETS, mapParts, productOfType, randomOfType } from '../../support/complex.js';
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

  // prettier-ignore
  test.each([
    [0, 3, 2], [3, 0, 2], [1, 1, 1], [2, 3, 5], [7, 18, 1], [65, 17, 129], [3, 1100, 2], [300, 21, 18],
  ])('so it is with either factor transposed, %i × %i × %i', async (m, k, n) => {
    const [A, B] = [integers(m, k, 1), integers(k, n, 2)];
    for (const [transposeA, transposeB] of [[true, false], [false, true], [true, true]]) {
      const [a, b] = [transposeA ? A.transpose() : A, transposeB ? B.transpose() : B];
      const C = await usual.matmul(a, b, { ...options, transposeA, transposeB });
      expect(map(C, (value) => value + 0)).toEqual(rounded(product(A, B), dtype));
    }
  });

  test('a transposed product takes a flat B and out, and names a bad entry where it is stored', async () => {
    const [A, transposeA] = [integers(20, 12, 1), true];
    const [b, out] = [integers(20, 1, 2), integers(12, 1, 3).data];
    await usual.matmul(A, b.data, { ...options, transposeA, out });
    expect(out.map((value) => value + 0)).toEqual(rounded(product(A.transpose(), b), dtype).data);
    A.set(17, 3, NaN);
    await expect(usual.matmul(A, b, { ...options, transposeA })).rejects.toMatchObject({ row: 17, col: 3 });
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

describe.each(COMPLEX_CONFORMANCE_TARGETS)('products on $label', ({ dtype, options }) => {
  test("true transposes a factor, and 'conjugate' conjugates it too", async () => {
    const [A, B] = [1, 2].map((seed) =>
      mapParts(randomOfType(17, 17, seed, dtype), (value) => Math.round(9 * value)),
    );
    const seen = (M: Matrix, flag: boolean | 'conjugate') =>
      flag === 'conjugate' ? M.conjugateTranspose() : flag ? M.transpose() : M;
    for (const [transposeA, transposeB] of [
      [true, false],
      ['conjugate', true],
      [false, 'conjugate'],
      ['conjugate', 'conjugate'],
    ] as const) {
      const expected = productOfType(seen(A, transposeA), seen(B, transposeB));
      const C = await usual.matmul(A, B, { ...options, transposeA, transposeB });
      expect(mapParts(C, (value) => value + 0)).toEqual(expected);
    }
  });
});
