import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fixture } from '../node/io/reading.js';
import { FILES, command, json, near } from '../support/command-line.js';
import { temporaryFolder } from '../support/commands.js';

describe('picking', () => {
  function folderWithArrays(): string {
    const folder = temporaryFolder(FILES);
    for (const name of ['deflated.npz', 'lone.npz', 'workspace.txt'])
      writeFileSync(join(folder, name), fixture(name));
    return folder;
  }

  test.each<[string, (string | Buffer)?]>([
    ['lstsq homes.csv --rhs price --columns area,rooms'],
    ['lstsq homes.csv --rhs 4 --columns area --columns 3'],
    ['lstsq homes.csv b.csv --columns 1,3'],
    ['lstsq A.csv homes.csv --rhs price'],
    ['lstsq years.csv --rhs 2021'],
    ['lstsq years.csv --rhs 3 --header'],
    ['lstsq --rhs price --columns area,rooms', FILES['homes.csv']],
    ['lstsq - --rhs y', ',y,a,b\n0,4,2,1\n1,8,0,4'],
    ['solve --rhs 2', '2,1,4\n0,4,8'],
    ['solve --rhs y --columns "a,1",b', 'y,"a,1",b\n4,2,1\n8,0,4'],
    ['solve deflated.npz --variable A,b'],
    ['solve workspace.txt --variable A --variable b'],
    ['solve --variable A,b', fixture('stored.npz')],
    ['solve deflated.npz workspace.txt --variable A,b'],
    ['solve deflated.npz b.csv --variable A'],
    ['solve A.csv deflated.npz --variable b'],
    ['solve lone.npz deflated.npz --variable b'],
  ])('%s solves one system', async (line, input) => {
    expect(await json(line, { input, folder: folderWithArrays() })).toMatchObject({
      data: [near(1), near(2)],
    });
  });

  test('--rhs may name several columns', async () => {
    expect((await command('solve --rhs 2,3', { input: '[2 1 4 2; 0 4 8 0]' })).stdout).toBe('1,1\n2,0\n');
  });

  test('info names the picked columns', async () => {
    const { skipped } = await json('info homes.csv --columns rooms,area');
    expect(skipped).toMatchObject({ columnLabels: ['rooms', 'area'] });
  });

  test.each<[string, RegExp, string?]>([
    ['det homes.csv', /"Ely".*pass --columns area,rooms,price\.$/],
    ['lstsq homes.csv --rhs price', /pass --columns area,rooms\.$/],
    ['lstsq A.csv homes.csv', /pass --rhs area,rooms,price\.$/],
    ['det', /pass --columns 'it'\\''s,"a, b"'\.$/, 'it\'s,"a, b",t\n1,2,x'],
    ['lstsq homes.csv --rhs cost', /No column is named "cost".*"street", "area"/],
    ['lstsq homes.csv --rhs price --columns 1,4', /"price" is both/],
    ['lstsq b.csv --rhs 0', /leaves no column/],
    ['lstsq years.csv --rhs 3', /Pass --header or --no-header/],
    ['det homes.csv --rhs price', /solve and lstsq alone/],
    ['det homes.csv --columns ,area', /no empty item/],
    ['--columns 0', /none is named/],
    ['det deflated.npz', /5 variables: "A", .*--variable A\.$/],
    ['solve deflated.npz', /--variable A,B/],
    ['solve deflated.npz --variable A --rhs b', /No column is named "b".*--variable A,B/],
    ['solve deflated.npz --variable A,f', /No variable is named "f"/],
    ['det deflated.npz --variable A,b', /only one matrix/],
    ['det A.csv --variable A', /no variables, so leave out --variable A\./],
    ['solve A.csv b.csv --variable A', /no variables/],
  ])('%s is refused', async (line, cause, input) => {
    const { status, stderr } = await command(line, { input, folder: folderWithArrays() });
    expect(status).toBe(1);
    expect(stderr.trim()).toMatch(cause);
  });
});
