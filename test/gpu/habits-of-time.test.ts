/** How real devices keep time, played on the software adapter. */
import { expect, onTestFinished, test, vi } from 'vitest';
import { delay } from '../../src/backends/platform.js';
import { randomMatrix } from '../support/matrices.js';
import { LINEAR_LIMIT, inverseRatio } from '../support/ratios.js';
import { onceSurveyed, reported } from '../support/reported.js';
import { type GpuSetup, intercept, watchedContext } from '../support/watched-gpu.js';

const A = randomMatrix(400, 400, 1, 'f32');
const MEASURED: GpuSetup = { posesAsHardware: true, gpuSpeed: undefined };

function restoringMocks(): void {
  onTestFinished(() => void vi.restoreAllMocks());
}

/** The queue answers so many ms late. Large dispatches are skipped while `isInstant`, as if the GPU were very fast. */
function playSlowQueue(ms: number, isInstant: () => boolean): void {
  restoringMocks();
  const [queue, buffer, pass] = [GPUQueue.prototype, GPUBuffer.prototype, GPUComputePassEncoder.prototype];
  const late = <T>(promise: Promise<T>) => promise.then((value) => delay(ms).then(() => value));
  /* eslint-disable @typescript-eslint/unbound-method -- each is called on its own object */
  const [done, map, dispatch] = [queue.onSubmittedWorkDone, buffer.mapAsync, pass.dispatchWorkgroups];
  /* eslint-enable @typescript-eslint/unbound-method */
  vi.spyOn(queue, 'onSubmittedWorkDone').mockImplementation(function (this: GPUQueue) {
    return late(done.call(this));
  });
  vi.spyOn(buffer, 'mapAsync').mockImplementation(function (this: GPUBuffer, ...args) {
    return late(map.apply(this, args));
  });
  vi.spyOn(pass, 'dispatchWorkgroups').mockImplementation(function (this: GPUComputePassEncoder, ...args) {
    if (!isInstant() || args[0] === 1) dispatch.apply(this, args);
  });
}

async function slowQueueIsNoSlowGpu(ms: number): Promise<void> {
  let isCalibrating = true;
  playSlowQueue(ms, () => isCalibrating);
  const sources: string[] = [];
  const { context, scheduler, watch } = watchedContext({
    ...MEASURED,
    onDevice: (device) =>
      intercept(
        device,
        'createShaderModule',
        (create) => (given) => (sources.push(given.label!), create(given)),
      ),
  });
  await scheduler.gpuAccess.open();
  isCalibrating = false;
  // Calibration went on to its largest products, of order 1024, and did not take the waiting for work.
  expect(watch.peakBytes).toBeGreaterThan(2 * 4 * 1024 ** 2);
  await context.solveTriangular([[2]], [1], { backend: 'gpu', dtype: 'f32' });
  expect([sources.includes('triangular-tiles'), sources.includes('triangular-solve')]).toEqual([true, false]);
}

test('behind a queue that is 12 ms late, a fast GPU is seen to be one, and gets the kernels for hardware', () =>
  slowQueueIsNoSlowGpu(12));

test('and behind one that is 100 ms late', { tags: ['slow'] }, () => slowQueueIsNoSlowGpu(100));

test("behind a slow queue, 'auto' takes a fast GPU", async () => {
  playSlowQueue(12, () => true);
  // The CPU is faster than a GPU that really needed 12 ms for a product of order 256.
  const { context, scheduler } = watchedContext({ ...MEASURED, hostFlopsPerMs: 5e6 });
  await scheduler.gpuAccess.open();
  const B = randomMatrix(2048, 2048, 1, 'f32');
  const controller = new AbortController();
  let route = 'cpu';
  // The skipped dispatches leave no result worth having, so the call ends once it has shown where it runs.
  vi.spyOn(GPUComputePassEncoder.prototype, 'dispatchWorkgroups').mockImplementation(() => {
    route = 'gpu';
    controller.abort('seen');
  });
  await context.matmul(B, B, { signal: controller.signal }).catch(() => undefined);
  expect(route).toBe('gpu');
});

test("on a 1 ms clock, the CPU's speed is not overrated", async () => {
  // A made-up clock, so that nothing depends on this machine's speed: each reading takes 0.3 ms, and is rounded down.
  let time = performance.now();
  restoringMocks();
  vi.spyOn(performance, 'now').mockImplementation(() => Math.floor((time += 0.3)));
  const gpuSpeed = { gemm: 'gemm-register', team: 16, flopsPerMs: 1, dispatchMs: 1, latencyMs: 1 } as const;
  const { context } = watchedContext({ ...MEASURED, hostFlopsPerMs: undefined, gpuSpeed, threads: 1 });
  const { reason } = await onceSurveyed((options) => context.matmul(A, A, options));
  // By this clock no product takes less than a reading. Even at one of order 192 for each, A·A takes 1.7 ms.
  expect(Number(/(\d+) ms on the CPU/.exec(reason)![1])).toBeGreaterThanOrEqual(2);
});

test('a call does not wait for a calibration whose shaders never compile', async () => {
  const { context } = watchedContext({
    ...MEASURED,
    hostFlopsPerMs: undefined,
    onDevice: (device) => (device.createComputePipelineAsync = () => new Promise(() => undefined)),
  });
  const { result, report } = await reported((options) => context.inverse(A, options));
  expect([report.backend, inverseRatio(A, result) < LINEAR_LIMIT]).toEqual(['cpu', true]);
});

test('short calls on the device start before it is measured, and give the same bits afterwards', async () => {
  const { context, watch } = watchedContext({ gpuSpeed: undefined });
  const small = await context.toDevice(randomMatrix(100, 100, 1, 'f32'));
  const square = async (M: typeof small) => {
    const before = watch.dispatches;
    const { result, report } = await reported((options) => context.matmul(M, M, options));
    return { data: (await result.read()).data, others: watch.dispatches - before - report.gpu!.dispatches };
  };
  expect(watch.dispatches).toBe(0);
  const first = await square(small);
  expect([first.others, (await square(await context.toDevice(A))).others > 30]).toEqual([0, true]);
  expect(await square(small)).toEqual(first);
});

test('a calibration ends with its context, and gives back its buffers', async () => {
  let submitsAtDisposal = 0;
  const { context, watch } = watchedContext({
    ...MEASURED,
    onDevice: (device) =>
      intercept(device.queue, 'submit', (submit) => (buffers) => {
        submit(buffers);
        if (watch.submits !== 3) return;
        submitsAtDisposal = watch.submits;
        context.dispose();
      }),
  });
  await expect(context.inverse(randomMatrix(1000, 1000, 1, 'f32'))).rejects.toMatchObject({
    name: 'DisposedError',
  });
  await expect.poll(() => watch.liveBytes, { timeout: 60_000 }).toBe(0);
  expect([submitsAtDisposal, watch.submits]).toEqual([3, 3]);
});
