// @module-tag grows
/** Running out of heap cannot be caught, so each file is read in a process of its own. */
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, inject, test } from 'vitest';

type Recipe = [head: string, unit: string, count: number, tail: string];

const CHILD = fileURLToPath(new URL('read-repeated.ts', import.meta.url));
/** The slow run has lines of 40 MB. */
const [CELLS, HEAP_MIB] = inject('isSlowRun') ? [20_000_000, 512] : [3_000_000, 96];
const BANNER = '%%MatrixMarket matrix array real general\n';
const OCTAVE = '# type: matrix\n# rows: 1\n# columns: ';

async function readInChild(recipe: Recipe, heapMiB: number): Promise<{ outcome: string; grownMiB: number }> {
  const flags = [`--max-old-space-size=${heapMiB}`, '--import', 'tsx'];
  const { stdout } = await promisify(execFile)(process.execPath, [...flags, CHILD, JSON.stringify(recipe)]);
  return JSON.parse(stdout) as { outcome: string; grownMiB: number };
}

test.each<[string, Recipe, string]>([
  ['a row of CSV', ['', '1,', CELLS - 1, '7\n'], `1 × ${CELLS}, ending in 7`],
  ['a row of spaced numbers', ['', '1 ', CELLS - 1, '7\n'], `1 × ${CELLS}, ending in 7`],
  ['a row of Octave', [`${OCTAVE}${CELLS}\n`, '1 ', CELLS - 1, '7\n'], `1 × ${CELLS}, ending in 7`],
  ['short rows of JSON', ['{"data":[', '[1],', CELLS / 2 - 1, '[7]]}'], `${CELLS / 2} × 1, ending in 7`],
  [
    'a row of complex numbers in brackets',
    ['[', '1 + 2i ', CELLS / 4 - 1, '7i]'],
    `1 × ${CELLS / 4}, ending in 7`,
  ],
  ['tiny records of JSON', ['[', '{},', CELLS, '{}]'], 'TooLargeError: The JSON has millions of tiny'],
  ['comments', ['', '#\n', CELLS, '7'], '1 × 1, ending in 7'],
  [
    'a wide row of quoted cells',
    ['', '"1",', CELLS / 2, '7'],
    'TooLargeError: Line 1 has more than 1048576 cells',
  ],
  ['a wide header', ['', 'x,', CELLS, 'y\n1,2'], 'TooLargeError: Line 1 has more'],
  ['a wide row far down', ['1,2\n'.repeat(50), '1,', CELLS, '7'], 'TooLargeError: Line 51 has more'],
  [
    'a wide line of Matrix Market',
    [`${BANNER}1 1\n`, '1 ', CELLS, '7'],
    'ParseError: Line 3: expected "value"',
  ],
  [
    'JSON that states too large a size',
    ['{"rows":20000,"cols":20000,"data":[', '1.5,', CELLS / 2, '7]}'],
    'TooLargeError: The file declares',
  ],
])('%s fits a small heap', { tags: 'grows' }, async (_, recipe, expected) => {
  expect((await readInChild(recipe, HEAP_MIB)).outcome).toContain(expected);
});

const ROW = '1,'.repeat(16384);

// Each file has over 512 MiB.
test.each<[string, Recipe, string]>([
  ['a table', ['', `${ROW}1\n`, 16385, ''], 'more than 268435456 entries'],
  ['a column', ['', '1\n', 2 ** 28 + 1, ''], 'more than 268435456 entries'],
  ['rows in brackets', ['[', `[${ROW}1],\n`, 16385, ']'], 'more than 268435456 entries'],
  ['one line', ['', '1,', 2 ** 28, '1'], 'A line is longer than a string can be'],
  ['JSON', ['{"data":[\n', `[${ROW}1],\n`, 16385, '[1]]}'], 'The JSON is longer than a string can be'],
])('%s past the limit is refused before it takes memory', { tags: 'slow' }, async (_, recipe, cause) => {
  const { outcome, grownMiB } = await readInChild(recipe, 96);
  expect(outcome).toMatch(new RegExp(`^TooLargeError: .*${cause}`));
  expect(grownMiB).toBeLessThan(128);
});
