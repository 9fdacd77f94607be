import { expect, onTestFinished, test, vi } from 'vitest';
import { BackendError, createContext, inverse, toDevice } from 'webgpu-linalg';
import { randomMatrix } from '../support/matrices.js';
import { LINEAR_LIMIT, inverseRatio } from '../support/ratios.js';
import { onceSurveyed, reported } from '../support/reported.js';

const A = randomMatrix(400, 400, 1, 'f32');

test("with no adapter 'auto' uses the CPU, on one thread, and says why", async () => {
  await onceSurveyed((options) => inverse(A, options));
  const { result, report } = await reported((options) => inverse(A, options));
  expect(report).toMatchObject({ backend: 'cpu', reason: 'there is no GPU adapter', threads: 1 });
  expect(inverseRatio(A, result)).toBeLessThan(LINEAR_LIMIT);
});

test("'gpu' throws instead", async () => {
  await expect(inverse(A, { backend: 'gpu' })).rejects.toThrow(/no GPU adapter/);
  await expect(toDevice(A)).rejects.toThrow(BackendError);
});

test('likewise with no navigator.gpu, and asking for threads is harmless', async () => {
  vi.stubGlobal('navigator', {});
  onTestFinished(() => void vi.unstubAllGlobals());
  const { report } = await reported((options) => createContext({ threads: 4 }).inverse(A, options));
  expect(report).toMatchObject({
    backend: 'cpu',
    reason: expect.stringContaining('no navigator.gpu') as string,
    threads: 1,
  });
});
