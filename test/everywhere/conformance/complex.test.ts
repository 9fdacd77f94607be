import { describe, expect, test } from 'vitest';
import { type Complex, type Context, Matrix, SingularMatrixError } from 'webgpu-linalg';
import {
  column,
  difference,
  largestEntry,
  map,
  oneNorm,
  product,
  relativeError,
} from '../../support/arithmetic.js';
import {
  COMPLEX_CONFORMANCE_TARGETS,
  embedded,
  mapParts,
  partOf,
  productOfType,
  randomOfType,
  tabulateParts,
  withPhases,
} from '../../support/complex.js';
import {
  KINDS,
  UNIT_ROUNDOFF,
  conditioned,
  geometric,
  wilkinson,
  withRank,
  withSingularValues,
} from '../../support/matrices.js';
import {
  LINEAR_LIMIT,
  SVD_LIMIT,
  factorizationRatio,
  inverseProbeRatio,
  inverseRatio,
  orthogonalityRatio,
  rcondRatio,
  solveRatio,
  svdRatio,
} from '../../support/ratios.js';
import { reported } from '../../support/reported.js';
import { TINY_BLOCKS, conformanceContext } from '../../support/targets.js';

const usual = conformanceContext();
const tiny = conformanceContext({ blocking: TINY_BLOCKS });
const moduli = (A: Matrix) =>
  tabulateParts(A.rows, A.cols, 'f64', (i, j) => Math.hypot(partOf(A, i, j, 0), partOf(A, i, j, 1)));

describe.each(COMPLEX_CONFORMANCE_TARGETS)('complex matrices on $label', ({ backend, dtype, options }) => {
  const u = UNIT_ROUNDOFF[dtype];
  const random = (m: number, n: number, seed = m + n) => randomOfType(m, n, seed, dtype);

  async function checkLu(A: Matrix, context: Context = usual) {
    const f = await context.lu(A, { backend, allowIllConditioned: true });
    const reordered = mapParts(A, (_, i, j, part) => partOf(A, f.perm[i], j, part));
    const L = await f.L();
    expect(factorizationRatio(embedded(reordered), embedded(L), embedded(await f.U()), A.cols)).toBeLessThan(
      LINEAR_LIMIT,
    );
    // Pivots are chosen by |re| + |im|.
    expect(largestEntry(moduli(L))).toBeLessThanOrEqual(Math.SQRT2 + 1e-6);
    return f;
  }

  async function checkSystem(A: Matrix, context: Context = usual, isBorderline = false): Promise<void> {
    const [n, a, where] = [A.rows, embedded(A), `order ${A.rows}`];
    const f = await checkLu(A, context);
    const given = { backend, allowIllConditioned: isBorderline };
    const X = await context.inverse(A, given);
    expect([X.dtype, f.isSingular && !isBorderline], where).toEqual([dtype, false]);
    expect(inverseRatio(a, embedded(X)), where).toBeLessThan(LINEAR_LIMIT);
    if (n > 3) expect(inverseProbeRatio(a, embedded(X)), where).toBeLessThan(3);
    const rcond = n === 0 ? 1 : 1 / (oneNorm(moduli(A)) * oneNorm(moduli(X)));
    expect(rcondRatio(await f.rcond(), rcond), where).toBeLessThan(isBorderline ? LINEAR_LIMIT : 3);
    const B = productOfType(A, random(n, 3));
    for (const [M, solution] of [
      [A, await context.solve(A, B, given)],
      [A.transpose(), await f.solve(B, { transpose: true })],
      [A.conjugateTranspose(), await f.solve(B, { transpose: 'conjugate' })],
    ]) {
      expect(solveRatio(embedded(M), embedded(solution), embedded(B)), where).toBeLessThan(LINEAR_LIMIT);
    }
    f.dispose();
  }

  test.each(KINDS)('LU: $name', async (kind) => {
    for (const n of [1, 3, 10]) {
      const A = withPhases(kind.make(n, n, u > 1e-10 ? 'f32' : 'f64', n), dtype);
      if (!kind.isSingular) await checkSystem(A, usual, kind.isBorderline);
      else {
        expect((await checkLu(A)).isSingular).toBe(true);
        await expect(usual.inverse(A, options)).rejects.toThrow(SingularMatrixError);
        expect(await usual.det(A, options)).toEqual({ re: 0, im: 0 });
      }
    }
  });

  test('LU across the block sizes, and of any shape', async () => {
    for (const n of [0, 17, 33, 67, 133]) await checkSystem(random(n, n));
    for (const n of [5, 13, 23]) await checkSystem(random(n, n), tiny);
    for (const [m, n] of [
      [3, 40],
      [70, 5],
      [35, 18],
      [18, 35],
    ])
      (await checkLu(random(m, n))).dispose();
  });

  test('dependent rows are singular, units are not, and growth falls back on QR', async () => {
    const A = random(12, 12);
    // The last row is i times the first.
    const dependent = mapParts(A, (value, i, j, part) =>
      i < 11 ? value : (part ? 1 : -1) * partOf(A, 0, j, 1 - part),
    );
    await expect(usual.solve(dependent, random(12, 1), options)).rejects.toThrow(SingularMatrixError);
    await expect(usual.inverse(dependent, options)).rejects.toThrow(SingularMatrixError);
    const unit = (j: number) => 2 ** ((u > 1e-10 ? 9 : 80) * (j - 6));
    const X = await usual.inverse(
      mapParts(A, (value, _, j) => value * unit(j)),
      options,
    );
    expect(inverseRatio(embedded(A), embedded(mapParts(X, (value, i) => value * unit(i))))).toBeLessThan(
      LINEAR_LIMIT,
    );
    const W = tabulateParts(30, 30, dtype, (i, j, part) => (part === j % 2 ? wilkinson(30).get(i, j) : 0));
    const { result, report } = await reported((given) => usual.slogdet(W, { ...given, backend }));
    // Fifteen columns are multiplied by i.
    const { re, im } = result.sign as unknown as Complex;
    expect([report.method, Math.hypot(re, im + 1) < 300 * u]).toEqual(['qr', true]);
    expect(Math.abs(result.logAbs - 29 * Math.LN2)).toBeLessThan(300 * u);
  });

  test('the determinant has its phase', async () => {
    const A = Matrix.from(
      [
        [{ re: 1, im: 2 }, 3],
        [
          { re: 0, im: -4 },
          { re: 5, im: 6 },
        ],
      ],
      { dtype },
    );
    const { re, im } = await usual.det(A, options);
    expect(Math.hypot(re + 7, im - 28)).toBeLessThan(200 * u);
  });

  test('products, and triangular solves of every kind', async () => {
    const [A, B] = [random(37, 21), random(21, 10)];
    expect(
      relativeError(embedded(await usual.matmul(A, B, options)), product(embedded(A), embedded(B))),
    ).toBeLessThan(20 * u);
    const full = mapParts(random(21, 21), (value, i, j) => (i === j ? value + 2 : value / 8));
    for (const [lower, unitDiagonal] of [
      [true, true],
      [true, false],
      [false, false],
    ]) {
      const T = mapParts(full, (value, i, j, part) =>
        i === j ? (unitDiagonal ? 1 - part : value) : i > j === lower ? value : 0,
      );
      for (const [transpose, M] of [
        [false, T],
        [true, T.transpose()],
        ['conjugate', T.conjugateTranspose()],
      ] as const) {
        const X = await usual.solveTriangular(full, B, { backend, lower, unitDiagonal, transpose });
        expect(solveRatio(embedded(M), embedded(X), embedded(B))).toBeLessThan(LINEAR_LIMIT);
      }
    }
  });

  test('a double-precision solve or inverse has double precision', async () => {
    const [A, B] = [randomOfType(40, 40, 1, 'c128'), randomOfType(40, 2, 2, 'c128')];
    const X = await usual.solve(A, B, { backend, transpose: 'conjugate' });
    expect([X.dtype, solveRatio(embedded(A).transpose(), embedded(X), embedded(B)) < LINEAR_LIMIT]).toEqual([
      'c128',
      true,
    ]);
    expect(inverseRatio(embedded(A), embedded(await usual.inverse(A, options)))).toBeLessThan(LINEAR_LIMIT);
  });

  test.each([false, true])('QR with pivoting %s has a real diagonal', async (pivoting) => {
    for (const [m, n, context] of [
      [0, 2],
      [1, 1],
      [3, 7],
      [40, 9],
      [70, 67],
      [21, 13, tiny],
    ] as const) {
      const A = random(m, n);
      const f = await (context ?? usual).qr(A, { backend, pivoting });
      const [Q, R] = [embedded(await f.Q({ full: true })), embedded(await f.R({ full: true }))];
      const reordered = mapParts(A, (_, i, j, part) => partOf(A, i, f.perm[j], part));
      expect(factorizationRatio(embedded(reordered), Q, R, m)).toBeLessThan(LINEAR_LIMIT);
      expect(orthogonalityRatio(Q)).toBeLessThan(LINEAR_LIMIT);
      expect(largestEntry(map(R, (value, i, j) => (i > j ? value : 0)))).toBe(0);
      if (pivoting)
        for (let j = 2; j < 2 * Math.min(m, n); j++)
          expect(R.get(j, j)).toBeLessThan(R.get(j - 2, j - 2) * (1 + 50 * u));
      f.dispose();
    }
  });

  test('least squares of any shape and rank agrees with the real problem twice its size', async () => {
    for (const A of [
      random(30, 7),
      random(5, 12),
      withPhases(withRank(14, 9, 4, 1), dtype),
      withPhases(withRank(6, 11, 3, 1), dtype),
    ]) {
      const B = random(A.rows, 2);
      const rtol = 300 * u;
      const { x, rank, residualNorm } = await usual.lstsq(A, B, { backend, rtol });
      const real = await usual.lstsq(embedded(A), embedded(B), { backend: 'reference', dtype: 'f64', rtol });
      expect(2 * rank).toBe(real.rank);
      expect(relativeError(embedded(x), real.x)).toBeLessThan(200 * u);
      expect(Math.abs(residualNorm - real.residualNorm / Math.SQRT2)).toBeLessThan(200 * u);
      const inverse = await usual.pinv(A, { backend, rtol });
      expect(relativeError(product(embedded(inverse), embedded(B)), real.x)).toBeLessThan(300 * u);
      const N = await usual.nullSpace(A, { backend, rtol });
      expect(N.cols).toBe(A.cols - rank);
      expect(oneNorm(product(embedded(A), embedded(N)))).toBeLessThanOrEqual(50 * u * oneNorm(embedded(A)));
    }
  });

  test('refinement recovers the digits that an ill-conditioned fit loses', async () => {
    // Small Gaussian integers, so that b is exact.
    const A = tabulateParts(9, 4, dtype, (i, j, part) => (i + 3) ** j * (part ? j - 1 : 1));
    const exact = tabulateParts(4, 1, dtype, (i, _, part) => (part ? -2 : i + 1));
    const { x } = await usual.lstsq(A, productOfType(A, exact), options);
    expect(largestEntry(difference(embedded(x), embedded(exact)))).toBeLessThan(40 * u);
  });

  test('the Jacobi SVD, with repeated, zero and graded values', async () => {
    const jacobi = { backend, method: 'jacobi' } as const;
    const check = async (A: Matrix) => {
      const { U, S, V } = await usual.svd(A, { ...jacobi, left: 'full', right: 'full' });
      const doubled = Array.from({ length: 2 * S.length }, (_, i) => S[i >> 1]);
      expect(svdRatio(embedded(A), { U: embedded(U), S: doubled, V: embedded(V) })).toBeLessThan(SVD_LIMIT);
      return S;
    };
    for (const [m, n] of [
      [0, 2],
      [1, 1],
      [2, 5],
      [37, 35],
      [30, 6],
    ])
      await check(random(m, n));
    for (const values of [
      [2, 2, 2, 1, 1, 0, 0],
      [0, 0, 0, 0, 0, 0, 0],
    ]) {
      const S = await check(withPhases(withSingularValues(7, 9, values, 1), dtype));
      expect(relativeError(column(S), column(values))).toBeLessThan(50 * u);
    }
    const values = geometric(12, u > 1e-10 ? 1e12 : 1e30);
    const S = await check(
      withPhases(
        map(conditioned(14, 12, 1, 1), (value, _, j) => value * values[(7 * j) % 12]),
        dtype,
      ),
    );
    expect(largestEntry(map(column(S), (value, i) => value / values[i] - 1))).toBeLessThan(30 * u);
  });

  test('norms and condition numbers go by the modulus', async () => {
    const A = random(6, 6);
    const [sizes, ofInverse] = [moduli(A), moduli(await usual.inverse(A, options))];
    const expected = [
      oneNorm(sizes),
      oneNorm(sizes.transpose()),
      Math.hypot(...A.data),
      oneNorm(sizes) * oneNorm(ofInverse),
    ];
    const found = [
      await usual.norm(A, 1, options),
      await usual.norm(A, 'inf', options),
      await usual.norm(A, options),
      await usual.cond(A, 1, options),
    ];
    found.forEach((value, i) => expect(Math.abs(value / expected[i] - 1)).toBeLessThan(200 * u));
  });
});
