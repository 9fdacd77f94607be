import { mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser, Page } from 'puppeteer';
import { createServer } from 'vite';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../../scripts/browser.js';
import { type DemoSite, serveDemo } from '../../scripts/demo-site.js';
import { manualFiles } from '../../scripts/manual/plugin.js';
import { fromRoot } from '../../scripts/paths.js';
import { temporaryFolder } from '../support/commands.js';

const PAGES = [
  'index',
  ...readdirSync(fromRoot('docs')).flatMap((name) => /(.*)\.md$/.exec(name)?.[1] ?? []),
].map((name) => `manual/${name}.html`);

/** The values of an attribute in the tags of a page. Code that the page shows has its `<` escaped. */
function attributesIn(html: string, name: string): string[] {
  return [...html.matchAll(new RegExp(`<[^<>]*\\s(?:${name})="([^"]*)"`, 'g'))].map(([, value]) => value);
}

/** Follows every link, anchor and picture that can be reached from the demo without leaving its host. */
async function crawl(base: string): Promise<{ reached: string[]; broken: string[] }> {
  const bodies = new Map<string, string | undefined>();
  const broken: string[] = [];
  const links = [{ from: 'the start', url: new URL('index.html', base) }];
  for (const { from, url } of links) {
    const address = url.origin + url.pathname;
    if (!bodies.has(address)) {
      const response = await fetch(address);
      const body = await response.text();
      const isPage = response.headers.get('content-type')?.includes('html') ?? false;
      // A server may answer for a missing file with some page.
      bodies.set(address, response.ok && isPage === address.endsWith('.html') ? body : undefined);
      const onward = isPage ? attributesIn(body, 'href|src').map((href) => new URL(href, address)) : [];
      links.push(
        ...onward.filter(({ origin }) => origin === url.origin).map((url) => ({ from: address, url })),
      );
    }
    const [body, anchor] = [bodies.get(address), decodeURIComponent(url.hash.slice(1))];
    const isSound = body !== undefined && (!anchor || body.includes(` id="${anchor}"`));
    if (!isSound || !address.startsWith(base)) broken.push(`${from} → ${url.href}`);
  }
  return { reached: [...bodies.keys()].map((address) => address.slice(base.length)), broken };
}

let site: DemoSite;

beforeAll(async () => void (site = await serveDemo()));
afterAll(() => site.close());

test('every page is reached from the demo, and every link, anchor and picture leads somewhere', async () => {
  const { reached, broken } = await crawl(site.plainUrl);
  expect(broken).toEqual([]);
  expect(reached).toEqual(expect.arrayContaining([...PAGES, 'manual/demo.png', 'manual/benchmarks.svg']));
});

test('the demo says how to install this version', async () => {
  const { name, version } = JSON.parse(readFileSync(fromRoot('package.json'), 'utf8')) as Record<
    string,
    string
  >;
  expect(await (await fetch(site.plainUrl)).text()).toContain(`>npm install ./${name}-${version}.tgz<`);
});

describe('in a browser that runs no script', { tags: 'slow' }, () => {
  let browser: Browser;
  let page: Page;

  beforeAll(async () => {
    browser = await launchChromium({ adapter: 'none' });
    page = await browser.newPage();
    await page.setJavaScriptEnabled(false);
  });
  afterAll(() => browser.close());

  test('a phone gets from page to page, and back to the demo', async () => {
    const follow = (selector: string) => Promise.all([page.waitForNavigation(), page.click(selector)]);
    await page.setViewport({ width: 390, height: 844 });
    await page.goto(`${site.plainUrl}manual/`);
    await page.click('summary');
    await follow('details [href="files.html"]');
    expect(await page.title()).toBe('Files and the command · webgpu-linalg');
    expect(await page.$$eval('.scrolls', (all) => all.some((one) => one.scrollWidth > one.clientWidth))).toBe(
      true,
    );
    await follow('header nav a');
    expect(page.url()).toBe(`${site.plainUrl}index.html`);
  });

  test('no page scrolls sideways on a phone', async () => {
    await page.setViewport({ width: 340, height: 700 });
    for (const address of PAGES) {
      await page.goto(site.plainUrl + address);
      expect(await page.$eval('html', (html) => html.scrollWidth), address).toBe(340);
    }
  });

  test('code is coloured, and the colours follow the light or dark scheme', async () => {
    await page.goto(`${site.plainUrl}manual/api.html`);
    const colours: string[] = [];
    for (const value of ['light', 'dark']) {
      await page.emulateMediaFeatures([{ name: 'prefers-color-scheme', value }]);
      for (const selector of ['pre', 'pre .hljs-keyword']) {
        colours.push(await page.$eval(selector, (element) => getComputedStyle(element).color));
      }
    }
    expect(new Set(colours).size).toBe(4);
  });
});

describe('the pages of a project', () => {
  function manualOf(readme: string, docs: Record<string, string>) {
    const root = temporaryFolder({ 'README.md': readme, LICENSE: '' });
    mkdirSync(join(root, 'docs'));
    for (const [name, text] of Object.entries(docs)) writeFileSync(join(root, 'docs', name), text);
    return manualFiles(root, 'name');
  }

  test("they come in the README's order, and one that it does not list comes last", () => {
    const readme =
      '# Name\n\n[First](docs/b.md)\n\n## Manual\n\n| Page |\n| - |\n| [sea](docs/c.md), [Bee](docs/b.md) |\n';
    const html = String(
      manualOf(readme, { 'a.md': '# Unlisted', 'b.md': '# B', 'c.md': '# C' }).get('a.html'),
    );
    const contents = /<nav aria-label="Manual">.*?<\/nav>/s.exec(html)![0];
    expect(contents.replace(/<[^>]*>/g, '').split('\n')).toEqual([
      'Getting started',
      'Sea',
      'Bee',
      'Unlisted',
    ]);
  });

  test("anchors are GitHub's, and a file that is not on the site is named without a link", () => {
    const text =
      '# A\n\n## The `f64` type, again\n\n## Use\n\n## Use\n\n[Up](../README.md#name), [terms](../LICENSE)';
    const html = String(manualOf('# Name', { 'a.md': text }).get('a.html'));
    expect(attributesIn(html, 'id')).toEqual(['the-article', 'a', 'the-f64-type-again', 'use', 'use-1']);
    expect(html).toContain('<a href="index.html#name">Up</a>, terms');
  });

  test('a link to a missing file stops the build', () => {
    expect(() => manualOf('# Name', { 'a.md': '[B](b.md)' })).toThrow(
      'docs/a.md links to b.md, which is missing.',
    );
  });
});

test('the development server has the manual too, under a base path', { tags: 'slow' }, async () => {
  const server = await createServer({
    configFile: fromRoot('demo/vite.config.ts'),
    base: '/some/sub-path/',
    server: { host: '127.0.0.1', port: 0, watch: null },
    logLevel: 'warn',
  });
  onTestFinished(() => server.close());
  await server.listen();
  const [base] = server.resolvedUrls!.local;
  const { reached, broken } = await crawl(base);
  expect(broken).toEqual([]);
  expect(reached).toEqual(expect.arrayContaining(PAGES));
  expect((await fetch(`${base}manual`)).url).toBe(`${base}manual/`);
  expect((await fetch(`${base}manual/missing.html`)).status).toBe(404);
});
