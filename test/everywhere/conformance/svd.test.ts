// @module-tag grows
import { describe, expect, inject, test } from 'vitest';
import { type Context, ConvergenceError, Matrix, type SVD, type SvdOptions } from 'webgpu-linalg';
import {
  column,
  largestEntry,
  leading,
  map,
  product,
  relativeError,
  tabulate,
} from '../../support/arithmetic.js';
import {
  SMALL,
  UNIT_ROUNDOFF,
  conditioned,
  geometric,
  randomMatrix,
  withRank,
  withSingularValues,
} from '../../support/matrices.js';
import { SVD_LIMIT, orthogonalityRatio, svdRatio } from '../../support/ratios.js';
import { TARGETS, TINY_BLOCKS, suiteContext } from '../../support/targets.js';

const isSlowRun = inject('isSlowRun');
const usual = suiteContext();
const tiny = suiteContext({ blocking: TINY_BLOCKS });
const SHAPES = [
  [0, 0],
  [0, 3],
  [3, 0],
  [1, 1],
  [1, 5],
  [5, 1],
  [2, 2],
  [3, 3],
  [3, 2],
  [5, 10],
  [10, 10],
  [40, 10],
  [10, 40],
  [40, 40],
];
const CASES = TARGETS.flatMap((target) =>
  (['jacobi', 'divide-and-conquer', 'qr'] as const)
    .filter((method) => method === 'jacobi' || target.backend !== 'gpu')
    .filter((method) => method === 'jacobi' || isSlowRun || target.label !== 'reference f32')
    .map((method) => ({ ...target, method })),
);

describe.each(CASES)('SVD by $method on $label', ({ backend, dtype, method }) => {
  const u = UNIT_ROUNDOFF[dtype];
  /** Off the GPU, the large cases wait for the slow run. */
  const takesAll = isSlowRun || backend === 'gpu';
  const shapes = SHAPES.filter(([m, n]) => takesAll || backend === 'cpu' || m * n < 400);

  async function check(A: Matrix, options: SvdOptions = {}, context: Context = usual): Promise<SVD> {
    const result = await context.svd(A, { backend, method, ...options });
    const { U, S, V } = result;
    const where = `${A.rows} × ${A.cols}`;
    const thin = Math.min(A.rows, A.cols);
    const shape = [A.rows, options.left ? A.rows : thin, thin, A.cols, options.right ? A.cols : thin, dtype];
    expect([U.rows, U.cols, S.length, V.rows, V.cols, U.dtype], where).toEqual(shape);
    expect(svdRatio(A, result), where).toBeLessThan(SVD_LIMIT);
    expect(
      [...S].every((value, i) => value >= (S[i + 1] ?? 0)),
      where,
    ).toBe(true);
    return result;
  }

  const even = (count: number): number[] => Array.from({ length: count }, (_, i) => 1 - i / count);
  const scaled = (factor: number) => (count: number) => even(count).map((value) => value * factor);
  test.each<[string, (count: number) => number[]]>([
    ['zero', scaled(0)],
    ['evenly spaced', even],
    ['near underflow', scaled(4 * SMALL[dtype])],
    ['near overflow', scaled(0.25 / SMALL[dtype])],
    ['all equal', (count) => even(count).fill(1)],
    ['two repeated values', (count) => even(count).map((value) => (value > 0.5 ? 1 : 0.25))],
    ['clustered within rounding', (count) => even(count).map((value) => 1 + 30 * u * value)],
    ['clustered within √u', (count) => even(count).map((value) => 1 + Math.sqrt(u) * value)],
    ['one large value', (count) => even(count).map((_, i) => (i === 0 ? 1 : u))],
    ['condition 1/√u', (count) => geometric(count, 1 / Math.sqrt(u))],
    ['condition 1/u', (count) => geometric(count, 1 / u)],
  ])('%s', async (_, spectrum) => {
    for (const [m, n] of shapes) {
      const values = spectrum(Math.min(m, n));
      const { S } = await check(withSingularValues(m, n, values, m + n, dtype));
      expect(relativeError(column(S), column(values)), `${m} × ${n}`).toBeLessThan(
        10 * Math.max(4, m, n) * u,
      );
    }
  });

  test('identity, constant and rank-deficient matrices have full orthonormal bases', async () => {
    for (const [m, n] of takesAll ? [...shapes, [70, 50]] : shapes) {
      const full = { left: 'full', right: 'full' } as const;
      await check(
        tabulate(m, n, (i, j) => +(i === j), dtype),
        full,
      );
      expect(
        (
          await check(
            tabulate(m, n, () => 3, dtype),
            full,
          )
        ).rank,
      ).toBe(Math.min(1, m, n));
      const rank = Math.min(m, n) >> 1;
      expect((await check(withRank(m, n, rank, 1, dtype), full)).rank).toBe(rank);
      await check(
        map(randomMatrix(m, n, 2, dtype), (value, i, j) => (i % 2 && j % 3 ? value : 0)),
        full,
      );
    }
  });

  test('each side of the block sizes, and many blocks', async () => {
    for (const n of [15, 16, 17, 31, 32, 33]) await check(randomMatrix(n + 2, n, n, dtype));
    for (const n of [7, 9, 21]) await check(randomMatrix(2 * n, n, n, dtype), {}, tiny);
  });

  test.runIf(takesAll || backend === 'cpu')('several blocks, and a tall matrix', async () => {
    for (const n of takesAll ? [63, 65, 97] : [65]) await check(randomMatrix(n + 2, n, n, dtype));
    await check(randomMatrix(1100, 20, 1, dtype));
  });

  test.runIf(takesAll)('a large matrix', () => check(randomMatrix(261, 261, 1, dtype)));

  if (method !== 'jacobi') return;

  test('any choice of vectors agrees with the whole', async () => {
    for (const [m, n] of [
      [13, 6],
      [6, 13],
    ]) {
      const A = conditioned(m, n, 20, 1, dtype);
      const whole = await check(A, { left: 'full', right: 'full' });
      for (const left of [0, 2, 'thin', m - 1] as const) {
        for (const right of [0, 3, 'full'] as const) {
          const { U, S, V } = await usual.svd(A, { backend, method, left, right });
          expect([U.cols, V.cols]).toEqual([left === 'thin' ? 6 : left, right === 'full' ? n : right]);
          expect(relativeError(column(S), column(whole.S))).toBeLessThan(50 * u);
          expect(relativeError(U, leading(whole.U, U.cols))).toBeLessThan(500 * u);
          expect(relativeError(V, leading(whole.V, V.cols))).toBeLessThan(500 * u);
        }
      }
    }
  });

  test.each([
    [12, 12],
    [60, 40],
    ...(takesAll || backend === 'cpu'
      ? [
          [100, 100],
          [400, 30],
        ]
      : []),
  ])('every value of a graded %i × %i matrix has a small relative error', async (m, n) => {
    // Orthonormal columns times a diagonal have that diagonal as their singular values.
    const values = geometric(n, dtype === 'f32' ? 1e12 : 1e30);
    const A = map(conditioned(m, n, 1, 1), (value, _, j) => value * values[(7 * j + 3) % n], dtype);
    for (const matrix of [A, A.transpose()]) {
      const { S } = await check(matrix);
      expect(largestEntry(map(column(S), (value, i) => value / values[i] - 1))).toBeLessThan(2 * n * u);
    }
  });

  test('graded columns that are not orthogonal keep their small values and vectors', async () => {
    const n = 36;
    const scales = geometric(n, dtype === 'f32' ? 1e12 : 1e30);
    const B = conditioned(n, n, 4, 2, dtype);
    const exponents = scales.map((_, j) => Math.round(Math.log2(scales[(5 * j) % n])));
    const A = map(B, (value, _, j) => value * 2 ** exponents[j]);
    const { U, S } = await check(A);
    // A⁻¹ = D⁻¹·B⁻¹ is known to full precision, and its largest value is 1 / σₙ.
    const inverse = map(
      await usual.inverse(B, { backend: 'reference', dtype: 'f64' }),
      (value, i) => value * 2 ** -exponents[i],
    );
    const { S: reciprocals, V } = await usual.svd(inverse, { backend: 'reference', method, left: 0 });
    expect(largestEntry(map(column(S), (value, i) => value * reciprocals[n - 1 - i] - 1))).toBeLessThan(
      2 * n * u,
    );
    const cosines = map(product(U.transpose(), V), (value, i, j) => (i + j === n - 1 ? 0 : value));
    expect(largestEntry(cosines)).toBeLessThan(10 * n * u);
  });

  test('columns beyond the range of squares still give orthonormal vectors', async () => {
    const big = dtype === 'f32' ? 1e30 : 1e300;
    const A = map(randomMatrix(9, 6, 1), (value, _, j) => value * big ** (1 - 0.4 * j), dtype);
    expect(orthogonalityRatio((await check(A)).V)).toBeLessThan(SVD_LIMIT);
  });

  test('sweeps are reported, and capped', async () => {
    const A = randomMatrix(40, 40, 1, dtype);
    let reported;
    const { sweeps } = await usual.svd(A, {
      backend,
      method,
      onReport: (report) => (reported = report.sweeps),
    });
    expect([reported, sweeps > 2 && sweeps < 12]).toEqual([sweeps, true]);
    await expect(usual.svd(A, { backend, method, maxSweeps: sweeps - 1 })).rejects.toThrow(ConvergenceError);
    expect((await usual.svd(Matrix.identity(5, { dtype }), { backend, method, maxSweeps: 1 })).sweeps).toBe(
      1,
    );
  });
});
