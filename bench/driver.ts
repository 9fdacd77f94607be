import { setTimeout as delay } from 'node:timers/promises';
import type { Browser, Page } from 'puppeteer';
import { type ContenderName, contenderNamed } from './contenders.js';
import type {
  ChartPoint,
  Entrant,
  FirstInverse,
  GpuAdapterDescription,
  InstantF64Inverse,
  InstantOperation,
  InstantTimes,
  Job,
  Phase,
  Responsiveness,
  StartingLibrary,
} from './protocol.js';
import type { PageName, PageServer } from './server.js';
import { Tab } from './tab.js';

/** Opening a window keeps the browser's other processes busy for a while, which would slow the first runs. */
const SETTLING_MS = 1000;

/**
 * A library keeps its page from case to case. On the CPU each type has its own, because loops that have seen
 * two kinds of typed array are slower for both.
 */
function tabNameOf(name: ContenderName): string {
  const { library, processor, dtype, isInPlainPage } = contenderNamed(name);
  const owner = library === 'ceiling' ? 'webgpu-linalg' : library;
  return `${owner} ${processor === 'gpu' ? 'gpu' : dtype}${isInPlainPage ? ' plain' : ''}`;
}

/** Asks the browser's pages to do things. */
export class PageDriver {
  private readonly tabs = new Map<string, Tab>();

  constructor(
    readonly browser: Browser,
    private readonly server: PageServer,
  ) {}

  describeAdapter(): Promise<GpuAdapterDescription | null> {
    return this.inFreshPage('page', 0, (page) => page.evaluate(() => window.bench.describeGpuAdapter()));
  }

  /** Opens the contenders' pages ahead of their jobs, so that the browser has to settle only once. */
  async open(contenders: ContenderName[]): Promise<void> {
    for (const contender of new Set(contenders)) await this.tabOf(contender);
    if (contenders.length > 0) await delay(SETTLING_MS);
  }

  async closeTabs(): Promise<void> {
    for (const tab of this.tabs.values()) await tab.close();
    this.tabs.clear();
  }

  async enter(job: Job): Promise<Entrant> {
    const tab = await this.tabOf(job.contender);
    const handle = await tab.ask((page) => page.evaluateHandle((sent) => window.bench.enter(sent), job));
    return {
      time: (calls) => tab.ask(() => handle.evaluate((entrant, sent) => entrant.time(sent), calls)),
      finish: () =>
        tab.ask(() => handle.evaluate((entrant) => entrant.finish()).finally(() => handle.dispose())),
    };
  }

  async profile(job: Job): Promise<Phase[]> {
    const tab = await this.tabOf(job.contender);
    return tab.ask((page) => page.evaluate((sent) => window.bench.profile(sent), job));
  }

  responsiveness(backend: Responsiveness['backend']): Promise<Responsiveness> {
    return this.inFreshPage('page', SETTLING_MS, (page) =>
      page.evaluate((sent) => window.bench.responsiveness(sent), backend),
    );
  }

  onInstantGpu(operation: InstantOperation, order: number): Promise<InstantTimes> {
    return this.inFreshPage('page', SETTLING_MS, (page) =>
      page.evaluate((name, n) => window.bench.onInstantGpu(name, n), operation, order),
    );
  }

  invertOnInstantGpu(order: number, runsShaders: boolean): Promise<InstantF64Inverse> {
    return this.inFreshPage('page', SETTLING_MS, (page) =>
      page.evaluate((n, isReal) => window.bench.invertOnInstantGpu(n, isReal), order, runsShaders),
    );
  }

  firstInverse(library: StartingLibrary, rows: number[][]): Promise<FirstInverse> {
    return this.inFreshPage('start-up-page', SETTLING_MS, (page) =>
      page.evaluate((name, sent) => window.timeFirstInverse(name, sent), library, rows),
    );
  }

  drawChart(points: ChartPoint[], caption: string): Promise<string> {
    return this.inFreshPage('page', 0, (page) =>
      page.evaluate((sent, text) => window.bench.drawChart(sent, text), points, caption),
    );
  }

  private async tabOf(contender: ContenderName): Promise<Tab> {
    const known = this.tabs.get(tabNameOf(contender));
    if (known && !known.hasCrashed) return known;
    await known?.close();
    const url = await this.server.urlOf('page', contenderNamed(contender).isInPlainPage);
    const tab = await Tab.open(this.browser, url);
    this.tabs.set(tabNameOf(contender), tab);
    await tab.ask((page) => page.evaluate((sent) => window.bench.load(sent), contender));
    return tab;
  }

  private async inFreshPage<Answer>(
    name: PageName,
    settlingMs: number,
    question: (page: Page) => Promise<Answer>,
  ): Promise<Answer> {
    const tab = await Tab.open(this.browser, await this.server.urlOf(name));
    try {
      await delay(settlingMs);
      return await tab.ask(question);
    } finally {
      await tab.close();
    }
  }
}
