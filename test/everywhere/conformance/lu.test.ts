import { describe, expect, test } from 'vitest';
import { type Context, type Matrix, SingularMatrixError } from 'webgpu-linalg';
import { largestEntry, map, oneNorm, product, rounded } from '../../support/arithmetic.js';
import { KINDS, type Kind, randomMatrix } from '../../support/matrices.js';
import {
  LINEAR_LIMIT,
  factorizationRatio,
  forwardRatio,
  inverseProbeRatio,
  inverseRatio,
  rcondRatio,
  rowsInOrder,
  solveRatio,
} from '../../support/ratios.js';
import {
  LAPACK_SIZES,
  CONFORMANCE_TARGETS,
  TINY_BLOCKS,
  sizesAroundBlocks,
  conformanceContext,
} from '../../support/targets.js';

const usual = conformanceContext();
const tiny = conformanceContext({ blocking: TINY_BLOCKS });
const RANDOM = KINDS.find(({ name }) => name === 'uniformly random')!;

describe.each(CONFORMANCE_TARGETS)('LU on $label', ({ backend, dtype, options: onBackend }) => {
  async function checkFactors(context: Context, A: Matrix): Promise<void> {
    const f = await context.lu(A, onBackend);
    const [L, U, packed] = [await f.L(), await f.U(), await f.packed()];
    f.dispose();
    const where = `${A.rows} × ${A.cols}`;
    const inner = Math.min(A.rows, A.cols);
    expect([L.rows, L.cols, U.rows, U.cols], where).toEqual([A.rows, inner, inner, A.cols]);
    expect(factorizationRatio(rowsInOrder(A, f.perm), L, U, A.cols), where).toBeLessThan(LINEAR_LIMIT);
    expect(largestEntry(L), where).toBeLessThanOrEqual(1 + 1e-6);
    expect(largestEntry(map(packed, (value, i, j) => value - (i > j ? L : U).get(i, j))), where).toBe(0);
  }

  async function checkSystem(context: Context, kind: Kind, n: number, counts = [1, 2, 15]): Promise<void> {
    const A = kind.make(n, n, dtype, n);
    const where = `${kind.name}, order ${n}`;
    const options = { backend, allowIllConditioned: kind.isBorderline };
    await checkFactors(context, A);
    const f = await context.lu(A, options);
    if (kind.isSingular && n > 0) {
      expect(f.isSingular, where).toBe(true);
      await expect(f.inverse(), where).rejects.toThrow(SingularMatrixError);
      await expect(context.inverse(A, options), where).rejects.toThrow(SingularMatrixError);
      await expect(context.solve(A, randomMatrix(n, 1, 1, dtype), options), where).rejects.toThrow(
        SingularMatrixError,
      );
      expect([await f.det(), await f.rcond()], where).toEqual([0, 0]);
      return f.dispose();
    }
    if (!kind.isBorderline) expect(f.isSingular, where).toBe(false);

    const X = await context.inverse(A, options);
    expect([X.dtype, X.rows, X.cols], where).toEqual([dtype, n, n]);
    for (const inverse of [X, await f.inverse()]) {
      expect(inverseRatio(A, inverse), where).toBeLessThan(LINEAR_LIMIT);
      if (n > 3) expect(inverseProbeRatio(A, inverse), where).toBeLessThan(3);
    }
    const rcond = n === 0 ? 1 : 1 / (oneNorm(A) * oneNorm(X));
    expect(rcondRatio(await f.rcond(), rcond), where).toBeLessThan(kind.isBorderline ? LINEAR_LIMIT : 3);

    for (const count of counts) {
      const exact = randomMatrix(n, count, count, dtype);
      const B = rounded(product(A, exact), dtype);
      const solution = await context.solve(A, B, options);
      expect(solveRatio(A, solution, B), where).toBeLessThan(LINEAR_LIMIT);
      expect(forwardRatio(solution, exact, rcond), where).toBeLessThan(LINEAR_LIMIT);
      expect(solveRatio(A, await f.solve(B), B), where).toBeLessThan(LINEAR_LIMIT);
      expect(solveRatio(A.transpose(), await f.solve(B, { transpose: true }), B), where).toBeLessThan(
        LINEAR_LIMIT,
      );
    }
    f.dispose();
  }

  test.each(KINDS)('$name', async (kind) => {
    for (const n of LAPACK_SIZES) await checkSystem(usual, kind, n);
  });

  test('each side of every block size', async () => {
    for (const n of sizesAroundBlocks(backend)) await checkSystem(usual, RANDOM, n, [3]);
  });

  test('every branch of the recursion', async () => {
    for (const n of [4, 5, 8, 9, 12, 13, 16, 17, 20, 23, 37]) await checkSystem(tiny, RANDOM, n, [1, 9]);
  });

  test('rectangular matrices', async () => {
    const sizes = [0, 1, 3, 5, 18, 35, 70];
    for (const context of [usual, tiny]) {
      for (const m of sizes)
        for (const n of sizes) await checkFactors(context, randomMatrix(m, n, m + n, dtype));
    }
    for (const kind of KINDS)
      for (const [m, n] of [
        [10, 50],
        [50, 10],
      ])
        await checkFactors(usual, kind.make(m, n, dtype, 3));
    await checkFactors(usual, randomMatrix(1500, 37, 1, dtype));
  });

  test('order 1027', { tags: backend === 'reference' ? ['slow'] : [] }, async () => {
    const [A, B] = [randomMatrix(1027, 1027, 5, dtype), randomMatrix(1027, 2, 6, dtype)];
    const f = await usual.lu(A, onBackend);
    const X = await f.inverse();
    expect(factorizationRatio(rowsInOrder(A, f.perm), await f.L(), await f.U(), 1027)).toBeLessThan(
      LINEAR_LIMIT,
    );
    expect(inverseRatio(A, X)).toBeLessThan(LINEAR_LIMIT);
    expect(inverseProbeRatio(A, X)).toBeLessThan(3);
    expect(rcondRatio(await f.rcond(), 1 / (oneNorm(A) * oneNorm(X)))).toBeLessThan(3);
    expect(solveRatio(A, await f.solve(B), B)).toBeLessThan(LINEAR_LIMIT);
    expect(solveRatio(A.transpose(), await f.solve(B, { transpose: true }), B)).toBeLessThan(LINEAR_LIMIT);
    f.dispose();
  });
});
