import { expect, test } from 'vitest';

test('the fallback tests run with WebGPU but no adapter, and without shared memory', async () => {
  expect(await navigator.gpu.requestAdapter()).toBeNull();
  expect(crossOriginIsolated).toBe(false);
});
