import { mkdir, writeFile } from 'node:fs/promises';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Browser } from 'puppeteer';
import { launchChromium } from '../scripts/browser.js';
import { caseName } from './cases.js';
import { contenderNamed } from './contenders.js';
import { PageDriver } from './driver.js';
import { describeEnvironment } from './environment.js';
import { selectJobs } from './jobs.js';
import { judgeTarget } from './metrics.js';
import { USAGE, parseOptions } from './options.js';
import type { Job, Responsiveness } from './protocol.js';
import { type Results, formatProfile, formatProgress, formatReport } from './report.js';
import { type Row, measuredRow, unmeasuredRow, withComparisons } from './rows.js';
import { servePage } from './server.js';
import { TARGETS } from './targets.js';

async function main(): Promise<void> {
  const options = parseOptions(process.argv.slice(2));
  if (options.help) return console.log(USAGE);
  const jobs = selectJobs(options);
  const watchesThread =
    !options.contenders && (options.only?.test('responsiveness') ?? options.order === undefined);
  if (jobs.length === 0 && !watchesThread)
    throw new Error('No case and contender match. --help lists their names.');

  const server = await servePage();
  let browser: Browser | undefined;
  try {
    browser = await launchChromium({ adapter: 'best' });
    if (options.profile) return await printProfiles(jobs, new PageDriver(browser, server.url));
    const results = await runJobs(jobs, watchesThread, browser, server.url);
    console.log(`\n${formatReport(results)}\n\nWrote ${await save(results)}`);
    if (results.rows.some((row) => row.status === 'failed')) process.exitCode = 1;
  } finally {
    await Promise.all([browser?.close(), server.close()]);
  }
}

async function printProfiles(jobs: Job[], driver: PageDriver): Promise<void> {
  console.log(`Adapter: ${(await driver.describeAdapter())?.name ?? 'none'}`);
  for (const job of jobs.filter(({ contender }) => contenderNamed(contender).library === 'webgpu-linalg')) {
    console.log(`\n${caseName(job.case)}, ${job.contender}\n${formatProfile(await driver.profile(job))}`);
  }
}

async function runJobs(jobs: Job[], watchesThread: boolean, browser: Browser, url: string): Promise<Results> {
  const driver = new PageDriver(browser, url);
  const environment = describeEnvironment(await browser.version(), await driver.describeAdapter());
  const rows: Row[] = [];
  for (const job of jobs) {
    const row = await runJob(job, driver, environment.adapter !== null);
    rows.push(row);
    console.error(formatProgress(row, rows.length, jobs.length));
  }
  const responsiveness: Responsiveness[] = [];
  for (const backend of watchesThread ? (['gpu', 'cpu', 'reference'] as const) : []) {
    if (backend !== 'gpu' || environment.adapter) responsiveness.push(await driver.responsiveness(backend));
  }
  return {
    environment,
    responsiveness,
    rows: withComparisons(rows),
    targets: TARGETS.map((target) => judgeTarget(target, rows)),
  };
}

async function runJob(job: Job, driver: PageDriver, hasAdapter: boolean): Promise<Row> {
  if (contenderNamed(job.contender).processor === 'gpu' && !hasAdapter) {
    return unmeasuredRow(job, 'skipped', 'the browser has no WebGPU adapter');
  }
  try {
    return measuredRow(job, await driver.measure(job));
  } catch (error) {
    return unmeasuredRow(job, 'failed', messageOf(error));
  }
}

async function save(results: Results): Promise<string> {
  const directory = new URL('results/', import.meta.url);
  // Windows forbids colons in file names.
  const file = new URL(`${results.environment.date.replaceAll(':', '-')}.json`, directory);
  await mkdir(directory, { recursive: true });
  await writeFile(file, `${JSON.stringify(results, null, 2)}\n`);
  return relative(process.cwd(), fileURLToPath(file));
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

try {
  await main();
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
