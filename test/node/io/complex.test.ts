import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type ReadMatrixOptions, readMatrix, writeMatrix } from 'webgpu-linalg/io';
import { hasSharedFile, readShared } from '../../support/shared-data.js';
import { bytesOf, expectRefusal, npy } from './reading.js';

/** [[1 + 2i, 3], [−4i, 0.5 − 0.25i]] */
const PARTS = [1, 2, 3, 0, 0, -4, 0.5, -0.25];
const BANNER = '%%MatrixMarket matrix';
const FILES: (string | Uint8Array)[] = [
  '1+2j,3\n-4j,0.5-0.25j',
  'x,y\n1+2i,3\n-4i,5e-1-2.5E-1i',
  '1+2i;3\n-4i;0,5-0,25i',
  ' (1.0e+00+2.0e+00j)  (3.0e+00+0.0e+00j)\n (0.0e+00-4.0e+00j)  (5.0e-01+-2.5e-01j)',
  '   1.0000 + 2.0000i   3.0000 + 0.0000i\n   0.0000 - 4.0000i   0.5000 - 0.2500i',
  '(1,2) (3,0)\n(0,-4) (0.5,-0.25)',
  '(1,2),(3,0)\n(0,-4),(0.5,-0.25)',
  'x;y\n(1,2);(3,0)\n(0,-4);(0.5,-0.25)',
  '"(1,2)","(3,0)"\n"(0,-4)","(0.5,-0.25)"',
  '(  1.00,  2.00)(  3.00,  0.00)\n(  0.00, -4.00)(  0.50, -0.25)',
  '   (1.00000000,2.00000000)   (3.0D+00,0.0D+00)\n   (0.,-4.)   (.5,-2.50000000E-01)',
  ' (    1.00+    2.00j)  (    3.00+    0.00j)\n (    0.00+   -4.00j)  (    0.50+   -0.25j)',
  '   1+   2j    3+   0j\n   0+  -4j  0.5+-0.25j',
  '   1   +2j    3   +0j\n 0.0 -4.0j  0.5-0.25j',
  '1   +2   j 3   +0   j\n0 +   -4j 0.5   -0.25j',
  '[1+2i 3; -4i 0.5 - 0.25i]',
  '[1+2i 3; 0-4*i 0.5-0.25im]',
  '[[1. +2.j   3. +0.j  ]\n [0. -4.j   0.5-0.25j]]',
  '[[(1+2j), 3], [-4j, (0.5-0.25j)]]',
  '[[{"re":1,"im":2},3],[{"re":0,"im":-4},"0.5-0.25i"]]',
  `{"rows":2,"cols":2,"dtype":"c128","data":[${PARTS.join()}]}`,
  `${BANNER} array complex general\n2 2\n1 2\n0 -4\n3 0\n0.5 -0.25`,
  `${BANNER} coordinate complex general\n2 2 5\n1 1 1 1\n2 1 0 -4\n1 2 3 0\n2 2 0.5 -0.25\n1 1 0 1`,
  npy('<c16', '(2, 2)', bytesOf(Float64Array.from(PARTS))),
  npy('>c16', '(2, 2)', bytesOf(Float64Array.of(1, 2, 0, -4, 3, 0, 0.5, -0.25)).swap64(), true),
];

async function partsOf(file: string | Uint8Array, options?: ReadMatrixOptions) {
  const { dtype, cols, data } = await readMatrix(file, options);
  return { dtype, cols, parts: [...data] };
}

test.each(FILES)('file %# is complex, and is not cut down to a real type', async (file) => {
  expect(await partsOf(file)).toEqual({ dtype: 'c128', cols: 2, parts: PARTS });
  expect(await partsOf(file, { dtype: 'c64' })).toEqual({ dtype: 'c64', cols: 2, parts: PARTS });
  await expect(readMatrix(file, { dtype: 'f32' })).rejects.toThrow(/is complex.*Use dtype 'c64'/);
});

test('entries that are { re, im } are written as Python writes them', () => {
  expect(new TextDecoder().decode(writeMatrix([[{ re: 1, im: -2 }, 3]], 'csv'))).toBe('1-2j,3+0j\n');
});

test('complex64 stays c64', async () => {
  const file = npy('<c8', '(2, 2)', bytesOf(Float32Array.from(PARTS)));
  expect(await partsOf(file)).toEqual({ dtype: 'c64', cols: 2, parts: PARTS });
});

test.each(['mtx', 'csv', 'npy', 'json'] as const)(
  'a real %s file is read as complex on request',
  async (format) => {
    expect((await partsOf(writeMatrix([[1, 2]], format), { dtype: 'c128' })).parts).toEqual([1, 0, 2, 0]);
  },
);

test.each([
  ['coordinate complex hermitian\n2 2 2\n1 1 5 0\n2 1 1 2', [5, 0, 1, -2, 1, 2, 0, 0]],
  ['coordinate complex hermitian\n2 2 1\n1 2 1 2', [0, 0, 1, 2, 1, -2, 0, 0]],
  ['array complex hermitian\n2 2\n5 0\n1 2\n6 0', [5, 0, 1, -2, 1, 2, 6, 0]],
  ['array complex symmetric\n2 2\n5 7\n1 2\n6 0', [5, 7, 1, 2, 1, 2, 6, 0]],
  ['array complex skew-symmetric\n2 2\n1 2', [0, 0, -1, -2, 1, 2, 0, 0]],
  ['array real hermitian\n2 2\n5\n1\n6', [5, 1, 1, 6]],
])('%j is mirrored', async (text, parts) => {
  expect((await partsOf(`${BANNER} ${text}`)).parts).toEqual(parts);
});

test('as in MATLAB, a sign that touches only the second number starts a new entry', async () => {
  expect((await partsOf('[1 +2i]')).parts).toEqual([1, 0, 0, 2]);
});

test('i and j alone are labels', async () => {
  expect(await partsOf('i,j\n1,2')).toEqual({ dtype: 'f64', cols: 2, parts: [1, 2] });
});

test.each(['1+2', '1+2k', '2j+1', '(1+2j', '1+2+3j', '1+nanj', '(1 2j)', '(1,nan)'])(
  '%s is not a number',
  (cell) => expectRefusal(`1,2\n3,${cell}`, 2, /not a number/),
);

test('pairs and NumPy’s parentheses are read in any field width, between any delimiters', () => {
  const part = fc.integer({ min: -99999, max: 99999 }).map((n) => n / 8);
  const style = fc.record({
    cols: fc.integer({ min: 1, max: 3 }),
    width: fc.nat(30),
    pad: fc.constantFrom('padStart', 'padEnd'),
    digits: fc.constantFrom(
      String,
      (x: number) => x.toFixed(4),
      (x: number) => x.toExponential(9),
    ),
    isPair: fc.boolean(),
    delimiter: fc.constantFrom(' ', '   ', ',', ', ', ';', '\t'),
  });
  const property = fc.asyncProperty(
    fc.array(part, { minLength: 12, maxLength: 12 }),
    style,
    async (parts, style) => {
      const { cols, width, pad, digits, isPair, delimiter } = style;
      const fields = parts.map((value) => digits(value)[pad](width));
      let text = '';
      for (let k = 0; k < 6; k++) {
        const [re, im] = fields.slice(2 * k);
        text += isPair ? `(${re},${im})` : ` (${re}+${im}j)`.replace('+-', '-');
        text += (k + 1) % cols === 0 ? '\n' : delimiter;
      }
      expect(await partsOf(text)).toEqual({ dtype: 'c128', cols, parts });
    },
  );
  return fc.assert(property, { seed: 13, numRuns: 300 });
});

test.each([
  ['5\t(1,234)', [5, 0, 1, 234]],
  ['2,5;(1,5)', [2.5, 0, 1, 5]],
  ['(1,234)\n(5,678)', [1, 234, 5, 678]],
])('%j may hold negative amounts, until a complex type is asked for', async (text, parts) => {
  await expectRefusal(text, 1, /may be a negative amount.*dtype 'c128'/);
  expect((await partsOf(text, { dtype: 'c128' })).parts).toEqual(parts);
});

test.each(['Size (2,2)', 'shape: (2, 2)', 'Gain (1, 2) of run'])(
  'the title %j holds no complex number',
  async (title) => {
    expect(await partsOf(`${title}\na\t1\t2\nb\t3\t4`)).toEqual({
      dtype: 'f64',
      cols: 2,
      parts: [1, 2, 3, 4],
    });
  },
);

test.skipIf(!hasSharedFile('matrices/expected.json')).each(['young1c.mtx', 'mhd1280b.mtx'])(
  '%s has the 1-norm that SciPy reads',
  async (name) => {
    type Facts = Record<string, { rows: number; norm1: number }>;
    const facts = JSON.parse(new TextDecoder().decode(await readShared('matrices/expected.json'))) as Facts;
    const { rows, cols, data } = await readMatrix(await readShared(`matrices/${name}`));
    const sums = new Float64Array(cols);
    for (let at = 0; at < rows * cols; at++)
      sums[at % cols] += Math.sqrt(data[2 * at] ** 2 + data[2 * at + 1] ** 2);
    expect(rows).toBe(facts[name].rows);
    expect(Math.max(...sums) / facts[name].norm1).toBeCloseTo(1, 12);
  },
);
