import { expect, test } from 'vitest';
import { Matrix, estimateMemory } from 'webgpu-linalg';
import { randomOfType } from '../support/complex.js';
import { conditioned, randomMatrix } from '../support/matrices.js';
import { LINEAR_LIMIT, factorizationRatio } from '../support/ratios.js';
import { reported } from '../support/reported.js';
import { SMALL_DEVICE } from '../support/targets.js';
import { intercept, watchedContext } from '../support/watched-gpu.js';

const GPU = { backend: 'gpu' } as const;

test('an inverse of order 1024 keeps to its budgets, and its report tells the truth', async () => {
  const { context, watch } = watchedContext();
  const A = randomMatrix(1024, 1024, 1, 'f32');
  const { gpu } = (await reported((options) => context.inverse(A, { ...GPU, ...options }))).report;
  expect(gpu).toMatchObject({ dispatches: watch.dispatches, submits: watch.submits, readbacks: watch.maps });
  expect(watch.dispatches).toBeLessThanOrEqual(1024 / 3);
  expect(watch.maps).toBeLessThanOrEqual(4);
  expect(watch.peakBytes).toBeLessThanOrEqual(3 * A.data.byteLength);
  expect(gpu!.peakBytes).toBeLessThanOrEqual(watch.peakBytes);
  const { backendBytes } = estimateMemory('inverse', A, { ...GPU, dtype: 'f32' });
  expect([watch.peakBytes <= backendBytes, backendBytes < 1.1 * watch.peakBytes]).toEqual([true, true]);
});

test('a second call compiles nothing and allocates nothing, and a new size compiles nothing', async () => {
  const { context, watch } = watchedContext();
  const work = async (n: number) => {
    const A = randomMatrix(n, n, 1, 'f32');
    const f = await context.lu(A, GPU);
    await f.solve(new Float32Array(n).fill(1));
    f.dispose();
    await context.inverse(A, GPU);
  };
  await work(150);
  const { pipelinesCreated, buffersCreated } = watch;
  await work(150);
  expect(watch).toMatchObject({ pipelinesCreated, buffersCreated });
  await work(171);
  expect(watch.pipelinesCreated).toBe(pipelinesCreated);
  context.dispose();
  expect(watch.liveBytes).toBe(0);
});

test.each(['f32', 'c64'] as const)('in %s the device holds no more than the estimate', async (dtype) => {
  const { context } = watchedContext();
  const [A, B] = [Matrix.identity(300, { dtype }), randomOfType(300, 200, 1, dtype)];
  const calls = {
    inverse: (options: object) => context.inverse(A, options),
    solve: (options: object) => context.solve(A, B, options),
    solveTriangular: (options: object) => context.solveTriangular(A, B, options),
    matmul: (options: object) => context.matmul(A, B, options),
    lu: (options: object) => context.lu(A, options),
    cholesky: (options: object) => context.cholesky(A, options),
  };
  for (const name of Object.keys(calls) as (keyof typeof calls)[]) {
    const { report } = await reported<unknown>((options) => calls[name]({ ...GPU, ...options }));
    const { backendBytes } = estimateMemory(
      name,
      { rows: 300, cols: 300, rightCols: 200 },
      { ...GPU, dtype },
    );
    expect.soft(report.gpu!.peakBytes / backendBytes, name).toBeLessThanOrEqual(1);
  }
});

test('a solve of order 1024 takes at most 300 dispatches and 3 readbacks', async () => {
  const { context, watch } = watchedContext();
  await context.solve(randomMatrix(1024, 1024, 1, 'f32'), new Float32Array(1024).fill(1), GPU);
  expect(watch.dispatches).toBeLessThanOrEqual(300);
  expect(watch.maps).toBeLessThanOrEqual(3);
});

test('a step of the null-vector test takes one readback', async () => {
  const { context } = watchedContext();
  const readbacksAt = async (condition: number) => {
    const A = conditioned(60, 60, condition, 1, 'f32');
    const calls = [
      (options: object) => context.inverse(A, options),
      (options: object) => context.rcond(A, options),
      (options: object) => context.solve(A, new Float32Array(60).fill(1), options),
    ];
    const counts: number[] = [];
    for (const call of calls)
      counts.push((await reported<unknown>((options) => call({ ...GPU, ...options }))).report.gpu!.readbacks);
    return counts;
  };
  expect([await readbacksAt(10), await readbacksAt(1.5e5)]).toEqual([
    [2, 2, 2],
    [3, 3, 3],
  ]);
});

test('LU reads back its scaling and its pivots, whatever its order', async () => {
  const { context, watch } = watchedContext();
  (await context.lu(randomMatrix(300, 300, 1, 'f32'), { ...GPU, estimateCondition: false })).dispose();
  expect(watch.maps).toBe(2);
});

test('an SVD reads back once a sweep, and skips the vectors that are not asked for', async () => {
  const { context } = watchedContext();
  const A = randomMatrix(80, 80, 1, 'f32');
  const whole = (await reported((options) => context.svd(A, { ...GPU, ...options }))).report;
  const values = (await reported((options) => context.svd(A, { ...GPU, ...options, left: 0, right: 0 })))
    .report;
  expect([whole.gpu!.readbacks - whole.sweeps!, values.gpu!.readbacks - values.sweeps!]).toEqual([2, 1]);
  expect(values.gpu!.dispatches).toBeLessThan(whole.gpu!.dispatches);
});

test('a tall SVD or lstsq needs memory in proportion to the matrix, and within the estimate', async () => {
  const { context } = watchedContext();
  const [A, b] = [randomMatrix(6000, 12, 1, 'f32'), new Float32Array(6000).fill(1)];
  for (const [name, call] of [
    ['svd', (options: object) => context.svd(A, options)],
    ['lstsq', (options: object) => context.lstsq(A, b, options)],
  ] as const) {
    const { peakBytes } = (await reported<unknown>((options) => call({ ...GPU, ...options }))).report.gpu!;
    expect(peakBytes).toBeLessThan(4 * A.data.byteLength);
    expect(peakBytes).toBeLessThanOrEqual(estimateMemory(name, A, { ...GPU, dtype: 'f32' }).backendBytes);
  }
});

test('work is cut into submissions by its expected time, two at most in flight, and progress follows them', async () => {
  let [inFlight, mostInFlight, done] = [0, 0, 0];
  const { context } = watchedContext({
    gpuSpeed: { gemm: 'gemm-register', team: 4, flopsPerMs: 1e5, dispatchMs: 0.1, latencyMs: 1 },
    onDevice: (device) =>
      intercept(device.queue, 'onSubmittedWorkDone', (wait) => async () => {
        mostInFlight = Math.max(mostInFlight, ++inFlight);
        await wait();
        [inFlight, done] = [inFlight - 1, done + 1];
        return undefined;
      }),
  });
  const A = randomMatrix(400, 400, 1, 'f32');
  const doneAtEachStep: number[] = [];
  await context.matmul(A, A, { ...GPU, onProgress: (fraction) => fraction < 1 && doneAtEachStep.push(done) });
  expect([doneAtEachStep.length > 8, mostInFlight]).toEqual([true, 2]);
  expect(doneAtEachStep.every((count, step) => count > step)).toBe(true);
});

test('a tall QR panel is cut into short dispatches, and an LU panel that cannot be is refused', async () => {
  const tall = randomMatrix(3000, 32, 1, 'f32');
  const dispatchesAt = async (flopsPerMs: number) => {
    const { context, watch } = watchedContext({ gpuSpeed: { ...SMALL_DEVICE, flopsPerMs } });
    const f = await context.qr(tall, GPU);
    const { dispatches } = watch;
    expect(factorizationRatio(tall, await f.Q(), await f.R(), 3000)).toBeLessThan(LINEAR_LIMIT);
    return { context, dispatches };
  };
  const [fast, slow] = [await dispatchesAt(1e8), await dispatchesAt(4e4)];
  expect(slow.dispatches - fast.dispatches).toBeGreaterThanOrEqual(31);
  await expect(slow.context.lu(tall, GPU)).rejects.toMatchObject({ name: 'TooLargeError' });
});
