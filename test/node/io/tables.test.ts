import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ArgumentError } from 'webgpu-linalg';
import { type ReadMatrixOptions, type Skipped, readMatrix } from 'webgpu-linalg/io';
import { expectRefusal, read } from './reading.js';

// prettier-ignore
const A = [[4.5, -7], [2, 6.25]];
const XY = { columnLabels: ['x', 'y'] };

describe('the same matrix', () => {
  test.each([
    '4.5,-7\n2,6.25\n',
    '4.5, -7\r\n2, 6.25',
    '4.5\t-7\n2\t6.25\n',
    '4.5,\t-7\n2,\t6.25\n',
    '  4.5    -7\n    2  6.25\n',
    '4.5\u00a0-7\n2\u00a06.25\n',
    '4.5;-7\n2;6.25\n',
    '4,5;-7\n2;6,25\n',
    '4,5\t-7\n2\t6,25\n',
    '4,5 -7\n2 6,25\n',
    '"4,5","-7"\n"2","6,25"\n',
    '"4.5", "-7"\n"2", "6.25"\n',
    "'4.5','-7'\n'2','6.25'\n",
    '4.5,-7,\n2,6.25,\n',
    '4.5,-7,,\n\n2,6.25\n,,,\n',
    ',,\n,4.5,-7\n,2,6.25\n',
    '```csv\n4.5,-7\n2,6.25\n```\n',
    '\x1b[33m4.5\x1b[0m -7\n2 6.25',
    '| 4.5 | -7 |\n| 2 | 6.25 |\n',
    '0.45D+01 \u22127.0d0\n+2. 625E\u22122\n',
    '\ufeff\ufeff4.5,-7\n2,6.25\n\x1a',
  ])('is read from %j, with nothing skipped', async (text) => {
    expect(await read(text)).toEqual({ entries: A, dtype: 'f64', skipped: undefined });
  });

  test.each<[string, Partial<Skipped>]>([
    ['x,y\n4.5,-7\n2,6.25', XY],
    ['"x","y"\n4.5,-7\n2,6.25', XY],
    ['"x\n(m)","y, z"\n4.5,-7\n2,6.25', { columnLabels: ['x\n(m)', 'y, z'] }],
    ['1st,2nd\n4.5,-7\n2,6.25', { columnLabels: ['1st', '2nd'] }],
    ['[kg],[m]\n4.5,-7\n2,6.25', { columnLabels: ['[kg]', '[m]'] }],
    ['Stiffness\n\nx,y\n4.5,-7\n2,6.25', { lines: ['Stiffness'], ...XY }],
    ['Stiffness,\n4.5,-7\n2,6.25', { lines: ['Stiffness,'] }],
    ['Report, March 3, 2024\n4.5,-7\n2,6.25', { lines: ['Report, March 3, 2024'] }],
    ['Gain,3\nx,y\n4.5,-7\n2,6.25', { lines: ['Gain,3'], ...XY }],
    ['Matrix of order 2\n4.5 -7\n2 6.25', { lines: ['Matrix of order 2'] }],
    ['2×2 Matrix{Float64}:\n 4.5 -7\n 2 6.25', { lines: ['2×2 Matrix{Float64}:'] }],
    ['# one\n% two\n4.5,-7\n// three\n2,6.25\n# four', { lines: ['# one', '% two', '// three', '# four'] }],
    ['4.5,-7,,\n,,,\n\n2,6.25\n,,,\n', { lines: [',,,'] }],
    ['sep=;\n4,5;-7\n2;6,25', { lines: ['sep=;'] }],
    ['a,4.5,-7\nb,2,6.25', { rowLabels: ['a', 'b'] }],
    ['day,x,y\n2024-01-01,4.5,-7\n2024-01-02,2,6.25', { ...XY, rowLabels: ['2024-01-01', '2024-01-02'] }],
    [',x,y\n0,4.5,-7\n1,2,6.25', { ...XY, rowLabels: ['0', '1'] }],
    ['\tx\ty\n17\t4.5\t-7\n3\t2\t6.25', { ...XY, rowLabels: ['17', '3'] }],
    ['Unnamed: 0,x,y\n0,4.5,-7\n1,2,6.25', { ...XY, rowLabels: ['0', '1'] }],
    ['#,x,y\n1,4.5,-7\n2,2,6.25', { ...XY, rowLabels: ['1', '2'] }],
    [',x,y\nid,,\n7,4.5,-7\n9,2,6.25', { lines: ['id,,'], ...XY, rowLabels: ['7', '9'] }],
    [',0,1\n0,4.5,-7\n1,2,6.25', { columnLabels: ['0', '1'], rowLabels: ['0', '1'] }],
    [',10,20\n10,4.5,-7\n20,2,6.25', { columnLabels: ['10', '20'], rowLabels: ['10', '20'] }],
    ['     0     1\n0  4.5 -7.00\n1  2.0  6.25', { columnLabels: ['0', '1'], rowLabels: ['0', '1'] }],
    [
      '   mass  size\n0   4.5 -7.00\n1   2.0  6.25',
      { columnLabels: ['mass', 'size'], rowLabels: ['0', '1'] },
    ],
    ['"","x","y"\n"1",4.5,-7\n"2",2,6.25', { ...XY, rowLabels: ['1', '2'] }],
    ['"";"x";"y"\n"1";4,5;-7\n"2";2;6,25', { ...XY, rowLabels: ['1', '2'] }],
    ['"x" "y"\n"5" 4.5 -7\n"8" 2 6.25', { ...XY, rowLabels: ['5', '8'] }],
    ['x\ty\n1\t4.5\t-7\n2\t2\t6.25', { ...XY, rowLabels: ['1', '2'] }],
    ['x,y\na,4.5,-7\nb,2,6.25', { ...XY, rowLabels: ['a', 'b'] }],
    [
      '     [,1]  [,2]\n[1,]  4.5 -7.00\n[2,]  2.0  6.25',
      { columnLabels: ['[,1]', '[,2]'], rowLabels: ['[1,]', '[2,]'] },
    ],
    [
      '|   | x | y |\n|--:|--:|--:|\n| 0 | 4.5 | -7 |\n| 1 | 2 | 6.25 |',
      { lines: ['|--:|--:|--:|'], ...XY, rowLabels: ['0', '1'] },
    ],
  ])('is read from %j, and the labels are reported', async (text, skipped) => {
    expect(await read(text)).toEqual({ entries: A, dtype: 'f64', skipped: { lines: [], ...skipped } });
  });

  test('keeps the labels of a Windows-1252 file', async () => {
    const bytes = Buffer.from('\x80;caf\xe9\r\n4,5;\x967\r\n2;6,25\r\n', 'latin1');
    expect(await read(bytes)).toMatchObject({ entries: A, skipped: { columnLabels: ['€', 'café'] } });
  });
});

// prettier-ignore
test.each<[string, number[][]]>([
  ['7', [[7]]],
  ['b\n1\n2\n', [[1], [2]]],
  ['0\n1.5\n2.5', [[0], [1.5], [2.5]]],
  ['1,5\n2,5', [[1, 5], [2, 5]]],
  ['1,5;\n2,5;', [[1.5], [2.5]]],
  ['100,200\n300,400', [[100, 200], [300, 400]]],
  ['x,y\n1,234\n5,678', [[1, 234], [5, 678]]],
  ['0,1\n1,0', [[0, 1], [1, 0]]],
  ['0,1\n0.5,0.5', [[0, 1], [0.5, 0.5]]],
  ['0,1,2\n1,0,1\n2,1,0', [[0, 1, 2], [1, 0, 1], [2, 1, 0]]],
  ['0,1,2\n3,4,5', [[0, 1, 2], [3, 4, 5]]],
  ['r1,1,2\nr2,3,4\nr3,5,7', [[1, 2], [3, 4], [5, 7]]],
  ['Jan,1,2\nFeb,3,4\nMar,5,6', [[1, 2], [3, 4], [5, 6]]],
  ['id,x\n1,5\n2,7', [[1, 5], [2, 7]]],
  ['Test matrix\n4 2 3\n2 5 6', [[4, 2, 3], [2, 5, 6]]],
  ['1.234\t2\n3\t4', [[1.234, 2], [3, 4]]],
  ['1,234;2\n3;0,5', [[1.234, 2], [3, 0.5]]],
  ['1.234;2\n3;0,5', [[1234, 2], [3, 0.5]]],
  ['"1,234",2\n3,0.5', [[1234, 2], [3, 0.5]]],
  ['"1,234,567.5","12,34,567"', [[1234567.5, 1234567]]],
  ['1.234.567,5;1\u202f234,5;1 234', [[1234567.5, 1234.5, 1234]]],
  ["1'234.5;-0", [[1234.5, -0]]],
])('%j is what it looks like', async (text, expected) => {
  expect((await read(text)).entries).toEqual(expected);
});

test('a decimal comma that first shows far down applies to the rows above it', async () => {
  const { entries } = await read(`${'1,250;2.000\n'.repeat(2000)}0,5;1\n`);
  expect([entries.length, entries[0], entries[2000]]).toEqual([2001, [1.25, 2000], [0.5, 1]]);
});

describe('an ambiguous table', () => {
  // prettier-ignore
  test.each<[string, number, RegExp, ReadMatrixOptions, number[][]]>([
    ['2\t1,234', 1, /"1,234" is ambiguous.*decimal: ','/, { decimal: ',' }, [[2, 1.234]]],
    ['1,2\n3,"1,234"', 2, /"1,234" is ambiguous/, { decimal: '.' }, [[1, 2], [3, 1234]]],
    ['1.234;2', 1, /"1.234" is ambiguous/, { decimal: '.' }, [[1.234, 2]]],
    ['1,234\n5,678', 1, /two cells, or one number/, { format: 'csv' }, [[1, 234], [5, 678]]],
    ['1,50\n2,05', 2, /two cells, or one number/, { decimal: ',' }, [[1.5], [2.05]]],
    ['1,000,2,500\n3,250,4,750', 1, /group thousands/, { delimiter: ',' }, [[1, 0, 2, 500], [3, 250, 4, 750]]],
    ['1,5 234,5\n2,5 345,5', 1, /commas or the spaces/, { delimiter: ' ' }, [[1.5, 234.5], [2.5, 345.5]]],
    ['1,5\n2\n', 2, /ragged.*decimal: ','/, { decimal: ',' }, [[1.5], [2]]],
    ['0,1\n4,7\n2,6', 1, /header that numbers/, { header: true }, [[4, 7], [2, 6]]],
    ['0,1\n4,7\n2,6', 1, /header that numbers/, { header: false }, [[0, 1], [4, 7], [2, 6]]],
    ['0,1,2\n1.5,2.0,3.0\n4.0,5.0,6.0', 1, /header that numbers/, { header: true }, [[1.5, 2, 3], [4, 5, 6]]],
    ['land,2019,2020\nPeru,1,2', 1, /header that numbers/, { header: true }, [[1, 2]]],
    ['t,10,20\n1,2,3', 1, /"t" in column 1.*header: true/, { header: true }, [[1, 2, 3]]],
    ['Test matrix\n1 2 3\n2 5 6', 1, /one cell shorter/, { rowLabels: false }, [[1, 2, 3], [2, 5, 6]]],
    ['x,y\n7,2,3\n9,5,6', 1, /one cell shorter/, { rowLabels: true }, [[2, 3], [5, 6]]],
    [',2,3\n4,5,6\n7,8,9', 1, /column 1 is empty.*header: true/, { header: true }, [[5, 6], [8, 9]]],
    ['1,,\n2,3,\n4,5,6', 1, /column 2 is empty/, { fill: 0 }, [[1, 0, 0], [2, 3, 0], [4, 5, 6]]],
    ['1a,5\n2a,6', 1, /"1a".*rowLabels: true/, { rowLabels: true }, [[5], [6]]],
    ['2\n4 7\n2 6', 2, /ragged.*skipLines: 1/, { skipLines: 1 }, [[4, 7], [2, 6]]],
  ])('%j is refused, and an option settles it', async (text, line, cause, options, expected) => {
    await expectRefusal(text, line, cause);
    expect((await read(text, options)).entries).toEqual(expected);
  });
});

test.each<[string, number, RegExp]>([
  ['1,2,3\n4,,6', 2, /column 2 is empty/],
  ['1,2,3\n4,5,\n', 2, /column 3 is empty/],
  ['1\t\t3\n4\t5\t\n', 1, /column 2 is empty/],
  ['1\t2\n\t4\n', 2, /column 1 is empty/],
  ['a,b,c\n1,2,\n4,5,\n', 2, /column 3 is empty.*names 3 columns/],
  ['x\n1\n""\n3', 3, /column 1 is empty/],
  ['1,2,3\n\n4,5', 3, /ragged: this row has 2 cells.*line 1 has 3/],
  ['1,2\n1,2,3', 2, /ragged/],
  ['a,1\nb,1,2\nc,3,4', 2, /ragged/],
  ['1,2,x3\n4,5,6', 1, /"x3" in column 3 is not a number/],
  ['x1,2,3\n4,5,6\n7,8,9', 1, /"x1" in column 1 is not a number/],
  ['x1 2\n\n4 5', 1, /"x1" in column 1 is not a number/],
  ['x\n１.５\n2', 2, /"１.５" in column 1 is not a number/],
  ['1.O\n2\n3', 1, /"1.O" in column 1 is not a number/],
  ['a\tx\t0,5\nb\t0\t1,5', 1, /"x" in column 2/],
  ['a x 0,5\nb 0 1,5', 2, /commas or the spaces/],
  ['NA,NA\n1,2', 1, /"NA" in column 1 is not a number/],
  ['a,NA,NA\nb,1,2', 1, /"NA" in column 2/],
  ['#N/A,2\n3,4', 1, /"#N\/A" in column 1/],
  ['5%,2\n6%,4', 1, /"5%" in column 1/],
  ['$5,2\n$6,4', 1, /"\$5" in column 1/],
  ['1,2\n(3),4', 2, /not a number/],
  ['1.5,2\n0x10,4', 2, /not a number/],
  ['1.5,2\n3,Infinity', 2, /not finite/],
  ['nan,2\n3,4', 1, /not finite/],
  ['1.5,1e999', 1, /overflows f64/],
  ['1,5;2\n3;2.5', 2, /"2.5" has "\." as its decimal mark, but "1,5" on line 1/],
  ['1,2\n3,4\nSource: us', 3, /only comments may follow/],
  ['1,2\n"3,4\n5,6', 2, /quote is never closed/],
  ['a,1,2\n#b,3,4\nc,5,7', 2, /comment or a labelled row/],
  ['A =\n\n   1.0e+03 *\n\n  1.2 3.4\n  5.6 7.8', 3, /scales a display/],
  ['1 2 ... 9\n3 4 ... 8', 1, /left out/],
  ['x,y\n', 1, /no numbers/],
  ['# nothing\n', 1, /no numbers/],
  ['\x01\x02\0\0\x03', 1, /not text/],
])('the broken table %j is refused at line %i', (text, line, cause) => expectRefusal(text, line, cause));

test('a value that overflows f32 is refused with its line', () =>
  expectRefusal('1,2\n3,1e39', 2, /overflows f32/, { dtype: 'f32' }));

test('any character can be named as the delimiter', async () => {
  expect((await read('4.5:-7\n2:6.25', { delimiter: ':' })).entries).toEqual(A);
});

test.each([
  { delimiter: '' },
  { delimiter: '.' },
  { decimal: ';' },
  { header: 1 },
  { fill: NaN },
  { skipLines: -1 },
  { onSkipped: 1 },
])('the option %j is an ArgumentError', (options) =>
  expect(readMatrix('1', options as never)).rejects.toBeInstanceOf(ArgumentError),
);

describe('for any table', () => {
  const SEEDED = { seed: 6, numRuns: 400 };
  const entry = fc.oneof(
    fc.integer({ min: -9, max: 99 }),
    fc.integer({ min: -99999, max: 99999 }).map((n) => n / 100),
  );
  const tables = fc
    .tuple(fc.integer({ min: 2, max: 5 }), fc.integer({ min: 2, max: 5 }))
    .chain(([rows, cols]) =>
      fc.array(fc.array(entry, { minLength: cols, maxLength: cols }), { minLength: rows, maxLength: rows }),
    );
  const styles = fc.record({
    marks: fc.constantFrom([',', '.'], [';', ','], [';', '.'], ['\t', '.'], ['\t', ','], ['   ', '.']),
    title: fc.constantFrom('', 'Results of the second run\n\n', '# made by hand, 2024\n'),
    labels: fc.constantFrom('none', 'header', 'rows', 'both', 'index'),
    isQuoted: fc.boolean(),
    hasTrailing: fc.boolean(),
  });
  type Style = typeof styles extends fc.Arbitrary<infer T> ? T : never;

  function save(
    table: (number | string)[][],
    { marks: [delimiter, decimal], title, labels, isQuoted, hasTrailing }: Style,
  ): string {
    let rows = table.map((row) => row.map((value) => String(value).replace('.', decimal)));
    if (labels !== 'none' && labels !== 'header')
      rows = rows.map((row, i) => [labels === 'index' ? `${i}` : `r${i}`, ...row]);
    const corner = { none: [], header: [], rows: [], both: ['name'], index: [''] }[labels];
    if (labels !== 'none' && labels !== 'rows') rows.unshift([...corner, ...table[0].map((_, j) => `c${j}`)]);
    const lines = rows.map((row) => row.map((cell) => (isQuoted ? `"${cell}"` : cell)).join(delimiter));
    return title + lines.map((line) => `${line}${hasTrailing ? delimiter : ''}\r\n`).join('');
  }

  test('every way of saving it gives the same matrix', () =>
    fc.assert(
      fc.asyncProperty(tables, styles, async (table, style) => {
        fc.pre(table[0][0] !== 0);
        expect((await read(save(table, style))).entries).toEqual(table);
      }),
      SEEDED,
    ));

  test('one bad cell anywhere is refused', () =>
    fc.assert(
      fc.asyncProperty(
        tables,
        styles,
        fc.nat(),
        fc.nat(),
        fc.constantFrom('x', '1O', 'NaN', 'N/A', '-', '3%'),
        async (table, style, i, j, junk) => {
          const damaged: (number | string)[][] = table.map((row) => [...row]);
          damaged[i % table.length][j % table[0].length] = junk;
          await expect(read(save(damaged, style))).rejects.toMatchObject({ name: 'ParseError' });
        },
      ),
      SEEDED,
    ));
});

test.each([
  '1 2 # first\n3 4\n5 6',
  '1 2 ! first row\n3 4 ! second row\n5 6',
  '1,2 # a, b, c\n3,4',
  '1,2,checked,twice\n3,4',
  '1 % first\n2\n3',
])('a first row with a remark after it is not dropped as a title: %j', async (text) => {
  await expect(read(text)).rejects.toMatchObject({ name: 'ParseError' });
});

test('a title may begin with a number', async () => {
  expect((await read('2024 test results\n1 2\n3 4')).entries).toHaveLength(2);
  expect((await read('2024 test results\n\n1\n2')).entries).toEqual([[1], [2]]);
});
