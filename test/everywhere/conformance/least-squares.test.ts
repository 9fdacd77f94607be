import { describe, expect, test } from 'vitest';
import { Matrix } from 'webgpu-linalg';
import {
  column,
  columnOf,
  difference,
  largestEntry,
  map,
  product,
  relativeError,
  rounded,
  tabulate,
} from '../../support/arithmetic.js';
import {
  SMALL,
  UNIT_ROUNDOFF,
  conditioned,
  randomMatrix,
  withRank,
  withSingularValues,
} from '../../support/matrices.js';
import { SVD_LIMIT, orthogonalityRatio } from '../../support/ratios.js';
import { CONFORMANCE_TARGETS, conformanceContext } from '../../support/targets.js';

const context = conformanceContext();
const ORACLE = { backend: 'reference', dtype: 'f64' } as const;
const SHAPES = [
  [0, 0],
  [0, 3],
  [3, 0],
  [1, 1],
  [1, 4],
  [4, 1],
  [6, 6],
  [30, 7],
  [7, 30],
  [70, 45],
  [45, 70],
];

describe.each(CONFORMANCE_TARGETS)('least squares on $label', ({ dtype, options }) => {
  const u = UNIT_ROUNDOFF[dtype];

  test.each([1, 0.5, 0])('lstsq, pinv, rank and nullSpace at %f of full rank', async (share) => {
    for (const [m, n] of SHAPES) {
      const where = `${m} × ${n}`;
      const rank = Math.floor(share * Math.min(m, n));
      const A = withRank(m, n, rank, m, dtype);
      const { S } = await context.svd(A, ORACLE);
      const limit = 30 * u * (rank > 0 ? (S[0] / S[rank - 1]) ** 2 + Math.max(m, n) : 1);
      expect(await context.rank(A, options), where).toBe(rank);

      // Penrose's four conditions define the pseudoinverse.
      const P = await context.pinv(A, options);
      const [AP, PA] = [product(A, P), product(P, A)];
      for (const [actual, expected] of [
        [product(AP, A), A],
        [product(PA, P), P],
        [AP.transpose(), AP],
        [PA.transpose(), PA],
      ]) {
        expect(relativeError(actual, expected), where).toBeLessThan(limit);
      }

      const B = randomMatrix(m, 11, 3, dtype);
      const result = await context.lstsq(A, B, options);
      expect([result.rank, result.x.dtype], where).toEqual([rank, dtype]);
      expect(relativeError(result.x, product(await context.pinv(A, ORACLE), B)), where).toBeLessThan(limit);
      const residual = difference(product(A, result.x), B);
      const norms = column(Array.from({ length: 11 }, (_, j) => Math.hypot(...columnOf(residual, j).data)));
      expect(largestEntry(difference(column(result.residualNorms), norms)), where).toBeLessThan(limit);
      expect(Math.abs(result.residualNorm - Math.hypot(...norms.data)), where).toBeLessThan(4 * limit);

      const N = await context.nullSpace(A, options);
      expect([N.rows, N.cols], where).toEqual([n, n - rank]);
      expect(orthogonalityRatio(N), where).toBeLessThan(SVD_LIMIT);
      expect(largestEntry(product(A, N)), where).toBeLessThanOrEqual(30 * n * u * largestEntry(A));
    }
  });

  test('columns in different units keep their digits and their rank', async () => {
    const range = dtype === 'f32' ? 1e15 : 1e150;
    const units = [1, range, 1 / range, 1e3, range / 7, 1e-4];
    const A = map(conditioned(40, 6, 10, 1), (value, _, j) => value * units[j], dtype);
    const exact = column(units.map((unit, j) => (j + 1) / unit));
    const { x, rank } = await context.lstsq(A, rounded(product(A, exact), dtype), options);
    expect(rank).toBe(6);
    expect(largestEntry(map(x, (value, i) => value / exact.get(i, 0) - 1, 'f64'))).toBeLessThan(100 * u);
  });

  test("the minimum norm is taken in the caller's units", async () => {
    // Column 1 is 1024 times column 0, so the shortest x splits their share 1 : 1024.
    const base = map(randomMatrix(20, 2, 1), (value) => Math.round(20 * value));
    const A = tabulate(
      20,
      3,
      (i, j) => [base.get(i, 0), 1024 * base.get(i, 0), base.get(i, 1) / 4096][j],
      dtype,
    );
    const { x, rank } = await context.lstsq(A, rounded(product(base, column([1, 1])), dtype), options);
    const exact = [1 / (1 + 1024 ** 2), 1024 / (1 + 1024 ** 2), 4096];
    expect(rank).toBe(2);
    expect(relativeError(x, column(exact))).toBeLessThan(30 * u);
    expect(Math.abs(x.get(1, 0) / exact[1] - 1)).toBeLessThan(30 * u);
    expect(relativeError(product(A, x), product(base, column([1, 1])))).toBeLessThan(30 * u);
  });

  test('dummy variables keep their coefficients beside a column in tiny units', async () => {
    const unit = dtype === 'f32' ? 2 ** -24 : 2 ** -45;
    const A = tabulate(
      5,
      4,
      (i, j) => [1, +[1, 1, 0, 0, 1][i], +[0, 0, 1, 1, 0][i], [1, 3, 2, 7, 5][i] * unit][j],
      dtype,
    );
    const { x, rank } = await context.lstsq(A, rounded(column([4, 6, 5, 10, 8]), dtype), options);
    expect(rank).toBe(3);
    expect(largestEntry(map(x, (value, i) => value / [2, 1, 1, 1 / unit][i] - 1, 'f64'))).toBeLessThan(
      100 * u,
    );
  });

  test('refinement recovers the digits that a large residual costs', async () => {
    // Sixth differences vanish on polynomials of degree 5, so adding them to b leaves x exactly as it was.
    const degree = dtype === 'f32' ? 3 : 5;
    const A = tabulate(21, degree + 1, (i, j) => (i + 10) ** j, dtype);
    const differences = [1, -6, 15, -20, 15, -6, 1];
    const exact = tabulate(degree + 1, 1, () => 1);
    const b = map(product(A, exact), (value, i) => value + 4096 * differences[i % 7], dtype);
    let steps = 0;
    const refined = await context.lstsq(A, b, {
      ...options,
      onReport: (report) => (steps = report.refinementSteps ?? 0),
    });
    const plain = await context.lstsq(A, b, { ...options, refine: false });
    expect(steps).toBeGreaterThan(0);
    expect(relativeError(refined.x, exact)).toBeLessThan(relativeError(plain.x, exact) / 100);
  });

  test("Kahan's matrix, whose rank column pivoting misses, is found deficient", async () => {
    const [n, c] = dtype === 'f32' ? [60, 0.3] : [130, 0.3];
    const A = tabulate(
      n,
      n,
      (i, j) => (1 - c * c) ** (i / 2) * (i === j ? 1 : i < j ? -c : 0) * (1.5 - 0.001 * j),
      dtype,
    );
    const b = randomMatrix(n, 1, 1, dtype);
    const { x, rank } = await context.lstsq(A, b, options);
    expect(rank).toBe(n - 1);
    expect(relativeError(x, product(await context.pinv(A, { ...ORACLE, rtol: 10 * u }), b))).toBeLessThan(
      1e-2,
    );
  });

  test('range alone changes nothing', async () => {
    const A = withRank(9, 6, 4, 1, dtype);
    const b = randomMatrix(9, 1, 2, dtype);
    const { x } = await context.lstsq(A, b, options);
    const P = await context.pinv(A, options);
    for (const factor of [SMALL[dtype], 1 / SMALL[dtype]]) {
      const scaled = map(A, (value) => value * factor);
      expect(
        relativeError(
          (
            await context.lstsq(
              scaled,
              map(b, (value) => value * factor),
              options,
            )
          ).x,
          x,
        ),
      ).toBeLessThan(100 * u);
      expect(
        relativeError(
          map(await context.pinv(scaled, options), (value) => value * factor),
          P,
        ),
      ).toBeLessThan(100 * u);
      expect((await context.norm(scaled, options)) / factor).toBeCloseTo(Math.hypot(...A.data), 8);
    }
  });

  test('norms and condition numbers', async () => {
    const A = Matrix.from(
      [
        [1, -2],
        [-3, 4],
      ],
      { dtype },
    );
    const norms = await Promise.all(
      ([1, Infinity, 'inf', 'fro', 2] as const).map((ord) => context.norm(A, ord, options)),
    );
    expect(
      relativeError(column(norms), column([6, 7, 7, Math.sqrt(30), Math.sqrt(15 + Math.sqrt(221))])),
    ).toBeLessThan(16 * u);
    const conds = await Promise.all(
      ([1, Infinity, 'fro', 2] as const).map((ord) => context.cond(A, { ord, ...options })),
    );
    expect(relativeError(column(conds), column([21, 21, 15, (15 + Math.sqrt(221)) / 2]))).toBeLessThan(
      200 * u,
    );
    expect(
      Math.abs((await context.cond(withSingularValues(9, 3, [8, 4, 2], 1, dtype), options)) - 4),
    ).toBeLessThan(100 * u);
    for (const ord of [1, 2])
      expect(
        await context.cond(
          Matrix.from(
            [
              [1, 0],
              [0, 0],
            ],
            { dtype },
          ),
          ord,
          options,
        ),
      ).toBe(Infinity);
  });
});
