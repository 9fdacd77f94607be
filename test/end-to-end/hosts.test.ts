/** The built package where users run it: plain Node, pages with a policy, and a Web Worker. */
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { Browser } from 'puppeteer';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launchChromium } from '../../scripts/browser.js';
import { fromRoot } from '../../scripts/paths.js';
import { findSwiftShader, runCommand, temporaryFolder } from '../support/commands.js';
import { type Site, pageWith, visit } from '../support/site.js';

/** Defines `invert(n, options)` and `invertOnThreads(n)`, on a context with two threads. */
const invertSource = (library: string): string => `
  import { createContext } from '${library}';
  import * as checked from './invert.mjs';
  const { inverse } = createContext({ threads: 2 });
  const invert = (n, options) => checked.invert(inverse, n, options);
  const invertOnThreads = (n) => checked.invertOnThreads(inverse, n);`;
const HELPER = { 'invert.mjs': readFileSync(fromRoot('test/end-to-end/package/consumer/invert.js'), 'utf8') };

beforeAll(() => expect(runCommand('npm run --silent build -- --no-declarations').status).toBe(0));

describe('Node', () => {
  function runScript(body: string, environment = ''): unknown {
    const source = `${invertSource(pathToFileURL(fromRoot('dist/index.js')).href)}\n${body}`;
    const { status, stdout, stderr } = runCommand(
      `${environment} node main.mjs`,
      temporaryFolder({ ...HELPER, 'main.mjs': source }),
    );
    expect(status, stderr).toBe(0);
    return JSON.parse(stdout);
  }

  test('idle workers use no time, and do not keep it from exiting', () => {
    const outcome = runScript(`
      const report = await invertOnThreads(600);
      await new Promise((resolve) => setTimeout(resolve, 1000));
      const before = process.cpuUsage();
      await new Promise((resolve) => setTimeout(resolve, 1000));
      console.log(JSON.stringify({ ...report, isIdle: process.cpuUsage(before).user < 300_000, workers: process.report.getReport().workers.length }));`);
    expect(outcome).toMatchObject({ backend: 'cpu', threads: 2, isRight: true, isIdle: true, workers: 1 });
  });

  test('runs the shaders through the webgpu package, and still exits', () => {
    const driver = findSwiftShader();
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
  async function outcomeOf(scripts: Record<string, string>, faults?: Partial<Site>): Promise<unknown> {
    const files = { 'index.html': pageWith('main.js'), ...HELPER, ...scripts };
    return (await visit(browser, { folder: fromRoot('dist'), files, ...faults })).outcome;
  }
  const INVERT = invertSource('/index.js');

  test('whose policy forbids WebAssembly gets its answer from plain TypeScript', async () => {
    const main = `${INVERT}\nwindow.outcome = [await invert(60, {}), await invert(60, { backend: 'cpu' }), await invert(20, { backend: 'gpu' })];`;
    expect(await outcomeOf({ 'main.js': main }, { policy: "default-src 'self'" })).toMatchObject([
      { backend: 'reference', isRight: true, reason: expect.stringContaining('WebAssembly') as string },
      { error: expect.stringMatching(/^BackendError.*WebAssembly/) as string },
      { backend: 'gpu', isRight: true },
    ]);
  });

  test('whose policy forbids workers gets its answer from one thread', async () => {
    const main = `${INVERT}\nwindow.outcome = [await invert(900, { backend: 'cpu' }), await invert(900, {})];`;
    const right = { backend: 'cpu', threads: 1, isRight: true };
    expect(
      await outcomeOf(
        { 'main.js': main },
        { policy: "script-src 'self' 'wasm-unsafe-eval'; worker-src 'none'" },
      ),
    ).toMatchObject([right, right]);
  });

  test('that cannot fetch the code it loads late gets an answer, or a BackendError if it named a back end', async () => {
    const main = `import { det } from '/index.js';
      const ask = (backend) => det([[{ re: 0, im: 2 }]], { backend, dtype: 'c64' }).catch(String);
      window.outcome = [await ask('auto'), await ask('cpu'), await ask('gpu')];`;
    expect(await outcomeOf({ 'main.js': main }, { missing: /chunks\/(complex|lazy-shaders)-/ })).toEqual([
      { re: 0, im: 2 },
      expect.stringMatching(/^BackendError.*complex kernels did not load/),
      expect.stringMatching(/^BackendError.*lazy-shaders/),
    ]);
  });

  test('that can fetch nothing more still inverts a real matrix, and says why it cannot do the rest', async () => {
    const main = `${INVERT}\nwindow.outcome = [await invert(200, {}), await invert(20, { dtype: 'c128' })];`;
    expect(await outcomeOf({ 'main.js': main }, { missing: /chunks\/(?!library-|matrix-)/ })).toMatchObject([
      { backend: 'cpu', isRight: true },
      { error: expect.stringMatching(/^BackendError.*did not load/) as string },
    ]);
  });

  test('runs every back end inside a Web Worker', async () => {
    const worker = `${INVERT}\npostMessage([await invertOnThreads(600), await invert(40, { backend: 'gpu' }), await invert(40, { backend: 'reference' })]);`;
    const main = `new Worker('/worker.js', { type: 'module' }).onmessage = ({ data }) => (window.outcome = data);`;
    const expected = [{ backend: 'cpu', threads: 2 }, { backend: 'gpu' }, { backend: 'reference' }].map(
      (report) => ({ ...report, isRight: true }),
    );
    expect(await outcomeOf({ 'main.js': main, 'worker.js': worker })).toMatchObject(expected);
  });

  test('survives workers that are terminated in mid-job', async () => {
    const main = `${INVERT}
      const workers = [];
      window.Worker = class extends Worker { constructor(url) { super(url); workers.push(this); } };
      await invert(1200, {});
      window.outcome = await invert(1500, { onProgress: (fraction) => fraction > 0.3 && workers[0].terminate() });`;
    expect(await outcomeOf({ 'main.js': main })).toMatchObject({ backend: 'cpu', isRight: true });
  });
});
