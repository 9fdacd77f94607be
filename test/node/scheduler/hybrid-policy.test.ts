/** Where 'auto' sends f64 work, on simulated devices. No time here is a real one. */
import { expect, test } from 'vitest';
import { BackendError } from '../../../src/matrix/errors.js';
import { factoring, workload } from '../../../src/operations/common/workload.js';
import { NotRefinable, type Task, type Workload } from '../../../src/scheduler/task.js';
import { DEVICES, SimulatedDevice, type Traits } from '../../support/simulated-device.js';

const taskOf = (name: string, load: Workload): Task<unknown> => ({
  name,
  dtype: 'f64',
  workload: load,
  run: async () => undefined,
});
const square = (n: number) => ({ rows: n, cols: n });
const inverse = (n: number) =>
  taskOf('inverse', factoring('lu', square(n), workload((4 / 3) * n ** 3, 2 * n * n, n / 4, 3)));
const solve = (n: number) =>
  taskOf('solve', {
    ...factoring('lu', square(n), workload(2 * n * n, n * n, n / 2, 7)),
    residualFlops: 2 * n * n,
  });
const matmul = (m: number, n: number, k: number) =>
  taskOf('matmul', { ...workload(2 * m * n * k, m * n + (m + n) * k, 1, 2), product: [m, n, k] });

async function settled(traits: Traits): Promise<SimulatedDevice> {
  const device = new SimulatedDevice(traits);
  await device.settle(inverse(8000));
  return device;
}
const choiceOf = (device: SimulatedDevice, task: Task<unknown>) =>
  device.run(device.policy.first(task, device.pacer));

test('a fast GPU gets the large calls, and of those the large products', async () => {
  const device = await settled(DEVICES.discrete);
  const choices = [];
  for (const task of [inverse(4096), matmul(2000, 2000, 2000), inverse(800)])
    choices.push(await choiceOf(device, task));
  expect(choices.map(({ name }) => name)).toEqual(['hybrid', 'hybrid', 'cpu']);
  expect([choices[0].pays!(1024, 4096, 1024), choices[0].pays!(64, 4096, 64)]).toEqual([true, false]);
});

test.each(['integrated', 'phone'] as const)(
  'a %s GPU, too slow for exact products, never gets one',
  async (name) => {
    const device = await settled(DEVICES[name]);
    expect(new Set(await device.routes(inverse(6000), 30))).toEqual(new Set(['cpu']));
    expect((await choiceOf(device, inverse(6000))).reason).toContain('no f64');
  },
);

test('what would not pay on any GPU starts no survey', async () => {
  const device = new SimulatedDevice(DEVICES.discrete);
  for (const task of [inverse(400), matmul(8000, 8000, 8), matmul(8000, 1, 8000)])
    expect(await device.routes(task, 2, 5000)).toEqual(['cpu', 'cpu']);
  expect(device.calibrations).toBe(0);
});

test('a hybrid that is slower than the model says is soon left', async () => {
  const device = await settled({ ...DEVICES.discrete, gpuFactor: 8 });
  const routes = (await device.routes(inverse(4096), 60)).slice(6);
  expect(routes.filter((route) => route === 'hybrid').length).toBeLessThan(routes.length / 10);
});

test('a solve is refined, and goes on to the hybrid if that stalls, but to the CPU after a fault', async () => {
  const [device, task] = [await settled(DEVICES.discrete), solve(8000)];
  const first = await choiceOf(device, task);
  const after = (error: Error) => device.policy.next(first, error, task, true)?.name;
  expect([first.name, after(new NotRefinable('stalled')), after(new BackendError('lost'))]).toEqual([
    'gpu',
    'hybrid',
    'cpu',
  ]);
});
