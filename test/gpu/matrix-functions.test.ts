/** The GPU's forms of expm and matrixPower: what they cost, and that no lost dispatch makes them wrong. */
import { expect, inject, test } from 'vitest';
import { BackendError, type Context, type Matrix, type Options, estimateMemory } from 'webgpu-linalg';
import { mapParts, randomOfType } from '../support/complex.js';
import { distance } from '../support/nonsymmetric.js';
import { reported } from '../support/reported.js';
import { TINY_BLOCKS, suiteContext } from '../support/targets.js';
import { intercept, watchedContext } from '../support/watched-gpu.js';

const GPU = { backend: 'gpu' } as const;
const MOST_SKIPS = inject('isSlowRun') ? Infinity : 8;

const sample = (n: number, dtype: 'f32' | 'c64', size: number, shift = 0) =>
  mapParts(
    randomOfType(n, n, 1, dtype),
    (value, i, j, part) => size * value + (i === j && !part ? shift : 0),
  );

const CALLS: Record<string, (context: Context, options: Options) => Promise<Matrix>> = {
  expm: (context, options) => context.expm(sample(9, 'f32', 2), options),
  'expm, complex': (context, options) => context.expm(sample(5, 'c64', 0.2), options),
  matrixPower: (context, options) => context.matrixPower(sample(9, 'f32', 0.1, 1), -5, options),
  'matrixPower, complex': (context, options) => context.matrixPower(sample(5, 'c64', 1), 3, options),
};

test.for(Object.entries(CALLS))(
  '%s is right or refused when a dispatch is lost',
  { tags: 'grows' },
  async ([, call]) => {
    let [seen, lost] = [0, -1];
    const { context } = watchedContext({
      blocking: TINY_BLOCKS,
      onDevice: (device) =>
        intercept(device, 'createCommandEncoder', (create) => () => {
          const encoder = create();
          intercept(encoder, 'beginComputePass', (begin) => (descriptor) => {
            const pass = begin(descriptor);
            intercept(
              pass,
              'dispatchWorkgroups',
              (run) => (x, y) => (seen++ === lost ? undefined : run(x, y)),
            );
            return pass;
          });
          return encoder;
        }),
    });
    const right = await call(context, { backend: 'cpu' });
    const outcomeWithout = (dispatch: number): Promise<string> => {
      [seen, lost] = [0, dispatch];
      return call(context, GPU).then(
        (X) =>
          distance(X, right) <= 1e-4 * distance(right) ? 'right' : `wrong without dispatch ${dispatch}`,
        (error: unknown) =>
          error instanceof BackendError ? 'refused' : `${String(error)} without dispatch ${dispatch}`,
      );
    };
    expect(await outcomeWithout(-1)).toBe('right');
    const [count, outcomes] = [seen, new Set(['right'])];
    const skips = Math.min(count, MOST_SKIPS);
    for (let turn = 0; turn < skips; turn++)
      outcomes.add(await outcomeWithout(Math.floor((turn * count) / skips)));
    expect([...outcomes]).toEqual(['right', 'refused']);
  },
);

test('a power stays on the device between its products', async () => {
  const A = sample(200, 'f32', 1e-3, 1);
  let sent = 0;
  const { context } = watchedContext({
    onDevice: (device) =>
      intercept(device.queue, 'writeBuffer', (write) => (buffer, offset, data, from, size) => {
        sent += size ?? data.byteLength;
        return void write(buffer, offset, data, from, size);
      }),
  });
  const { report } = await reported((options) => context.matrixPower(A, 7, { ...GPU, ...options }));
  expect(sent).toBeLessThan(2 * A.data.byteLength);
  expect(report.gpu!.peakBytes).toBeLessThanOrEqual(
    estimateMemory('matrixPower', A, { ...GPU, dtype: 'f32' }).backendBytes,
  );
});

test('expm keeps to its estimate of memory', async () => {
  const [A, { context }] = [sample(200, 'f32', 0.1), watchedContext()];
  const { report } = await reported((options) => context.expm(A, { ...GPU, ...options }));
  expect(report.gpu!.peakBytes).toBeLessThanOrEqual(
    estimateMemory('expm', A, { ...GPU, dtype: 'f32' }).backendBytes,
  );
});

test('both take a matrix on the device, and leave their result there', async () => {
  const [A, context] = [sample(9, 'f32', 0.1, 1), suiteContext()];
  using held = await context.toDevice(A);
  using exponential = await context.expm(held);
  expect(await exponential.read()).toEqual(await context.expm(A, GPU));
  expect(await context.matrixPower(held, -3, { out: held })).toBe(held);
  expect(await held.read()).toEqual(await context.matrixPower(A, -3, GPU));
  await expect(context.eig(held as never)).rejects.toThrow(/read\(\)/);
});
