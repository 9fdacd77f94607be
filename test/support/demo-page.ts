import { join } from 'node:path';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import type { Browser, ElementHandle, Page } from 'puppeteer';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { launchChromium } from '../../scripts/browser.js';
import { type DemoSite, serveDemo } from '../../scripts/demo-site.js';
import { temporaryFolder } from './commands.js';

/** The demo, driven as a visitor would. */
export class DemoPage {
  /** Uncaught errors, errors on the console, and requests that leave the site's folder. */
  readonly complaints: string[] = [];

  private constructor(readonly page: Page) {}

  static async open(browser: Browser, url: string): Promise<DemoPage> {
    const demo = new DemoPage(await browser.newPage());
    const { page, complaints } = demo;
    page.setDefaultTimeout(100_000);
    page.on('pageerror', (error) => complaints.push(String(error)));
    page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
    page.on('request', (request) => {
      const address = request.url();
      if (/^https?:/.test(address) && !address.startsWith(url)) complaints.push(address);
    });
    await page.setViewport({ width: 1280, height: 800 });
    await page.goto(url);
    await demo.finished();
    return demo;
  }

  async finished(section = '#matrix'): Promise<void> {
    await this.page.waitForSelector(`${section}[data-state]:not([data-state=running])`);
  }

  /** Sets fields of the form by name, in the order given. */
  async choose(choices: Record<string, string>): Promise<void> {
    await this.page.evaluate((entries) => {
      for (const [name, value] of entries) {
        const field = document.forms[0].elements.namedItem(name) as RadioNodeList | HTMLSelectElement;
        if (field instanceof RadioNodeList) [...field].find((radio) => radio.value === value)!.click();
        else Object.assign(field, { value }).dispatchEvent(new Event('change', { bubbles: true }));
      }
    }, Object.entries(choices));
  }

  /** The value of a field of the form. */
  chosen(name: string): Promise<string> {
    return this.page.evaluate(
      (name) => (document.forms[0].elements.namedItem(name) as RadioNodeList).value,
      name,
    );
  }

  async run(choices: Record<string, string>): Promise<void> {
    await this.choose(choices);
    await this.page.$eval('button#run', (run) => run.click());
    await this.finished();
  }

  async click(label: string): Promise<void> {
    await this.page.click(`xpath///button[normalize-space()="${label}"]`);
  }

  /** Clicks a button, and waits for the run that it starts. */
  async press(label: string): Promise<void> {
    await this.click(label);
    await this.finished();
  }

  async upload(selector: string, name: string, content: string | Uint8Array): Promise<void> {
    const path = join(temporaryFolder({}), name);
    writeFileSync(path, content);
    const input = (await this.page.$(selector)) as ElementHandle<HTMLInputElement>;
    await input.uploadFile(path);
    await this.finished();
  }

  async paste(text: string, selector = 'body'): Promise<void> {
    await this.page.$eval(
      selector,
      (target, text) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData('text/plain', text);
        target.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true }));
      },
      text,
    );
    await this.finished();
  }

  /** The file holds the content so many times over. It does not wait for the run. */
  async drop(name: string, content: string, times = 1): Promise<void> {
    await this.page.evaluate(
      (name, content, times) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File(Array<Blob>(times).fill(new Blob([content])), name));
        document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
      },
      name,
      content,
      times,
    );
  }

  /** Clicks a button, and gives the file that it saves. */
  async download(label: string, name: string): Promise<Buffer> {
    const downloadPath = temporaryFolder({});
    const session = await this.page.createCDPSession();
    await session.send('Browser.setDownloadBehavior', { behavior: 'allow', downloadPath });
    await this.click(label);
    const path = join(downloadPath, name);
    await expect
      .poll(() => existsSync(path) && readFileSync(path).length > 0, { timeout: 30_000 })
      .toBe(true);
    return readFileSync(path);
  }

  texts(selector: string): Promise<string[]> {
    return this.page.$$eval(selector, (all) => all.map((one) => one.textContent.replaceAll('\u00a0', ' ')));
  }

  async text(selector: string): Promise<string> {
    return (await this.texts(selector)).join('\n');
  }

  /** The numbers in a section's row of figures, by the first word of their names. A time is in its own unit. */
  async figures(section = '#matrix'): Promise<Record<string, number>> {
    const [names, values] = [
      await this.texts(`${section} .stats dt`),
      await this.texts(`${section} .stats .value`),
    ];
    const numberIn = (text: string): number => parseFloat(text.replace('about ', '').replaceAll('−', '-'));
    return Object.fromEntries(
      names.map((name, k) => [name.split(' ')[0].toLowerCase(), numberIn(values[k])]),
    );
  }

  /** The same table as `table` gives, without its labels. */
  async entries(caption: string): Promise<string[][]> {
    return (await this.table(caption)).slice(1).map((row) => row.slice(1));
  }

  /** The rows of the table of numbers with this caption. */
  table(caption: string): Promise<string[][]> {
    return this.page.$$eval(`.table[aria-label="${caption}"] tr`, (rows) =>
      rows.map((row) => [...row.children].map((cell) => cell.textContent)),
    );
  }
}

/** Opens one page for a file's tests, with no adapter and no isolation. A complaint fails the test that caused it. */
export function shareDemoPage(onOpen: (demo: DemoPage) => void): void {
  let site: DemoSite;
  let browser: Browser;
  let demo: DemoPage;

  beforeAll(async () => {
    [site, browser] = await Promise.all([serveDemo(), launchChromium({ adapter: 'none' })]);
    demo = await DemoPage.open(browser, site.plainUrl);
    onOpen(demo);
  });
  afterAll(() => Promise.all([browser.close(), site.close()]));
  afterEach(() => expect(demo.complaints.splice(0)).toEqual([]));
}
