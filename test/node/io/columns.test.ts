/** Picking columns, from tables with text and from the formats that have none. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ArgumentError, ParseError } from 'webgpu-linalg';
import { type ReadMatrixInput, type ReadMatrixOptions, readMatrix, writeMatrix } from 'webgpu-linalg/io';
import { bytesOf, expectRefusal, npy, read, refusalOf } from './reading.js';

type Columns = NonNullable<ReadMatrixOptions['columns']>;

// prettier-ignore
const A = [[4.5, -7], [2, 6.25]];
const PASSENGERS = [
  'Id,Name,Age,Ticket,Fare,Cabin',
  '1,"Ames, Mr. Tom",22,A/5 211,7.25,',
  '2,"Bell, Mrs. Jo (""Flo"")",,17599,71.5,C85',
  '3,"Cole, Mr. Al",NA,330877,8,',
].join('\n');

test.each<[string, string, Columns]>([
  ['text last', 'x,y,kind\n4.5,-7,setosa\n2,6.25,virginica', [0, 1]],
  ['text first', 'kind,place,x,y\na,Dream Island,4.5,-7\nb,Biscoe,2,6.25', [2, 3]],
  ['dates and times', 'x,when,y\n4.5,2024-01-01 10:00,-7\n2,1/2/2024,6.25', [0, 2]],
  ['codes and gaps', 'code,x,note,y\n007,4.5,,-7\nA 12,2,NA,6.25', [1, 3]],
  ['amounts', 'x,cost,share,y\n4.5,$4.00,40%,-7\n2,"$1,200",5%,6.25', [0, 3]],
  ['the other decimal mark', 'x\tv\ty\n4.5\t1,5\t-7\n2\t2,5\t6.25', [0, 2]],
  ['other delimiters', 'x,tags,y\n4.5,a;5,-7\n2,b|c;6,6.25', [0, 2]],
  ['inch marks', 'x,size,y\n4.5,5" nail,-7\n2,O\'Neil,6.25', [0, 2]],
  ['paragraphs', `x,note,y\n4.5,"a ""b""\n\n# c,1\n${'d\n'.repeat(40)}",-7\n2,"""e""\nf",6.25`, [0, 2]],
  ['a byte-order mark and padding', '\ufeff x ,  note, y \n4.5,   "a, b", -7\n2, c, 6.25', [0, 2]],
  ['an empty last cell', 'x\ty\tnote\n4.5\t-7\t"a"\n"2"\t6.25\t\n', [0, 1]],
  ['trailing separators', 'x,t,y\n4.5,a,-7,\n2,b,6.25,\n', [0, 2]],
  ['an empty margin', ',Title,,\n,x,t,y\n,4.5,a,-7\n,2,b,6.25', [1, 3]],
  [
    'a European sheet',
    'Umsatz, roh;;\nStand;2024;\n;;\nx;Ort;y\n4,5;Köln, Süd;-7\n2;Bonn, Nord;6,25',
    [0, 2],
  ],
  ['a title in prose', 'Sales, by town, final\nx,town,y\n4.5,a,-7\n2,b,6.25', [0, 2]],
  ['units', 'x,town,y\nkg,,m\n4.5,a,-7\n2,b,6.25', [0, 2]],
  ["pandas' to_csv", ',t,x,y\n0,a,4.5,-7\n1,b,2,6.25', [2, 3]],
  ["pandas' print", '    t    x     y\nid\n0   a  4.5 -7.00\n1   b  2.0  6.25', [2, 3]],
  ["R's write.csv", '"","x","t","y"\n"Mazda RX4",4.5,"a",-7\n"Fiat 128",2,"b",6.25', [1, 3]],
  ["R's write.table", '"x" "t" "y"\n"5" 4.5 "a \\"b\\" c" -7\n"8" 2 "d" 6.25', [1, 3]],
  ['Markdown', '| x | t | y |\n|--:|:--|--:|\n| 4.5 | a, b | -7 |\n| 2 | c | 6.25 |', [0, 2]],
  ["pandas' split JSON", '{"columns":["x","t","y"],"data":[[4.5,"a, b",-7],[2,null,6.25]]}', [0, 2]],
  ['JSON records', '[{"x":4.5,"t":{"a":1},"y":-7},{"y":6.25,"x":2}]', [0, 2]],
])('a table with %s is read by name and by index', async (_, text, indices) => {
  for (const columns of [['x', 'y'], indices, [indices[0], ' y']]) {
    expect(await read(text, { columns })).toMatchObject({
      entries: A,
      skipped: { columnLabels: ['x', 'y'] },
    });
  }
});

test.each<[string, Columns]>([
  ['4.5,-7,Iris-setosa\n2,6.25,Iris-setosa', [0, 1]],
  ['A/5,4.5,-7\n17,2,6.25', [1, 2]],
  [',a,4.5,-7\nb,c,2,6.25', [2, 3]],
  ['Data, final\na;4,5;-7\nb;2;6,25', [1, 2]],
  ['Matrix of order 2\n4.5 -7\n2 6.25', [0, 1]],
  ['[-7 0 4.5; 6.25 0 2]', [2, 0]],
  ['[[4.5,"a b",-7],[2,"[c]",6.25]]', [0, 2]],
  ['[[4.5,null,-7],[2,1,6.25]]', [0, 2]],
  ['{"rows":2,"cols":3,"layout":"column-major","data":[4.5,2,null,"a",-7,6.25]}', [0, 2]],
  ['# type: matrix\n# rows: 2\n# columns: 3\n 4.5 NaN -7\n 2 Inf 6.25', [0, 2]],
])('%j has no names, and is read by index', async (text, columns) => {
  const { entries, skipped } = await read(text, { columns });
  expect([entries, skipped?.columnLabels]).toEqual([A, undefined]);
  await expectRefusal(text, undefined, /"x": the file gives no names. The indices run from 0 to/, {
    columns: ['x'],
  });
});

test('an .npy file may have NaN in the other columns', async () => {
  const file = npy('<f8', '(2, 3)', bytesOf(Float64Array.of(4.5, 2, NaN, 0, -7, 6.25)), true);
  expect((await read(file, { columns: [0, 2] })).entries).toEqual(A);
  await expectRefusal(file, undefined, /\[0, 1\].* is NaN/, { columns: [1] });
});

test('the titles, the picked labels and the row labels are reported', async () => {
  const { entries, skipped } = await read('Trial\n\n# note\nname,x,t,y\na,1,u,2\n,,,\nb,3,v,4', {
    columns: ['y', 1, 'y'],
  });
  expect(entries.flat()).toEqual([2, 1, 2, 4, 3, 4]);
  expect(skipped).toEqual({
    lines: ['Trial', '# note', ',,,'],
    columnLabels: ['y', 'x', 'y'],
    rowLabels: ['a', 'b'],
  });
});

// prettier-ignore
test.each<[string, ReadMatrixOptions, number[][]]>([
  ['land,code,2019,2020\nPeru,PE,1,2', { columns: ['2020'] }, [[2]]],
  ['land,code,2019,2020\nPeru,PE,1,2', { columns: [3], header: true }, [[2]]],
  ['land,total,2019,2020\nPeru,3,1,2', { columns: [1] }, [[3]]],
  ['0,1,2\n5,a,3\n6,b,4', { columns: [2] }, [[3], [4]]],
  [',0,1\n0,5,6\n1,7,8', { columns: ['0', 0] }, [[5, 0], [7, 1]]],
  ['# x y\n1 2\n3 4', { columns: ['y'] }, [[2], [4]]],
  ['MASS,t,x,X\n1,a,2,3', { columns: ['mass', 'X', 'x'] }, [[1, 3, 2]]],
  ['Results of the run\n\n1\t\tRoute 66\t2\n3\ta\tb\t4', { columns: [3] }, [[2], [4]]],
  ['t,10mm,y\na,1,2\nb,3,4', { columns: [1] }, [[1], [3]]],
  ['x\n1\n2', { columns: ['x'] }, [[1], [2]]],
  ['"mass\n(kg)",t,cafe\u0301\n1,a,2', { columns: ['mass (kg)', 'caf\u00e9'] }, [[1, 2]]],
  ['x,t\n1,a\n,b\n,\n', { columns: ['x'], fill: 9 }, [[1], [9], [9]]],
  ['x:t\n1:a b', { columns: ['x'], delimiter: ':' }, [[1]]],
  ['t;x\na;1,250\nb;0,5', { columns: ['x'] }, [[1.25], [0.5]]],
  ['t;x;y\na;1,250;0,5', { columns: ['x'] }, [[1.25]]],
  ['t\tx\ty\na\t1.084\t405,02\nb\t330\t141,1', { columns: ['x'] }, [[1084], [330]]],
  ['t\tx\ty\n1,5\t1.084\t2\nb\t330\t1', { columns: ['x'] }, [[1.084], [330]]],
  ['2020-01-01,,\n2020-01-02,1,2', { columns: [2], fill: 0 }, [[0], [2]]],
  ['day,x,y\n2020-01-01,,\n2020-01-02,1,2', { fill: 0 }, [[0, 0], [1, 2]]],
  ['name,x,y\nAnn,1,2,late\nBob,3,4,ok', { columns: ['x'], rowLabels: false }, [[1], [3]]],
  ['x,y,note\nAnn,1,2,late\nBob,3,4,ok', { columns: ['x'], rowLabels: true }, [[1], [3]]],
  ['1,2-dichloroethane 3 4\nbenzene 5 6', {}, [[3, 4], [5, 6]]],
  ['2024,Annual results,\n1,2,3\n4,5,6', {}, [[1, 2, 3], [4, 5, 6]]],
  ['t,z\na,1+2j', { columns: ['z'] }, [[{ re: 1, im: 2 } as never]]],
])('%j with %j is %j', async (text, options, expected) => {
  expect((await read(text, options)).entries).toEqual(expected);
});

test.each<[string, Columns, number, RegExp]>([
  ['land,code,2019,2020\nPeru,PE,1,2', [2, 3], 1, /header that numbers/],
  ['0,1\n4,7\n2,6', [1], 1, /header that numbers/],
  ['t;x;y\na;1,250;5', ['x'], 2, /"1,250" is ambiguous/],
  ['x\ty\tz\n1.084\t0,5\t0.5', ['x'], 2, /"1.084" is ambiguous/],
  ['name,x,y\nAnn,1,2,late\nBob,3,4,ok', ['x'], 1, /one cell shorter/],
  ['Name,Q1,Q2,2020\nAnn,1,2,3\nBob,3,4,7', [3], 1, /header that numbers/],
  ['order,x,t\n#1001,1,a\n#1002,3,b', ['x'], 2, /comment or a labelled row/],
  ['x\ty\tnote\n3\t4\tok\n5\t6\n7\t8\tok', ['x'], 3, /all its cells, even empty ones/],
  ['a b 1,5\nc d 2,5', [1], 2, /commas or the spaces/],
  ['name,x\nBob,unknown\nAl,3\nCy,4', [1], 2, /"unknown" in column 2 is not a number/],
  ['t,x\n,oops\na,1', ['x'], 2, /"oops" in column 2/],
  ['a,1\nb,oops\nc,3', [1], 2, /"oops" in column 2/],
  ['a;NA;2,5\nb;NA;3,5', [1], 1, /"NA" in column 2/],
  ['name,n,x,note\nAmes, Tom,1,3,\nb,2,4,\nc,3,5,d', ['x'], 2, /has 5 cells.*line 3 has 4.*double quotes/],
  ['x,t,y\n1,a,2\n3,b,4\n5,c', ['x'], 4, /ragged/],
  ['t,x\na,1\n#b,2', ['x'], 3, /comment or a labelled row/],
  ['x,t\n1,"a\n2,b', ['x'], 2, /quote is never closed/],
])('%j with the columns %j is refused at line %i', (text, columns, line, cause) =>
  expectRefusal(text, line, cause, { columns }),
);

describe('a refusal', () => {
  const isNumeric = [true, false, true, false, true, false];
  const columns = PASSENGERS.split('\n')[0]
    .split(',')
    .map((name, index) => ({ index, name, isNumeric: isNumeric[index] }));

  test.each<[Columns | undefined, RegExp]>([
    [
      undefined,
      /^Line 2: "Ames, Mr. Tom" in column 2.*"Name".*pass \{ columns: \["Id", "Age", "Fare"\] \}\.$/,
    ],
    [['Ticket'], /"A\/5 211" in column 4.*columns: \["Id"/],
    [['Age'], /^Line 3: the cell in column 3 is empty. That column is "Age".*fill: 0/],
    [['Cost'], /No column is named "Cost".* "Id", "Name", "Age", "Ticket", "Fare", "Cabin"\.$/],
    [[6], /No column has the index 6.*from 0 to 5.*"Cabin"/],
  ])('of the columns %j lists those there are', async (picked, cause) => {
    const fault = await refusalOf(PASSENGERS, { columns: picked });
    expect(fault.message).toMatch(cause);
    expect(fault.columns).toEqual(columns);
  });

  test.each<[ReadMatrixInput, string]>([
    ['1,a,2\n3,b,4', '[0, 2]'],
    [',x,t\n0,1,a\n1,2,b', '["x"]'],
    ['x,x,y,t\n1,2,3,a', '[0, 1, "y"]'],
    ['land,code,2019,2020\nPeru,PE,1,2', '["2019", "2020"]'],
    [`x,y,t\n${'1,2,a\n'.repeat(2000)}1,late,a`, '["x"]'],
    ['x,y,s,t\n1,2,a,b\n3,4,5,', '["x", "y"]'],
    ['x,y,group\n5.1,3.5,Class 1\n4.9,3.0,Class 2', '["x", "y"]'],
    ['1,5;2,5;Gruppe 1\n3,5;4;Gruppe 2', '[0, 1]'],
    ['name,x,y\nAnn,1,2,late\nBob,3,4,ok', '[1, 2]'],
    ['[[1,"a"],[2,"b"]]', '[0]'],
    ['{"columns":["t","x"],"data":[["a",1]]}', '["x"]'],
    ['[{"t":"a","x":1}]', '["x"]'],
  ])('of %# suggests the columns that can be read', async (text, list) => {
    expect((await refusalOf(text)).message).toContain(`pass { columns: ${list} }.`);
    const picked = JSON.parse(list) as Columns;
    expect((await readMatrix(text, { columns: picked })).cols).toBe(picked.length);
  });

  test('of a repeated name gives its indices', () =>
    expectRefusal('x,t,x\n1,a,2', undefined, /2 columns are named "x".*index: 0, 2\./, { columns: ['x'] }));

  test.each(['1,2\n3', '1,5;2\n3;2.5', '1 2 ... 9\n3 4 ... 8', 'a,b\nc,d'])(
    'of %j, which no choice settles, has no columns',
    async (text) => {
      expect((await refusalOf(text)).columns).toBeUndefined();
    },
  );
});

test.each(
  [[], 'x', 0, null, [-1], [0.5], [NaN], [null], [['x']], new Array(1)].map((columns) => ({ columns })),
)('the option %j is an ArgumentError', (options) =>
  expect(readMatrix('1', options as never)).rejects.toBeInstanceOf(ArgumentError),
);

test.each([
  ['$4.00,1', 'Remove the currency sign, and write 4.00.'],
  ['€4,00\n€5,00', 'Remove the currency sign, and write 4,00.'],
  ['p;q\n1;1.200,50 €', 'write 1.200,50.'],
  ['a\tb\n4,00 €\t4,5 %\n1,00 €\t2 %', '"4,00 €" in column 1'],
  ['a;b\n4,00 €;4,5 %\n1,00 €;2 %', 'write 4,00.'],
  ['n\tw\n12 kg\t3 m\n14 kg\t4 m', 'write 12.'],
  ['1\t($4.00)', 'write -4.00.'],
  ['1\t4.00 EUR', 'write 4.00.'],
  ['40%', 'Write 0.4, or remove the % sign.'],
  ['p\n0,7%\n1,5%', 'Write 0,007, or'],
  ['x,y\n1,12 kg', 'Remove the unit, and write 12.'],
  ['1,2\n(3),4', 'write -3.'],
  ['1,TRUE', 'Write 1 for true'],
  ['1,2\nNA,3', 'Fill in the missing value'],
  ['[1 40%]', 'Write 0.4'],
  ['[["$4.00"]]', 'write 4.00.'],
  ['a\tb', '"a<tab>b"'],
])('the refusal of %j says %j', async (text, remedy) => {
  expect((await refusalOf(text)).message).toContain(remedy);
});

describe('for any table with text', () => {
  const SEEDED = { seed: 19, numRuns: 400 };
  const entry = fc.oneof(
    fc.integer({ min: -9, max: 99 }),
    fc.integer({ min: -99999, max: 99999 }).map((n) => n / 100),
  );
  // prettier-ignore
  const WORDS = ['red', 'New York', 'Ames, Tom', 'a;b', 'say "hi"', 'two\nlines', '2024-01-31', 'Route 66', 'x|y', "d'Or", '$5'];
  const text = fc.constantFrom(...WORDS, '', 'NA', '12', '1,5');
  const tables = fc
    .record({
      isText: fc
        .array(fc.boolean(), { minLength: 2, maxLength: 6 })
        .filter((kinds) => new Set(kinds).size === 2),
      marks: fc.constantFrom([',', '.'], [';', ','], [';', '.'], ['\t', '.'], ['\t', ',']),
      title: fc.constantFrom('', 'Results of the second run\n\n', '# made by hand, 2024\n'),
      hasHeader: fc.boolean(),
      quotesAllText: fc.boolean(),
      end: fc.constantFrom('\n', '\r\n'),
    })
    .chain((style) => {
      const row = fc.tuple(
        ...style.isText.map((isText): fc.Arbitrary<string | number> => (isText ? text : entry)),
      );
      const numeric = style.isText.flatMap((isText, j) => (isText ? [] : j));
      const [rows, picks] = [
        fc.array(row, { minLength: 2, maxLength: 6 }),
        fc.shuffledSubarray(numeric, { minLength: 1 }),
      ];
      return fc.record({ rows, picks }).map((table) => ({ ...style, ...table }));
    });
  type Table = typeof tables extends fc.Arbitrary<infer T> ? T : never;

  function save({ rows, marks: [delimiter, decimal], title, hasHeader, quotesAllText, end }: Table): string {
    const format = (cell: string | number): string => {
      if (typeof cell === 'number') return String(cell).replace('.', decimal);
      return quotesAllText || /["\n]/.test(cell) || cell.includes(delimiter)
        ? `"${cell.replaceAll('"', '""')}"`
        : cell;
    };
    const header = hasHeader ? [rows[0].map((_, j) => `col ${j}`)] : [];
    return title + [...header, ...rows].map((row) => row.map(format).join(delimiter) + end).join('');
  }
  const picked = ({ rows, picks }: Table): unknown[][] => rows.map((row) => picks.map((j) => row[j]));
  const hasWords = ({ rows }: Table, j: number): boolean =>
    rows.some((row) => WORDS.includes(row[j] as string));

  test('with a header, any numeric columns are read by name and by index', () =>
    fc.assert(
      fc.asyncProperty(tables, async (table) => {
        const columnLabels = table.picks.map((j) => `col ${j}`);
        for (const columns of [table.picks, columnLabels]) {
          const reading = await read(save({ ...table, hasHeader: true }), { columns });
          expect(reading).toMatchObject({ entries: picked(table), skipped: { columnLabels } });
        }
      }),
      SEEDED,
    ));

  test('with none, they are read by index, unless the first row may be a header', () =>
    fc.assert(
      fc.asyncProperty(tables, async (table) => {
        fc.pre(table.isText.some((_, j) => WORDS.includes(table.rows[0][j] as string)));
        const { entries } = await read(save({ ...table, hasHeader: false }), { columns: table.picks });
        expect(entries).toEqual(picked(table));
      }),
      SEEDED,
    ));

  test('the refusal without a choice tells the numbers from the text', () =>
    fc.assert(
      fc.asyncProperty(tables, async (table) => {
        fc.pre(
          table.isText.every((isText, j) => !isText || hasWords(table, j)) &&
            table.isText.lastIndexOf(true) > 0,
        );
        const { columns } = await refusalOf(save({ ...table, hasHeader: true }));
        expect(columns).toEqual(
          table.isText.map((isText, index) => ({ index, name: `col ${index}`, isNumeric: !isText })),
        );
      }),
      SEEDED,
    ));

  test('one bad cell in a picked column is refused', () =>
    fc.assert(
      fc.asyncProperty(
        tables,
        fc.nat(),
        fc.constantFrom('x', '1O', 'NaN', '-', '3%'),
        async (table, place, junk) => {
          const i = place % table.rows.length;
          // A word at the top of a column is its name.
          fc.pre(table.hasHeader || i > 0 || junk !== 'x');
          const rows = table.rows.map((row) => [...row]);
          rows[i][table.picks[0]] = junk;
          await expect(read(save({ ...table, rows }), { columns: table.picks })).rejects.toBeInstanceOf(
            ParseError,
          );
        },
      ),
      SEEDED,
    ));
});

test('picking gives the same columns of a matrix in every format', () => {
  const entry = fc.double({ noNaN: true, noDefaultInfinity: true });
  const cases = fc
    .integer({ min: 1, max: 4 })
    .chain((cols) =>
      fc.tuple(
        fc.array(fc.array(entry, { minLength: cols, maxLength: cols }), { minLength: 1, maxLength: 4 }),
        fc.array(fc.nat(cols - 1), { minLength: 1, maxLength: 5 }),
      ),
    );
  const formats = fc.constantFrom('csv', 'tsv', 'mtx', 'npy', 'json');
  const property = fc.asyncProperty(
    cases,
    formats,
    fc.constantFrom('f64', 'c128'),
    async ([rows, columns], format, dtype) => {
      const file = writeMatrix(await readMatrix(writeMatrix(rows, 'npy'), { dtype }), format);
      const whole = (await read(file)).entries;
      expect((await read(file, { columns })).entries).toEqual(whole.map((row) => columns.map((j) => row[j])));
      await expectRefusal(file, undefined, /No column has the index/, { columns: [rows[0].length] });
    },
  );
  return fc.assert(property, { seed: 19, numRuns: 200 });
});
