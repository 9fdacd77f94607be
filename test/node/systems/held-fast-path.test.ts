import fc from 'fast-check';
import { afterAll, expect, test, vi } from 'vitest';
import { NonFiniteError, SingularMatrixError, createContext } from 'webgpu-linalg';
import { Scheduler } from '../../../src/scheduler/scheduler.js';
import { map } from '../../support/arithmetic.js';
import { randomPositiveDefinite } from '../../support/complex.js';
import { randomMatrix } from '../../support/matrices.js';
import { reported } from '../../support/reported.js';

const context = createContext({ threads: 1 });
afterAll(() => context.dispose());
/** Only a job has progress to report. */
const BY_JOB = { onProgress: () => undefined };

test('a solve with held factors has the bits of a job, and mostly runs none', async () => {
  const jobs = vi.spyOn(Scheduler.prototype, 'runOn');
  let [direct, all] = [0, 0];
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom('f32', 'f64'),
      fc.integer({ min: 1, max: 40 }),
      fc.integer({ min: 1, max: 4 }),
      fc.boolean(),
      fc.boolean(),
      async (dtype, n, count, isCholesky, transpose) => {
        const A = isCholesky ? randomPositiveDefinite(n, n, dtype) : randomMatrix(n, n, n, dtype);
        const scaled = map(A, (value, i, j) => value * 4 ** ((i % 3) + (j % 3)), dtype);
        const f = await (isCholesky ? context.cholesky(scaled) : context.lu(scaled));
        const B = randomMatrix(n, count, 1, dtype);
        const expected = await f.solve(B, { transpose, ...BY_JOB });
        jobs.mockClear();
        expect(await f.solve(B, { transpose })).toEqual(expected);
        [direct, all] = [direct + +(jobs.mock.calls.length === 0), all + 1];
        f.dispose();
      },
    ),
    { seed: 1, numRuns: 80 },
  );
  jobs.mockRestore();
  // A call that is due to yield takes a job.
  expect(direct).toBeGreaterThan(all / 2);
});

test('bad input, extreme sizes and singular factors get what a job gives', async () => {
  const f = await context.lu([
    [2, 1],
    [1, 3],
  ]);
  await expect(f.solve([1, NaN])).rejects.toMatchObject({ name: 'NonFiniteError', row: 1 });
  await expect(f.solve([1, '2' as never])).rejects.toThrow(NonFiniteError);
  for (const size of [5e-324 * 40, 1e308])
    expect(await f.solve([size, -size])).toEqual(await f.solve([size, -size], BY_JOB));
  const single = await context.lu(
    [
      [2, 1],
      [1, 3],
    ],
    { dtype: 'f32' },
  );
  expect(await single.solve([3, 4])).toEqual(Float64Array.of(1, 1));
  await expect(
    (
      await context.lu([
        [1, 2],
        [2, 4],
      ])
    ).solve([1, 1]),
  ).rejects.toThrow(SingularMatrixError);
});

test('it reports, writes to out, can be cancelled, and waits its turn behind a refactor', async () => {
  const f = await context.lu([
    [2, 0],
    [0, 4],
  ]);
  const out = Float64Array.of(2, 4);
  const { report } = await reported((options) => f.solve(out, { ...options, out }));
  expect([[...out], report.backend, report.rcond]).toEqual([[1, 1], 'cpu', 0.5]);
  await expect(f.solve([2, 4], { signal: AbortSignal.abort('stop'), out })).rejects.toBe('stop');
  const pending = f.refactor([
    [1, 0],
    [0, 1],
  ]);
  expect([...(await f.solve([2, 4]))]).toEqual([2, 4]);
  await pending;
});
