import fc from 'fast-check';
import { describe, expect, inject, test } from 'vitest';
import { ArgumentError, Matrix, NonFiniteError, ShapeError, diagnose, inverse } from 'webgpu-linalg';
import { map, tabulate } from '../../support/arithmetic.js';
import { dummyTrap, inUnits, supports } from '../../support/diagnosis.js';
import { randomMatrix, withRank } from '../../support/matrices.js';

describe('diagnose', () => {
  test('the dummy-variable trap, by name', async () => {
    const columnNames = ['intercept', 'age', 'north', 'south', 'west'];
    const found = await diagnose(dummyTrap(3000), { columnNames });
    expect(found.dependencies).toEqual([{ column: 4, on: [0, 2, 3], coefficients: [1, -1, -1] }]);
    expect(found.constantColumns).toEqual([0]);
    expect(found.summary).toEqual([
      'This 3000 × 5 matrix has rank 4, where full rank would be 5. It is not square, so it has no inverse.',
      'Column "west" equals column "intercept" − column "north" − column "south".',
      'Column "intercept" is constant.',
      'Drop the dependent columns, or use lstsq or pinv for a least-squares answer.',
    ]);
    expect(structuredClone(found)).toEqual(found);
  });

  test('a repeated row is named, since the columns tell nothing', async () => {
    const B = randomMatrix(20, 20, 1);
    const found = await diagnose(map(B, (value, i, j) => (i === 11 ? -2 * B.get(4, j) : value)));
    expect(found.rowDependencies).toEqual([{ row: 11, on: [4], coefficients: [-2] }]);
    expect(found.summary.slice(1, 3)).toEqual([
      'Row 11 equals −2 × row 4.',
      'Column 19 is a combination of columns 0, 1, 2, 3, 4, 5 and 13 more.',
    ]);
  });

  test('a complex coefficient is not conjugated, in a column or in a row', async () => {
    const i = { re: 0, im: 1 };
    const found = await diagnose([
      [1, i],
      [i, -1],
    ]);
    for (const { coefficients } of [found.dependencies[0], found.rowDependencies[0]])
      expect(Math.hypot(coefficients[0].re, coefficients[0].im - 1)).toBeLessThan(1e-15);
    expect(found.summary[1]).toBe('Column 1 equals (0+1i) × column 0.');
  });

  test('a copy is found among columns that are nearly dependent themselves', async () => {
    const found = await diagnose(tabulate(50, 14, (i, j) => (i / 49) ** (j === 13 ? 6 : j)));
    expect(found.dependencies).toEqual([{ column: 13, on: [6], coefficients: [1] }]);
  });

  test('a condition number far beyond 1/u is measured, and put down to units', async () => {
    const found = await diagnose(tabulate(2, 2, (i, j) => (i === j ? [1e-20, 1][i] : 0)));
    expect(found.condition / 1e20).toBeCloseTo(1, 9);
    expect(found.scaledCondition).toBeLessThan(2);
    expect(found.summary[1]).toMatch(/about 1e\+20, but 1.* like units/);
    const B = randomMatrix(6, 2, 1);
    const tall = await diagnose(map(B, (value, i) => (i === 3 ? 1 : 1e-40) * value));
    const taller = await diagnose(map(B, (value, i) => (i === 3 ? 1 : 1e-8) * value));
    expect(tall.condition / taller.condition / 1e32).toBeCloseTo(1, 6);
  });

  test('an inverse that overflows is not called fine', async () => {
    const A = tabulate(2, 2, (i, j) => (i === j ? [1e-40, 1][i] : 0), 'f32');
    await expect(inverse(A)).rejects.toThrow(NonFiniteError);
    const found = await diagnose(A);
    expect([found.isFullRank, found.isInvertible]).toEqual([true, false]);
    expect(found.summary[0]).toMatch(/too large for f32/);
  });

  test('rtol finds a dependence that rounded data only nearly has', async () => {
    for (const rows of [6, 50]) {
      const B = randomMatrix(rows, 6, 3);
      const A = map(B, (value, i, j) => +(j === 4 ? B.get(i, 0) + B.get(i, 2) : value).toFixed(6));
      const noisy = map(A, (value, i, j) => value + (j === 4 && i === 0 ? 3e-6 : 0));
      expect((await diagnose(noisy)).rank).toBe(6);
      const found = await diagnose(noisy, { rtol: 1e-5 });
      expect(supports(found)).toEqual([[4, [0, 2]]]);
      expect(found.summary).toContain('Column 4 is close to column 0 + column 2.');
    }
  });

  test("correlations are Pearson's, whatever the mean and the range", async () => {
    const B = randomMatrix(30, 3, 5);
    const [x, y] = [(i: number) => B.get(i, 0), (i: number) => -B.get(i, 0) + 0.2 * B.get(i, 1)];
    const mean = (f: (i: number) => number) => [...Array(30).keys()].reduce((sum, i) => sum + f(i), 0) / 30;
    const covariance = (f: typeof x, g: typeof x) => mean((i) => f(i) * g(i)) - mean(f) * mean(g);
    const expected = covariance(x, y) / Math.sqrt(covariance(x, x) * covariance(y, y));
    const A = tabulate(30, 4, (i, j) => [1e8 + x(i), B.get(i, 2), 1e300 * y(i), i % 2 ? 0.3 : 0.1 + 0.2][j]);
    const found = await diagnose(A);
    expect(found.correlatedPairs).toEqual([
      { first: 0, second: 2, correlation: expect.closeTo(expected, 7) as number },
    ]);
    expect(found.constantColumns).toEqual([3]);
    expect((await diagnose(A, { minCorrelation: 0.999 })).correlatedPairs).toEqual([]);
    expect((await diagnose(A, { minCorrelation: 0 })).correlatedPairCount).toBe(3);
  });

  test('the output stays short for a large matrix of rank 1', { tags: 'grows' }, async () => {
    const n = inject('isSlowRun') ? 2000 : 270;
    const found = await diagnose(tabulate(n, n, (i, j) => Math.sin(i + 1) * (j + 1)));
    expect([found.rank, found.correlatedPairCount]).toEqual([1, (n * (n - 1)) / 2]);
    expect(supports(found)).toEqual(Array.from({ length: 100 }, (_, j) => [j + 1, [0]]));
    expect(found.correlatedPairs.map(({ second }) => second)).toEqual(
      found.dependencies.map((d) => d.column),
    );
    expect(found.summary.join(' ').length).toBeLessThan(600);
    expect(JSON.stringify(found).length).toBeLessThan(20_000);
  });

  test('columns of zeros do not crowd out the other dependencies', async () => {
    const A = tabulate(4, 9, (i, j) => (j < 7 ? 0 : i + 1));
    expect(supports(await diagnose(A, { maxListed: 2 }))).toEqual([
      [0, []],
      [8, [7]],
    ]);
    expect(await diagnose(A, { maxListed: 0 })).toMatchObject({ dependencies: [], correlatedPairCount: 1 });
  });

  test.each([
    [0, 0],
    [0, 3],
    [3, 0],
    [1, 1],
    [3, 3],
    [2, 5],
  ])('a %i × %i matrix of zeros', async (rows, cols) => {
    const found = await diagnose(Matrix.zeros(rows, cols));
    expect(found).toMatchObject({ rank: 0, isFullRank: rows * cols === 0, isInvertible: rows + cols === 0 });
    expect(supports(found)).toEqual(Array.from({ length: cols }, (_, j) => [j, []]));
    expect(found.summary.at(-1)).toMatch(rows * cols === 0 ? /empty/ : /Every entry is zero/);
  });

  test('names are shown on one line, and cut short', async () => {
    const columnNames = ['a\u001b[2J\nb', 'x'.repeat(500)];
    const { summary } = await diagnose(
      tabulate(3, 2, (i) => i),
      { columnNames },
    );
    expect(summary).toContain(`Column "${'x'.repeat(40)}…" equals column "a [2J b".`);
  });

  test('bad options are refused, and a call can be cancelled', async () => {
    const A = withRank(120, 120, 60, 1);
    await expect(diagnose(A, { columnNames: ['a'] })).rejects.toThrow(ShapeError);
    for (const bad of [
      { columnNames: 'ab' },
      { columnNames: Array(120).fill(1) },
      { minCorrelation: 95 },
      { rtol: NaN },
      { maxListed: 1.5 },
    ])
      await expect(diagnose(A, bad as never)).rejects.toThrow(ArgumentError);
    const controller = new AbortController();
    const onProgress = (fraction: number) => fraction > 0.3 && controller.abort(new Error('enough'));
    await expect(diagnose(A, { signal: controller.signal, onProgress })).rejects.toThrow('enough');
  });

  test(
    'on small integer matrices in any units, it agrees with exact elimination',
    { tags: 'grows' },
    async () => {
      const matrices = fc
        .tuple(fc.integer({ min: 1, max: 7 }), fc.integer({ min: 1, max: 7 }))
        .chain(([m, n]) => {
          const row = fc.array(fc.constantFrom(0, 0, 0, 1, 1, -1, 2), { minLength: n, maxLength: n });
          return fc.array(row, { minLength: m, maxLength: m });
        });
      const property = fc.asyncProperty(
        matrices,
        fc.constantFrom(0, 100),
        fc.nat(),
        async (rows, span, seed) => {
          const found = await diagnose(inUnits(Matrix.from(rows), span, seed));
          expect(supports(found)).toEqual(exactSupports(rows));
        },
      );
      await fc.assert(property, { seed: 1, numRuns: inject('isSlowRun') ? 5000 : 80 });
    },
  );
});

/** The free columns of the reduced echelon form, each with the pivot columns that it needs. */
function exactSupports(rows: number[][]): [number, number[]][] {
  let A = rows.map((row) => row.map(BigInt));
  const pivots: number[] = [];
  const result: [number, number[]][] = [];
  for (let j = 0; j < rows[0].length; j++) {
    const rank = pivots.length;
    const p = A.findIndex((row, i) => i >= rank && row[j] !== 0n);
    if (p < 0) {
      result.push([j, pivots.filter((_, i) => A[i][j] !== 0n)]);
      continue;
    }
    [A[rank], A[p]] = [A[p], A[rank]];
    const lead = A[rank];
    A = A.map((row) => (row === lead ? row : row.map((value, c) => value * lead[j] - lead[c] * row[j])));
    pivots.push(j);
  }
  return result;
}
