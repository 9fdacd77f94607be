import { launchChromium } from '../scripts/browser.js';
import { contenderNamed, isOurs } from './contenders.js';
import { PageDriver } from './driver.js';
import { formatHeadlines } from './headline.js';
import { measure } from './measure.js';
import { judgeTarget } from './metrics.js';
import { type Options, USAGE, isWholeRun, parseOptions } from './options.js';
import { selectJobs, selectsPart, withCeilings } from './plan.js';
import { type Job, PARTS } from './protocol.js';
import { formatProfile, formatReport } from './report/report.js';
import { type Results, fileFor, readResults, save } from './results.js';
import { isValid, messageOf } from './rows.js';
import { PageServer } from './server.js';
import { SWEEP_OPERATIONS } from './sweep.js';
import { TARGETS } from './targets.js';

const NOTHING_MATCHES = 'No case and contender match. --help lists their names.';

async function main(): Promise<void> {
  const options = parseOptions(process.argv.slice(2));
  if (options.help) return console.log(USAGE);
  if (options.from) return showEarlier(await Promise.all(options.from.map(readResults)), options);
  const jobs = selectJobs(options);
  if (options.profile)
    return printProfiles(jobs.filter(({ contender }) => isOurs(contenderNamed(contender))));
  if (jobs.length === 0 && !PARTS.some((part) => selectsPart(part, options)))
    throw new Error(NOTHING_MATCHES);
  if (options.chart !== undefined && !jobs.some((job) => job.inSweep)) {
    throw new Error('--chart draws the sweep, and none of it is selected.');
  }
  const runs: Results[] = [];
  while (runs.length < options.runs) runs.push(await withBrowser((driver) => runOnce(jobs, driver, options)));
  printHeadlines(runs);
}

async function runOnce(jobs: Job[], driver: PageDriver, options: Options): Promise<Results> {
  const results = await measure(withCeilings(jobs, options), driver, options);
  const targets = TARGETS.map((target) => judgeTarget(target, results));
  console.log(`\n${formatReport(results, targets)}\n`);
  await save(fileFor(results, 'json'), JSON.stringify({ ...results, targets }, null, 2));
  if (results.failures.length > 0 || results.rows.some((row) => row.status === 'failed'))
    process.exitCode = 1;
  const chart = options.chart ?? (isWholeRun(options) ? fileFor(results, 'svg') : undefined);
  if (chart !== undefined) await saveChart(chart, results, driver);
  return results;
}

function printHeadlines(runs: Results[]): void {
  const table = formatHeadlines(runs);
  if (table) console.log(`\n${table}`);
}

async function withBrowser<Outcome>(use: (driver: PageDriver) => Promise<Outcome>): Promise<Outcome> {
  const server = new PageServer();
  const browser = await launchChromium({ adapter: 'best' });
  try {
    return await use(new PageDriver(browser, server));
  } finally {
    server.close();
    await browser.close();
  }
}

/** The chart is of the first. */
async function showEarlier(runs: Results[], { chart }: Options): Promise<void> {
  for (const results of runs) {
    const targets = TARGETS.map((target) => judgeTarget(target, results));
    console.log(`${formatReport(results, targets)}\n`);
  }
  printHeadlines(runs);
  if (chart !== undefined) await withBrowser((driver) => saveChart(chart, runs[0], driver));
}

async function printProfiles(jobs: Job[]): Promise<void> {
  if (jobs.length === 0) throw new Error(NOTHING_MATCHES);
  await withBrowser(async (driver) => {
    const adapter = await driver.describeAdapter();
    console.log(`Adapter: ${adapter?.name ?? 'none'}${adapter?.software ? ', a software one' : ''}`);
    const possible = jobs.filter(({ contender }) => adapter || contenderNamed(contender).processor === 'cpu');
    await driver.open(possible.map(({ contender }) => contender));
    for (const job of possible) {
      console.log(`\n${job.case}, ${job.contender}\n${formatProfile(await driver.profile(job))}`);
    }
  });
}

async function saveChart(file: string, { rows, environment }: Results, driver: PageDriver): Promise<void> {
  const sweep = rows.filter(isValid).filter((row) => row.inSweep);
  if (sweep.length === 0) throw new Error('The results hold nothing of the sweep to draw.');
  const points = SWEEP_OPERATIONS.flatMap((operation) =>
    sweep
      .filter(({ work }) => work.operation === operation)
      .map(({ library, work, measurement: { bestMs, peakBytes } }) => ({
        ...work,
        library,
        ms: bestMs,
        peakBytes,
      })),
  );
  const { browser, cpu, date } = environment;
  await save(
    file,
    await driver.drawChart(points, `f64 on one thread. ${browser}, ${cpu}, ${date.slice(0, 10)}`),
  );
}

try {
  await main();
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
