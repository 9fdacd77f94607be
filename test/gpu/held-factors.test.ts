/** A GPU that goes wrong for good while it holds a factorization. */
import { expect, test } from 'vitest';
import { BackendError, type Context, type LU, type LuOptions, type Options } from 'webgpu-linalg';
import { columnOf } from '../../src/matrix/dense.js';
import { difference, largestEntry } from '../support/arithmetic.js';
import { mapParts } from '../support/complex.js';
import { randomMatrix } from '../support/matrices.js';
import { reported } from '../support/reported.js';
import { intercept, watchedContext } from '../support/watched-gpu.js';

const N = 40;
const dominant = (seed: number) => mapParts(randomMatrix(N, N, seed, 'f32'), (x, i, j) => x + N * +(i === j));
const [A, B] = [dominant(1), dominant(2)];
const withColumnOfB = mapParts(A, (x, i, j) => (j === 3 ? B.get(i, j) : x));

/** Factors on a device that then runs no more dispatches. Under `'auto'` a call this small goes to the CPU. */
async function heldByBrokenGpu<F>(factor: (context: Context, options: LuOptions) => Promise<F>) {
  let isBroken = false;
  const { context } = watchedContext({
    onDevice: (device) =>
      intercept(device, 'createCommandEncoder', (create) => () => {
        const encoder = create();
        intercept(encoder, 'beginComputePass', (begin) => (descriptor) => {
          const pass = begin(descriptor);
          if (isBroken) pass.dispatchWorkgroups = () => undefined;
          return pass;
        });
        return encoder;
      }),
  });
  const f = await factor(context, { backend: 'gpu', estimateCondition: false });
  isBroken = true;
  return { context, f };
}

const onBrokenGpu = () => heldByBrokenGpu((context, options) => context.lu(A, options));

const CALLS: Record<string, [call: (f: LU, options: Options) => Promise<unknown>, after: typeof A]> = {
  reconstruct: [(f, options) => f.reconstruct(options), A],
  rcond: [(f, options) => f.rcond(options), A],
  updateColumn: [(f, options) => f.updateColumn(3, columnOf(B, 3), options), withColumnOfB],
  refactor: [(f, options) => f.refactor(B, options), B],
};

test.each(Object.entries(CALLS))(
  "%s is refused under 'gpu', and finishes under 'auto'",
  async (_, [call, after]) => {
    const { f } = await onBrokenGpu();
    await expect(call(f, {})).rejects.toThrow(BackendError);
    const { report } = await reported((options) => call(f, { ...options, backend: 'auto' }));
    expect(report.backend).toBe('cpu');
    expect(largestEntry(difference(await f.reconstruct({ backend: 'auto' }), after))).toBeLessThan(1e-4);
  },
);

test('factors that a fall back has replaced serve from the CPU', async () => {
  const { f } = await onBrokenGpu();
  await f.refactor(B, { backend: 'auto' });
  const { result, report } = await reported((options) => f.solve(Float32Array.from(columnOf(B, 0)), options));
  expect([report.backend, result[0]]).toEqual(['cpu', expect.closeTo(1, 5)]);
});

test("an estimate of the inverse's norm finishes under 'auto'", async () => {
  const { context, f } = await onBrokenGpu();
  await expect(context.estimateOneNorm(f, { inverse: true })).rejects.toThrow(BackendError);
  const exact = await context.norm(await context.inverse(A), 1);
  const estimate = await context.estimateOneNorm(f, { inverse: true, backend: 'auto' });
  expect([estimate / exact > 1 / 3, estimate / exact < 1.001]).toEqual([true, true]);
});

test("the rcond of Cholesky's factors finishes under 'auto'", async () => {
  const P = A.add(A.transpose());
  const { context, f } = await heldByBrokenGpu((own, options) => own.cholesky(P, options));
  await expect(f.rcond()).rejects.toThrow(BackendError);
  const { result, report } = await reported((options) => f.rcond({ ...options, backend: 'auto' }));
  expect([report.backend, result]).toEqual(['cpu', expect.closeTo(await context.rcond(P), 3)]);
});
