/** Lines that may or may not be data: empty cells, quoted numbers and sizes. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { type ReadMatrixOptions, writeMatrix } from 'webgpu-linalg/io';
import { expectRefusal, read } from './reading.js';

const SEEDED = { seed: 13, numRuns: 200 };
const fraction = fc.integer({ min: -999, max: 999 }).map((n) => n + 0.5);
const tablesOf = (cols: number): fc.Arbitrary<number[][]> =>
  fc.array(fc.array(fraction, { minLength: cols, maxLength: cols }), { minLength: 2, maxLength: 5 });
const tables = fc.integer({ min: 1, max: 4 }).chain(tablesOf);

describe('a row with no values', () => {
  // prettier-ignore
  test.each<[string, number, number[][]]>([
    ['""\n1.5\n2.5\n', 1, [[9], [1.5], [2.5]]],
    ['""\n""\n1.5\n', 1, [[9], [9], [1.5]]],
    ['x\n""\n1.5\n', 2, [[9], [1.5]]],
    ['# saved\n" "\n1.5\n', 2, [[9], [1.5]]],
    ['1.5\n""\n', 2, [[1.5], [9]]],
    ['1 "" 3\n"" 5 6\n', 1, [[1, 9, 3], [9, 5, 6]]],
  ])('in %j is refused, or filled', async (text, line, filled) => {
    await expectRefusal(text, line, /is empty.*fill: 0/);
    expect((await read(text, { fill: 9 })).entries).toEqual(filled);
  });

  test('is the header of a lone column, if there is said to be one', async () => {
    const { entries, skipped } = await read('""\n1.5\n2.5\n', { header: true });
    expect([entries, skipped?.columnLabels]).toEqual([[[1.5], [2.5]], ['']]);
  });

  test.each([
    ['1\n\n2\n', ['']],
    ['1\n# note\n2\n\n', ['# note']],
    ['1\t2\n\t\n3\t4\n', ['']],
    ['1,2\n""\n3,4\n', ['""']],
    ['1,2\n\t\n\n3,4\n', undefined],
  ])('in %j is reported as %j', async (text, lines) => {
    const { entries, skipped } = await read(text);
    expect([entries.length, skipped?.lines]).toEqual([2, lines]);
  });

  test('is not filled where it only sets a title apart', async () => {
    const { entries, skipped } = await read('Stiffness,\n,\n1,2\n', { fill: 0 });
    expect([entries, skipped?.lines]).toEqual([[[1, 2]], ['Stiffness,', ',']]);
  });

  test('never vanishes, wherever pandas puts it', () =>
    fc.assert(
      fc.asyncProperty(
        tables,
        fc.nat(),
        fc.constantFrom(',', ';', '\t'),
        fc.boolean(),
        async (table, place, delimiter, hasHeader) => {
          const at = place % (table.length + 1);
          const insert = <Row>(rows: Row[], row: Row): Row[] => [
            ...rows.slice(0, at),
            row,
            ...rows.slice(at),
          ];
          const gap = delimiter.repeat(table[0].length - 1) || '""';
          const header = hasHeader ? [table[0].map((_, j) => `c${j}`).join(delimiter)] : [];
          const text = [
            ...header,
            ...insert(
              table.map((row) => row.join(delimiter)),
              gap,
            ),
            '',
          ].join('\n');
          expect((await read(text, { fill: 7 })).entries).toEqual(
            insert(
              table,
              table[0].map(() => 7),
            ),
          );
          if (gap === '""') await expectRefusal(text, header.length + at + 1, /is empty/);
          else expect(await read(text)).toMatchObject({ entries: table, skipped: { lines: [gap.trim()] } });
        },
      ),
      SEEDED,
    ));
});

describe('a first row of quoted numbers', () => {
  test('is the header, above any table of bare ones', () =>
    fc.assert(
      fc.asyncProperty(
        tables,
        fc.constantFrom(',', ';', '\t', ' '),
        fc.constantFrom('"', "'"),
        fc.constantFrom('', 'Spectra\n\n'),
        async (table, delimiter, mark, title) => {
          const names = table[0].map((_, j) => `${400 + 50 * j}`);
          const rows = [names.map((name) => mark + name + mark), ...table];
          const text = title + rows.map((row) => row.join(delimiter)).join('\n');
          expect(await read(text)).toMatchObject({ entries: table, skipped: { columnLabels: names } });
          expect((await read(text, { header: false })).entries).toEqual([names.map(Number), ...table]);
        },
      ),
      SEEDED,
    ));

  // prettier-ignore
  test.each<[string, number[][]]>([
    ['"nm","400"\n1,2', [[1, 2]]],
    ['"400","nm"\n1,2', [[1, 2]]],
    ['"id","400","450"\n"a",1,2\n"b",3,4', [[1, 2], [3, 4]]],
    ['"400" "450"\n"1" 5 6\n"2" 7 8', [[5, 6], [7, 8]]],
    ['"400","450"\n"1","2"', [[400, 450], [1, 2]]],
    ['"400","450"\n"1","2"\n3,4', [[400, 450], [1, 2], [3, 4]]],
    ['"400",450\n1,2', [[400, 450], [1, 2]]],
    ['"1,5","2,5"\n3,4', [[1.5, 2.5], [3, 4]]],
    ['x,y\n"400","450"\n1,2', [[400, 450], [1, 2]]],
  ])('in %j leaves %j', async (text, expected) => {
    expect((await read(text)).entries).toEqual(expected);
  });
});

describe('a first row that may be the size', () => {
  test.each<[string, number]>([
    ['3 2\n1.5 2.5\n3.5 4.5\n5.5 6.5', 1],
    ['3 2\n1 2.5\n3 4\n5 6', 1],
    ['2 3\n1.5 2.5\n3.5 4.5\n5.5 6.5', 1],
    ['Test matrix\n3 2\n1,5 2,5\n3,5 4,5\n5,5 6,5', 2],
    ['3,2\n1.0,2.0\n3.5,4.5\n5.5,6.5', 1],
    ['3\n1.00\n2.50\n3.00', 1],
  ])('in %j is refused, and an option settles it', async (text, line) => {
    await expectRefusal(text, line, new RegExp(`size line.*skipLines: ${line} .*header: false`));
    const rowsWith = async (options: ReadMatrixOptions): Promise<number> =>
      (await read(text, options)).entries.length;
    expect([await rowsWith({ skipLines: line }), await rowsWith({ header: false })]).toEqual([3, 4]);
  });

  test.each(['2 2\n1 2\n3 4', '1 2\n3.5 4.5', '4 2\n1.5 2.5\n3.5 4.5'])('in %j is data', async (text) => {
    expect((await read(text)).entries).toEqual(text.split('\n').map((line) => line.split(' ').map(Number)));
  });

  test('is refused between spaces, and is data where writeMatrix wrote it', () =>
    fc.assert(
      fc.asyncProperty(tablesOf(2), fc.constantFrom('csv', 'tsv'), async (table, format) => {
        const A = [[table.length, 2], ...table];
        await expectRefusal(A.map((row) => row.join(' ')).join('\n'), 1, /size line/);
        for (const B of [A, A.map(([first]) => [first]), [[2, table.length], ...table]]) {
          expect((await read(writeMatrix(B, format))).entries).toEqual(B);
        }
      }),
      SEEDED,
    ));
});
