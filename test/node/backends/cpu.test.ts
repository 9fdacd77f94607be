import fc from 'fast-check';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { type Context, Matrix, SingularMatrixError, estimateMemory } from 'webgpu-linalg';
import { Heap } from '../../../src/backends/cpu/heap.js';
import * as spawning from '../../../src/backends/cpu/spawn.js';
import { CLAIMED, PUBLISHED, type WorkerSetup } from '../../../src/backends/cpu/worker-loop.js';
import { bindOperations } from '../../../src/operations/bind.js';
import { Scheduler, type SchedulerSettings } from '../../../src/scheduler/scheduler.js';
import { product, relativeError } from '../../support/arithmetic.js';
import { randomPositiveDefinite } from '../../support/complex.js';
import { randomMatrix } from '../../support/matrices.js';
import { LINEAR_LIMIT, inverseRatio } from '../../support/ratios.js';
import { reported } from '../../support/reported.js';

const CPU = { backend: 'cpu' } as const;

async function openCpu(settings: SchedulerSettings = { threads: 1 }) {
  const scheduler = new Scheduler(settings);
  onTestFinished(() => scheduler.dispose());
  const { heap } = (await scheduler.cpuAccess.open()).machine;
  return { context: bindOperations(scheduler), heap };
}

test('the inverse takes 2n³ flops, nearly all in GEMM', async () => {
  const flops = { all: 0, gemm: 0 };
  const { context } = await openCpu({
    threads: 1,
    profile(kernel, _, count) {
      flops.all += count;
      if (kernel === 'gemm') flops.gemm += count;
    },
  });
  await context.inverse(randomMatrix(1024, 1024, 1, 'f32'), CPU);
  expect(flops.all / 1024 ** 3).toBeGreaterThan(1.99);
  expect(flops.all / 1024 ** 3).toBeLessThan(2.1);
  expect(flops.gemm / flops.all).toBeGreaterThan(0.95);
});

test('a random f32 matrix of order 4096 is not singular', { tags: 'slow' }, async () => {
  const { context } = await openCpu({});
  expect((await context.lu(randomMatrix(4096, 4096, 1, 'f32'), CPU)).isSingular).toBe(false);
});

describe('WebAssembly memory', () => {
  test.each(['f32', 'f64'] as const)(
    'what it held before does not reach a Cholesky factor in %s',
    async (dtype) => {
      const A = randomPositiveDefinite(261, 1, dtype);
      const results = [];
      for (const byte of [0, 255]) {
        const { context, heap } = await openCpu();
        const [bytes, start] = [2 ** 22, heap.allocate(2 ** 22)];
        new Uint8Array(heap.memory.buffer, start, bytes).fill(byte);
        heap.free(start, bytes);
        const f = await context.cholesky(A, CPU);
        const matrices = [await f.L(), await f.inverse(), await f.solve(A)];
        results.push([...matrices.map(({ data }) => data.join()), await f.rcond()]);
      }
      expect(results[1]).toEqual(results[0]);
    },
  );

  test('blocks never overlap, and freeing them all makes the heap whole again', () =>
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(50_000), fc.nat()), { maxLength: 60 }), (steps) => {
        const heap = new Heap(false);
        const first = heap.allocate(1);
        heap.free(first, 1);
        const live: { start: number; bytes: number }[] = [];
        for (const [bytes, choice] of steps) {
          const start = heap.allocate(bytes);
          expect(
            live.every((other) => start + bytes <= other.start || other.start + other.bytes <= start),
          ).toBe(true);
          live.push({ start, bytes });
          if (choice % 3 === 0)
            live.splice(choice % live.length, 1).forEach((block) => heap.free(block.start, block.bytes));
        }
        for (const block of live) heap.free(block.start, block.bytes);
        expect([heap.usedBytes, heap.allocate(4e6)]).toEqual([0, first]);
      }),
      { seed: 1, numRuns: 60 },
    ));

  test('is no larger after 1,000 calls, some failed and some cancelled, than after 100', async () => {
    const { context, heap } = await openCpu();
    const idleBytes = heap.usedBytes;
    const inputs = [3, 40, 17, 90, 130].map((n) => randomMatrix(n, n, n));
    inputs[1].data.fill(1);
    let afterHundred = 0;
    for (let call = 1; call <= 1000; call++) {
      const controller = new AbortController();
      const onProgress = (fraction: number) => call % 7 === 0 && fraction > 0.3 && controller.abort('stop');
      const options = { ...CPU, signal: controller.signal, onProgress };
      const pending =
        call % 3 === 0
          ? context.lu(inputs[call % 5], options).then((f) => f.dispose())
          : context.inverse(inputs[call % 5], options);
      await pending.catch((error: unknown) =>
        expect(error === 'stop' || error instanceof SingularMatrixError).toBe(true),
      );
      if (call === 100) afterHundred = heap.size;
    }
    expect([heap.size, heap.usedBytes]).toEqual([afterHundred, idleBytes]);
  });

  test('held by a factorization that is dropped comes back after garbage collection', async () => {
    const { context, heap } = await openCpu();
    const idleBytes = heap.usedBytes;
    await (async () => void (await context.lu(randomMatrix(50, 50, 1), CPU)))();
    expect(heap.usedBytes).toBeGreaterThan(idleBytes);
    setFlagsFromString('--expose-gc');
    const collect = runInNewContext('gc') as () => void;
    await expect.poll(() => (collect(), heap.usedBytes), { timeout: 20_000 }).toBe(idleBytes);
  });

  test.each([
    ['inverse', 600, 600],
    ['lu', 900, 500],
    ['svd', 20_000, 100],
    ['svd', 601, 300],
    ['svd', 599, 300],
    ['lstsq', 20_000, 100],
    ['pinv', 300, 300],
    ['qr', 400, 700],
  ] as const)('for %s of %i × %i stays within the estimate', async (operation, rows, cols) => {
    const { context, heap } = await openCpu();
    const [A, before] = [randomMatrix(rows, cols, 1), heap.size];
    await (operation === 'lstsq'
      ? context.lstsq(A, new Float64Array(rows).fill(1), CPU)
      : (context[operation] as typeof context.pinv)(A, CPU));
    const { backendBytes } = estimateMemory(operation, A);
    expect(heap.size - before).toBeLessThanOrEqual(backendBytes);
    expect(heap.size).toBeGreaterThan(backendBytes / 3);
  });
});

describe('a worker that dies holding a task', () => {
  /** Has the first worker take one task and exit without doing it. */
  function sabotageFirstWorker(): void {
    const spawn = spawning.spawnWorker;
    const spy = vi.spyOn(spawning, 'spawnWorker').mockImplementationOnce(async (setup, onDeath) => {
      const { Worker } = await import('node:worker_threads');
      const source = `const c = require('node:worker_threads').workerData;
        for (let t; (t = Atomics.load(c, ${CLAIMED})) === Atomics.load(c, ${PUBLISHED}) || Atomics.compareExchange(c, ${CLAIMED}, t, t + 1) !== t; );`;
      const worker = new Worker(source, {
        eval: true,
        workerData: (setup as WorkerSetup).counters,
        execArgv: [],
      });
      await new Promise((resolve) => worker.once('online', resolve));
      return worker.on('exit', () => onDeath('it exited'));
    });
    spy.mockImplementation(spawn);
    onTestFinished(() => spy.mockRestore());
  }
  const A = randomMatrix(1500, 1500, 1);

  test("is survived under 'auto'", async () => {
    sabotageFirstWorker();
    const { context } = await openCpu({ threads: 2 });
    const { result, report } = await reported((options) => context.inverse(A, options));
    expect([report.backend, report.reason]).toEqual(['cpu', expect.stringContaining('worker thread died')]);
    expect(inverseRatio(A, result)).toBeLessThan(LINEAR_LIMIT);
  });

  test("is a BackendError under 'cpu', and the next call works", async () => {
    sabotageFirstWorker();
    const { context } = await openCpu({ threads: 2 });
    await expect(context.inverse(A, CPU)).rejects.toMatchObject({ name: 'BackendError' });
    expect(inverseRatio(A, await context.inverse(A, CPU))).toBeLessThan(LINEAR_LIMIT);
  });
});

describe('the report counts the threads that ran', () => {
  async function threadsOf(context: Context, n: number): Promise<number | undefined> {
    return (await reported((options) => context.inverse(Matrix.identity(n), options))).report.threads;
  }

  test('workers count once they help, and only in the calls that they help with', async () => {
    const { context } = await openCpu({ threads: 2 });
    await expect.poll(() => threadsOf(context, 600), { timeout: 60_000 }).toBe(2);
    const { report } = await reported((options) => context.lu(Matrix.identity(8), options));
    expect([report.threads, await threadsOf(context, 4)]).toEqual([1, 1]);
  });

  test('workers that never start do not count', async () => {
    const spy = vi.spyOn(spawning, 'spawnWorker').mockRejectedValue(new Error('forbidden'));
    onTestFinished(() => spy.mockRestore());
    const { context } = await openCpu({ threads: 2 });
    expect([await threadsOf(context, 600), spy.mock.calls.length]).toEqual([1, 1]);
  });
});

test('WebAssembly that fails to start once is tried again later', async () => {
  const context = bindOperations(new Scheduler({ threads: 1 }));
  const backend = async () => (await reported((options) => context.det([[1]], options))).report.backend;
  onTestFinished(() => void vi.restoreAllMocks());
  vi.spyOn(WebAssembly, 'instantiate').mockRejectedValueOnce(new Error('out of memory'));
  expect([await backend(), await backend()]).toEqual(['reference', 'reference']);
  const now = performance.now.bind(performance);
  vi.spyOn(performance, 'now')
    .mockImplementationOnce(() => now())
    .mockImplementationOnce(() => now() + 6000);
  expect(await backend()).toBe('cpu');
});

test('memory that is used again never shows in a result, or in a factorization that is still held', async () => {
  const { context } = await openCpu();
  const [A, B] = [1, 2].map((seed) => randomPositiveDefinite(260, seed, 'f64'));
  const [spent, held] = [await context.cholesky(B), await context.cholesky(A)];
  spent.dispose();
  spent.dispose();
  const pending = held.inverse();
  held.dispose();
  const results = await Promise.all([pending, context.inverse(B), context.inverse(A), context.matmul(A, B)]);
  await context.inverse(B);
  [A, B, A].forEach((M, i) => expect(inverseRatio(M, results[i])).toBeLessThan(LINEAR_LIMIT));
  expect(relativeError(results[3], product(A, B))).toBeLessThan(1e-14);
});
