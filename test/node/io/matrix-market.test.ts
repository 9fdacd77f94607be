import { describe, expect, test } from 'vitest';
import { ArgumentError, Matrix, ParseError, TooLargeError } from 'webgpu-linalg';
import { readMatrix } from 'webgpu-linalg/io';
import { hasSharedFile, readShared } from '../../support/shared-data.js';

/** A file from the end of its banner and its lines, which are separated by " | ". */
function file(kind: string, lines: string): string {
  return `%%MatrixMarket matrix ${kind}\n${lines.replaceAll(' | ', '\n')}\n`;
}

const REAL = 'coordinate real general';

describe('a sound file', () => {
  // prettier-ignore
  test.each<[string, string, number[][]]>([
    [REAL, '2 3 3 | 1 1 1.5 | 2 3 -2 | 1 2 4', [[1.5, 4, 0], [0, 0, -2]]],
    [REAL, '1 2 3 | 1 1 1 | 1 2 7 | 1 1 2', [[3, 7]]],
    [REAL, '% note |  | 1 2 2 | 1\t1   5 | % note |  |   1 2 6  ', [[5, 6]]],
    [REAL, '1 2 0', [[0, 0]]],
    [REAL, '0 0 0', []],
    ['coordinate integer symmetric', '2 2 2 | 1 1 3 | 2 1 -4', [[3, -4], [-4, 0]]],
    ['coordinate real symmetric', '2 2 2 | 1 2 4 | 2 2 3', [[0, 4], [4, 3]]],
    ['coordinate real skew-symmetric', '2 2 2 | 2 1 4 | 1 1 0', [[0, -4], [4, 0]]],
    ['coordinate pattern general', '2 2 2 | 1 2 | 2 2', [[0, 1], [0, 1]]],
    ['coordinate pattern symmetric', '2 2 1 | 2 1', [[0, 1], [1, 0]]],
    ['array real general', '2 3 | 1 | 2 | 3 | 4 | 5 | 6', [[1, 3, 5], [2, 4, 6]]],
    ['ARRAY Integer Symmetric', '2 2 | 1 | 2 | 3', [[1, 2], [2, 3]]],
    ['array real skew-symmetric', '3 3 | 1 | 2 | 3', [[0, -1, -2], [1, 0, -3], [2, 3, 0]]],
  ])('%s: %s', async (kind, lines, expected) => {
    const matrix = await readMatrix(file(kind, lines));
    expect(matrix).toBeInstanceOf(Matrix);
    expect(matrix.dtype).toBe('f64');
    expect(matrix.toArray()).toEqual(expected);
  });

  test.each([
    ['1.5D+02', 150],
    ['-.25d-1', -0.025],
    ['+3.', 3],
    ['1E3', 1000],
    ['0.5-100', 0.5e-100],
    ['\u22122e\u22121', -0.2],
    ['-0', -0],
  ])('reads the number %s', async (token, value) => {
    expect((await readMatrix(file('array real general', `1 1 | ${token}`))).get(0, 0)).toBe(value);
  });

  test('is read in f32 on request', async () => {
    const matrix = await readMatrix(file(REAL, '1 1 1 | 1 1 0.1'), { dtype: 'f32', format: 'mtx' });
    expect(matrix.data).toEqual(Float32Array.of(0.1));
  });
});

describe('a broken file', () => {
  test.each<[string, string, number, RegExp]>([
    [REAL, '% no size', 2, /truncated/],
    [REAL, '2 2 3 | 1 1 1 | 2 2 1', 4, /truncated.*2 of its 3/],
    [REAL, '2 2 1 | 1 1 1 |  | 2 2 1', 5, /more entries than the 1/],
    [REAL, '2 2 | 1 1 1', 2, /rows columns entries/],
    [REAL, '2 -2 1 | 1 1 1', 2, /number of columns/],
    [REAL, '2 2 1 | 3 1 1', 3, /row index 3 is out of range/],
    [REAL, '2 2 1 | 1 0 1', 3, /column index 0 is out of range.*from 1 to 2/],
    [REAL, '2 2 1 | 1.5 1 1', 3, /row index must be a whole number/],
    [REAL, '2 2 1 | 1 1', 3, /expected "row column value"/],
    [REAL, '2 2 1 | 1 1 1 0', 3, /expected "row column value"/],
    [REAL, '2 2 1 | 1 1 1,5', 3, /"1,5" is not a number.*decimal point/],
    [REAL, '2 2 1 | 1 1 0x10', 3, /not a number/],
    [REAL, '2 2 1 | 1 1 1.5e', 3, /not a number/],
    [REAL, '2 2 1 | 1 1 50%', 3, /not a number/],
    [REAL, '2 2 1 | 1 1 NaN', 3, /not finite/],
    [REAL, '2 2 1 | 1 1 -inf', 3, /not finite/],
    [REAL, '2 2 1 | 1 1 1e999', 3, /overflows f64/],
    [REAL, '2 2 2 | 1 1 1e308 | 1 1 1e308', 4, /row 1, column 1 overflows f64/],
    ['coordinate integer general', '1 1 1 | 1 1 1.5', 3, /not an integer/],
    ['coordinate pattern general', '1 1 1 | 1 1 5', 3, /expected "row column"/],
    ['coordinate real symmetric', '2 3 0', 2, /must be square.*2 × 3/],
    ['coordinate real symmetric', '2 2 2 | 2 1 5 | 1 2 5', 4, /line 3 are in opposite triangles/],
    ['coordinate real skew-symmetric', '2 2 1 | 2 2 5', 3, /zero diagonal/],
    ['array real general', '2 2 | 1 2 | 3 4', 3, /expected "value"/],
    ['array real general', '16000 16000 | 1', 2, /truncated/],
    ['array real symmetric', '2 2 | 1 | 2 | 2 | 3', 6, /more entries than the 3/],
    ['array pattern general', '1 1', 1, /pattern/],
    ['coordinate pattern skew-symmetric', '2 2 0', 1, /pattern/],
    ['coordinate complex general', '1 1 1 | 1 1 1', 3, /expected "row column real imaginary"/],
    ['coordinate complex hermitian', '1 1 1 | 1 1 1 2', 3, /real diagonal.*2i/],
    ['coordinate real upper', '1 1 0', 1, /symmetry is "upper"/],
    ['coordinate real', '1 1 0', 1, /five words/],
  ])('%s: %s', async (kind, lines, line, cause) => {
    const reading = readMatrix(file(kind, lines));
    await expect(reading).rejects.toBeInstanceOf(ParseError);
    await expect(reading).rejects.toThrow(cause);
    await expect(reading).rejects.toMatchObject({ line });
  });

  test('names the line of a value that overflows f32', async () => {
    const reading = readMatrix(file(REAL, '1 1 1 | 1 1 1e39'), { dtype: 'f32' });
    await expect(reading).rejects.toThrow(/Line 3.*overflows f32/);
  });

  test.each(['100000 100000 1', '0 99999999999999999999 0'])('is refused for a size of %s', async (size) => {
    await expect(readMatrix(file(REAL, size))).rejects.toBeInstanceOf(TooLargeError);
  });

  test.each<[string | Uint8Array, RegExp]>([
    ['', /empty/],
    ['%%MatrixMarkt matrix array real general\n1 1\n5', /expected a Matrix Market banner.*"1 1"/],
    ['% no banner\n2 2 2\n1 1 5\n2 2 7', /without its first line/],
    ['data/west0067.mtx', /content, not its name/],
    [Uint8Array.of(0x1f, 0x8b, 8, 0), /gzip/],
    [Uint8Array.of(0x50, 0x4b, 3, 4), /xlsx/],
  ])('of another kind is named: %j', async (content, cause) => {
    await expect(readMatrix(content)).rejects.toThrow(cause);
  });
});

test('a table is not read as Matrix Market on request', async () => {
  await expect(readMatrix('1,2\n3,4\n', { format: 'mtx' })).rejects.toThrow(
    /expected a Matrix Market banner.*"1,2"/,
  );
});

test('a title above the banner is skipped and reported', async () => {
  const skipped: unknown[] = [];
  const text = `Stiffness\n${file(REAL, '% note | 1 1 1 | 1 1 5')}`;
  expect((await readMatrix(text, { onSkipped: (found) => skipped.push(found) })).toArray()).toEqual([[5]]);
  expect(skipped).toEqual([{ lines: ['Stiffness'] }]);
});

test('a wrong argument is an ArgumentError', async () => {
  const text = file(REAL, '1 1 0');
  await expect(readMatrix(42 as never)).rejects.toBeInstanceOf(ArgumentError);
  await expect(readMatrix(text, { format: 'xls' as never })).rejects.toBeInstanceOf(ArgumentError);
  await expect(readMatrix(text, { dtype: 'f16' as never })).rejects.toBeInstanceOf(ArgumentError);
});

test.skipIf(!hasSharedFile('matrices/expected.json'))(
  'the collected real matrices have the shapes and norms that SciPy reads',
  async () => {
    type Facts = Record<string, { rows: number; cols: number; complex: boolean; norm1: number }>;
    const facts = JSON.parse(new TextDecoder().decode(await readShared('matrices/expected.json'))) as Facts;
    const real = Object.entries(facts).filter(([, { complex }]) => !complex);
    expect(real.length).toBeGreaterThan(10);
    for (const [name, expected] of real) {
      const { rows, cols, data } = await readMatrix(await readShared(`matrices/${name}`));
      const columnSums = new Float64Array(cols);
      for (let at = 0; at < data.length; at++) columnSums[at % cols] += Math.abs(data[at]);
      expect([rows, cols], name).toEqual([expected.rows, expected.cols]);
      expect(Math.max(...columnSums) / expected.norm1, name).toBeCloseTo(1, 12);
    }
  },
);
