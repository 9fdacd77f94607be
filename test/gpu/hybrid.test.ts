/** f64 on the GPU: its routes, its pieces, and what happens when the device fails. */
import { describe, expect, test } from 'vitest';
import { BackendError, estimateMemory } from 'webgpu-linalg';
import { product, relativeError } from '../support/arithmetic.js';
import { entrywiseError } from '../support/exact-product.js';
import { REWRITES, withFastMath } from '../support/fast-math.js';
import { conditioned, randomMatrix } from '../support/matrices.js';
import { LINEAR_LIMIT, inverseRatio, solveRatio } from '../support/ratios.js';
import { reported } from '../support/reported.js';
import { SMALL_DEVICE } from '../support/targets.js';
import { type GpuSetup, intercept, watchedContext } from '../support/watched-gpu.js';

const GPU = { backend: 'gpu' } as const;
const [A, B] = [randomMatrix(70, 90, 1), randomMatrix(90, 75, 2)];

/** `fault.isLost` says which dispatches do nothing, by their number. */
function faultyContext(setup: GpuSetup = {}) {
  const fault = { count: 0, isLost: (_: number): boolean => false };
  const onDevice = (device: GPUDevice) =>
    intercept(device, 'createCommandEncoder', (create) => () => {
      const encoder = create();
      intercept(encoder, 'beginComputePass', (begin) => () => {
        const pass = begin();
        intercept(
          pass,
          'dispatchWorkgroups',
          (run) => (x, y) => (fault.isLost(fault.count++) ? undefined : run(x, y)),
        );
        return pass;
      });
      return encoder;
    });
  return { ...watchedContext({ ...setup, onDevice }), fault };
}

describe('under a named GPU', () => {
  test('a solve is refined, and goes on to exact products if its matrix is ill-conditioned', async () => {
    const { context } = watchedContext();
    const b = randomMatrix(130, 1, 2);
    for (const condition of [10, 1e13]) {
      const M = conditioned(130, 130, condition, 1);
      const { result, report } = await reported((options) => context.solve(M, b, { ...GPU, ...options }));
      expect([report.backend, report.refinementSteps !== undefined]).toEqual(['gpu', condition === 10]);
      expect(report.gpuShareOfFlops).toSatisfy((share: number) => share > 0.3 && share < 1);
      expect(solveRatio(M, result, b)).toBeLessThan(LINEAR_LIMIT);
    }
  });

  test('an f32 call has all its flops there', async () => {
    const { context } = watchedContext();
    const { report } = await reported((options) =>
      context.matmul(A, B, { ...GPU, ...options, dtype: 'f32' }),
    );
    expect(report.gpuShareOfFlops).toBe(1);
  });

  test('operands that exceed a binding are cut up', async () => {
    const { context } = watchedContext({ limits: { maxStorageBufferBindingSize: 2 ** 17 } });
    const [left, right] = [randomMatrix(70, 130, 1), randomMatrix(130, 301, 2)];
    const { result, report } = await reported((options) =>
      context.matmul(left, right, { ...GPU, ...options }),
    );
    expect([report.gpuShareOfFlops, report.gpu!.readbacks > 4]).toEqual([1, true]);
    expect(relativeError(result, product(left, right))).toBeLessThan(1e-14);
  });

  test('a second call allocates nothing, and stays within the estimate', async () => {
    const { context, watch } = watchedContext();
    const M = randomMatrix(150, 150, 1);
    await context.inverse(M, GPU);
    const created = watch.buffersCreated;
    const { report } = await reported((options) => context.inverse(M, { ...GPU, ...options }));
    expect(watch.buffersCreated).toBe(created);
    expect(report.gpu!.peakBytes).toBeLessThan(estimateMemory('inverse', M, GPU).backendBytes);
  });

  test('progress rises within a product, which can be cancelled there', async () => {
    const { context } = watchedContext({ gpuSpeed: { ...SMALL_DEVICE, flopsPerMs: 1e5 } });
    const [controller, fractions] = [new AbortController(), [] as number[]];
    const onProgress = (fraction: number) => fractions.push(fraction) === 2 && controller.abort('stop');
    await expect(context.matmul(A, B, { ...GPU, onProgress, signal: controller.signal })).rejects.toBe(
      'stop',
    );
    expect([fractions.length, fractions[0] < fractions[1], fractions[1] < 0.9]).toEqual([2, true, true]);
    expect(entrywiseError(A, B, await context.matmul(A, B, GPU))).toBeLessThan(5);
  });

  test('no lost dispatch gives a wrong answer', async () => {
    const { context, fault } = faultyContext({ gpuSpeed: { ...SMALL_DEVICE, flopsPerMs: 1e5 } });
    await context.matmul(A, B, GPU);
    const outcomes = new Set<string>();
    for (let lost = 0, total = fault.count; lost < total; lost++) {
      // New entries each time, so that what an earlier call left in a buffer cannot stand in.
      const [left, right] = [randomMatrix(70, 90, 10 + lost), randomMatrix(90, 75, 50 + lost)];
      Object.assign(fault, { count: 0, isLost: (index: number) => index === lost });
      const outcome = await context.matmul(left, right, GPU).then(
        (C) => (relativeError(C, product(left, right)) < 1e-14 ? 'right' : 'wrong'),
        (error: Error) => error.name,
      );
      if (outcome !== 'right') outcomes.add(outcome);
    }
    expect([...outcomes]).toEqual(['BackendError']);
  });

  test('an error in the tenth digit of one entry is caught, in a short column too', async () => {
    const onDevice = (device: GPUDevice) =>
      intercept(device, 'createBuffer', (create) => (descriptor) => {
        const buffer = create(descriptor);
        intercept(buffer, 'getMappedRange', (get) => () => {
          const copy = get().slice(0);
          new Float64Array(copy)[0] *= 1 + 1e-9;
          return copy;
        });
        return buffer;
      });
    const right = randomMatrix(90, 75, 2);
    for (let k = 0; k < right.rows; k++) right.data[k * right.cols] *= 1e-100;
    await expect(watchedContext({ onDevice }).context.matmul(A, right, GPU)).rejects.toThrow(
      /failed its check/,
    );
  });

  test.each(Object.entries(REWRITES))(
    'the bits are the same with %s',
    { tags: 'slow' },
    async (_, rewrite) => {
      const onDevice = (device: GPUDevice) =>
        intercept(
          device,
          'createShaderModule',
          (create) =>
            ({ code }) =>
              create({ code: withFastMath(code, rewrite) }),
        );
      const [plain, fast] = [watchedContext(), watchedContext({ onDevice })];
      expect(await fast.context.matmul(A, B, GPU)).toEqual(await plain.context.matmul(A, B, GPU));
    },
  );

  test('an adapter that is not a software one has both arithmetics timed', { tags: 'slow' }, async () => {
    const labels: string[] = [];
    const onDevice = (device: GPUDevice) =>
      intercept(device, 'createComputePipelineAsync', (create) => (descriptor) => {
        labels.push(descriptor.label!);
        return create(descriptor);
      });
    const { context, watch } = watchedContext({ posesAsHardware: true, onDevice });
    const { result, report } = await reported((options) => context.matmul(A, B, { ...GPU, ...options }));
    expect(labels.filter((label) => label === 'exact-multiply')).toHaveLength(2);
    expect(watch.dispatches - report.gpu!.dispatches).toBeGreaterThanOrEqual(4);
    expect(entrywiseError(A, B, result)).toBeLessThan(5);
  });
});

describe("under 'auto'", () => {
  /** It claims to be so quick that products of order 128 pay. */
  const setup = {
    posesAsHardware: true,
    hostFlopsPerMs: 1e6,
    gpuSpeed: { ...SMALL_DEVICE, flopsPerMs: 1e9, latencyMs: 2 },
    hybrid: { arithmetic: 'halves' },
  } as const;
  const M = randomMatrix(540, 540, 1);

  test('the GPU takes the products that pay, and the CPU finishes if one fails', async () => {
    const { context, fault } = faultyContext(setup);
    const N = randomMatrix(380, 380, 1);
    const first = await reported((options) => context.inverse(N, options));
    expect([first.report.backend, first.report.gpuShareOfFlops! > 0.5]).toEqual(['gpu', true]);
    fault.isLost = () => true;
    const second = await reported((options) => context.inverse(N, options));
    expect([second.report.backend, second.report.reason]).toEqual([
      'cpu',
      expect.stringContaining('its check'),
    ]);
    for (const { result } of [first, second]) expect(inverseRatio(N, result)).toBeLessThan(LINEAR_LIMIT);
  });

  test("factors outlive a fault of the device, and serve backend 'cpu'", { tags: 'slow' }, async () => {
    const { context, fault } = faultyContext(setup);
    const { result: f, report } = await reported((options) => context.lu(M, options));
    expect(report.backend).toBe('gpu');
    fault.isLost = () => true;
    await expect(f.inverse(GPU)).rejects.toThrow(BackendError);
    for (const backend of ['auto', 'cpu'] as const) {
      const { result, report } = await reported((options) => f.inverse({ backend, ...options }));
      expect([report.backend, inverseRatio(M, result) < LINEAR_LIMIT]).toEqual(['cpu', true]);
    }
  });
});
