/** One run of all that the command line selects. */
import type { BackendName } from 'webgpu-linalg';
import { CONTENDERS, type Processor, contenderNamed } from './contenders.js';
import type { PageDriver } from './driver.js';
import { describeEnvironment } from './environment.js';
import { runHeat } from './heat.js';
import { OpenBlas } from './native/openblas.js';
import type { Options, Part } from './options.js';
import { heatsOf, selectsPart } from './plan.js';
import {
  type Entrant,
  INSTANT_OPERATIONS,
  type InstantTimes,
  type Job,
  type Responsiveness,
} from './protocol.js';
import { INSTANT_ORDER } from './metrics.js';
import { formatProgress } from './report/row-tables.js';
import type { Results } from './results.js';
import { type Row, messageOf, unmeasuredRow, withComparisons } from './rows.js';
import { measureStartUp } from './start-up.js';
import { hasLeftSweep } from './sweep.js';

const BACKENDS: Record<Processor, BackendName[]> = { gpu: ['gpu'], cpu: ['cpu', 'reference'] };

export async function measure(jobs: Job[], driver: PageDriver, options: Options): Promise<Results> {
  const environment = describeEnvironment(await driver.browser.version(), await driver.describeAdapter());
  const hasAdapter = environment.adapter !== null;
  const native = jobs.some(isNative) ? await OpenBlas.start() : undefined;
  const rows = await measureJobs(jobs, { driver, native, hasAdapter }, options).finally(() =>
    native?.close(),
  );

  const failures: string[] = [];
  // A part that fails must not cost the figures of the others.
  const ifSelected = async <Item>(part: Part, run: () => Promise<Item[]>): Promise<Item[]> => {
    if (!selectsPart(part, options)) return [];
    console.error(`[${process.uptime().toFixed(0)} s] starting ${part}`);
    return run().catch((error: unknown) => (failures.push(`${part}, failed: ${messageOf(error)}`), []));
  };
  return {
    environment: { ...environment, native: native?.description },
    rows: withComparisons(rows),
    startUp: await ifSelected('start-up', () => measureStartUp(driver)),
    responsiveness: await ifSelected('responsiveness', () => watchThread(driver, hasAdapter, options)),
    instantGpu: hasAdapter ? await ifSelected('instant-gpu', () => timeInstantGpu(driver, options)) : [],
    sql: await ifSelected('sql', async () => (await import('./sql.js')).measureSql()),
    failures,
    seconds: process.uptime(),
  };
}

interface Runners {
  driver: PageDriver;
  native: OpenBlas | undefined;
  hasAdapter: boolean;
}

async function measureJobs(jobs: Job[], runners: Runners, { full }: Options): Promise<Row[]> {
  const { driver, native } = runners;
  const enter = (job: Job): Promise<Entrant> => (native && isNative(job) ? native : driver).enter(job);
  const rows = jobs.flatMap((job) => {
    const reason = whySkipped(job, runners);
    return reason ? [unmeasuredRow(job, 'skipped', reason)] : [];
  });
  for (const processor of ['cpu', 'gpu'] as const) {
    const own = jobs.filter(
      (job) => contenderNamed(job.contender).processor === processor && !whySkipped(job, runners),
    );
    await driver.open(own.filter((job) => !isNative(job)).map(({ contender }) => contender));
    for (const heat of heatsOf(own)) {
      const entering = heat.filter((job) => job.inTable || !job.inSweep || !hasLeftSweep(job, rows, full));
      if (entering.length === 0) continue;
      const heatRows = await runHeat(entering, enter, rows);
      rows.push(...heatRows);
      console.error(formatProgress(heatRows, process.uptime()));
    }
    await driver.closeTabs();
  }
  return inOrderOf(jobs, rows);
}

/** By case, and within a case as the contenders are listed. */
function inOrderOf(jobs: Job[], rows: Row[]): Row[] {
  const cases = [...new Set(jobs.map((job) => job.case))];
  const contenders = Object.keys(CONTENDERS);
  const place = (row: Row): number =>
    cases.indexOf(row.case) * contenders.length + contenders.indexOf(row.contender);
  return rows.toSorted((a, b) => place(a) - place(b));
}

function isNative({ contender }: Job): boolean {
  return contenderNamed(contender).library === 'openblas';
}

function whySkipped(job: Job, { native, hasAdapter }: Runners): string | undefined {
  if (isNative(job) && !native)
    return 'found no python3 whose SciPy is linked with OpenBLAS; PYTHON may name one';
  const needsAdapter = contenderNamed(job.contender).processor === 'gpu';
  return needsAdapter && !hasAdapter ? 'the browser has no WebGPU adapter' : undefined;
}

async function watchThread(
  driver: PageDriver,
  hasAdapter: boolean,
  { processor }: Options,
): Promise<Responsiveness[]> {
  const results: Responsiveness[] = [];
  for (const backend of processor ? BACKENDS[processor] : Object.values(BACKENDS).flat()) {
    if (backend !== 'gpu' || hasAdapter) results.push(await driver.responsiveness(backend));
  }
  return results;
}

async function timeInstantGpu(
  driver: PageDriver,
  { order = INSTANT_ORDER }: Options,
): Promise<InstantTimes[]> {
  const results: InstantTimes[] = [];
  for (const operation of INSTANT_OPERATIONS) results.push(await driver.onInstantGpu(operation, order));
  return results;
}
