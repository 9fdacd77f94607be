import type { Browser } from 'puppeteer';
import { createServer } from 'vite';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { readMatrix } from 'webgpu-linalg/io';
import type { BenchmarkRecord } from '../../demo/worker/benchmark/types.js';
import { launchChromium, launchFirefox } from '../../scripts/browser.js';
import { type DemoSite, serveDemo } from '../../scripts/demo-site.js';
import { fromRoot } from '../../scripts/paths.js';
import { DemoPage } from '../support/demo-page.js';

const INVERSE = { operation: 'inverse', precision: 'f64', backend: 'auto' };
const FILE = '#own-A [type=file]';
const X = 'X, the inverse';
const VALUES = 'λ, the eigenvalues';

let site: DemoSite;
let browser: Browser;
let demo: DemoPage;

beforeAll(async () => void (site = await serveDemo()));
afterAll(() => site.close());
afterEach(() => expect(demo.complaints.splice(0)).toEqual([]));

/** The tests of a group share one page. */
function visit(adapter: 'none' | 'software', url: 'plainUrl' | 'isolatedUrl') {
  beforeAll(async () => {
    browser = await launchChromium({ adapter });
    demo = await DemoPage.open(browser, site[url]);
  });
  afterAll(() => browser.close());
}

const allowClipboard = () =>
  browser
    .defaultBrowserContext()
    .overridePermissions(site.plainUrl, ['clipboard-read', 'clipboard-sanitized-write']);
const clipboard = () => demo.page.evaluate(() => navigator.clipboard.readText());

async function benchmark(): Promise<BenchmarkRecord> {
  await demo.page.select('#largest-order', '128');
  await demo.click('Benchmark this device');
  await demo.finished('#benchmark');
  const saved = await demo.download('Save as JSON', 'webgpu-linalg-benchmark.json');
  const record = JSON.parse(saved.toString()) as BenchmarkRecord;
  expect(record).toMatchObject({ isComplete: true, faults: [] });
  expect(record.conformance.filter(({ passed }) => !passed)).toEqual([]);
  return record;
}

describe('with no adapter and no cross-origin isolation', () => {
  visit('none', 'plainUrl');

  test('it opens with a result, and its figures agree', async () => {
    expect(await demo.text('h3')).toMatch(/^1024 × 1024 matrix inverted in [\d.]+ m?s on the CPU$/);
    expect(await demo.text('.story')).toMatch(/\d threads?, because there is no GPU adapter/);
    const { time, speed: gflops, residual, digits } = await demo.figures();
    const seconds = (await demo.text('h3')).includes(' ms') ? time / 1000 : time;
    expect((gflops * 1e9 * seconds) / (2 * 1024 ** 3)).toBeCloseTo(1, 1);
    expect(residual).toBeGreaterThan(0);
    expect(residual).toBeLessThan(1e-5);
    expect([5, 6]).toContain(digits);
    expect(await demo.texts('.heatmap b')).toEqual(['A', 'X', 'X·A − I']);
  });

  test('pasted cells are inverted with their labels, and can be copied', async () => {
    await demo.choose(INVERSE);
    await demo.paste('Prices\n\tx\ty\na\t4\t7\nb\t2\t6\n');
    expect(await demo.table(X)).toEqual([
      ['', 'a', 'b'],
      ['x', '0.6', '−0.7'],
      ['y', '−0.2', '0.4'],
    ]);
    expect(await demo.texts('.skipped .tag')).toEqual(['Prices']);

    await demo.page.focus('.cells');
    await demo.page.keyboard.press('ArrowDown');
    expect(await demo.text('.heatmap:first-child output')).toBe('6 at row b, column y');

    await allowClipboard();
    await demo.click('Copy cells');
    await demo.page.waitForSelector('.export ::-p-text(Copied)');
    expect(Number((await clipboard()).split('\t')[0])).toBeCloseTo(0.6, 14);
  });

  test('the install line can be copied', async () => {
    await allowClipboard();
    await demo.click('Copy');
    await expect.poll(clipboard, { timeout: 60_000 }).toMatch(/^npm install \.\/webgpu-linalg-[\d.]+\.tgz$/);
  });

  test.each([
    { order: 8, precision: 'f64', corner: 176679360 },
    { order: 5, precision: 'f32', corner: 44100 },
  ])(
    "the digits claimed for Hilbert's matrix in $precision are the download's",
    async ({ order, precision, corner }) => {
      // Pasted, so that rounding the entries to f32 counts as an error too.
      const row = (i: number) => Array.from({ length: order }, (_, j) => 1 / (i + j + 1)).join('\t');
      await demo.choose({ ...INVERSE, precision });
      await demo.paste(Array.from({ length: order }, (_, i) => row(i)).join('\n'));
      await demo.page.select('#format', 'npy');
      const inverse = await readMatrix(await demo.download('Download', 'inverse.npy'));
      expect(inverse.dtype).toBe(precision);
      const trueDigits = -Math.log10(Math.abs(inverse.get(order - 1, order - 1) / corner - 1));
      const claimed = (await demo.figures()).digits;
      expect(claimed).toBeLessThan(trueDigits + 0.5);
      expect(claimed).toBeGreaterThan(trueDigits - 2.5);
    },
  );

  test('rows in very different units cost no digits', async () => {
    await demo.choose(INVERSE);
    await demo.paste('[2e-20 1e-20; 1 3]');
    expect((await demo.figures()).digits).toBeGreaterThanOrEqual(14);
  });

  test('an ambiguous file is settled by a button, which does not carry over to the next file', async () => {
    await demo.choose(INVERSE);
    await demo.upload(FILE, 'doubt.csv', '1,250;0\n0;2\n');
    expect(await demo.text('.story')).toContain('Choose “Decimal mark: comma” or “Decimal mark: point”.');
    await demo.press('Decimal mark: comma');
    expect(await demo.entries(X)).toEqual([
      ['0.8', '0'],
      ['0', '0.5'],
    ]);
    await demo.upload(FILE, 'other.csv', '2,500;0\n0;2\n');
    expect(await demo.text('h3')).toBe('The matrix needs a choice from you');
  });

  test('file names, labels and broken cells stay text', async () => {
    const markup = '<img src=x>';
    await demo.drop(`${markup}.csv`, `${markup},b\n1,2\n3,4\n`);
    await demo.finished();
    expect(await demo.text('.subject')).toContain(`${markup}.csv`);
    expect((await demo.table('A, the matrix'))[0]).toEqual(['', markup, 'b']);
    expect(await demo.page.$('main img')).toBeNull();
    await demo.paste(`%%MatrixMarket matrix array real general\n1 1\n<img>\n`);
    expect(await demo.text('.story')).toBe('Line 3: "<img>" is not a number.');
  });

  test('a lone large entry shows in a reduced heatmap, and under the pointer', async () => {
    await demo.choose(INVERSE);
    await demo.paste(
      '%%MatrixMarket matrix coordinate real general\n1024 768 3\n1 1 1\n513 193 1\n515 194 -70\n',
    );
    expect(await demo.text('h3')).toBe('This matrix is not square');
    const cells = (await demo.page.$('.cells canvas'))!;
    const [lone, beside] = await cells.evaluate((canvas) =>
      [64, 65].map((x) => canvas.getContext('2d')!.getImageData(x, 128, 1, 1).data[0]),
    );
    expect(Math.abs(lone - beside)).toBeGreaterThan(200);
    await cells.scrollIntoView();
    const { x, y, width, height } = (await cells.boundingBox())!;
    expect(width).toBeGreaterThanOrEqual(256);
    await demo.page.mouse.move(x + (64.5 * width) / 256, y + (128.5 * height) / 256);
    expect(await demo.text('.heatmap output')).toBe('−70 at row 514, column 193');
  });

  test('a solve takes b from the last column, or from cells of its own', async () => {
    await demo.choose({ ...INVERSE, right: 'ones' });
    await demo.paste('[2 1 4; 1 3 7]');
    await demo.press('Solve, with the last column as b');
    expect(await demo.entries('b, the right-hand side')).toEqual([['4'], ['7']]);
    expect(await demo.entries('x, the solution')).toEqual([['1'], ['2']]);
    await demo.choose({ right: 'paste' });
    await demo.paste('[2 1; 1 3]');
    expect(await demo.text('#matrix .activity p')).toBe('Give the right-hand side first.');
    await demo.paste('5 0', '#own-b textarea');
    expect(await demo.entries('x, the solution')).toEqual([['3'], ['−1']]);
  });

  test.each(['inverse', 'solve', 'svd', 'eig'])(
    'a complex file goes through %s, and is drawn by moduli',
    async (operation) => {
      await demo.choose({ ...INVERSE, operation, precision: 'f32', right: 'ones' });
      await demo.upload(FILE, 'complex.csv', '3+4j,1\n1j,2-1j\n');
      expect(await demo.text('.subject')).toBe('complex.csv · 2 × 2 · c64');
      expect(await demo.text('.heatmap output')).toMatch(/^Largest: modulus 5 at row 0, column 0\n/);
      const { residual, digits } = await demo.figures();
      expect(residual).toBeLessThan(1e-6);
      expect(digits).toBeGreaterThanOrEqual(6);
    },
  );

  test('a singular table is refused and diagnosed, and its singular values are charted', async () => {
    await demo.press('A table with no inverse');
    expect(await demo.text('h3')).toContain('This matrix is singular');
    expect(await demo.text('.diagnosis')).toMatch(/Total.*Coffee/);
    await demo.press('Show its singular values');
    expect(await demo.text('.spectrum small')).toContain('rank 4 of 5');
    await demo.page.waitForSelector('.spectrum svg [aria-label=dot] circle');
  });

  test("a symmetric matrix has its eigenvalues on a line, and another's lie in the plane", async () => {
    await demo.choose({ ...INVERSE, operation: 'eig' });
    await demo.paste('[2 1; 1 2]');
    expect(await demo.text('h3')).toMatch(/^2 eigenvalues found/);
    expect(await demo.text('.story')).toContain('the call was eigh.');
    expect(await demo.entries(VALUES)).toEqual([['1'], ['3']]);
    await demo.page.waitForSelector('svg[aria-label$="on the real line"] circle');

    await demo.paste('[1 -2; 2 1]');
    expect(await demo.entries(VALUES)).toEqual([['1 + 2i'], ['1 − 2i']]);
    expect((await demo.figures()).digits).toBeGreaterThanOrEqual(14);
    await demo.page.waitForSelector('svg[aria-label$="in the complex plane"]');
    const [upper, lower] = await demo.page.$$eval('.eigenvalues circle', (dots) =>
      dots.map(({ cx, cy }) => [cx.baseVal.value, cy.baseVal.value]),
    );
    expect(upper[0]).toBeCloseTo(lower[0]);
    expect(lower[1] - upper[1]).toBeGreaterThan(200);

    await demo.paste('[1 2; 3 2]');
    expect(await demo.entries(VALUES)).toEqual([['4'], ['−1']]);
    await demo.paste('[1 2 3; 4 5 6]');
    expect(await demo.text('.story')).toContain('Eigenvalues need a square matrix');
  });

  test('the digits claimed for a triple eigenvalue are no more than the download has', async () => {
    await demo.choose({ ...INVERSE, operation: 'eig' });
    // The companion matrix of (x − 1)³. Rounding moves its roots by ∛u, and leaves a residual of u.
    await demo.paste('[3 -3 1; 1 0 0; 0 1 0]');
    await demo.page.select('#format', 'npy');
    const values = await readMatrix(await demo.download('Download', 'eigenvalues.npy'), { dtype: 'c128' });
    const { re, im } = values.get(0, 0);
    const { residual, digits } = await demo.figures();
    expect(residual).toBeLessThan(1e-14);
    expect(digits).toBeLessThan(0.5 - Math.log10(Math.hypot(re - 1, im)));
    expect(digits).toBeGreaterThanOrEqual(3);
  });

  test("a drum rings at the zeros of Bessel's functions, and each mode can be chosen", async () => {
    await demo.press('The modes of a drum');
    const pitches = (await demo.texts('.gallery button')).map((text) => parseFloat(text.slice(1)));
    [2.405, 3.832, 3.832, 5.136, 5.136, 5.52].forEach((zero, j) =>
      expect(Math.abs(pitches[j] - zero / 2.405)).toBeLessThan(0.025),
    );
    // Along a diameter the lowest mode keeps its sign, and the sixth has a ring of the other one.
    const warmth = await demo.page.$$eval('.gallery canvas', (shapes) =>
      [shapes[0], shapes[5]].map((shape) =>
        [64, 104].map((x) => {
          const [red, , blue] = shape.getContext('2d')!.getImageData(x, 64, 1, 1).data;
          return Math.sign(red - blue);
        }),
      ),
    );
    expect(warmth).toEqual([
      [1, 1],
      [1, -1],
    ]);
    await demo.page.click('.gallery button');
    expect(await demo.texts('.gallery [aria-pressed=true]')).toEqual(['× 1.00']);
    expect(await demo.page.$('.membrane[aria-label^="Mode 1,"]')).not.toBeNull();
    expect((await demo.figures()).digits).toBeGreaterThanOrEqual(13);
  });

  test('asking for the GPU says why not, and offers a way on', async () => {
    await demo.run({ ...INVERSE, source: 'generated', generator: 'random', order: '20', backend: 'gpu' });
    expect(await demo.text('.story')).toBe('There is no GPU adapter.');
    await demo.press('Let the library choose the device');
    expect(await demo.text('h3')).toContain('on the CPU');
  });

  test("the visitor's picture is rebuilt at the slider's rank", async () => {
    // Two bands of rows, so its rank is 2.
    await demo.page.evaluate(async () => {
      const pen = new OffscreenCanvas(40, 30).getContext('2d')!;
      pen.fillStyle = 'teal';
      pen.fillRect(0, 0, 25, 10);
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([await pen.canvas.convertToBlob()], 'mine.png', { type: 'image/png' }));
      document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
    });
    await demo.page.waitForSelector('#full-rank::-p-text(of 30)');
    const looksTheSameAfter = async (key: 'Home' | 'ArrowRight', rank: number) => {
      await demo.page.focus('#rank');
      await demo.page.keyboard.press(key);
      await expect.poll(() => demo.text('#shown-rank'), { timeout: 10_000 }).toBe(`Rank ${rank}`);
      return demo.page.$$eval('.pictures canvas', ([a, b]) => a.toDataURL() === b.toDataURL());
    };
    expect(await looksTheSameAfter('Home', 1)).toBe(false);
    expect(await looksTheSameAfter('ArrowRight', 2)).toBe(true);
    expect(Object.values(await demo.figures('#picture'))).toEqual([8.39, 0]);

    await demo.upload('#picture-file', 'broken.png', 'not a picture');
    await demo.page.waitForSelector('#picture .activity ::-p-text(broken.png is not a picture)');
  });

  test('the benchmark checks and times the CPU, and saves its JSON', async () => {
    const { device, conformance, timings } = await benchmark();
    expect(device.adapter).toBeNull();
    expect(conformance).toHaveLength(20);
    const inverses = timings.filter(({ operation, backend }) => operation === 'inverse' && backend === 'cpu');
    expect(inverses.map(({ dtype, order }) => `${dtype} ${order}`)).toEqual([
      'f32 64',
      'f32 128',
      'f64 64',
      'f64 128',
    ]);
    expect(inverses[1].gflops).toBeCloseTo((2 * 128 ** 3) / inverses[1].bestMs / 1e6, 9);
    expect(await demo.page.$$('#benchmark svg circle')).toHaveLength(timings.length);
  });

  test('every control has a name, and a phone need not scroll sideways', async () => {
    await demo.run({ ...INVERSE, source: 'generated', generator: 'hilbert', order: '8' });
    await demo.choose({ source: 'paste', operation: 'solve', right: 'file' });
    await demo.page.setViewport({ width: 340, height: 700 });
    const { unnamed, overflow } = await demo.page.evaluate(() => ({
      unnamed: [...document.querySelectorAll<HTMLInputElement>('input, select, textarea')]
        .filter((control) => !control.labels?.[0]?.textContent.trim() && !control.ariaLabel)
        .map((control) => control.outerHTML),
      overflow: document.documentElement.scrollWidth - innerWidth,
    }));
    expect(unnamed).toEqual([]);
    expect(overflow).toBeLessThanOrEqual(0);
    await demo.page.setViewport({ width: 1280, height: 800 });
  });
});

describe('with a software adapter and cross-origin isolation', () => {
  visit('software', 'isolatedUrl');

  test('it opens on the CPU, and says why', async () => {
    expect(await demo.text('h3')).toMatch(/on the CPU$/);
    // On a busy machine the first run does not wait for the adapter, and gives that as its reason.
    await demo.page.waitForSelector('#device li');
    if ((await demo.text('.story')).includes('has not answered yet')) await demo.press('Run');
    expect(await demo.text('#device')).toMatch(/^Software adapter: .*CPU: \d+ threads?$/);
    expect(await demo.text('.story')).toContain('because the only GPU adapter is a software one');
  });

  test("shaders reach f64 by refinement, and their time is not called a GPU's", async () => {
    await demo.run({ ...INVERSE, generator: 'random', order: '12', backend: 'gpu' });
    expect(await demo.text('h3')).toMatch(/on a software adapter$/);
    expect(await demo.text('.story')).toMatch(/say nothing about a GPU's.*steps? of refinement/);
    expect((await demo.figures()).residual).toBeLessThan(1e-11);
  });

  test('an f64 call that shares its work says how much the shaders did', async () => {
    await demo.run({ ...INVERSE, generator: 'random', order: '128', backend: 'gpu' });
    expect(await demo.text('.story')).toMatch(/The shaders did [1-9]\d% of the arithmetic/);
    expect((await demo.figures()).digits).toBeGreaterThanOrEqual(12);
  });

  test('general eigenvalues in f32 on the GPU are refused in plain words', async () => {
    await demo.run({ operation: 'eig', generator: 'random', precision: 'f32', backend: 'gpu', order: '12' });
    expect(await demo.text('h3')).toBe('This could not run on the GPU');
    expect(await demo.text('.story')).toBe('eig runs only on the CPU.');
    await demo.press('Let the library choose the device');
    expect(await demo.text('h3')).toMatch(/^12 eigenvalues found .* on the CPU$/);
  });

  test('the benchmark times the shaders, and marks them as software', { tags: 'slow' }, async () => {
    const { device, warning, timings } = await benchmark();
    expect(device.adapter?.isSoftware).toBe(true);
    expect(warning).toContain('software');
    expect(timings.find(({ backend }) => backend === 'gpu')?.gpu?.dispatches).toBeGreaterThan(0);
    const products = timings.filter(({ operation, order }) => operation === 'matmul' && order === 64);
    expect(products.map(({ backend, dtype }) => `${backend} ${dtype}`)).toEqual([
      'gpu f64',
      'cpu f64',
      'reference f64',
    ]);
    expect(await demo.texts('.key li')).toEqual(['Software adapter', 'CPU', 'Reference loops']);
  });
});

test('it runs its shaders in Firefox', { tags: 'slow' }, async () => {
  const firefox = await launchFirefox();
  onTestFinished(() => firefox.close());
  demo = await DemoPage.open(firefox, site.isolatedUrl);
  await demo.run({ order: '40', backend: 'gpu' });
  expect(await demo.text('h3')).toMatch(/^40 × 40 matrix inverted .* on a software adapter$/);
});

test('it runs from the development server, as under npm run demo', { tags: 'slow' }, async () => {
  const server = await createServer({
    configFile: fromRoot('demo/vite.config.ts'),
    server: { host: '127.0.0.1', port: 0, watch: null },
    logLevel: 'warn',
  });
  onTestFinished(() => server.close());
  await server.listen();
  const chromium = await launchChromium({ adapter: 'none' });
  onTestFinished(() => chromium.close());
  demo = await DemoPage.open(chromium, server.resolvedUrls!.local[0]);
  await demo.press('Singular values');
  await demo.page.waitForSelector('.spectrum svg');
  expect(await demo.text('h3')).toContain('96 × 96 matrix decomposed');
});
