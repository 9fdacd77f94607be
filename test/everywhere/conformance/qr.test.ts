import { describe, expect, test } from 'vitest';
import { type Context, type Matrix, SingularMatrixError } from 'webgpu-linalg';
import { largestEntry, map, product, relativeError, rounded, tabulate } from '../../support/arithmetic.js';
import { KINDS, UNIT_ROUNDOFF, conditioned, randomMatrix, withRank } from '../../support/matrices.js';
import {
  LINEAR_LIMIT,
  factorizationRatio,
  orthogonalityRatio,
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
const CASES = CONFORMANCE_TARGETS.flatMap((target) =>
  [false, true].map((pivoting) => ({ ...target, pivoting })),
);

describe.each(CASES)('QR on $label, pivoting $pivoting', ({ backend, dtype, pivoting }) => {
  const u = UNIT_ROUNDOFF[dtype];

  async function check(context: Context, A: Matrix, full = false): Promise<void> {
    const f = await context.qr(A, { backend, pivoting });
    const [Q, R] = [await f.Q({ full }), await f.R({ full })];
    f.dispose();
    const where = `${A.rows} × ${A.cols}`;
    const inner = full ? A.rows : Math.min(A.rows, A.cols);
    expect([Q.rows, Q.cols, R.rows, R.cols, Q.dtype], where).toEqual([A.rows, inner, inner, A.cols, dtype]);
    expect(
      factorizationRatio(rowsInOrder(A.transpose(), f.perm).transpose(), Q, R, A.rows),
      where,
    ).toBeLessThan(LINEAR_LIMIT);
    expect(orthogonalityRatio(Q), where).toBeLessThan(LINEAR_LIMIT);
    expect(largestEntry(map(R, (value, i, j) => (i > j ? value : 0))), where).toBe(0);
    if (!pivoting) return expect([...f.perm], where).toEqual([...f.perm.keys()]);
    for (let j = 1; j < Math.min(A.rows, A.cols); j++) {
      const before = Math.abs(R.get(j - 1, j - 1));
      expect(Math.abs(R.get(j, j)), where).toBeLessThanOrEqual(
        before * (1 + 64 * u) + u * u * Math.abs(R.get(0, 0)),
      );
    }
  }

  test.each(KINDS)('$name', async (kind) => {
    for (const n of LAPACK_SIZES) await check(usual, kind.make(n, n, dtype, n));
    for (const [m, n] of [
      [50, 10],
      [10, 50],
      [5, 3],
      [2, 5],
    ])
      await check(usual, kind.make(m, n, dtype, m), m === 5);
  });

  test('every shape, thin and full', async () => {
    const sizes = [0, 1, 2, 7, 13, 22];
    for (const m of sizes)
      for (const n of sizes) await check(tiny, randomMatrix(m, n, m + n, dtype), (m + n) % 2 === 0);
  });

  test('each side of every block size', async () => {
    for (const n of sizesAroundBlocks(backend)) await check(usual, randomMatrix(n + (n % 3), n, n, dtype));
  });

  test('a tall matrix, cut into blocks of rows one or two levels deep', async () => {
    await check(tiny, randomMatrix(131, 3, 1, dtype), true);
    await check(tiny, randomMatrix(2301, 1, 2, dtype));
    await check(tiny, randomMatrix(707, 13, 3, dtype));
    await check(usual, randomMatrix(6301, 35, 4, dtype));
  });

  test('over 1,000 rows or columns', async () => {
    await check(usual, randomMatrix(1203, 70, 1, dtype));
    await check(usual, randomMatrix(37, 1101, 2, dtype));
  });

  test('Q stays orthogonal where rank runs out', async () => {
    await check(
      usual,
      tabulate(60, 45, () => 1, dtype),
      true,
    );
    await check(usual, withRank(40, 40, 3, 1, dtype));
    await check(
      usual,
      tabulate(9, 6, () => 0, dtype),
      true,
    );
  });

  test('every column keeps its digits, whatever its units', async () => {
    const range = dtype === 'f32' ? 1e25 : 1e250;
    const units = Array.from(randomMatrix(12, 1, 4).data, (value) => range ** value);
    const A = map(randomMatrix(30, 12, 5), (value, _, j) => value * units[j], dtype);
    await check(usual, A);
    const f = await usual.qr(A, { backend, pivoting });
    const error = map(
      product(await f.Q(), await f.R()),
      (value, i, j) => (value - A.get(i, f.perm[j])) / units[f.perm[j]],
    );
    expect(largestEntry(error)).toBeLessThan(100 * u);
    f.dispose();
  });

  test('solve takes square, tall and wide systems, and refuses a deficient one', async () => {
    for (const [m, n] of [
      [20, 20],
      [45, 12],
      [12, 45],
    ]) {
      const A = conditioned(m, n, 10, 1, dtype);
      const exact = product(A.transpose(), randomMatrix(m, 3, 2));
      const B = rounded(product(A, exact), dtype);
      const f = await usual.qr(A, { backend, pivoting });
      const X = await f.solve(B);
      f.dispose();
      expect(solveRatio(A, X, B)).toBeLessThan(LINEAR_LIMIT);
      expect(relativeError(X, exact)).toBeLessThan(300 * u);
    }
    for (const [m, n] of [
      [9, 5],
      [5, 9],
    ]) {
      const f = await usual.qr(withRank(m, n, 4, 1, dtype), { backend, pivoting });
      await expect(f.solve(randomMatrix(m, 1, 1, dtype))).rejects.toThrow(SingularMatrixError);
      f.dispose();
    }
  });
});
