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
import { reported } from '../support/reported.js';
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

  test('a product takes either factor transposed, with no more memory or readbacks', async () => {
    const [A, B] = [randomMatrix(70, 33, 1, 'f32'), randomMatrix(33, 21, 2, 'f32')];
    const multiply = async (transposeA: boolean, transposeB: boolean) => {
      const a = await context.toDevice(transposeA ? A.transpose() : A);
      const b = await context.toDevice(transposeB ? B.transpose() : B);
      const { result, report } = await reported(({ onReport }) =>
        context.matmul(a, b, { onReport, transposeA, transposeB }),
      );
      expect(relativeError(await result.read(), product(A, B))).toBeLessThan(1e-5);
      const { readbacks, peakBytes } = report.gpu!;
      return { readbacks, peakBytes };
    };
    const plain = await multiply(false, false);
    for (const counts of [
      await multiply(true, false),
      await multiply(false, true),
      await multiply(true, true),
    ])
      expect(counts).toEqual(plain);
  });

  test('Cholesky and positiveDefinite', async () => {
    const M = randomMatrix(40, 37, 1, 'f32');
    const [A, B] = [
      map(product(M.transpose(), M), (x, i, j) => x + +(i === j), 'f32'),
      randomMatrix(37, 2, 2, 'f32'),
    ];
    const [onDevice, positiveDefinite] = [await context.toDevice(A), true];
    const [X, inverse] = [await context.solve(A, B, CPU), await context.inverse(A, CPU)];
    expect(
      relativeError(await (await context.solve(onDevice, B, { positiveDefinite })).read(), X),
    ).toBeLessThan(1e-4);
    const symmetric = await (await context.inverse(onDevice, { positiveDefinite })).read();
    expect(relativeError(symmetric, inverse)).toBeLessThan(1e-4);
    expect(symmetric.transpose()).toEqual(symmetric);

    const f = await context.cholesky(onDevice);
    onDevice.dispose();
    const L = await f.L();
    expect(relativeError(product(L, L.transpose()), A)).toBeLessThan(1e-5);
    expect(relativeError(await (await f.solve(B)).read(), X)).toBeLessThan(1e-4);
    expect(relativeError(await (await f.inverse()).read(), inverse)).toBeLessThan(1e-4);
    f.dispose();

    const of = (rows: number[][]) => context.toDevice(rows, { dtype: 'f32' });
    const indefinite = await of([
      [1, 2],
      [2, 1],
    ]);
    expect((await context.cholesky(indefinite)).isPositiveDefinite).toBe(false);
    await expect(context.inverse(indefinite, { positiveDefinite })).rejects.toMatchObject({ index: 1 });
    await expect(
      context.cholesky(
        await of([
          [2, 1],
          [0, 2],
        ]),
      ),
    ).rejects.toThrow(/symmetric/);
  });

  test.each([{}, { lower: true }, { unitDiagonal: true, transpose: true }])(
    'solveTriangular with %o',
    async (settings) => {
      const T = map(randomMatrix(21, 21, 1, 'f32'), (x, i, j) => (i === j ? 3 + x : x / 4), 'f32');
      const B = randomMatrix(21, 11, 2, 'f32');
      const X = await context.solveTriangular(await context.toDevice(T), B, settings);
      expect(
        relativeError(await X.read(), await context.solveTriangular(T, B, { ...CPU, ...settings })),
      ).toBeLessThan(1e-5);
      const singular = await context.toDevice(map(T, (x, i, j) => (i === 4 && j === 4 ? 0 : x), 'f32'));
      await expect(context.solveTriangular(singular, B)).rejects.toThrow(/zero at row 4/);
    },
  );

  test.each([
    [30, 9],
    [5, 8],
  ])('qr, lstsq and svd of %d × %d', async (rows, cols) => {
    const [A, B] = [randomMatrix(rows, cols, 1, 'f32'), randomMatrix(rows, 2, 2, 'f32')];
    const [onDevice, b] = [await context.toDevice(A), await context.toDevice(B)];
    const expected = await context.lstsq(A, B, CPU);
    const { x, rank } = await context.lstsq(onDevice, b);
    expect([relativeError(await x.read(), expected.x) < 1e-4, rank]).toEqual([true, expected.rank]);
    expect(relativeError(await (await context.svd(onDevice)).reconstruct(), A)).toBeLessThan(1e-5);
    const f = await context.qr(onDevice);
    expect(relativeError(product(await f.Q(), await f.R()), A)).toBeLessThan(1e-5);
    const pending = f.solve(b);
    f.dispose();
    expect(relativeError(await (await pending).read(), expected.x)).toBeLessThan(1e-4);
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
    await expect(context.pinv(A as never)).rejects.toThrow(/read\(\)/);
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
  // A few dozen numbers for each row.
  expect(largestRead).toBeLessThanOrEqual(4 * 32 * n);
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
