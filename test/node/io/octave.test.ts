/** The text format of Octave's `save`. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ParseError, TooLargeError } from 'webgpu-linalg';
import { expectRefusal, fixture, read, refusalOf } from './reading.js';

const SEEDED = { seed: 13, numRuns: 200 };
const SIGNATURE = '# Created by Octave 7.3.0\n';
const variable = (name: string, text: string): string => `# name: ${name}\n# type: ${text}\n\n\n`;
/** The type is on line 3. */
const saved = (text: string): string => SIGNATURE + variable('A', text);
const size = (rows: number, cols: number): string => `\n# rows: ${rows}\n# columns: ${cols}\n`;
const z = (re: number, im = 0): unknown => ({ re, im });

// prettier-ignore
test.each<[string, string, unknown[][]]>([
  [`matrix${size(2, 3)} 1 2 3\n 4 5 6.5`, 'f64', [[1, 2, 3], [4, 5, 6.5]]],
  [`global matrix${size(3, 2)} 0 1\n 4 7\n 2 6`, 'f64', [[0, 1], [4, 7], [2, 6]]],
  [`null_matrix${size(0, 0)}`, 'f64', []],
  [`float matrix${size(1, 2)} 0.100000001 2`, 'f32', [[Math.fround(0.1), 2]]],
  [`complex matrix${size(1, 2)} (1,2) (3,-4)`, 'c128', [[z(1, 2), z(3, -4)]]],
  ['scalar\n-2.5', 'f64', [[-2.5]]],
  ['float complex scalar\n(1,2)', 'c64', [[z(1, 2)]]],
  ['uint8 scalar\n7', 'f64', [[7]]],
  ['bool\n1', 'f64', [[1]]],
  ['bool matrix\n# ndims: 2\n 2 2\n 1\n 0\n 1\n 1', 'f64', [[1, 1], [0, 1]]],
  ['int32 matrix\n# ndims: 2\n 2 3\n  1\n  4\n  2\n  5\n  3\n  -6', 'f64', [[1, 2, 3], [4, 5, -6]]],
  [`sparse matrix\n# nnz: 2${size(2, 3)}2 1 4\n1 3 5`, 'f64', [[0, 0, 5], [4, 0, 0]]],
  [`sparse bool matrix\n# nnz: 0${size(1, 2)}`, 'f64', [[0, 0]]],
  [`sparse complex matrix\n# nnz: 1${size(1, 2)}1 2 (1,2)`, 'c128', [[z(0), z(1, 2)]]],
  [`diagonal matrix${size(2, 3)}4\n5`, 'f64', [[4, 0, 0], [0, 5, 0]]],
  [`float complex diagonal matrix${size(2, 2)}(1,2)\n(3,0)`, 'c64', [[z(1, 2), z(0)], [z(0), z(3)]]],
  ['permutation matrix\n# size: 3\n# orient: c\n2\n3\n1', 'f64', [[0, 0, 1], [1, 0, 0], [0, 1, 0]]],
  ['permutation matrix\n# size: 3\n# orient: r\n2\n3\n1', 'f64', [[0, 1, 0], [0, 0, 1], [1, 0, 0]]],
  ['range\n# base, limit, increment\n1 6 2', 'f64', [[1, 3, 5]]],
  ['double_range\n# base, limit, increment\n0 0.29999999999999999 0.10000000000000001', 'f64', [[0, 0.1, 0.2, 0.3]]],
  ['double_range\n# base, limit, increment\n3 1 -1', 'f64', [[3, 2, 1]]],
  ['double_range\n# base, limit, increment\n1 0 1', 'f64', [[]]],
  ['range\n# base, length, increment\n7 2 0', 'f64', [[7, 7]]],
  [`lazy_index\n# name: index_value\n# type: matrix${size(1, 2)} 1 3`, 'f64', [[1, 3]]],
])('%j is read by its header', async (text, dtype, entries) => {
  expect(await read(saved(text))).toMatchObject({ dtype, entries });
});

test('the type and size are header enough, whatever the table format, and are reported', async () => {
  const text = `# type: sparse matrix${size(3, 3)}1 1 4\n2 2 5\n3 3 7\n`;
  // prettier-ignore
  const entries = [[4, 0, 0], [0, 5, 0], [0, 0, 7]];
  const skipped = { lines: ['# type: sparse matrix', '# rows: 3', '# columns: 3'] };
  expect(await read(text)).toEqual({ entries, dtype: 'f64', skipped });
  expect(await read(text, { format: 'csv', dtype: 'f32' })).toEqual({ entries, dtype: 'f32', skipped });
});

test.each(['# type: prices\n# rows: 1\n1,2', '# name: A\n# type: matrix\n1,2'])(
  '%j is only a table with comments',
  async (text) => {
    expect((await read(text)).entries).toEqual([[1, 2]]);
  },
);

test('the first column of a plain matrix can be dropped as labels', async () => {
  expect((await read(saved(`matrix${size(1, 3)} 1 2 3`), { rowLabels: true })).entries).toEqual([[2, 3]]);
});

const CELL = `cell${size(1, 2)}${variable('<cell-element>', 'scalar\n1').repeat(2)}`;
const STRUCT = `scalar struct\n# ndims: 2\n 1 1\n# length: 2\n${variable('x', CELL)}${variable('y', 'bool\n1')}`;

test.each<[string, number, RegExp]>([
  ['string\n# elements: 1\n# length: 3\n1 2', 3, /"A" has Octave's type "string"/],
  [CELL, 3, /type "cell"/],
  [STRUCT, 3, /type "scalar struct"/],
  ['matrix\n# ndims: 3\n 1 1 2\n 1\n 2', 3, /3 dimensions/],
  ['matrix\n# rows: 2\n 1 2', 3, /needs "# columns:"/],
  [`matrix${size(2, 2)} 1 2`, 6, /truncated/],
  [`matrix${size(2, 2)} 1\n 2 3 4`, 7, /too few/],
  [`matrix${size(2, 2)} 1 2 3\n 4`, 6, /too many/],
  [`matrix${size(1, 2)} 1 2\n 3 4`, 7, /"3" follows/],
  [`matrix${size(1, 2)} 1 NA`, 6, /"NA" is not a number/],
  [`complex matrix${size(1, 1)} (1,Inf)`, 6, /not finite/],
  [`sparse matrix\n# nnz: 2${size(2, 2)}1 1 4`, 7, /truncated/],
  [`sparse matrix${size(2, 2)}3 1 4`, 6, /row index 3 is out of range/],
  [`sparse matrix${size(2, 2)}1 1 4\n1 1 5`, 7, /listed twice/],
  ['permutation matrix\n# size: 2\n# orient: c\n1\n1', 7, /lists 1 twice/],
  ['permutation matrix\n# size: 1\n1', 3, /orient/],
  ['int64 scalar\n9007199254740993', 4, /cannot hold.*dtype 'f64'/],
])('%j is refused at line %i', (text, line, cause) => expectRefusal(saved(text), line, cause));

test('a type that is asked for rounds integers, and must hold the entries', async () => {
  expect((await read(saved('int64 scalar\n9007199254740993'), { dtype: 'f64' })).entries).toEqual([
    [2 ** 53],
  ]);
  await expectRefusal(saved('scalar\n1e39'), 4, /overflows f32/, { dtype: 'f32' });
  await expectRefusal(saved('complex scalar\n(1,2)'), 3, /is complex/, { dtype: 'f64' });
});

test('several variables are refused by name, without the members of containers', async () => {
  const text = saved('scalar\n1') + variable('s', STRUCT) + variable('b', 'scalar\n2');
  await expectRefusal(text, 8, /3 variables: "A", "s", "b"\./);
});

test('any matrix is picked from a workspace that Octave saved', async () => {
  const file = fixture('workspace.txt');
  const { entries, skipped } = await read(file, { variable: 'A' });
  expect(entries.flat()).toEqual([2, 1, 0, 4]);
  expect(skipped?.lines).toEqual(['# name: A', '# type: matrix', '# rows: 2', '# columns: 2']);
  expect((await read(file, { variable: 'A', rowLabels: true })).entries).toEqual([[1], [4]]);
  expect((await read(file, { variable: 'b' })).entries).toEqual([[4], [8]]);
  expect((await read(file, { variable: 'S', columns: [0] })).entries).toEqual([[1], [0]]);
  expect((await read(file, { variable: 'r' })).entries).toEqual([[1, 2, 3]]);
});

test.each([
  [undefined, /14 variables: "note", .*\{ variable: "A" \}/],
  ['fake', /No variable is named "fake". The file holds "note", /],
  ['c', /"c" has Octave's type "cell"/],
])('the variable %j of a workspace is refused, with those there are', async (variable, cause) => {
  const { message, variables } = await refusalOf(fixture('workspace.txt'), { variable });
  expect(message).toMatch(cause);
  expect(variables?.join(' ')).toBe('note blank none rowsOfText A c s b many f g S e r');
});

test('a variable that is cut short takes no numbers from the next', () =>
  expectRefusal(saved(`matrix${size(2, 1)} 1`) + variable('b', 'scalar\n2'), 6, /truncated/, {
    variable: 'A',
  }));

test.each([`sparse matrix\n# nnz: 0${size(1e5, 1e5)}`, 'range\n1 1e12 1'])('%j is too large', (text) =>
  expect(read(saved(text))).rejects.toBeInstanceOf(TooLargeError),
);

test('a matrix is the same in every layout, and is refused without its last lines', () => {
  const entry = fc.oneof(fc.constant(0), fc.integer({ min: -2000, max: 2000 }));
  const tables = fc
    .integer({ min: 1, max: 4 })
    .chain((cols) =>
      fc.array(fc.array(entry, { minLength: cols, maxLength: cols }), { minLength: 1, maxLength: 4 }),
    );
  const property = fc.asyncProperty(tables, fc.nat(), async (A, cut) => {
    const [rows, cols] = [A.length, A[0].length];
    const triplets = A[0].flatMap((_, j) => A.map((row, i) => [i + 1, j + 1, row[j]]));
    const nonzero = triplets.filter(([, , value]) => value !== 0);
    for (const [header, body] of [
      [`matrix${size(rows, cols)}`, A],
      [`int16 matrix\n# ndims: 2\n ${rows} ${cols}\n`, triplets.map((triplet) => triplet.slice(2))],
      [`sparse matrix\n# nnz: ${nonzero.length}${size(rows, cols)}`, nonzero],
    ] as const) {
      const upTo = (end: number): string =>
        saved(
          header +
            body
              .slice(0, end)
              .map((row) => row.join(' '))
              .join('\n'),
        );
      expect((await read(upTo(body.length))).entries).toEqual(A);
      if (body.length > 0) await expect(read(upTo(cut % body.length))).rejects.toBeInstanceOf(ParseError);
    }
  });
  return fc.assert(property, SEEDED);
});
