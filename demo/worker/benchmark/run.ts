import type { BackendName } from 'webgpu-linalg';
import { messageOf } from '../../shared/errors.js';
import { RACES, titleOf } from '../../shared/races.js';
import { describeDevice } from '../device.js';
import type { JobControls } from '../steps.js';
import { CASES, judge } from './conformance.js';
import { timeOperation } from './time.js';
import type { BenchmarkRecord } from './types.js';

type Controls = JobControls<BenchmarkRecord>;

const SMALLEST_ORDER = 64;
/** A back end goes on to twice the order, and so up to eight times the wait, only if it was this quick. */
const GO_ON_BELOW_MS: Record<BackendName, number> = { gpu: 600, cpu: 400, reference: 100 };
const CONFORMANCE_SHARE = 0.15;

const METHOD =
  'Seeded matrices, default options, in a worker. A time is the best after the first call, and includes the ' +
  'input checks and, on the GPU, upload and readback. Each first answer is checked in f64.';
const SOFTWARE_WARNING = "The adapter is a software one, so the 'gpu' back end's times are not a GPU's.";

async function checkConformance(
  record: BenchmarkRecord,
  backends: BackendName[],
  controls: Controls,
): Promise<void> {
  for (const backend of backends) {
    for (const test of CASES) {
      const share = record.conformance.length / (backends.length * CASES.length);
      controls.progress('Checking that the answers are right', CONFORMANCE_SHARE * share);
      record.conformance.push(await judge(test, backend, controls.signal));
    }
    controls.draft(record);
  }
}

async function timeAll(
  record: BenchmarkRecord,
  backends: BackendName[],
  largestOrder: number,
  { signal, progress, draft }: Controls,
): Promise<void> {
  const sizes = Math.log2(largestOrder / SMALLEST_ORDER) + 1;
  for (const [index, race] of RACES.entries()) {
    const running = new Set(backends);
    for (let size = 0; size < sizes; size++) {
      const order = SMALLEST_ORDER * 2 ** size;
      const name = `${titleOf(race)}, order ${order}`;
      const share = (index + size / sizes) / RACES.length;
      progress(`Timing: ${name}`, CONFORMANCE_SHARE + (1 - CONFORMANCE_SHARE) * share);
      for (const backend of running) {
        try {
          const timing = await timeOperation(race, backend, order, signal);
          record.timings.push(timing);
          if (timing.bestMs > GO_ON_BELOW_MS[backend]) running.delete(backend);
        } catch (error) {
          signal.throwIfAborted();
          record.faults.push({ backend, name, passed: false, fault: messageOf(error) });
          running.delete(backend);
        }
        draft(record);
      }
    }
  }
}

export async function runBenchmark(largestOrder: number, controls: Controls): Promise<BenchmarkRecord> {
  const device = await describeDevice();
  const record: BenchmarkRecord = {
    library: 'webgpu-linalg',
    date: new Date().toISOString(),
    method: METHOD,
    device,
    warning: device.adapter?.isSoftware ? SOFTWARE_WARNING : undefined,
    isComplete: false,
    conformance: [],
    timings: [],
    faults: [],
  };
  const backends: BackendName[] = device.adapter ? ['gpu', 'cpu', 'reference'] : ['cpu', 'reference'];
  await checkConformance(record, backends, controls);
  const isSound = (name: BackendName): boolean =>
    record.conformance.every(({ backend, passed }) => passed || backend !== name);
  await timeAll(record, backends.filter(isSound), largestOrder, controls);
  record.isComplete = true;
  return record;
}
