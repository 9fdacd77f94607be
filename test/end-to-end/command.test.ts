import { chmodSync, lstatSync, readFileSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { matmul } from 'webgpu-linalg';
import { readMatrix } from 'webgpu-linalg/io';
import { FILES, INVERSE, type Session, command, json, near, readIn } from '../support/command-line.js';
import { temporaryFolder } from '../support/commands.js';

describe('results', () => {
  test.each([
    ['inverse A.csv', INVERSE],
    ['inverse A.csv --backend reference --dtype f32', INVERSE],
    ['inverse A.csv --format tsv', '0.5\t-0.125\n0\t0.25\n'],
    ['inverse A.csv -o /dev/stdout', INVERSE],
    ['solve A.csv b.csv', '1\n2\n'],
    ['solve A.csv A.csv', '1,0\n0,1\n'],
    ['det A.csv', '8\n'],
    ['det singular.csv', '0\n'],
    ['det grouped.tsv --decimal ,', '8\n'],
    ['det grouped.tsv --decimal . --delimiter tab', '8000\n'],
  ])('%s', async (line, stdout) => {
    expect(await command(line)).toMatchObject({ status: 0, stdout, stderr: '' });
  });

  test.each([
    ['inverse', FILES['A.csv'], INVERSE],
    ['solve - b.csv', '[2 1; 0 4]', '1\n2\n'],
    ['solve A.csv', '[4, 8]', '1\n2\n'],
    ['det --fill 0', '2,1\n,4', '8\n'],
    ['det --fill -1', '2,1\n,4', '9\n'],
  ])('%s reads standard input', async (line, input, stdout) => {
    expect(await command(line, { input })).toMatchObject({ status: 0, stdout, stderr: '' });
  });

  test.each([
    ['det labelled.csv', '3\n', /skipped 1 line \("Trial"\), 2 column labels \("x", "y"\), 2 row labels/],
    ['det numbered.csv --header', '8\n', /2 column labels/],
    ['solve A.csv row.txt', '1\n2\n', /taken as a column/],
    ['det huge.csv', '-3e+400\n', /beyond the range/],
  ])('%s leaves a note on standard error', async (line, stdout, note) => {
    expect(await command(line)).toMatchObject({
      status: 0,
      stdout,
      stderr: expect.stringMatching(note) as unknown,
    });
  });

  test('--json gives the whole result and what ran, and can be read again', async () => {
    const { stdout } = await command('inverse A.csv --json --dtype f32 --backend reference');
    expect(JSON.parse(stdout)).toMatchObject({ rows: 2, dtype: 'f32', report: { backend: 'reference' } });
    expect((await command('inverse', { input: stdout })).stdout).toBe(FILES['A.csv']);
    expect(await json('det A.csv')).toMatchObject({ det: 8, sign: 1, logAbs: near(Math.log(8)) });
    expect(await json('det huge.csv')).toMatchObject({
      det: null,
      sign: -1,
      logAbs: expect.closeTo(Math.log(3) + 400 * Math.LN10, 9) as unknown,
    });
  });

  test('lstsq gives the shortest solution, and says when there are many', async () => {
    expect(await json('lstsq singular.csv b.csv')).toMatchObject({
      data: [near(0.8), near(1.6)],
      rank: 1,
      residualNorm: near(0),
    });
    expect((await command('lstsq singular.csv b.csv')).stderr).toMatch(/^note: The rank is 1/);
  });

  test('svd prints the values and saves the vectors', async () => {
    const { stdout, folder } = await command('svd A.csv --left U.npy --right V.mtx');
    const [s0, s1] = (await readMatrix(stdout)).data;
    const US = await matmul(await readIn(folder, 'U.npy'), { rows: 2, cols: 2, data: [s0, 0, 0, s1] });
    const product = await matmul(US, (await readIn(folder, 'V.mtx')).transpose());
    expect([...product.data]).toEqual([2, 1, 0, 4].map(near));
    expect(await json('svd labelled.csv')).toMatchObject({
      S: [near(3), near(1)],
      rank: 2,
      U: { cols: 2 },
      V: { cols: 2 },
    });
  });

  test.each<[string, string, string, number[]]>([
    ['labelled.csv', 'f64', 'f64', [1, 3]],
    ['complex.csv', 'f64', 'c128', [1.5 - Math.sqrt(1.25), 1.5 + Math.sqrt(1.25)]],
    ['A.csv', 'f64', 'f64', [4, 2]],
    ['A.csv --dtype f32', 'f32', 'f32', [4, 2]],
    ['A.csv --dtype c128', 'c128', 'c128', [4, 0, 2, 0]],
    ['turn.csv', 'c128', 'c128', [0, 2, 0, -2]],
  ])('eig %s saves values in %s and unit vectors in %s', async (line, valueType, vectorType, expected) => {
    const { folder } = await command(`eig ${line} -o values.npy --vectors V.npy`);
    const [A, values, V] = await Promise.all(
      [line.split(' ')[0], 'values.npy', 'V.npy'].map((name) => readIn(folder, name)),
    );
    expect([values.dtype, V.dtype]).toEqual([valueType, vectorType]);
    expect([...values.data]).toEqual(expected.map(near));
    const VD = await matmul(V, [
      [values.get(0, 0), 0],
      [0, values.get(1, 0)],
    ]);
    expect([...(await matmul(A, V)).data]).toEqual([...VD.data].map((x): unknown => expect.closeTo(x, 6)));
    expect(Math.hypot(...V.data)).toBeCloseTo(Math.SQRT2, 6);
  });

  test('eig prints the values, and its JSON says what symmetry it found', async () => {
    expect((await command('eig A.csv')).stdout).toBe('4\n2\n');
    expect(await json('eig labelled.csv')).toMatchObject({
      symmetry: 'symmetric',
      values: [near(1), near(3)],
      vectors: { cols: 2, dtype: 'f64' },
    });
    expect(await json('eig', { input: '[1 1i; 1i 1]' })).toMatchObject({
      symmetry: 'symmetric',
      values: [{ re: near(1) }, { re: near(1) }],
    });
    expect(await json('eig turn.csv')).toMatchObject({
      values: [2, -2].map((im) => ({ re: near(0), im: near(im) })),
    });
    expect(await json('eig', { input: '[]' })).toMatchObject({ values: [] });
  });

  test('info describes a matrix', async () => {
    const { stdout, stderr } = await command('info labelled.csv');
    expect(stdout).toMatch(
      /Shape +2 × 2\nType +f64\nSkipped +1 line.*\nNonzeros +4 of 4\nSymmetry +symmetric\n/,
    );
    expect(stdout).toMatch(/Rank +2 of 2\nCondition +3 /);
    expect(stderr).toBe('');
    expect(await json('info wide.csv')).toMatchObject({
      cols: 3,
      skipped: { rowLabels: ['a', 'b'] },
      symmetry: 'general',
      norms: { 1: 10, inf: 16, fro: near(Math.sqrt(104)) },
      rank: 2,
    });
    expect((await command('info', { input: 'x,y,sum\n1,2,3\n4,1,5\n2,7,9' })).stdout).toMatch(
      /Diagnosis.*sum.*x.*y/s,
    );
    expect(await json('info', { input: '[]' })).toMatchObject({ rows: 0, rank: 0 });
    expect(await json('info', { input: '[0 1; -1 0]' })).toMatchObject({ symmetry: 'skew-symmetric' });
  });

  test('every command takes a complex matrix', async () => {
    expect(await json('inverse complex.csv')).toMatchObject({
      dtype: 'c128',
      data: [1, 0, 0, -1, 0, 1, 2, 0].map(near),
    });
    for (const name of ['solve', 'lstsq']) {
      expect(await json(`${name} complex.csv b.csv`)).toMatchObject({ data: [4, -8, 16, 4].map(near) });
    }
    expect((await command('det', { input: '[2i 0; 1 3]' })).stdout).toBe('0+6j\n');
    expect((await command('det', { input: '[2e200i 0; 0 3e200]' })).stdout).toBe('(0+6j)e+400\n');
    expect(await json('svd complex.csv')).toMatchObject({
      S: [near(1.5 + Math.sqrt(1.25)), near(1.5 - Math.sqrt(1.25))],
      U: { dtype: 'c128' },
    });
    expect(await json('info complex.csv')).toMatchObject({
      symmetry: 'hermitian',
      nonzeros: 4,
      norms: { 1: 3 },
      rank: 2,
    });
    expect(parseFloat((await json('complex.csv')).Residual as string)).toBeLessThan(1e-14);
  });

  test('--allow-ill-conditioned gives an inverse that is otherwise refused', async () => {
    expect((await command('inverse close.csv')).stderr).toMatch(/singular to f64 precision/);
    expect((await readMatrix((await command('inverse close.csv --allow-ill-conditioned')).stdout)).rows).toBe(
      3,
    );
  });

  test('progress is drawn on a terminal, and wiped', async () => {
    const { stdout, stderr } = await command('inverse A.csv', { isTTY: true });
    expect(stdout).toBe(INVERSE);
    expect(stderr.split('\r\x1b[K').slice(-2)).toEqual([`inverse [${'#'.repeat(30)}] 100%`, '']);
  });

  test('--help names every command, and --version gives the version', async () => {
    expect((await command('solve --help')).stdout).toMatch(
      /inverse A.*solve A B.*lstsq A B.*det A.*svd A.*eig A.*info A/s,
    );
    expect((await command('--version')).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
  });
});

describe('-o', () => {
  test.each([
    ['X.csv', '0.5,'],
    ['X.TSV', '0.5\t'],
    ['X.mtx', '%%MatrixMarket'],
    ['X.npy', '\x93NUMPY'],
    ['X.json', '{"rows"'],
    ['X.npy.gz', '\x1f\x8b'],
  ])('%s gets the format of its name', async (name, start) => {
    const { stdout, folder } = await command(`inverse A.csv -o ${name}`);
    expect(stdout).toBe('');
    expect(readFileSync(join(folder, name), 'latin1').slice(0, start.length)).toBe(start);
    expect([...(await readIn(folder, name)).data]).toEqual([0.5, -0.125, 0, 0.25]);
    expect(readdirSync(folder).sort()).toEqual([...Object.keys(FILES), name].sort());
  });

  test('writes through a link, and keeps the permissions', async () => {
    const folder = temporaryFolder(FILES);
    chmodSync(join(folder, 'old.csv'), 0o600);
    symlinkSync('old.csv', join(folder, 'link.csv'));
    await command('inverse A.csv -o link.csv', { folder });
    expect(lstatSync(join(folder, 'link.csv')).isSymbolicLink()).toBe(true);
    expect(readFileSync(join(folder, 'old.csv'), 'utf8')).toBe(INVERSE);
    expect(statSync(join(folder, 'old.csv')).mode & 0o777).toBe(0o600);
  });

  test('replaces an input, under any name, only with --force', async () => {
    const folder = temporaryFolder(FILES);
    symlinkSync('A.csv', join(folder, 'link.csv'));
    expect((await command('inverse A.csv -o link.csv', { folder })).stderr).toMatch(
      /would replace the input A.csv/,
    );
    expect((await command('inverse A.csv -o A.csv --force', { folder })).status).toBe(0);
    expect(readFileSync(join(folder, 'A.csv'), 'utf8')).toBe(INVERSE);
  });
});

test.each<[string, RegExp, Session?]>([
  ['inverse absent.csv', /absent\.csv: there is no such file/],
  ['absent.mtx', /absent\.mtx: there is no such file/],
  ['wide.csv', /square/],
  ['--dtype f16', /--dtype must be one of f32, f64/],
  ['inverse .', /it is a folder/],
  ['inverse', /standard input: Line 1: the file is empty/],
  ['inverse', /inverse needs A/, { isTTY: true }],
  ['inverse singular.csv -o old.csv', /singular/],
  ['inverse wide.csv', /square.*\(wide.csv: skipped 2 row labels/],
  ['inverse numbered.csv', /Line 1.*Pass --header or --no-header\./],
  ['inverse grouped.tsv', /Pass --decimal ',' or --decimal '\.'/],
  ['inverse huge.csv --dtype f32', /overflows f32\. Use --dtype f64/],
  ['solve A.csv close.csv', /must have 2 rows/],
  ['solve', /two files/],
  ['solve - -', /at most one of them from standard input/],
  ['det A.csv b.csv', /one file/],
  ['det huge.csv -o old.csv', /-3e\+400, is beyond the range/],
  ['invert A.csv', /"invert" is not a command/],
  ['invert', /"invert" is not a command/],
  ['inverse A.csv --fast', /--fast is not an option/],
  ['inverse A.csv --backend cuda', /--backend must be one of/],
  ['inverse A.csv --skip-lines two', /whole number/],
  ['inverse A.csv --header --no-header', /contradict/],
  ['inverse A.csv --left U.csv', /svd alone/],
  ['svd A.csv --vectors V.csv', /eig alone/],
  ['eig wide.csv', /eig needs a square/],
  ['eig A.csv -o X.csv --vectors X.csv', /same place/],
  ['eig A.csv --vectors A.csv', /would replace the input/],
  ['inverse A.csv --format npy', /binary/, { isTTY: true }],
  ['inverse A.csv -o X.xlsx', /format of X.xlsx is unknown/],
  ['inverse A.csv -o X.npy --json', /named as npy/],
  ['inverse A.csv -o absent/X.csv', /no such folder/],
  ['svd A.csv -o old.csv --left absent/U.csv', /no such folder/],
  ['svd A.csv --left X.csv --right X.csv', /same place/],
])('%s is an error of one line, and changes no file', async (line, cause, session) => {
  const { status, stdout, stderr, folder } = await command(line, session);
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
  expect(stderr).toMatch(/^error: .*\n$/);
  expect(stderr).toMatch(cause);
  const files = readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]);
  expect(Object.fromEntries(files)).toEqual(FILES);
});
