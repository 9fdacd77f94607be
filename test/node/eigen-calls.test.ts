/** What the eigenvalue calls and the matrix functions promise of any long call: progress, cancelling, memory and threads. */
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  type Context,
  ConvergenceError,
  type DType,
  type Matrix,
  type Options,
  estimateMemory,
} from 'webgpu-linalg';
import { iterate } from '../../src/algorithms/eig/double-shift.js';
import { Planar } from '../../src/algorithms/eig/planar.js';
import { Similarity } from '../../src/algorithms/eig/similarity.js';
import { bindOperations } from '../../src/operations/bind.js';
import { Scheduler } from '../../src/scheduler/scheduler.js';
import { mapParts, randomOfType } from '../support/complex.js';
import { reported } from '../support/reported.js';
import { suiteContext } from '../support/targets.js';

const CPU = { backend: 'cpu' } as const;

/** Its eigenvalues lie about 2. */
const sample = (n: number, dtype: DType = 'f64') =>
  mapParts(
    randomOfType(n, n, 1, dtype),
    (value, i, j, part) => value / Math.sqrt(n) + (i === j && !part ? 2 : 0),
  );

const CALLS = {
  eig: async (context: Context, A: Matrix, options: Options) => (await context.eig(A, options)).vectors,
  schur: async (context: Context, A: Matrix, options: Options) => (await context.schur(A, options)).T,
  expm: (context: Context, A: Matrix, options: Options) => context.expm(A, options),
  sqrtm: (context: Context, A: Matrix, options: Options) => context.sqrtm(A, options),
  logm: (context: Context, A: Matrix, options: Options) => context.logm(A, options),
  matrixPower: (context: Context, A: Matrix, options: Options) => context.matrixPower(A, -11, options),
};

describe.each(Object.keys(CALLS) as (keyof typeof CALLS)[])('%s', (name) => {
  const call = CALLS[name];

  test('reports steady progress, and keeps to its estimate of memory', async () => {
    const scheduler = new Scheduler({ threads: 1 });
    onTestFinished(() => scheduler.dispose());
    const { heap } = (await scheduler.cpuAccess.open()).machine;
    const [A, before, fractions] = [sample(160), heap.usedBytes, [0]];
    let peak = 0;
    const allocate = heap.allocate.bind(heap);
    vi.spyOn(heap, 'allocate').mockImplementation((bytes) => {
      peak = Math.max(peak, heap.usedBytes + bytes - before);
      return allocate(bytes);
    });
    const onProgress = (fraction: number) => fractions.push(fraction);
    const { report } = await reported<unknown>((options) =>
      call(bindOperations(scheduler), A, { ...CPU, ...options, onProgress }),
    );
    const steps = fractions.slice(1).map((fraction, i) => fraction - fractions[i]);
    expect([report.backend, fractions.at(-1), heap.usedBytes]).toEqual(['cpu', 1, before]);
    expect([Math.min(...steps) > 0, Math.max(...steps) < 0.5]).toEqual([true, true]);
    expect(peak).toBeLessThanOrEqual(estimateMemory(name, A).backendBytes);
  });

  test('lets the event loop run, and stops when it is cancelled', async () => {
    const controller = new AbortController();
    const onProgress = () => setTimeout(() => controller.abort('stop'));
    await expect(
      call(suiteContext(), sample(600), { ...CPU, signal: controller.signal, onProgress }),
    ).rejects.toBe('stop');
  });

  test('gives the same bits on any number of threads', { tags: 'slow' }, async () => {
    const A = sample(300, name === 'eig' ? 'c64' : 'f64');
    const [alone, shared] = [suiteContext({ threads: 1 }), suiteContext({ threads: 3 })];
    const [X, Y] = [await call(alone, A, CPU), await call(shared, A, CPU)];
    expect(X.data.findIndex((value, e) => value !== Y.data[e])).toBe(-1);
  });
});

test('an iteration that cannot converge ends with ConvergenceError', () => {
  const H = Planar.zeros(4, 4, false);
  for (let i = 0; i < 4; i++) H.re.fill(1, i * H.stride + Math.max(0, i - 1), i * H.stride + 4);
  // Nothing is negligible by these.
  const tolerances = { ulp: -1, floor: -1, norm: 1 };
  H.size = (i, j) => Math.max(1e-9, Math.abs(H.get(i, j).re));
  expect(() => iterate(new Similarity(H, undefined), 0, 4, tolerances)).toThrow(ConvergenceError);
});
