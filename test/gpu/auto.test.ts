import { expect, test } from 'vitest';
import { SingularMatrixError } from 'webgpu-linalg';
import { conditioned, randomMatrix, withRank } from '../support/matrices.js';
import { LINEAR_LIMIT, inverseRatio, solveRatio } from '../support/ratios.js';
import { onceSurveyed, reported } from '../support/reported.js';
import { SMALL_DEVICE } from '../support/targets.js';
import { watchedContext } from '../support/watched-gpu.js';

const large = randomMatrix(400, 400, 1, 'f32');

test('a small call never asks for an adapter', async () => {
  const { context, watch } = watchedContext({ posesAsHardware: true });
  const { report } = await reported((options) => context.inverse(randomMatrix(64, 64, 1, 'f32'), options));
  expect([report.backend, report.reason, watch.adapterRequests]).toEqual([
    'cpu',
    expect.stringContaining('too small'),
    0,
  ]);
});

test('a software adapter is passed over, without opening a device', async () => {
  const { context, watch } = watchedContext();
  const report = await onceSurveyed((options) => context.inverse(large, options));
  expect([report.backend, report.reason, watch.devices]).toEqual([
    'cpu',
    expect.stringContaining('software'),
    [],
  ]);
});

test('hardware is taken when the measurements favour it, and only then', async () => {
  const fast = watchedContext({ posesAsHardware: true });
  const { result, report } = await reported((options) => fast.context.inverse(large, options));
  expect([report.backend, report.reason]).toEqual([
    'gpu',
    expect.stringMatching(/predict \d+ ms on the GPU/),
  ]);
  expect(inverseRatio(large, result)).toBeLessThan(LINEAR_LIMIT);

  const gpuSpeed = {
    gemm: 'gemm-register',
    team: 4,
    flopsPerMs: 1e4,
    dispatchMs: 1,
    latencyMs: 100,
  } as const;
  const slow = watchedContext({ posesAsHardware: true, hostFlopsPerMs: undefined, gpuSpeed });
  expect(await onceSurveyed((options) => slow.context.inverse(large, options))).toMatchObject({
    backend: 'cpu',
    reason: expect.stringContaining('predict') as string,
  });
  expect([slow.watch.adapterRequests, slow.watch.dispatches]).toEqual([1, 0]);
});

test("an SVD goes to the GPU only if Jacobi's method there beats the CPU's fastest", async () => {
  const gpuSpeed = { ...SMALL_DEVICE, flopsPerMs: 4e6, dispatchMs: 0, latencyMs: 0 };
  const { context } = watchedContext({ posesAsHardware: true, hostFlopsPerMs: 1e6, gpuSpeed });
  const [A, valuesOnly] = [randomMatrix(330, 330, 1, 'f32'), { left: 0, right: 0 }];
  const report = await onceSurveyed((options) => context.svd(A, { ...valuesOnly, ...options }));
  expect([report.backend, report.method]).toEqual(['cpu', 'divide-and-conquer']);
  // Against Jacobi's method on the CPU, the same GPU would have won.
  const [gpuMs, cpuMs] = report.reason.match(/\d+(?= ms)/g)!.map(Number);
  expect([cpuMs < gpuMs, gpuMs < (40 * 330 ** 3) / 2e6]).toEqual([true, true]);
});

test('an f64 solve is refined on the GPU, and factored in f64 if that stalls', async () => {
  const { context } = watchedContext({ posesAsHardware: true });
  const b = randomMatrix(560, 1, 2);
  for (const [condition, backend, reason] of [
    [1e3, 'gpu', 'predict'],
    [1e12, 'gpu', 'does not converge'],
  ] as const) {
    const A = conditioned(560, 560, condition, 1);
    const { result, report } = await reported((options) => context.solve(A, b, options));
    expect([report.backend, report.reason, result.dtype]).toEqual([
      backend,
      expect.stringContaining(reason),
      'f64',
    ]);
    expect(solveRatio(A, result, b)).toBeLessThan(LINEAR_LIMIT);
  }
});

test("f64 work that refinement cannot serve runs under 'gpu' too, with the CPU's verdicts", async () => {
  const { context } = watchedContext({ posesAsHardware: true });
  const A = conditioned(30, 30, 1e12, 1);
  expect(inverseRatio(A, await context.inverse(A, { backend: 'gpu' }))).toBeLessThan(LINEAR_LIMIT);
  await expect(context.inverse(withRank(30, 30, 29, 1), { backend: 'gpu' })).rejects.toThrow(
    SingularMatrixError,
  );
});
