import type { Browser, Page } from 'puppeteer';

/** A page in a browser context of its own, so that it shares no process and no cache of compiled code. */
export class Tab {
  hasCrashed = false;
  private readonly crash: Promise<never>;

  static async open(browser: Browser, url: string): Promise<Tab> {
    const tab = new Tab(await (await browser.createBrowserContext()).newPage());
    await tab.ask((page) => page.goto(url));
    return tab;
  }

  private constructor(private readonly page: Page) {
    this.crash = new Promise<never>((_, reject) => page.on('error', reject).on('pageerror', reject));
    this.crash.catch(() => (this.hasCrashed = true));
  }

  ask<Answer>(question: (page: Page) => Promise<Answer>): Promise<Answer> {
    return Promise.race([this.crash, question(this.page)]);
  }

  close(): Promise<void> {
    return this.page.browserContext().close();
  }
}
