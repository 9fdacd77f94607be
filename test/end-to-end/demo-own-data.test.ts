/** The demo, as a visitor meets it who brings a small table. */
import { zipSync } from 'fflate';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { Matrix } from 'webgpu-linalg';
import { writeMatrix } from 'webgpu-linalg/io';
import { type DemoPage, shareDemoPage } from '../support/demo-page.js';

const FILE = '#own-A [type=file]';
const X = 'X, the inverse';
const RECIPES = '\tFlour\tSugar\tButter\nBread\t5\t1\t0.5\nCake\t2\t3\t2\nScone\t3\t0.5\t1.3\n';
const [FOODS, PARTS] = [
  ['Bread', 'Cake', 'Scone'],
  ['Flour', 'Sugar', 'Butter'],
];

let demo: DemoPage;

shareDemoPage((opened) => (demo = opened));
// An example leaves settings behind, and no choice of the visitor's.
beforeEach(() => demo.run({ source: 'generated', order: '2', operation: 'eig', precision: 'f32' }));

async function labelsOf(caption: string) {
  const [heads, ...rows] = await demo.table(caption);
  return { rows: rows.map(([label]) => label), columns: heads.slice(1) };
}

function isOnScreen(selector: string): Promise<boolean> {
  return demo.page.$eval(selector, (element) => {
    const { top, bottom, right } = element.getBoundingClientRect();
    return top >= 0 && bottom <= innerHeight && right <= innerWidth;
  });
}

test.each(['#use-own', '[name=source][value=paste]'])(
  "%s clears the last example's settings before any run",
  async (way) => {
    await demo.page.$eval(way, (control) => (control as HTMLElement).click());
    expect(await demo.text('#code')).toMatch(/inverse\(A, \{\s+dtype: 'f64'/);
    if (way === '#use-own') expect(await demo.page.$('#own-A textarea:focus')).not.toBeNull();
  },
);

describe('a small result', () => {
  test.each<{ operation: string; tables: Record<string, string[][]> }>([
    { operation: 'inverse', tables: { [X]: [PARTS, FOODS] } },
    { operation: 'solve', tables: { 'x, the solution': [PARTS, ['x']] } },
    {
      operation: 'svd',
      tables: {
        'S, the singular values': [['σ₁', 'σ₂', 'σ₃'], ['Value']],
        'U, left vectors': [FOODS, ['u₁', 'u₂', 'u₃']],
        'V, right vectors': [PARTS, ['v₁', 'v₂', 'v₃']],
      },
    },
    {
      operation: 'eig',
      tables: {
        'λ, the eigenvalues': [['λ₁', 'λ₂', 'λ₃'], ['Value']],
        'V, the eigenvectors': [PARTS, ['v₁', 'v₂', 'v₃']],
      },
    },
  ])(
    'of $operation comes first, labelled, on the first screen and with no rate',
    async ({ operation, tables }) => {
      await demo.choose({ operation });
      await demo.paste(RECIPES);
      await demo.page.evaluate(() => scrollTo(0, 0));
      const captions = Object.keys(tables);
      expect((await demo.texts('#outcome :is(caption, figcaption)')).slice(0, captions.length)).toEqual(
        captions,
      );
      for (const [caption, [rows, columns]] of Object.entries(tables)) {
        expect(await labelsOf(caption)).toEqual({ rows, columns });
        expect(await isOnScreen(`[aria-label="${caption}"]`), caption).toBe(true);
      }
      expect((await demo.texts('.heatmap .axis span')).slice(0, 6)).toEqual([...PARTS, ...FOODS]);
      expect(await demo.text('#outcome')).not.toContain('GFLOPS');
    },
  );

  test('has indices where there are no labels, and a zero where there is only rounding error', async () => {
    await demo.paste('[0.1 0.7 0.3; 0.3 2.1 0.7; 0.7 0.1 0.9]');
    expect(await demo.table(X)).toEqual([
      ['', '0', '1', '2'],
      ['0', '−18.9583', '6.25', '1.45833'],
      ['1', '−2.29167', '1.25', '−0.208333'],
      ['2', '15', '−5', '0'],
    ]);
    expect(await demo.texts('.noise')).toEqual(['0']);
    await demo.page.click('.upshot .tick');
    expect((await demo.entries(X))[2][2]).toMatch(/\de−1[5-7]$/);
  });

  test('keeps an entry that is small only in its units, and the whole part of a large one', async () => {
    await demo.paste('[2e-20 1e-20; 1 3]');
    expect(await demo.entries(X)).toEqual([
      ['6e19', '−0.2'],
      ['−2e19', '0.4'],
    ]);
    await demo.paste('[1 0 12345678; 0 4 1]');
    expect(await demo.entries('x, the solution')).toEqual([['12345678'], ['0.25']]);
  });

  test('leaves out the part of a complex entry that is zero', async () => {
    await demo.paste('2j,0\n1,1+1j');
    expect(await demo.entries(X)).toEqual([
      ['−0.5i', '0'],
      ['0.25 + 0.25i', '0.5 − 0.5i'],
    ]);
  });
});

describe('the settings', () => {
  const settings = async () => [await demo.chosen('operation'), await demo.chosen('precision')];

  test('follow the shape and the type of the data', async () => {
    await demo.paste('[4 7; 2 6]');
    expect(await settings()).toEqual(['inverse', 'f64']);
    expect(await demo.text('.subject')).toBe('Pasted cells · 2 × 2 · f64');
    await demo.paste('p,q,total\n2,1,4\n1,3,7');
    expect(await demo.table('x, the solution')).toEqual([
      ['', 'x'],
      ['p', '1'],
      ['q', '2'],
    ]);
    expect(await demo.chosen('right')).toBe('lastColumn');
    await demo.upload(FILE, 'tall.npy', writeMatrix(new Matrix(3, 1, Float32Array.of(2, 3, 6)), 'npy'));
    expect(await settings()).toEqual(['svd', 'f32']);
    expect(await demo.text('.subject')).toBe('tall.npy · 3 × 1 · f32');
    expect(await demo.entries('S, the singular values')).toEqual([['7']]);
  });

  test("stay as the visitor sets them, until an example; a remedy's last for one matrix", async () => {
    await demo.paste('[2 1; 1 2]');
    await demo.run({ operation: 'eig', precision: 'f32' });
    await demo.paste('[3 1; 1 3]');
    expect(await demo.text('.subject')).toContain('f32');
    expect(await demo.entries('λ, the eigenvalues')).toEqual([['2'], ['4']]);
    await demo.press('A table with no inverse');
    expect(await settings()).toEqual(['inverse', 'f64']);
    await demo.press('Show its singular values');
    expect(await settings()).toEqual(['svd', 'f64']);
    await demo.paste('[2 1; 1 2]');
    expect(await settings()).toEqual(['inverse', 'f64']);
  });
});

describe('the residual', () => {
  /** The most by which red exceeds green in any cell. */
  const alarm = () =>
    demo.page.$eval('.residual .cells canvas', (canvas) => {
      const { data } = canvas.getContext('2d')!.getImageData(0, 0, canvas.width, canvas.height);
      return Math.max(...Array.from({ length: data.length / 4 }, (_, k) => data[4 * k] - data[4 * k + 1]));
    });

  test.each([
    { precision: 'f32', cells: RECIPES },
    { precision: 'f64', cells: '[0.3 7e12 1; 0.7 3e12 2; 0.9 1.1e12 7]' },
  ])('is calm at the rounding level of $precision', async ({ precision, cells }) => {
    await demo.choose({ precision });
    await demo.paste(cells);
    expect((await demo.figures()).residual).toBeGreaterThan(1e-9);
    expect(await alarm()).toBeLessThan(0);
    expect(await demo.text('.residual figcaption')).toContain(`at ${precision}'s rounding level`);
    expect(await demo.text('.residual .legend')).toContain(`Green: ${precision} rounding`);
  });

  test('alarms where most digits are lost', async () => {
    await demo.run({ generator: 'hilbert', order: '10', operation: 'inverse', precision: 'f64' });
    expect(await alarm()).toBeGreaterThan(80);
    expect(await demo.text('.residual figcaption')).toMatch(/up to .* × f64's rounding level/);
  });
});

describe('a table that is not all numbers', () => {
  const A = 'A, the matrix';
  const ticked = () => demo.texts('.chooser .tick:has(:checked)');

  test('has its columns chosen after the refusal, and again once it is read', async () => {
    await demo.paste('name,id,city,p,q\nAl,1,Oslo,4,7\nBo,2,Rome,2,6\n');
    expect(await demo.text('h3')).toBe('The matrix needs a choice from you');
    expect(await demo.text('.story')).not.toContain('{');
    expect(await ticked()).toEqual(['id', 'p', 'q']);
    await demo.press('Use these columns');
    expect(await demo.text('h3')).toContain('2 × 2 system solved');
    await demo.page.click('.chooser summary');
    await demo.page.click('.chooser :checked');
    await demo.press('Use these columns');
    expect(await demo.table(X)).toEqual([
      ['', 'Al', 'Bo'],
      ['p', '0.6', '−0.7'],
      ['q', '−0.2', '0.4'],
    ]);
    expect(await demo.text('.chooser summary')).toContain('2 of 3 in use');
  });

  test('needs no refusal for that, and a margin does not shift the choice, which the next table forgets', async () => {
    const cells = '\t\tp\tq\tr\n\ta\t1\t4\t7\n\tb\t3\t2\t6\n';
    await demo.paste(cells);
    await demo.page.click('.chooser summary');
    await demo.page.click('.chooser :checked');
    await demo.press('Use these columns');
    expect(await demo.table(A)).toEqual([
      ['', 'q', 'r'],
      ['a', '4', '7'],
      ['b', '2', '6'],
    ]);
    await demo.paste(cells);
    expect(await ticked()).toEqual(['p', 'q', 'r']);
  });

  test('has its $4.00 and 40% mended by buttons', async () => {
    await demo.paste('Item\tPrice ($)\tMargin %\nTea\t$4.00\t40%\nCake\t-$1,200.50\t2.5%\n');
    expect(await demo.text('.story')).toMatch(/"\$4\.00".*Remove the currency sign/);
    await demo.press('Drop the currency signs');
    await demo.press('Read percentages as fractions');
    expect(await demo.table(A)).toEqual([
      ['', 'Price ($)', 'Margin %'],
      ['Tea', '4', '0.4'],
      ['Cake', '−1200.5', '0.025'],
    ]);
  });

  test(
    'is mended in Windows-1252 too, without joining cells or misreading a comma',
    { tags: 'slow' },
    async () => {
      await demo.upload(FILE, 'euros.txt', Buffer.from('4\x80 5\x80\n1 \xa32\n', 'latin1'));
      await demo.press('Drop the currency signs');
      expect(await demo.entries(A)).toEqual([
        ['4', '5'],
        ['1', '2'],
      ]);
      await demo.paste('1\t1,250%\n2\t3%');
      await demo.press('Read percentages as fractions');
      expect(await demo.text('.story')).toContain('"1,250%" in column 2 is not a number');
    },
  );

  test('is quoted without escapes or code', async () => {
    await demo.paste('0\t1\t2\n1\t2\t3\n4\t5\t7\n1\t1\t9');
    expect(await demo.text('.story')).toMatch(/^Line 1: "0\s1\s2" is ambiguous: [^\\{<]*$/);
    await demo.paste('(1,2)\t3\n4\t5');
    await demo.press('Entries: complex');
    expect((await demo.entries(A))[0]).toEqual(['1 + 2i', '3']);
  });

  const OCTAVE = ['K', 'M'].map((name, k) => `# name: ${name}\n# type: scalar\n${2 + 2 * k}\n`).join('\n');
  const NPZ = zipSync({ 'K.npy': writeMatrix([[2]], 'npy'), 'M.npy': writeMatrix([[4]], 'npy') });

  test.each([
    ['both.npz', NPZ],
    ['both.txt', OCTAVE],
  ])('%s has one variable chosen, and then another', async (name, content) => {
    await demo.upload(FILE, name, content);
    expect(await demo.text('.story')).toMatch(/"K", "M"\. Choose one\.$/);
    await demo.press('M');
    expect(await demo.entries(X)).toEqual([['0.25']]);
    expect(await demo.texts('.chooser [aria-pressed=true]')).toEqual(['M']);
    await demo.press('K');
    expect(await demo.entries(X)).toEqual([['0.5']]);
  });
});

describe('on a phone', () => {
  beforeAll(() => demo.page.setViewport({ width: 390, height: 844 }));
  afterAll(() => demo.page.setViewport({ width: 1280, height: 800 }));

  test('the cells, the settings and the whole answer share a screen', async () => {
    await demo.page.evaluate(() => scrollTo(0, 0));
    await demo.paste(RECIPES);
    for (const selector of ['#own-A textarea', '#run', '.upshot table']) {
      expect(await isOnScreen(selector), selector).toBe(true);
    }
  });

  test('a wide table scrolls by itself, and a finger can hit every control', async () => {
    await demo.run({ generator: 'hilbert', order: '8', operation: 'svd', precision: 'f64' });
    await demo.choose({ source: 'paste' });
    expect(
      await demo.page.$eval('[aria-label^="U,"]', (box) => box.scrollWidth / box.clientWidth),
    ).toBeGreaterThan(1.5);
    expect(await demo.page.$eval('html', (html) => html.scrollWidth)).toBe(390);
    const small = await demo.page.$$eval(
      'button, .button, select, summary, .segments label, .tick, header a',
      (all) =>
        (all as HTMLElement[])
          .filter((one) => one.checkVisibility() && Math.min(one.offsetWidth, one.offsetHeight) < 44)
          .map((one) => one.outerHTML),
    );
    expect(small).toEqual([]);
  });
});
