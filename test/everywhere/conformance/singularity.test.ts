import { describe, expect, test } from 'vitest';
import { Matrix, NonFiniteError, type Report, SingularMatrixError } from 'webgpu-linalg';
import { column, map, product, relativeError, rounded, tabulate } from '../../support/arithmetic.js';
import {
  UNIT_ROUNDOFF,
  conditioned,
  randomMatrix,
  randomStream,
  wilkinson,
  withRank,
} from '../../support/matrices.js';
import { LINEAR_LIMIT, inverseRatio, solveRatio } from '../../support/ratios.js';
import { CONFORMANCE_TARGETS, conformanceContext } from '../../support/targets.js';

const context = conformanceContext();

/** Of a connected graph with integer weights, so that its rows sum to exactly zero. */
function laplacian(n: number, seed: number): Matrix {
  const random = randomStream(seed);
  const L = Matrix.zeros(n);
  for (let i = 1; i < n; i++) {
    for (let j = 0; j < i; j++) {
      const weight = j === i - 1 || random() > 0.8 ? 1 + Math.floor(4 * Math.abs(random())) : 0;
      for (const [p, q] of [
        [i, j],
        [j, i],
      ]) {
        L.set(p, q, -weight);
        L.set(p, p, L.get(p, p) + weight);
      }
    }
  }
  return L;
}

describe.each(CONFORMANCE_TARGETS)('singularity, range and growth on $label', ({ dtype, options }) => {
  const u = UNIT_ROUNDOFF[dtype];
  const big = dtype === 'f32' ? 1e30 : 1e300;

  async function expectSingular(matrix: Matrix, where: string): Promise<void> {
    const A = rounded(matrix, dtype);
    await expect(context.inverse(A, options), where).rejects.toThrow(SingularMatrixError);
    await expect(context.solve(A, randomMatrix(A.rows, 1, 1, dtype), options), where).rejects.toThrow(
      SingularMatrixError,
    );
    const f = await context.lu(A, options);
    f.dispose();
    expect(f.isSingular, where).toBe(true);
  }

  test('exactly singular matrices throw, though rounding leaves their pivots nonzero', async () => {
    await expectSingular(
      tabulate(3, 3, (i, j) => 3 * i + j + 1),
      '1 to 9',
    );
    await expectSingular(
      tabulate(3, 3, (i, j) => (3 * i + j + 1) / 10),
      '0.1 to 0.9',
    );
    for (const n of [2, 3, 4, 5, 7, 12, 30, 70, 200]) {
      for (let seed = 0; seed < (n < 50 ? 4 : 1); seed++) {
        await expectSingular(laplacian(n, seed), `Laplacian ${n}, seed ${seed}`);
        const A = withRank(n, n, n - 1, seed);
        await expectSingular(A, `rank ${n - 1}, seed ${seed}`);
        await expectSingular(
          map(A, (value, i, j) => value * 2 ** (((7 * i) % 31) - ((11 * j) % 37))),
          `scaled rank ${n - 1}, seed ${seed}`,
        );
      }
      await expectSingular(
        tabulate(n, n, () => 1),
        `ones ${n}`,
      );
    }
  });

  test('allowIllConditioned gives way only while no pivot is zero', async () => {
    const nearly = Matrix.from(
      [
        [1, 1],
        [1, 1 + 2 * u],
      ],
      { dtype },
    );
    await expect(context.inverse(nearly, options)).rejects.toThrow(SingularMatrixError);
    const X = await context.inverse(nearly, { ...options, allowIllConditioned: true });
    expect(X.get(1, 1) * 2 * u).toBeCloseTo(1, 5);
    const exactly = Matrix.from(
      [
        [1, 2],
        [2, 4],
      ],
      { dtype },
    );
    await expect(context.inverse(exactly, { ...options, allowIllConditioned: true })).rejects.toMatchObject({
      name: 'SingularMatrixError',
      rcond: 0,
    });
  });

  test('a diagonal of any range is regular', async () => {
    for (const [a, b] of [
      [1e-20, 1],
      [1 / big, big],
      [big, big],
      [1 / big, 1 / big],
    ]) {
      const A = Matrix.from(
        [
          [a, 0],
          [0, b],
        ],
        { dtype },
      );
      const X = await context.inverse(A, options);
      const x = await context.solve(A, Matrix.from([[1], [1]], { dtype }), options);
      for (const value of [X.get(0, 0) * a, X.get(1, 1) * b, x.get(0, 0) * a, x.get(1, 0) * b])
        expect(Math.abs(value - 1)).toBeLessThan(8 * u);
    }
  });

  const n = 24;
  const dense = conditioned(n, n, 5, 3);
  const tridiagonal = tabulate(n, n, (i, j) => (i === j ? 4 : Math.abs(i - j) === 1 ? 1 + i / n : 0));
  const units = (seed: number, range: number): number[] =>
    Array.from(randomMatrix(n, 1, seed).data, (value) => range ** value);
  const ones = Array<number>(n).fill(1);
  test.each([
    ['dense, rows', dense, units(1, big), ones],
    ['dense, columns', dense, ones, units(2, big)],
    ['dense, both', dense, units(3, Math.sqrt(big)), units(4, Math.sqrt(big))],
    ['tridiagonal, rows', tridiagonal, units(5, big), ones],
    ['tridiagonal, columns', tridiagonal, ones, units(6, big)],
  ])('units cost no digits: %s', async (_, B, rows, cols) => {
    const A = map(B, (value, i, j) => value * rows[i] * cols[j], dtype);
    const exact = await context.inverse(B, { backend: 'reference' });
    const z = randomMatrix(n, 1, 9);
    const b = map(product(B, z), (value, i) => value * rows[i], dtype);
    const f = await context.lu(A, options);
    expect(f.isSingular).toBe(false);
    for (const X of [await context.inverse(A, options), await f.inverse()]) {
      expect(
        relativeError(
          map(X, (value, i, j) => value * cols[i] * rows[j], 'f64'),
          exact,
        ),
      ).toBeLessThan(1000 * u);
    }
    for (const x of [await context.solve(A, b, options), await f.solve(b)]) {
      expect(
        relativeError(
          map(x, (value, i) => value * cols[i], 'f64'),
          z,
        ),
      ).toBeLessThan(1000 * u);
    }
    f.dispose();
    const logUnits = [...rows, ...cols].reduce((sum, unit) => sum + Math.log(unit), 0);
    const [{ logAbs }, unscaled] = [
      await context.slogdet(A, options),
      await context.slogdet(B, { backend: 'reference' }),
    ];
    expect(Math.abs(logAbs - logUnits - unscaled.logAbs)).toBeLessThan(1000 * u + 1e-11);

    const lower = { ...options, lower: true };
    const y = await context.solveTriangular(
      A,
      map(z, (value, i) => value * rows[i], dtype),
      lower,
    );
    const expected = await context.solveTriangular(B, z, { backend: 'reference', lower: true });
    expect(
      relativeError(
        map(y, (value, i) => value * cols[i], 'f64'),
        expected,
      ),
    ).toBeLessThan(1000 * u);
  });

  test('a pivot that only a matching of rows to columns can scale up', async () => {
    const tiny = u / 8;
    for (const rows of [
      [
        [1, 0, -1],
        [0, 1, tiny],
        [0, 1, 0],
      ],
      [
        [10, 0, -1],
        [0, 300, 32 * tiny],
        [0, 2e6, 0],
      ],
    ]) {
      const A = Matrix.from(rows, { dtype });
      expect(Math.abs((await context.inverse(A, options)).get(2, 1) * A.get(1, 2) - 1)).toBeLessThan(8 * u);
      expect((await context.inverseBatch([A], options)).singular[0]).toBe(0);
    }
  });

  test('a triangle that amplifies b overflows only if x does', async () => {
    const step = dtype === 'f32' ? 2 ** 4 : 2 ** 30;
    const chain = (order: number) =>
      tabulate(order, order, (i, j) => (i === j ? 1 : j === i + 1 ? -step : 0), dtype);
    const last = (order: number) => tabulate(order, 1, (i) => (i === order - 1 ? step ** -20 : 0), dtype);
    expect((await context.solveTriangular(chain(45), last(45), options)).get(0, 0)).toBe(step ** 24);
    await expect(context.solveTriangular(chain(70), last(70), options)).rejects.toThrow(NonFiniteError);
  });

  test('lu pivots on the unscaled rows, and still solves as if they were scaled', async () => {
    const f = await context.lu(
      Matrix.from(
        [
          [2, 1e20],
          [1, 1],
        ],
        { dtype },
      ),
      options,
    );
    expect([...f.perm]).toEqual([0, 1]);
    expect((await f.L()).get(1, 0)).toBeCloseTo(0.5, 6);
    expect(relativeError(await f.solve(Matrix.from([[1e20], [2]], { dtype })), column([1, 1]))).toBeLessThan(
      8 * u,
    );
    f.dispose();
  });

  test('det does not overflow on the way to a value that fits', async () => {
    const sizes = [...Array<number>(12).fill(big), ...Array<number>(12).fill(1 / big)];
    const A = tabulate(24, 24, (i, j) => (i === j ? sizes[i] : 0), dtype);
    expect(Math.abs((await context.det(A, options)) - 1)).toBeLessThan(100 * u);
    const huge = tabulate(13, 13, (i, j) => (i === j ? -big : 0), dtype);
    expect(await context.det(huge, options)).toBe(-Infinity);
    const { sign, logAbs } = await context.slogdet(huge, options);
    expect([sign, Math.abs(logAbs / (13 * Math.log(big)) - 1) < 8 * u]).toEqual([-1, true]);
  });

  test('a result beyond the range of its type is an error, not Infinity', async () => {
    const A = Matrix.from(
      [
        [1, 0],
        [0, 1 / big],
      ],
      { dtype },
    );
    await expect(context.solve(A, Matrix.from([[1], [big]], { dtype }), options)).rejects.toMatchObject({
      name: 'NonFiniteError',
      row: 1,
      col: 0,
    });
    await expect(
      context.matmul(Matrix.from([[big]], { dtype }), Matrix.from([[big]], { dtype }), options),
    ).rejects.toThrow(NonFiniteError);
  });

  test.each([5, 7, 8, 9, 10, 12, 16, 25, 60, 200])(
    "Wilkinson's matrix of order %i is solved accurately",
    async (order) => {
      const A = wilkinson(order, dtype);
      const B = randomMatrix(order, 5, 1, dtype);
      const reports: Report[] = [];
      const watched = { ...options, onReport: (report: Report) => reports.push(report) };
      expect(solveRatio(A, await context.solve(A, B, watched), B)).toBeLessThan(LINEAR_LIMIT);
      expect(inverseRatio(A, await context.inverse(A, watched))).toBeLessThan(LINEAR_LIMIT);
      if (order >= 12) expect(reports.map(({ method }) => method)).toEqual(['qr', 'qr']);
      const f = await context.lu(A, options);
      expect([...f.perm]).toEqual([...f.perm.keys()]);
      expect(solveRatio(A.transpose(), await f.solve(B, { transpose: true }), B)).toBeLessThan(LINEAR_LIMIT);
      expect(Math.abs((await f.det()) / 2 ** (order - 1) - 1)).toBeLessThan(30 * order * u);
      if (dtype === 'f32' && order === 200) await expect(f.U()).rejects.toThrow(NonFiniteError);
      f.dispose();
    },
  );
});
