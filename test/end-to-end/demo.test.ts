import { join } from 'node:path';
import type { Page } from 'puppeteer';
import { createServer } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../../scripts/browser.js';
import { fromRoot } from '../../scripts/paths.js';
import { temporaryFolder } from '../support/commands.js';

async function openDemo(): Promise<Page> {
  const server = await createServer({
    configFile: fromRoot('demo/vite.config.ts'),
    server: { host: '127.0.0.1', port: 0, watch: null },
    logLevel: 'warn',
  });
  onTestFinished(() => server.close());
  await server.listen();
  const browser = await launchChromium({ adapter: 'software' });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(100_000);
  await page.goto(server.resolvedUrls!.local[0]);
  return page;
}

/** The status line and the summary, by label, once the run has ended. */
async function outcome(page: Page): Promise<Record<string, string>> {
  await page.waitForSelector('#status:not(.running)');
  return page.evaluate(() => ({
    status: document.querySelector('#status')!.textContent,
    ...Object.fromEntries(
      [...document.querySelectorAll('dt')].map((term) => [
        term.textContent,
        term.nextElementSibling!.textContent,
      ]),
    ),
  }));
}

async function invertFile(page: Page, name: string, text: string): Promise<Record<string, string>> {
  const input = await page.$('input#file');
  await input!.uploadFile(join(temporaryFolder({ [name]: text }), name));
  await page.click('#invert');
  return outcome(page);
}

test('a visitor inverts in WGSL, cancels a long run, then tries a broken file and a sound one', async () => {
  const page = await openDemo();

  await page.select('#backend', 'gpu');
  await page.locator('#order').fill('100');
  await page.click('#invert');
  const generated = await outcome(page);
  expect(generated).toMatchObject({ status: 'Done.', 'Back end': 'gpu' });
  expect(generated.Matrix).toContain('100 × 100, f32');
  expect(parseFloat(generated.Residual)).toBeLessThan(1e-4);

  await page.locator('#order').fill('2048');
  await page.click('#invert');
  await page.waitForFunction(() => document.querySelector('progress')!.value > 0);
  await page.click('#cancel');
  expect(await outcome(page)).toEqual({ status: 'Cancelled.' });

  await page.select('#source', 'file');
  await page.select('#backend', 'auto');
  await page.select('#dtype', 'f64');
  const banner = '%%MatrixMarket matrix array real general\n';
  const broken = await invertFile(page, 'broken.mtx', `${banner}1 1\n<b>\n`);
  expect(broken).toEqual({ status: 'Line 3: "<b>" is not a number.' });
  const sound = await invertFile(page, 'sound.mtx', `${banner}2 2\n4\n2\n7\n6\n`);
  expect(sound).toMatchObject({ status: 'Done.', Matrix: 'sound.mtx, 2 × 2, f64' });
  expect(parseFloat(sound.Residual)).toBeLessThan(1e-14);
});
