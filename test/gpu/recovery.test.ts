/** Each fault is caused on a real device. */
import { describe, expect, test } from 'vitest';
import { BackendError, type Matrix, SingularMatrixError } from 'webgpu-linalg';
import { randomMatrix } from '../support/matrices.js';
import { LINEAR_LIMIT, inverseProbeRatio, inverseRatio, solveRatio } from '../support/ratios.js';
import { reported } from '../support/reported.js';
import { contextWith } from '../support/targets.js';
import { type GpuSetup, intercept, watchedContext } from '../support/watched-gpu.js';

const GPU = { backend: 'gpu' } as const;
/** Large enough for 'auto' to want the GPU. */
const A = randomMatrix(380, 380, 1, 'f32');
const small = randomMatrix(70, 70, 2, 'f32');
const isInverse = (M: Matrix, X: Matrix) => inverseRatio(M, X) < LINEAR_LIMIT && inverseProbeRatio(M, X) < 3;

type Fault = (isActive: () => boolean) => GpuSetup;

/** Rewrites the shaders that contain `from`, as a faulty compiler might. */
const rewriting =
  (from: RegExp, to: string): Fault =>
  (isActive) => ({
    onDevice: (device) =>
      intercept(
        device,
        'createShaderModule',
        (create) => (descriptor) =>
          create(isActive() ? { ...descriptor, code: descriptor.code.replace(from, to) } : descriptor),
      ),
  });

const FAULTS: [string, Fault, RegExp][] = [
  [
    'the device is destroyed in mid-job',
    (isActive) => ({
      ownDevice: true,
      onDevice(device) {
        let submits = 0;
        intercept(
          device.queue,
          'submit',
          (submit) => (buffers) => (isActive() && ++submits === 2 && device.destroy(), submit(buffers)),
        );
      },
    }),
    /lost/,
  ],
  [
    'an allocation fails',
    (isActive) => ({
      onDevice: (device) =>
        intercept(device, 'createBuffer', (create) => (descriptor) => {
          // Past the limit, the device gives an invalid buffer and a scoped error, as when it runs out of memory.
          const fails = isActive() && descriptor.size > 16_000 && descriptor.usage & GPUBufferUsage.STORAGE;
          if (!fails) return create(descriptor);
          const buffer = GPUDevice.prototype.createBuffer.call(device, {
            ...descriptor,
            size: 2 * device.limits.maxBufferSize,
          });
          return Object.defineProperty(buffer, 'size', { value: descriptor.size });
        }),
    }),
    /GPU (reported an error|ran out of memory)/,
  ],
  [
    'a pipeline fails to compile',
    rewriting(/fn publishPivotRow/, 'fn 4'),
    /lu-panel shader does not compile/,
  ],
  [
    'requestAdapter rejects',
    (isActive) => ({
      onRequestAdapter() {
        if (isActive()) throw new Error('blocked by policy');
      },
    }),
    /requestAdapter failed \(blocked by policy\)/,
  ],
];

describe.each(FAULTS)('when %s', (_, fault, reason) => {
  test("'auto' finishes elsewhere and says why, 'gpu' throws, and a later call works again", async () => {
    let isActive = true;
    const { context } = watchedContext({ ...fault(() => isActive), posesAsHardware: true });
    const fractions: number[] = [];
    const { result, report } = await reported((options) =>
      context.inverse(A, { ...options, onProgress: (fraction) => fractions.push(fraction) }),
    );
    expect([report.backend, report.reason, isInverse(A, result)]).toEqual([
      'cpu',
      expect.stringMatching(reason),
      true,
    ]);
    expect(fractions).toEqual([...fractions].sort((a, b) => a - b));
    await expect(context.inverse(small, GPU)).rejects.toMatchObject({
      name: 'BackendError',
      message: expect.stringMatching(reason) as string,
    });
    isActive = false;
    expect(isInverse(small, await context.inverse(small, GPU))).toBe(true);
  });
});

test.each<[string, Fault]>([
  ['a GEMM that is 1% off', rewriting(/params\.sign \* product/, '1.01 * params.sign * product')],
  [
    'a panel that loses its pivots',
    rewriting(
      /storeStrip\(at\(view, row, s\), panel\[inPanel\(row, s\)\]\)/,
      'storeStrip(at(view, row, s), Strip())',
    ),
  ],
  [
    'a triangular solve that overflows',
    rewriting(/storeStrip\(first, x\[0\]\)/, 'storeStrip(first, x[0] * 1e30)'),
  ],
])('%s is caught, and never taken for a singular matrix', async (_, fault) => {
  const { context } = watchedContext({ ...fault(() => true), posesAsHardware: true });
  const b = randomMatrix(70, 1, 3, 'f32');
  await expect(context.inverse(small, GPU)).rejects.toThrow(BackendError);
  await expect(context.solve(small, b, GPU)).rejects.toThrow(BackendError);
  await expect(context.inverse(await context.toDevice(small))).rejects.toThrow(BackendError);
  const { result, report } = await reported((options) => context.inverse(A, options));
  expect([report.backend, report.reason, isInverse(A, result)]).toEqual([
    'cpu',
    expect.stringContaining('residual check'),
    true,
  ]);
});

test('one wrong entry in a large result is caught', async () => {
  const off = '= tile[r] + vec4f(select(0.0, 5.0, 4u * i + r == 123u && j == 45u), 0.0, 0.0, 0.0);';
  const { context } = watchedContext(rewriting(/= tile\[r\];/, off)(() => true));
  await expect(context.inverse(A, GPU)).rejects.toThrow(/wrong inverse/);
});

test('a miscompiled batch is caught', async () => {
  const { context } = watchedContext(rewriting(/sum \* factors/, '1.1 * sum * factors')(() => true));
  await expect(context.inverseBatch([randomMatrix(4, 4, 1, 'f32')], GPU)).rejects.toThrow(/wrong inverse/);
});

test('what lived on a lost device gives a clear error, and the next call a new device', async () => {
  const { context, watch } = watchedContext({ ownDevice: true });
  const b = randomMatrix(70, 1, 3, 'f32');
  const [f, g, onDevice] = [
    await context.lu(small, GPU),
    await context.qr(small, GPU),
    await context.toDevice(small),
  ];
  watch.devices[0].destroy();
  for (const call of [
    () => f.solve(b),
    () => f.U(),
    () => f.inverse(),
    () => g.Q(),
    () => onDevice.read(),
    () => context.inverse(onDevice),
  ]) {
    await expect(call()).rejects.toMatchObject({
      name: 'BackendError',
      message: expect.stringContaining('lost') as string,
    });
  }
  f.dispose();
  expect(solveRatio(small, await context.solve(small, b, GPU), b)).toBeLessThan(LINEAR_LIMIT);
  expect(watch.devices).toHaveLength(2);
});

test('after 1,000 calls, some failed and some cancelled, no more memory is held than after 100', async () => {
  const { context, watch } = watchedContext();
  const inputs = [3, 5, 6, 7, 9].map((n) => randomMatrix(n, n, n, 'f32'));
  inputs[1].data.fill(1);
  let afterHundred = 0;
  for (let call = 1; call <= 1000; call++) {
    const controller = new AbortController();
    const pending = context.inverse(inputs[call % 5], {
      ...GPU,
      signal: controller.signal,
      onProgress: (fraction) => call % 4 === 0 && fraction < 1 && controller.abort('stop'),
    });
    await pending.catch((error: unknown) =>
      expect(error === 'stop' || error instanceof SingularMatrixError).toBe(true),
    );
    if (call === 100) afterHundred = watch.liveBytes;
  }
  expect([afterHundred > 0, watch.liveBytes <= afterHundred]).toEqual([true, true]);
});

test("'auto' rests a GPU that keeps failing", async () => {
  const { context } = watchedContext({
    ...rewriting(/fn blockCorner/, 'fn 4')(() => true),
    posesAsHardware: true,
  });
  const reasons = [];
  for (let call = 0; call < 4; call++)
    reasons.push((await reported((options) => context.matmul(A, A, options))).report.reason);
  expect(reasons.map((reason) => reason.includes('in a row'))).toEqual([false, false, false, true]);
});

test('a call that waits for an adapter ends when it is cancelled, or its context is disposed of', async () => {
  const context = contextWith({
    gpu: { requestAdapter: () => new Promise(() => undefined) } as unknown as GPU,
  });
  await expect(context.toDevice(small, { signal: AbortSignal.timeout(20) })).rejects.toMatchObject({
    name: 'TimeoutError',
  });
  const pending = context.inverse(A);
  context.dispose();
  await expect(pending).rejects.toMatchObject({ name: 'DisposedError' });
});
