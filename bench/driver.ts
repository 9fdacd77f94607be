import { setTimeout as delay } from 'node:timers/promises';
import type { Browser, Page } from 'puppeteer';
import type { GpuAdapterDescription, Job, KernelTime, Measurement, Responsiveness } from './protocol.js';

/** Opening a window keeps the browser's other processes busy for a while, which would slow the first runs. */
const SETTLING_MS = 2500;

/** Runs each request in a fresh page, so that no row inherits another's compiled code or garbage. */
export class PageDriver {
  constructor(
    private readonly browser: Browser,
    private readonly url: string,
  ) {}

  describeAdapter(): Promise<GpuAdapterDescription | null> {
    return this.inFreshPage((page) => page.evaluate(() => window.bench.describeGpuAdapter()));
  }

  measure(job: Job): Promise<Measurement> {
    return this.inFreshPage((page) => page.evaluate((sent) => window.bench.measure(sent), job));
  }

  profile(job: Job): Promise<KernelTime[]> {
    return this.inFreshPage((page) => page.evaluate((sent) => window.bench.profile(sent), job));
  }

  responsiveness(backend: Responsiveness['backend']): Promise<Responsiveness> {
    return this.inFreshPage((page) => page.evaluate((sent) => window.bench.responsiveness(sent), backend));
  }

  private async inFreshPage<Result>(ask: (page: Page) => Promise<Result>): Promise<Result> {
    // A context of its own also keeps the browser's in-memory code caches out of the first call.
    const context = await this.browser.createBrowserContext();
    try {
      const page = await context.newPage();
      const crash = new Promise<never>((_, reject) => page.on('error', reject).on('pageerror', reject));
      return await Promise.race([
        crash,
        page
          .goto(this.url)
          .then(() => delay(SETTLING_MS))
          .then(() => ask(page)),
      ]);
    } finally {
      await context.close();
    }
  }
}
