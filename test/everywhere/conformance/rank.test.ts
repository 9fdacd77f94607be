// @module-tag grows
import fc from 'fast-check';
import { describe, expect, inject, test } from 'vitest';
import { type Matrix, SingularMatrixError } from 'webgpu-linalg';
import { column, largestEntry, map, product, relativeError, tabulate } from '../../support/arithmetic.js';
import { tabulateParts } from '../../support/complex.js';
import { design, designPlans } from '../../support/designs.js';
import { UNIT_ROUNDOFF, randomMatrix, withRank } from '../../support/matrices.js';
import { SVD_LIMIT, orthogonalityRatio } from '../../support/ratios.js';
import { TARGETS, suiteContext } from '../../support/targets.js';

const context = suiteContext();
const isSlowRun = inject('isSlowRun');

describe.each(TARGETS)('rank on $label', ({ backend, dtype, options }) => {
  const u = UNIT_ROUNDOFF[dtype];
  const response = (rows: number) => tabulate(rows, 1, (i) => 2 + Math.sin(i * i), dtype);

  async function expectRank(A: Matrix, rank: number): Promise<void> {
    const b = response(A.rows);
    const found = {
      lstsq: (await context.lstsq(A, b, options)).rank,
      unscaled: (await context.lstsq(A, b, { ...options, scaleColumns: false })).rank,
      rank: await context.rank(A, options),
      jacobi: (await context.svd(A, { ...options, method: 'jacobi', left: 0, right: 0 })).rank,
      diagnose: (await context.diagnose(A, options)).rank,
    };
    expect(found).toEqual({ lstsq: rank, unscaled: rank, rank, jacobi: rank, diagnose: rank });
  }

  test('an intercept beside one-hot columns gets the shortest solution', async () => {
    const [{ A }, b] = [design(240, { factor: 30 }, dtype), response(240)];
    const means = Array.from(
      { length: 30 },
      (_, j) => [...b.data.subarray(8 * j, 8 * j + 8)].reduce((x, y) => x + y) / 8,
    );
    const intercept = means.reduce((x, y) => x + y) / 31;
    const exact = column([intercept, ...means.map((mean) => mean - intercept)]);
    expect(intercept).toBeCloseTo(1.944, 3);
    await expectRank(A, 30);
    await expectRank(A.transpose(), 30);
    for (const scaleColumns of [true, false]) {
      const { x } = await context.lstsq(A, b, { ...options, scaleColumns });
      expect(relativeError(x, exact)).toBeLessThan(300 * u);
    }
    expect(relativeError(product(await context.pinv(A, options), b), exact)).toBeLessThan(1000 * u);
    const N = await context.nullSpace(A, options);
    const sign = Math.sign(N.get(0, 0));
    expect(
      relativeError(
        N,
        tabulate(31, 1, (i) => (i ? -sign : sign) / Math.sqrt(31)),
      ),
    ).toBeLessThan(1000 * u);

    const f = await context.qr(A, options);
    await expect(f.solve(b)).rejects.toThrow(SingularMatrixError);
    f.dispose();
    const phases = randomMatrix(31, 2, 1);
    const complex = tabulateParts(
      240,
      31,
      dtype === 'f32' ? 'c64' : 'c128',
      (i, j, part) => A.get(i, j) * phases.get(j, part),
    );
    expect([(await context.lstsq(complex, b, options)).rank, await context.rank(complex, options)]).toEqual([
      30, 30,
    ]);
  });

  test('designs of known rank, and the dependencies that account for it', { tags: 'grows' }, async () => {
    const property = fc.asyncProperty(
      fc.integer({ min: 200, max: 5000 }),
      designPlans(24),
      async (rows, plan) => {
        const { A, rank } = design(rows, plan, dtype);
        await expectRank(A, rank);
        const { U, S, V, rank: ofSvd } = await context.svd(A, options);
        expect(ofSvd).toBe(rank);
        expect(Math.max(orthogonalityRatio(U), orthogonalityRatio(V))).toBeLessThan(
          SVD_LIMIT * Math.sqrt(rows),
        );
        const rebuilt = product(
          map(U, (value, _, j) => value * S[j]),
          V.transpose(),
        );
        expect(relativeError(rebuilt, A)).toBeLessThan(SVD_LIMIT * rows * u);

        const { dependencies } = await context.diagnose(A, options);
        expect(dependencies).toHaveLength(A.cols - rank);
        for (const { coefficients } of dependencies)
          expect(Math.min(...coefficients.map(Math.abs)), 'a term of rounding size').toBeGreaterThan(0.01);
      },
    );
    await fc.assert(property, { seed: 13, numRuns: (backend === 'cpu' ? 8 : 2) * (isSlowRun ? 4 : 1) });
  });

  test('a real direction among the doubtful ones is kept, and only that', async () => {
    const { A: base, rank } = design(4000, { factor: 12, constant: 3 }, dtype);
    const wobble = (i: number) => 1 + (i % 2 ? -1 : 1) * (dtype === 'f32' ? 2 ** 12 : 2 ** 15) * u;
    const A = tabulate(4000, base.cols + 1, (i, j) => (j === 0 ? wobble(i) : base.get(i, j - 1)), dtype);
    await expectRank(A, rank + 1);
  });

  test('rows of very different sizes change nothing', { tags: 'grows' }, async () => {
    // Graded rows are factored in one piece, and beyond this height lavapipe fails the check of the values.
    const most = backend === 'gpu' ? 100_000 : 400_000;
    const { A, rank } = design(isSlowRun ? most : 20_000, { constant: 3, cycle: 2 }, dtype);
    await expectRank(
      map(A, (value, i) => (i % 999 === 0 ? value / 2 ** 20 : value)),
      rank,
    );
  });

  test('many rows do not hide a small column', { tags: 'grows' }, async () => {
    const rows = backend === 'cpu' || isSlowRun ? 810_000 : 30_000;
    const A = tabulate(rows, 2, (i, j) => (j === 0 ? 1024 : i % 2 ? -1 : 1), dtype);
    const P = await context.pinv(A, options);
    expect(await context.rank(A, options)).toBe(2);
    expect(
      largestEntry(map(product(P, A), (value, i, j) => (value - +(i === j)) / (i > j ? 1024 : 1))),
    ).toBeLessThan(4096 * u + rows * UNIT_ROUNDOFF.f64);
  });

  test('a design of a million rows', { tags: 'slow' }, async () => {
    const { A, rank } = design(1_000_000, { factor: 3, constant: 3 }, dtype);
    await expectRank(A, rank);
  });

  test('without scaling, a column of rounding noise is not fitted', async () => {
    const A = tabulate(50, 3, (t, j) => [1, t, Math.sin(Math.PI * t)][j], dtype);
    const b = tabulate(50, 1, (t) => 3 + t / 2 + Math.cos(t * t) / 100, dtype);
    const line = await context.lstsq(
      tabulate(50, 2, (t, j) => A.get(t, j), dtype),
      b,
      options,
    );
    const { x, rank, residualNorm } = await context.lstsq(A, b, { ...options, scaleColumns: false });
    expect([rank, (await context.lstsq(A, b, options)).rank]).toEqual([2, 3]);
    expect(relativeError(x, column([...line.x.data, 0]))).toBeLessThan(300 * u);
    expect(residualNorm / line.residualNorm).toBeCloseTo(1, 2);
  });

  test('without scaling, lstsq is the pseudoinverse times b, in any shape and range', async () => {
    const far = dtype === 'f32' ? 2 ** 100 : 2 ** 1000;
    for (const [m, n, rank, size] of [
      [9, 6, 4, 1],
      [6, 9, 6, far],
      [7, 3, 3, 1 / far],
      [5, 8, 2, 1 / far],
      [4, 3, 0, 1],
      [0, 2, 0, 1],
      [2, 0, 0, 1],
    ]) {
      const [A, B] = [withRank(m, n, rank, 1, dtype), randomMatrix(m, 2, 2, dtype)];
      const [scaledA, scaledB] = [A, B].map((M) => map(M, (value) => value * size));
      const result = await context.lstsq(scaledA, scaledB, { ...options, scaleColumns: false });
      expect(result.rank).toBe(rank);
      expect(relativeError(result.x, product(await context.pinv(A, options), B))).toBeLessThan(3000 * u);
    }
  });
});
