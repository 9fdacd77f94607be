import { expect, test } from 'vitest';

test('the GPU tests run on the software adapter, in a cross-origin-isolated page', async () => {
  const adapter = await navigator.gpu.requestAdapter();
  expect(adapter?.info.isFallbackAdapter).toBe(true);
  expect(crossOriginIsolated).toBe(true);
});
