import { describe, expect, test } from 'vitest';
import { type DType, createContext } from 'webgpu-linalg';
import { contenderNamed } from '../../../bench/contenders.js';
import { OPERATIONS, type Work } from '../../../bench/operations.js';
import { callsOn } from '../../../bench/page/adapters/our-calls.js';
import { knownDeterminant, withKnownDeterminant } from '../../../bench/problems/matrices.js';
import { type Solutions, makeProblem } from '../../../bench/problems/problem.js';
import { residualLimit, residualOf } from '../../../bench/problems/residuals.js';

type Solution = Solutions[keyof Solutions];

const context = createContext({ threads: 1 });

async function solved(work: Work, dtype: DType = 'f64'): Promise<Solution> {
  const contender = { ...contenderNamed('ours-cpu-f64'), dtype };
  const timed = callsOn(context, makeProblem(work, dtype), contender, {}, {})[work.operation]!;
  return timed.solution!(await timed.call());
}

/** Copies of a solution, each with one entry of one part slightly wrong. */
function spoiled(solution: Solution): Solution[] {
  if (typeof solution === 'number') return [solution * (1 + 1e-9), -solution];
  if ('length' in solution)
    return [Float64Array.from(solution, (value, i) => (i === 1 ? value + 1e-9 : value))];
  return Object.entries(solution)
    .filter(([name]) => name !== 'perm' && name !== 'updates')
    .map(([name, part]) => ({ ...solution, [name]: spoiled(part)[0] }));
}

function byElimination(A: Float64Array, n: number): { determinant: number; swaps: number } {
  const rows = Array.from({ length: n }, (_, i) => A.slice(i * n, (i + 1) * n));
  let [determinant, swaps] = [1, 0];
  for (let k = 0; k < n; k++) {
    const p = rows.reduce(
      (best, row, i) => (i > k && Math.abs(row[k]) > Math.abs(rows[best][k]) ? i : best),
      k,
    );
    [rows[k], rows[p]] = [rows[p], rows[k]];
    if (p !== k) swaps++;
    determinant *= rows[k][k];
    for (let i = k + 1; i < n; i++)
      rows[i] = rows[i].map((entry, j, row) => entry - (row[k] / rows[k][k]) * rows[k][j]);
  }
  return { determinant: determinant * (-1) ** swaps, swaps };
}

describe("the benchmark's checks", () => {
  const extras: Partial<Record<Work['operation'], Partial<Work>>> = {
    luSolve: { solves: 3 },
    lstsq: { rows: 30 },
    inverseBatch: { count: 3 },
    choleskyBanded: { bandwidth: 3 },
    choleskyTridiagonal: { bandwidth: 1 },
  };
  const cases = OPERATIONS.map((operation): [Work, DType] => [
    { operation, order: 12, ...extras[operation] },
    'f64',
  ]);
  cases.push(
    [{ operation: 'inverse', order: 12 }, 'c128'],
    [{ operation: 'svd', rows: 20, order: 5 }, 'f64'],
    [{ operation: 'lstsq', rows: 5, order: 20 }, 'f64'],
  );

  test.each(cases)('pass a right answer and fail a slightly wrong one: %o, %s', async (work, dtype) => {
    const solution = await solved(work, dtype);
    const limit = residualLimit(work, dtype);
    expect(residualOf(work, dtype, solution)).toBeLessThan(limit);
    for (const wrong of spoiled(solution)) expect(residualOf(work, dtype, wrong)).toBeGreaterThan(limit);
  });

  test('fail a square root of A that is not triangular', async () => {
    const work: Work = { operation: 'cholesky', order: 6 };
    const L = (await solved(work)) as Float64Array;
    const columnsSwapped = L.map((_, index) => L[index ^ 1]);
    expect(residualOf(work, 'f64', columnsSwapped)).toBeGreaterThan(0.01);
  });

  test.each([[[1, 2]], [[0, 0, 0, 0]], [[1, NaN, 0, 1]]])('refuse %j as an inverse', (X) => {
    expect(() => residualOf({ operation: 'inverse', order: 2 }, 'f64', X)).toThrow('malformed');
  });

  test.each([1, 4, 16, 65])('know the determinant that plain elimination gives at order %i', (n) => {
    const { determinant, swaps } = byElimination(withKnownDeterminant(n), n);
    expect(determinant / knownDeterminant(n)).toBeCloseTo(1, 12);
    if (n >= 16) expect(swaps).toBeGreaterThan(n / 2);
  });
});
