/** The variants of the shaders that other devices choose, and the limits that other devices have. */
import { expect, test } from 'vitest';
import type { Context } from 'webgpu-linalg';
import { product, relativeError } from '../support/arithmetic.js';
import { embedded, randomOfType } from '../support/complex.js';
import { randomMatrix, wilkinson } from '../support/matrices.js';
import {
  LINEAR_LIMIT,
  SVD_LIMIT,
  factorizationRatio,
  inverseProbeRatio,
  inverseRatio,
  orthogonalityRatio,
  rowsInOrder,
  solveRatio,
  svdRatio,
} from '../support/ratios.js';
import { reported } from '../support/reported.js';
import { SMALL_DEVICE, contextWith } from '../support/targets.js';
import { watchedContext } from '../support/watched-gpu.js';

const GPU = { backend: 'gpu' } as const;
const LARGE_DEVICE = { ...SMALL_DEVICE, gemm: 'gemm-workgroup', team: 16 } as const;

async function checkLu(context: Context, n: number): Promise<void> {
  const [A, B] = [randomMatrix(n, n, 1, 'f32'), randomMatrix(n, 2, 2, 'f32')];
  const f = await context.lu(A, GPU);
  expect(f.perm).toEqual((await context.lu(A, { backend: 'reference', dtype: 'f64' })).perm);
  expect(factorizationRatio(rowsInOrder(A, f.perm), await f.L(), await f.U(), n)).toBeLessThan(LINEAR_LIMIT);
  expect(solveRatio(A.transpose(), await f.solve(B, { transpose: true }), B)).toBeLessThan(LINEAR_LIMIT);
  const X = await context.inverse(A, GPU);
  expect([inverseRatio(A, X) < LINEAR_LIMIT, inverseProbeRatio(A, X) < 3]).toEqual([true, true]);
}

async function checkQr(context: Context, m: number, n: number): Promise<void> {
  const A = randomMatrix(m, n, 3, 'f32');
  const f = await context.qr(A, GPU);
  const Q = await f.Q();
  expect(Math.max(factorizationRatio(A, Q, await f.R(), m), orthogonalityRatio(Q))).toBeLessThan(
    LINEAR_LIMIT,
  );
}

test('the kernels for a large device: workgroup-tiled GEMM and teams of 16', async () => {
  const { context } = watchedContext({ gpuSpeed: LARGE_DEVICE });
  await checkLu(context, 270);
  await checkQr(context, 1100, 37);
  const A = randomMatrix(150, 135, 4, 'f32');
  const result = await context.svd(A, { ...GPU, left: 0 });
  expect(orthogonalityRatio(result.V)).toBeLessThan(LINEAR_LIMIT);
  const small = randomMatrix(37, 45, 5, 'f32');
  const whole = await context.svd(small, GPU);
  expect(svdRatio(small, whole)).toBeLessThan(SVD_LIMIT);
  expect(relativeError(await whole.reconstruct(37, GPU), small)).toBeLessThan(1e-5);
});

test('the complex kernels for a large device', { tags: 'slow' }, async () => {
  const { context } = watchedContext({ gpuSpeed: LARGE_DEVICE });
  const [C, B] = [randomOfType(70, 70, 6, 'c64'), randomOfType(70, 10, 7, 'c64')];
  const X = await context.solve(C, B, { ...GPU, transpose: 'conjugate' });
  expect(solveRatio(embedded(C).transpose(), embedded(X), embedded(B))).toBeLessThan(LINEAR_LIMIT);
  const wide = randomOfType(9, 21, 8, 'c64');
  const { U } = await context.svd(wide, { ...GPU, right: 0 });
  expect(orthogonalityRatio(embedded(U))).toBeLessThan(LINEAR_LIMIT);
});

test('compatibility mode: no subgroups, and 128 invocations', async () => {
  const adapter = await navigator.gpu.requestAdapter({ featureLevel: 'compatibility' });
  const device = await adapter!.requestDevice();
  expect(device.features.has('subgroups')).toBe(false);
  // A browser may hand out a core adapter all the same; then the limit is held to here.
  const { context } = watchedContext({
    gpuSpeed: { ...SMALL_DEVICE, team: 16 },
    ownDevice: {},
    limits: { maxComputeInvocationsPerWorkgroup: 128 },
    onDevice: (given) => expect(given.features.has('subgroups')).toBe(false),
  });
  await checkLu(context, 140);
  const own = contextWith({ device, gpuSpeed: { ...SMALL_DEVICE, team: 16 } });
  await checkLu(own, 20);
  own.dispose();
  device.destroy();
});

test('a matrix larger than a binding is split over buffers, and long dispatches are folded', async () => {
  const { context } = watchedContext({
    limits: { maxStorageBufferBindingSize: 64 * 1024, maxComputeWorkgroupsPerDimension: 6 },
  });
  await checkLu(context, 267);
  await checkQr(context, 230, 150);
  const [A, B] = [randomMatrix(130, 250, 1, 'f32'), randomMatrix(250, 140, 2, 'f32')];
  expect(relativeError(await context.matmul(A, B, GPU), product(A, B))).toBeLessThan(1e-5);
  const W = wilkinson(150, 'f32');
  expect(inverseRatio(W, await context.inverse(W, GPU))).toBeLessThan(LINEAR_LIMIT);
  const square = randomMatrix(100, 100, 1, 'f32');
  expect(svdRatio(square, await context.svd(square, GPU))).toBeLessThan(SVD_LIMIT);
});

test("what cannot be split is refused under 'gpu', and goes to the CPU under 'auto'", async () => {
  const { context } = watchedContext({
    posesAsHardware: true,
    limits: { maxStorageBufferBindingSize: 64 * 1024 },
  });
  const A = randomMatrix(224, 224, 1, 'f32');
  await expect(context.svd(A, GPU)).rejects.toMatchObject({ name: 'TooLargeError' });
  const { result, report } = await reported((options) => context.svd(A, options));
  expect([report.backend, report.reason]).toEqual(['cpu', expect.stringContaining('does not fit')]);
  expect(svdRatio(A, result)).toBeLessThan(SVD_LIMIT);
});

test("a device gets the adapter's limits, and is measured", async () => {
  const { context, watch } = watchedContext({ gpuSpeed: undefined, ownDevice: true });
  const A = randomMatrix(320, 320, 1, 'f32');
  const { report } = await reported((options) => context.matmul(A, A, { ...GPU, ...options }));
  const { limits } = (await navigator.gpu.requestAdapter())!;
  expect(watch.devices[0].limits.maxStorageBufferBindingSize).toBe(limits.maxStorageBufferBindingSize);
  expect(limits.maxStorageBufferBindingSize).toBeGreaterThan(128 * 2 ** 20);
  expect(watch.dispatches).toBeGreaterThan(report.gpu!.dispatches + 30);
  expect([report.adapter?.isSoftware, report.reason]).toEqual([
    true,
    expect.stringContaining('a software one'),
  ]);
});

test('least squares and the SVD take a matrix whose every column is larger than a binding', async () => {
  const { context } = watchedContext({
    limits: { maxStorageBufferBindingSize: 64 * 1024 },
    blocking: { qrLeafRows: 512, qrGroup: 4 },
  });
  const [A, exact] = [randomMatrix(17_001, 3, 1, 'f32'), randomMatrix(3, 1, 2, 'f32')];
  const { x } = await context.lstsq(A, await context.matmul(A, exact, { backend: 'cpu' }), GPU);
  expect(relativeError(x, exact)).toBeLessThan(1e-6);
  expect(svdRatio(A, await context.svd(A, GPU))).toBeLessThan(SVD_LIMIT);
});

test('the leaves of a tall QR share their dispatches', async () => {
  const panels = async (qrGroup: number): Promise<number> => {
    const { context } = watchedContext({ blocking: { qrLeafRows: 64, qrGroup } });
    const A = randomMatrix(64 * 17, 4, 1, 'f32');
    return (await reported((options) => context.qr(A, { ...GPU, ...options }))).report.gpu!.dispatches;
  };
  expect((await panels(1)) - (await panels(16))).toBe(15);
});
