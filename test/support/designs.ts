/** Regression designs whose rank is known exactly. Their terms are alike, so rounding errors add up. */
import fc from 'fast-check';
import type { DType } from 'webgpu-linalg';
import { tabulate } from './arithmetic.js';
import { randomStream } from './matrices.js';

/** Columns beside an intercept, and the rank that they add to it. */
interface Term {
  readonly cols: number;
  readonly rank: number;
  row(i: number, rows: number, random: () => number): number[];
}

const oneHot = (levels: number, level: number) => Array.from({ length: levels }, (_, j) => +(j === level));

const TERMS = {
  /** Sorted by level. */
  factor: (levels: number): Term => ({
    cols: levels,
    rank: levels - 1,
    row: (i, rows) => oneHot(levels, Math.floor((i * levels) / rows)),
  }),
  /** Crossed with the sorted one. */
  cycle: (levels: number): Term => ({
    cols: levels,
    rank: levels - 1,
    row: (i) => oneHot(levels, i % levels),
  }),
  /** They sum to one, but for the rounding of each. */
  shares: (count: number): Term => ({
    cols: count,
    rank: count - 1,
    row(_i, _rows, random) {
      const parts = Array.from({ length: count }, () => 0.1 + Math.abs(random()));
      const total = parts.reduce((sum, part) => sum + part);
      return parts.map((part) => part / total);
    },
  }),
  constant: (value: number): Term => ({ cols: 1, rank: 0, row: () => [value / 10] }),
  /** One variable, in several units. */
  repeated: (count: number): Term => ({
    cols: count,
    rank: 1,
    row(_i, _rows, random) {
      const value = 1 + random();
      return Array.from({ length: count }, (_, j) => value * (1 + 0.7 * j));
    },
  }),
};

export type DesignPlan = Partial<Record<keyof typeof TERMS, number>>;

export function designPlans(mostLevels: number): fc.Arbitrary<DesignPlan> {
  const size = (max: number) => fc.integer({ min: 2, max });
  return fc.record(
    { factor: size(mostLevels), cycle: size(4), shares: size(4), constant: size(99), repeated: size(3) },
    { requiredKeys: [] },
  );
}

export function design(rows: number, plan: DesignPlan, dtype: DType) {
  const terms = Object.entries(plan).map(([name, size]) => TERMS[name as keyof typeof TERMS](size));
  const random = randomStream(rows);
  let row: number[] = [];
  const A = tabulate(
    rows,
    terms.reduce((sum, { cols }) => sum + cols, 1),
    (i, j) => (j === 0 ? (row = [1, ...terms.flatMap((term) => term.row(i, rows, random))]) : row)[j],
    dtype,
  );
  return { A, rank: terms.reduce((sum, { rank }) => sum + rank, 1) };
}
