import { describe, expect, test } from 'vitest';
import {
  ArgumentError,
  DisposedError,
  Matrix,
  ShapeError,
  SingularMatrixError,
  createContext,
} from 'webgpu-linalg';
import { map, product, relativeError, tabulate } from '../support/arithmetic.js';
import { conditioned, randomMatrix, wilkinson, withRank } from '../support/matrices.js';
import {
  LINEAR_LIMIT,
  factorizationRatio,
  inverseRatio,
  rowsInOrder,
  solveRatio,
} from '../support/ratios.js';
import { suiteContext } from '../support/targets.js';
import { intercept, watchedContext } from '../support/watched-gpu.js';

const context = suiteContext();
const CPU = { backend: 'cpu' } as const;

describe('matrices on the device', () => {
  test.each<[string, Matrix]>([
    ['empty', Matrix.zeros(0, 0, { dtype: 'f32' })],
    ['order 1', randomMatrix(1, 1, 1, 'f32')],
    ['random', randomMatrix(67, 67, 1, 'f32')],
    [
      'rows in different units',
      map(conditioned(21, 21, 10, 1), (value, i) => value * 10 ** (3 * i - 30), 'f32'),
    ],
    [
      'columns in different units',
      map(conditioned(21, 21, 10, 1), (value, _, j) => value * 10 ** (2 * j - 20), 'f32'),
    ],
    ["Wilkinson's", wilkinson(40, 'f32')],
  ])('%s', async (_, A) => {
    const B = randomMatrix(A.rows, 3, 2, 'f32');
    const [onDevice, b] = [await context.toDevice(A), await context.toDevice(B)];
    expect(await onDevice.read()).toEqual(A);
    expect(
      relativeError(await (await context.inverse(onDevice)).read(), await context.inverse(A, CPU)),
    ).toBeLessThan(1e-3);
    expect(
      relativeError(await (await context.solve(onDevice, b)).read(), await context.solve(A, B, CPU)),
    ).toBeLessThan(1e-3);
    expect(relativeError(await (await context.matmul(onDevice, B)).read(), product(A, B))).toBeLessThan(1e-5);
    expect((await context.slogdet(onDevice)).logAbs).toBeCloseTo((await context.slogdet(A, CPU)).logAbs, 3);
    expect((await context.rcond(onDevice)) / (await context.rcond(A, CPU))).toBeCloseTo(1, 2);

    const f = await context.lu(onDevice);
    onDevice.dispose();
    if (A.rows > 0)
      expect(factorizationRatio(rowsInOrder(A, f.perm), await f.L(), await f.U(), A.rows)).toBeLessThan(
        LINEAR_LIMIT,
      );
    const transposed = await (await f.solve(b, { transpose: true })).read();
    expect(relativeError(transposed, await context.solve(A, B, { ...CPU, transpose: true }))).toBeLessThan(
      1e-3,
    );
    expect(relativeError(await (await f.inverse()).read(), await context.inverse(A, CPU))).toBeLessThan(1e-3);
    f.dispose();
  });

  test('the verdict in the band of doubt is the same as on the host', async () => {
    const doubtful = conditioned(60, 60, 1e6, 1, 'f32');
    const rcond = await context.rcond(doubtful, CPU);
    expect(rcond).toBeLessThan(8 * 2 ** -24);
    expect(
      inverseRatio(doubtful, await (await context.inverse(await context.toDevice(doubtful))).read()),
    ).toBeLessThan(LINEAR_LIMIT);
    const ring = tabulate(
      90,
      90,
      (i, j) => (i === j ? 6 : [1, 89].includes(Math.abs(i - j)) ? -3 : 0),
      'f32',
    );
    for (const singular of [ring, withRank(50, 50, 49, 1, 'f32')]) {
      await expect(context.inverse(await context.toDevice(singular))).rejects.toThrow(SingularMatrixError);
    }
  });

  test('bad uses are refused', async () => {
    const A = await context.toDevice(Matrix.identity(2, { dtype: 'f32' }));
    await expect(context.toDevice([[1]])).rejects.toThrow(/Pass dtype 'f32'/);
    await expect(context.solve(A, [1, 2])).rejects.toThrow(/b is f64/);
    await expect(context.solve(A, Float32Array.of(1, 2, 3))).rejects.toThrow(ShapeError);
    await expect(context.inverse(A, { backend: 'cpu' })).rejects.toThrow(/is on the device/);
    await expect(context.svd(A as never)).rejects.toThrow(/read\(\)/);
    await expect(createContext().inverse(A)).rejects.toThrow(ArgumentError);
    const huge = await context.toDevice([[1e30]], { dtype: 'f32' });
    await expect(context.matmul(huge, huge)).rejects.toThrow(/product overflows f32/);
    A.dispose();
    await expect(context.inverse(A)).rejects.toThrow(DisposedError);
  });

  test('a matrix whose working copy is split over buffers', async () => {
    const { context: limited } = watchedContext({
      limits: { maxStorageBufferBindingSize: 4 * 129 * 129, maxComputeWorkgroupsPerDimension: 40 },
    });
    const A = randomMatrix(129, 129, 1, 'f32');
    expect(inverseRatio(A, await (await limited.inverse(await limited.toDevice(A))).read())).toBeLessThan(
      LINEAR_LIMIT,
    );
  });
});

test("the caller's device and buffers: data goes in and out with no readback, and nothing of theirs is destroyed", async () => {
  const device = await (await navigator.gpu.requestAdapter())!.requestDevice();
  const errors: unknown[] = [];
  device.addEventListener('uncapturederror', (event) => errors.push(event.error));
  let largestRead = 0;
  intercept(device, 'createBuffer', (create) => (descriptor) => {
    if (descriptor.usage & GPUBufferUsage.MAP_READ) largestRead = Math.max(largestRead, descriptor.size);
    return create(descriptor);
  });
  const n = 100;
  const A = randomMatrix(n, n, 1, 'f32');
  const buffer = device.createBuffer({
    size: 256 + A.data.byteLength,
    usage: GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST,
  });
  const write = (M: Matrix) => device.queue.writeBuffer(buffer, 256, M.data.buffer);
  const own = createContext({ device });
  const wrapped = await own.fromBuffer(buffer, { rows: n, cols: n, byteOffset: 256 });
  await expect(own.fromBuffer(buffer, { rows: n, cols: n + 1, byteOffset: 256 })).rejects.toThrow(ShapeError);

  write(map(A, (value, i, j) => (i === 7 && j === 9 ? NaN : value)));
  await expect(own.inverse(wrapped)).rejects.toMatchObject({ name: 'NonFiniteError', row: 7, col: 9 });
  write(A);
  const pending = own.solve(wrapped, wrapped);
  // The input has been read by now, so this changes nothing.
  write(Matrix.zeros(n, n, { dtype: 'f32' }));
  const identity = await pending;
  write(A);
  expect(await own.inverse(wrapped, { out: wrapped })).toBe(wrapped);
  expect(largestRead).toBeLessThan(A.data.byteLength / 8);
  expect(identity.buffer.usage & GPUBufferUsage.STORAGE).not.toBe(0);
  expect(solveRatio(A, await identity.read(), A)).toBeLessThan(LINEAR_LIMIT);

  wrapped.dispose();
  own.dispose();
  const staging = device.createBuffer({
    size: A.data.byteLength,
    usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST,
  });
  const encoder = device.createCommandEncoder();
  encoder.copyBufferToBuffer(buffer, 256, staging, 0, staging.size);
  device.queue.submit([encoder.finish()]);
  await staging.mapAsync(GPUMapMode.READ);
  expect(inverseRatio(A, new Matrix(n, n, new Float32Array(staging.getMappedRange())))).toBeLessThan(
    LINEAR_LIMIT,
  );
  expect(errors).toEqual([]);
  device.destroy();
});
