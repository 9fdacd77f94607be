/** 'auto' on simulated devices. No time here is a real one. */
import { describe, expect, test } from 'vitest';
import { type ProductTimer, calibrate } from '../../../src/backends/gpu/calibrate.js';
import { UNPACED } from '../../../src/backends/kernels.js';
import { factoring, workload } from '../../../src/operations/common/workload.js';
import { measureHost } from '../../../src/scheduler/measure-host.js';
import type { Task, Workload } from '../../../src/scheduler/task.js';
import { DEVICES, SimulatedDevice, type Traits } from '../../support/simulated-device.js';

const taskOf = (name: string, load: Workload): Task<unknown> => ({
  name,
  dtype: 'f32',
  workload: load,
  run: async () => undefined,
});
const inverse = (n: number) =>
  taskOf('inverse', factoring('lu', { rows: n, cols: n }, workload((4 / 3) * n ** 3, 2 * n * n, n / 4, 3)));
const matmul = (n: number) => taskOf('matmul', workload(2 * n ** 3, 3 * n * n, 1, 2));

const LATENCIES = [0.5, 12, 100];
const EACH_DEVICE = Object.entries<Traits>(DEVICES);
const isWithin = (factor: number, a: number, b: number) => Math.max(a / b, b / a) <= factor;

/** The mean time of calls that took these routes, over that of the best route. */
function excess(device: SimulatedDevice, task: Task<unknown>, routes: string[]): number {
  const best = Math.min(device.trueMs(task, 'cpu'), device.trueMs(task, 'gpu'));
  return routes.reduce((sum, route) => sum + device.trueMs(task, route), 0) / routes.length / best;
}

describe.each(EACH_DEVICE)('on a simulated %s device', (_, traits) => {
  test.each(LATENCIES)('a latency of %d ms is told from the rate, on a 1 ms clock', async (latencyMs) => {
    const device = new SimulatedDevice({ ...traits, latencyMs, tickMs: 1 });
    const speed = await device.run(calibrate(device.timeProducts, 1024));
    expect(speed.gemm).toBe('gemm-workgroup');
    expect(Math.abs(speed.latencyMs - latencyMs)).toBeLessThan(1.1);
    expect(speed.flopsPerMs / 1e6).toSatisfy((gflops: number) => isWithin(1.5, gflops, traits.gpuGflops));
  });

  test('two late answers in a row do not end a calibration early', async () => {
    const device = new SimulatedDevice(traits);
    let lateAnswers = 0;
    const time: ProductTimer = async (gemm, order, repeats) =>
      (await device.timeProducts(gemm, order, repeats)) + (order >= 256 && lateAnswers++ < 2 ? 50 : 0);
    const { flopsPerMs } = await device.run(calibrate(time, 1024));
    expect(flopsPerMs / 1e6).toSatisfy((gflops: number) => isWithin(1.2, gflops, traits.gpuGflops));
  });

  test('a queue that is polled every 100 ms still shows the order of the rate', async () => {
    const device = new SimulatedDevice({ ...traits, pollMs: 100, tickMs: 1 });
    const { flopsPerMs } = await device.run(calibrate(device.timeProducts, 1024));
    expect(flopsPerMs / 1e6).toSatisfy((gflops: number) => isWithin(2.5, gflops, traits.gpuGflops));
  });

  test("the CPU's rate is right wherever in a tick its measurement starts", async () => {
    for (let phase = 0; phase < 1; phase += 0.1) {
      const device = new SimulatedDevice({ ...traits, tickMs: 1 });
      device.time = phase;
      const rate = await device.run(measureHost(device.host, UNPACED, device));
      expect(rate / 1e6).toSatisfy((gflops: number) => isWithin(1.1, gflops, traits.cpuGflops));
    }
  });

  test('after a busy first second, the predictions come right', async () => {
    const device = new SimulatedDevice({ ...traits, tickMs: 1, busyUntil: 1000 });
    await device.settle(matmul(400));
    const task = inverse(3000);
    const { reason } = await device.run(device.call(task));
    const [gpuMs, cpuMs] = reason.match(/\d+(?= ms)/g)!.map(Number);
    expect(gpuMs).toSatisfy((ms: number) => isWithin(1.2, ms, device.trueMs(task, 'gpu')));
    expect(cpuMs).toSatisfy((ms: number) => isWithin(1.2, ms, device.trueMs(task, 'cpu')));
  });

  test('after a few calls the choice is within 1.3 times the best', async ({ annotate }) => {
    // Trials of the slower route count in the mean, which is taken soon and again much later.
    const [FEW, SOON, LATER] = [8, 58, 208];
    let worst = { ratio: 0, label: '' };
    for (const latencyMs of LATENCIES)
      for (const [gpuFactor, cpuFactor] of [
        [1, 1],
        [3, 1],
        [1 / 3, 1],
        [1, 3],
        [1, 1 / 3],
        [2, 1 / 2],
        [1 / 2, 2],
      ])
        for (const task of [inverse(400), inverse(800), matmul(1200), inverse(2000), inverse(4096)]) {
          const habits = { latencyMs, gpuFactor, cpuFactor, tickMs: 1, busyUntil: 1000, compileMs: 800 };
          const device = new SimulatedDevice({ ...traits, ...habits });
          await device.settle(task);
          const routes = await device.routes(task, LATER);
          const ratio = Math.max(...[SOON, LATER].map((end) => excess(device, task, routes.slice(FEW, end))));
          const label = `${JSON.stringify([habits, task.workload])}: ${routes.map((route) => route[0]).join('')}`;
          if (ratio > worst.ratio) worst = { ratio, label };
        }
    await annotate(`The worst simulated ratio is ${worst.ratio.toFixed(3)}, at ${worst.label}`);
    expect(worst.ratio, worst.label).toBeLessThan(1.3);
  });

  test('so it is when calls of mixed sizes follow each other from the start, with no pause', async ({
    annotate,
  }) => {
    const tasks = [500, 700, 1000, 1400, 2000].flatMap((n) => [inverse(n), matmul(n)]);
    let worst = 0;
    for (const latencyMs of LATENCIES)
      for (const gpuFactor of [1 / 3, 1, 3]) {
        const habits = { latencyMs, gpuFactor, tickMs: 1, busyUntil: 1000, compileMs: 800 };
        const device = new SimulatedDevice({ ...traits, ...habits });
        const routes = tasks.map((): string[] => []);
        for (let round = 0; round < 120; round++)
          for (const [i, task] of tasks.entries()) routes[i].push(...(await device.routes(task, 1)));
        worst = Math.max(worst, ...tasks.map((task, i) => excess(device, task, routes[i].slice(20))));
      }
    await annotate(`The worst simulated ratio is ${worst.toFixed(3)}.`);
    expect(worst).toBeLessThan(1.3);
  });

  test.each([{ adapterMs: 1e9 }, { compileMs: 8000 }, { latencyMs: 100 }])(
    'with %o, no call waits longer than it would run on the CPU',
    async (habit) => {
      for (const task of [400, 1000, 3000].map(inverse)) {
        const device = new SimulatedDevice({ ...traits, ...habit });
        for (let call = 0; call < 5; call++)
          expect((await device.run(device.call(task))).waitedMs).toBeLessThan(device.trueMs(task, 'cpu'));
      }
    },
  );
});

describe('waiting', () => {
  test('a long first call waits for the GPU, and a short one leaves it to later calls', async () => {
    expect(await new SimulatedDevice(DEVICES.discrete).routes(inverse(6000), 1)).toEqual(['gpu']);
    expect(await new SimulatedDevice(DEVICES.discrete).routes(matmul(1500), 2, 1500)).toEqual(['cpu', 'gpu']);
  });

  test('calls stop waiting for an adapter that never answers, and say so', async () => {
    const device = new SimulatedDevice({ ...DEVICES.discrete, adapterMs: 1e9 });
    await device.routes(inverse(2000), 1);
    expect(await device.run(device.call(inverse(2000)))).toEqual({
      route: 'cpu',
      reason: 'the GPU adapter has not answered yet',
      waitedMs: 0,
    });
  });

  test('the device is measured twice in all, and no timer is left behind', async () => {
    const device = new SimulatedDevice(DEVICES.discrete);
    await device.routes(inverse(2000), 10, 5000);
    expect([device.calibrations, device.timers]).toEqual([2, 0]);
  });

  test('a clock that stands still does not hang the measurement of the CPU', async () => {
    const device = new SimulatedDevice({ ...DEVICES.phone, tickMs: 1e9 });
    expect(await device.run(measureHost(device.host, UNPACED, device))).toBe(0);
  });
});

describe('learning', () => {
  /** The GPU is about four times as fast at it as the CPU. */
  const task = inverse(2000);
  async function settled(habits: Partial<Traits> = {}): Promise<SimulatedDevice> {
    const device = new SimulatedDevice({ ...DEVICES.discrete, ...habits });
    await device.settle(matmul(400));
    return device;
  }
  const predictions = async (device: SimulatedDevice) =>
    (await device.run(device.call(task))).reason.match(/\d+(?= ms)/g)!.map(Number);

  test('a first call that compiles for seconds does not write the GPU off', async () => {
    expect(await (await settled({ compileMs: 2500 })).routes(task, 3)).toEqual(['gpu', 'gpu', 'gpu']);
  });

  test('a first call that is too slow for compiling to explain does', async () => {
    expect(await (await settled({ gpuFactor: 200 })).routes(task, 3)).toEqual(['gpu', 'cpu', 'cpu']);
  });

  test('calls in which the tab was suspended teach nothing', async () => {
    const device = await settled();
    for (let call = 0; call < 4; call++) await device.run(device.call(task, () => (device.time += 60_000)));
    expect((await predictions(device))[0]).toBeLessThan(1.2 * device.trueMs(task, 'gpu'));
  });

  test('nor do calls that overlap', async () => {
    const device = await settled();
    const queued = (place: number) => device.call(task, () => device.sleep(1000 * (1 + place)));
    for (let round = 0; round < 3; round++) await device.run(Promise.all([0, 1, 2].map(queued)));
    expect((await predictions(device))[0]).toBeLessThan(1.2 * device.trueMs(task, 'gpu'));
  });

  test('calls that are shorter than a tick of the clock do not look free', async () => {
    const device = await settled({ tickMs: 1, cpuFactor: 0.3 });
    await device.routes(matmul(400), 60);
    const larger = matmul(4000);
    const cpuMs = Number(/(\d+) ms on the CPU/.exec((await device.run(device.call(larger))).reason)![1]);
    expect(cpuMs).toSatisfy((ms: number) => isWithin(1.2, ms, device.trueMs(larger, 'cpu')));
  });

  test('a GPU that slows down is left, tried at a bounded cost, and taken again when it recovers', async () => {
    const device = await settled();
    await device.routes(task, 10);
    device.traits.gpuFactor = 12;
    const whileSlow = (await device.routes(task, 200)).slice(4);
    expect(whileSlow).toContain('gpu');
    expect(excess(device, task, whileSlow)).toBeLessThan(1.1);
    device.traits.gpuFactor = 1;
    expect(excess(device, task, (await device.routes(task, 140)).slice(40))).toBeLessThan(1.1);
  });

  test('a trial that throws is not repeated at once', async () => {
    const device = await settled({ cpuFactor: 0.15 });
    const routes: string[] = [];
    for (let call = 0; call < 40; call++) {
      const choice = await device.run(device.policy.first(task, device.pacer));
      routes.push(choice.name);
      const job = () => (choice.name === 'cpu' ? Promise.reject(new Error('cancelled')) : device.sleep(100));
      await device.run(device.policy.watch(job, choice)).catch(() => undefined);
    }
    expect(routes).toContain('cpu');
    expect(routes.join()).not.toContain('cpu,cpu');
  });
});
