import fc from 'fast-check';
import { describe, expect, inject, test } from 'vitest';
import {
  ArgumentError,
  type Complex,
  type Diagnosis,
  Matrix,
  NonFiniteError,
  type Scalar,
  ShapeError,
  diagnose,
} from 'webgpu-linalg';
import { map, tabulate } from '../support/arithmetic.js';
import {
  COMPLEX_TARGETS,
  isComplex,
  mapParts,
  partOf,
  productOfType,
  randomOfType,
  withPhases,
} from '../support/complex.js';
import { UNIT_ROUNDOFF, conditioned, randomMatrix, randomStream, withRank } from '../support/matrices.js';
import { TARGETS, suiteContext } from '../support/targets.js';

const context = suiteContext();
const partsOf = (value: Scalar): Complex => (typeof value === 'number' ? { re: value, im: 0 } : value);
const supports = ({ dependencies }: Diagnosis<Scalar>) => dependencies.map(({ column, on }) => [column, on]);

/** The largest misfit of any dependency, against the largest sum of its terms' sizes. */
function worstMisfit(A: Matrix, dependencies: Diagnosis<Scalar>['dependencies']): number {
  let worst = 0;
  for (const { column, on, coefficients } of dependencies) {
    let [misfit, size] = [0, 0];
    for (let i = 0; i < A.rows; i++) {
      let [re, im] = [partOf(A, i, column, 0), partOf(A, i, column, 1)];
      let sum = Math.hypot(re, im);
      on.forEach((j, place) => {
        const [c, x, y] = [partsOf(coefficients[place]), partOf(A, i, j, 0), partOf(A, i, j, 1)];
        [re, im] = [re - c.re * x + c.im * y, im - c.re * y - c.im * x];
        sum += Math.hypot(c.re, c.im) * Math.hypot(x, y);
      });
      [misfit, size] = [Math.max(misfit, Math.hypot(re, im)), Math.max(size, sum)];
    }
    worst = Math.max(worst, misfit && misfit / size);
  }
  return worst;
}

/** An intercept, a measurement, and one indicator for each of three groups. */
const dummyTrap = (rows: number) =>
  tabulate(rows, 5, (i, j) => (j === 0 ? 1 : j === 1 ? 40 + 17 * Math.sin(i) : +(i % 3 === j - 2)));

const inUnits = (A: Matrix, span: number, seed: number): Matrix => {
  const random = randomStream(seed);
  const units = (length: number) => Array.from({ length }, () => 2 ** Math.round(span * random()));
  const [rows, cols] = [units(A.rows), units(A.cols)];
  return mapParts(A, (value, i, j) => value * rows[i] * cols[j]);
};

describe.each([...TARGETS, ...COMPLEX_TARGETS].filter(({ label }) => label !== 'gpu c64'))(
  'diagnose on $label',
  ({ backend, dtype }) => {
    const u = UNIT_ROUNDOFF[dtype];
    const options = { backend, dtype };
    const span = u > 1e-10 ? 40 : 300;

    test('a copy, a sum and a zero are each told by the earlier columns that matter', async () => {
      for (const rows of [9, 40]) {
        const B = randomOfType(rows, 9, rows, dtype);
        const A = mapParts(B, (value, i, j, part) => {
          const of = (column: number) => partOf(B, i, column, part);
          return { 3: 1000 * of(1), 4: 0, 7: of(0) - 2.5 * of(5) }[j] ?? value;
        });
        const found = await context.diagnose(A, options);
        expect(found).toMatchObject({ rank: 6, isFullRank: false, isInvertible: false, zeroColumns: [4] });
        expect([found.condition, found.scaledCondition]).toEqual([Infinity, Infinity]);
        expect(supports(found)).toEqual([
          [3, [1]],
          [4, []],
          [7, [0, 5]],
        ]);
        expect(worstMisfit(A, found.dependencies)).toBeLessThan(8 * u);
        expect(found.correlatedPairs[0]).toEqual({ first: 1, second: 3, correlation: 1 });
      }
    });

    test('a dense dependence is on the first columns, in any shape', async () => {
      for (const [m, n, rank] of [
        [12, 12, 7],
        [30, 11, 4],
        [5, 14, 5],
        [6, 14, 3],
      ]) {
        const A = productOfType(randomOfType(m, rank, 1, dtype), randomOfType(rank, n, 2, dtype));
        const found = await context.diagnose(A, options);
        expect([found.rank, found.isFullRank]).toEqual([rank, rank === m]);
        const first = [...Array(rank).keys()];
        expect(supports(found)).toEqual(Array.from({ length: n - rank }, (_, j) => [rank + j, first]));
        expect(worstMisfit(A, found.dependencies)).toBeLessThan(50 * u);
        const ofRows = found.rowDependencies.map(({ row, ...terms }) => ({ column: row, ...terms }));
        expect(ofRows.length).toBe(m > n ? 0 : m - rank);
        expect(worstMisfit(A.transpose(), ofRows)).toBeLessThan(50 * u);
      }
    });

    test('units change neither the rank nor the columns that are named', async () => {
      const chain = (i: number, j: number) => (i === j ? 4 : Math.abs(i - j) === 1 ? 1 + i / 16 : 0);
      for (const [B, rank, expected] of [
        [tabulate(2, 2, (i, j) => +(i === j)), 2, []],
        [tabulate(17, 16, chain), 16, []],
        [tabulate(16, 16, (i, j) => chain(i, j === 15 ? 3 : j)), 15, [[15, [3]]]],
        [dummyTrap(12), 4, [[4, [0, 2, 3]]]],
      ] as const) {
        const A = mapParts(B, (_, i, j, part) => B.get(i, j) * (part ? i % 3 : 1), dtype);
        const found = await context.diagnose(inUnits(A, span, rank), options);
        expect([found.rank, supports(found)]).toEqual([rank, expected]);
        if (expected.length === 0) expect(found.scaledCondition).toBeLessThan(1000);
      }
    });

    test('the condition number is that of the 2-norm, in any shape', async () => {
      for (const [m, n] of [
        [8, 8],
        [40, 40],
        [30, 7],
        [7, 30],
      ]) {
        const found = await context.diagnose(withPhases(conditioned(m, n, 500, m), dtype), options);
        expect(found).toMatchObject({ rank: Math.min(m, n), isFullRank: true, isInvertible: m === n });
        expect(Math.abs(found.condition / 500 - 1)).toBeLessThan(1e-3);
        expect(found.scaledCondition).toBeLessThanOrEqual(found.condition);
      }
    });

    test.skipIf(isComplex(dtype))(
      'its verdict is that of inverse, on either side of the border',
      async () => {
        const matrices = [
          ...[0.01, 0.1, 1, 10].map((share) => conditioned(10, 10, share / u, 1)),
          ...[5, 7, 11, 13].map((n) => tabulate(n, n, (i, j) => 1 / (i + j + 1))),
          // Pivoted QR sees nothing wrong with the first, and another scaling would mend the second.
          tabulate(60, 60, (i, j) => (i === j ? 1 : i < j ? -1 : 0)),
          tabulate(60, 60, (i, j) => (i === j ? 1 : j === i + 1 ? -2 : 0)),
        ];
        const verdicts = new Set<boolean>();
        for (const A of matrices) {
          const inverts = await context.inverse(A, options).then(Boolean, () => false);
          const found = await context.diagnose(A, options);
          expect([found.isInvertible, found.isFullRank]).toEqual([inverts, inverts]);
          expect(found.summary[0]).toMatch(inverts ? /can be inverted/ : /is singular/);
          expect(found.dependencies.length).toBe(A.cols - found.rank);
          expect(worstMisfit(A, found.dependencies)).toBeLessThan(2000 * u);
          verdicts.add(inverts);
        }
        expect(verdicts.size).toBe(2);
      },
    );
  },
);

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
    await expect(context.inverse(A)).rejects.toThrow(NonFiniteError);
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

  test('the output stays short for a large matrix of rank 1', async () => {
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

  test('on small integer matrices in any units, it agrees with exact elimination', async () => {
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
    await fc.assert(property, { seed: 1, numRuns: inject('isSlowRun') ? 5000 : 150 });
  });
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
