import { describe, expect, inject, test } from 'vitest';
import { tabulate } from '../../support/arithmetic.js';
import {
  COMPLEX_TARGETS,
  isComplex,
  mapParts,
  partOf,
  productOfType,
  randomOfType,
  withPhases,
} from '../../support/complex.js';
import { dummyTrap, inUnits, supports, worstMisfit } from '../../support/diagnosis.js';
import { UNIT_ROUNDOFF, conditioned } from '../../support/matrices.js';
import { TARGETS, suiteContext } from '../../support/targets.js';

const context = suiteContext();
/** Where there is a GPU, the other back ends are left to Node. */
const LABELS = inject('backends').includes('gpu')
  ? ['gpu f32']
  : ['cpu f32', 'cpu f64', 'cpu c64', 'cpu c128', 'reference f64'];

describe.each([...TARGETS, ...COMPLEX_TARGETS].filter(({ label }) => LABELS.includes(label)))(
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
