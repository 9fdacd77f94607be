/** The built package where users run it: plain Node, pages with a policy, and a Web Worker. */
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { existsSync, realpathSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { Browser } from 'puppeteer';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { findChromium, launchChromium } from '../../scripts/browser.js';
import { ISOLATION_HEADERS } from '../../scripts/isolation-headers.js';
import { fromRoot } from '../../scripts/paths.js';
import { runCommand, temporaryFolder } from '../support/commands.js';

/** Defines `invert`, which gives the report and the error of X·A·1 for a diagonally dominant matrix. */
const invertSource = (library: string): string => `
  import { createContext } from '${library}';
  const context = createContext({ threads: 2 });
  async function invert(n, options) {
    const data = Float64Array.from({ length: n * n }, (_, e) => (e % (n + 1) ? Math.sin(e * e) : n));
    const sums = Array.from({ length: n }, (_, i) => data.subarray(i * n, i * n + n).reduce((a, b) => a + b));
    let report;
    try {
      const X = await context.inverse({ rows: n, cols: n, data }, { ...options, onReport: (given) => (report = given) });
      return { ...report, isRight: sums.every((_, i) => Math.abs(sums.reduce((a, b, j) => a + b * X.get(i, j), -1)) < 1e-4) };
    } catch (error) {
      return { error: error.name + ': ' + error.message };
    }
  }`;

beforeAll(() => expect(runCommand('npm run --silent build -- --no-declarations').status).toBe(0));

describe('Node', () => {
  function runScript(body: string, environment = ''): unknown {
    const source = `${invertSource(pathToFileURL(fromRoot('dist/index.js')).href)}\n${body}`;
    const { status, stdout, stderr } = runCommand(
      `${environment} node main.mjs`,
      temporaryFolder({ 'main.mjs': source }),
    );
    expect(status, stderr).toBe(0);
    return JSON.parse(stdout);
  }

  test('idle workers use no time, and do not keep it from exiting', () => {
    const outcome = runScript(`
      const report = await invert(1200, {});
      await new Promise((resolve) => setTimeout(resolve, 1000));
      const before = process.cpuUsage();
      await new Promise((resolve) => setTimeout(resolve, 1000));
      console.log(JSON.stringify({ ...report, isIdle: process.cpuUsage(before).user < 300_000, workers: process.report.getReport().workers.length }));`);
    expect(outcome).toMatchObject({ backend: 'cpu', threads: 2, isRight: true, isIdle: true, workers: 1 });
  });

  test('runs the shaders through the webgpu package, and still exits', () => {
    const folders = [dirname(realpathSync(findChromium())), '/usr/lib/chromium'];
    const driver = folders.map((folder) => join(folder, 'vk_swiftshader_icd.json')).find(existsSync);
    const outcome = runScript(
      `console.log(JSON.stringify(await invert(70, { backend: 'gpu', dtype: 'f32' })));`,
      driver && `VK_ICD_FILENAMES="${driver}"`,
    );
    expect(outcome).toMatchObject({ backend: 'gpu', isRight: true });
  });
});

describe('a page', () => {
  let browser: Browser;
  beforeAll(async () => void (browser = await launchChromium({ adapter: 'software' })));
  afterAll(() => browser.close());

  /** Serves dist/ and the given scripts, and returns what main.js assigns to `window.outcome`. */
  async function visit(scripts: Record<string, string>, policy?: string): Promise<unknown> {
    const server = createServer(({ url = '' }, response) => {
      const isPage = url === '/';
      const body = isPage
        ? '<script type="module" src="/main.js"></script>'
        : (scripts[url.slice(1)] ?? readFile(fromRoot(`dist${url}`)).catch(() => ''));
      response.writeHead(200, {
        ...ISOLATION_HEADERS,
        ...(policy && { 'Content-Security-Policy': policy }),
        'Content-Type': isPage ? 'text/html' : 'text/javascript',
      });
      void Promise.resolve(body).then((text) => response.end(text));
    });
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    const page = await browser.newPage();
    onTestFinished(() => page.close().then(() => void server.close()));
    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
    return (await page.waitForFunction('window.outcome', { timeout: 100_000, polling: 100 })).jsonValue();
  }
  const INVERT = invertSource('/index.js');

  test('whose policy forbids WebAssembly gets its answer from plain TypeScript', async () => {
    const main = `${INVERT}\nwindow.outcome = [await invert(60, {}), await invert(60, { backend: 'cpu' }), await invert(20, { backend: 'gpu' })];`;
    expect(await visit({ 'main.js': main }, "default-src 'self'")).toMatchObject([
      { backend: 'reference', isRight: true, reason: expect.stringContaining('WebAssembly') as string },
      { error: expect.stringMatching(/^BackendError.*WebAssembly/) as string },
      { backend: 'gpu', isRight: true },
    ]);
  });

  test('whose policy forbids workers gets its answer from one thread', async () => {
    const main = `${INVERT}\nwindow.outcome = [await invert(900, { backend: 'cpu' }), await invert(900, {})];`;
    const right = { backend: 'cpu', isRight: true };
    expect(
      await visit({ 'main.js': main }, "script-src 'self' 'wasm-unsafe-eval'; worker-src 'none'"),
    ).toMatchObject([right, right]);
  });

  test('runs every back end inside a Web Worker', async () => {
    const worker = `${INVERT}\npostMessage([await invert(900, {}), await invert(40, { backend: 'gpu' }), await invert(40, { backend: 'reference' })]);`;
    const main = `new Worker('/worker.js', { type: 'module' }).onmessage = ({ data }) => (window.outcome = data);`;
    const expected = [{ backend: 'cpu', threads: 2 }, { backend: 'gpu' }, { backend: 'reference' }].map(
      (report) => ({ ...report, isRight: true }),
    );
    expect(await visit({ 'main.js': main, 'worker.js': worker })).toMatchObject(expected);
  });

  test('survives workers that are terminated in mid-job', async () => {
    const main = `${INVERT}
      const workers = [];
      window.Worker = class extends Worker { constructor(url) { super(url); workers.push(this); } };
      await invert(1200, {});
      window.outcome = await invert(1500, { onProgress: (fraction) => fraction > 0.3 && workers[0].terminate() });`;
    expect(await visit({ 'main.js': main })).toMatchObject({ backend: 'cpu', isRight: true });
  });
});
