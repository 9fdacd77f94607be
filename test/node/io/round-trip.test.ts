import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ArgumentError, LinalgError, Matrix, NonFiniteError, TooLargeError } from 'webgpu-linalg';
import { readMatrix, writeMatrix } from 'webgpu-linalg/io';
import { bytesOf, expectRefusal, read } from './reading.js';

const SEEDED = { seed: 61, numRuns: 200 };
const FORMATS = ['mtx', 'csv', 'tsv', 'npy', 'json'] as const;
const FINITE = { noNaN: true, noDefaultInfinity: true };

const matrices = fc
  .tuple(fc.nat(4), fc.nat(4), fc.constantFrom('f32', 'f64', 'c64', 'c128'))
  .chain(([rows, cols, dtype]) => {
    const isSingle = dtype === 'f32' || dtype === 'c64';
    const length = rows * cols * (dtype.startsWith('c') ? 2 : 1);
    const entry = fc.oneof(
      isSingle ? fc.float(FINITE) : fc.double(FINITE),
      fc.constantFrom(0, -0, 1, 2, 234, 1.125),
    );
    return fc
      .array(entry, { minLength: length, maxLength: length })
      .map(
        (values) =>
          new Matrix(rows, cols, isSingle ? Float32Array.from(values) : Float64Array.from(values), dtype),
      );
  });

describe.each(FORMATS)('%s', (format) => {
  const recordsType = format === 'npy' || format === 'json';

  test('gives back the same shape and bits', () =>
    fc.assert(
      fc.asyncProperty(matrices, async (A) => {
        const B = await readMatrix(writeMatrix(A, format), recordsType ? {} : { dtype: A.dtype });
        expect([B.rows, B.cols, B.dtype]).toEqual([A.rows, A.cols, A.dtype]);
        expect(bytesOf(B.data)).toEqual(bytesOf(A.data));
      }),
      SEEDED,
    ));

  test('gives back an f32 value exactly, even when it is read as f64', async () => {
    expect((await read(writeMatrix([Float32Array.of(0.1)], format))).entries).toEqual([[Math.fround(0.1)]]);
  });

  // prettier-ignore
  test.each([
    [[[0, 1], [4, 7], [2, 6]]],
    [[[2019, 2020], [4, 7]]],
    [[[1, 234], [5, 678]]],
    [[[100, 234.5], [5, 678]]],
    [[[3, 3, 3], [1, 1, 5], [2, 2, 5], [3, 3, 5]]],
  ])('writes %j so that it is not ambiguous', async (A) => {
    expect((await read(writeMatrix(A, format))).entries).toEqual(A);
  });

  test('is read gzipped', async () => {
    expect((await read(new Blob([gzipSync(writeMatrix([1.5, -2], format))]))).entries).toEqual([[1.5], [-2]]);
  });

  test('gives finite numbers or a typed error when it is damaged', () =>
    fc.assert(
      fc.asyncProperty(matrices, fc.nat(), fc.nat(255), fc.boolean(), async (A, place, byte, isCut) => {
        const bytes = writeMatrix(A, format);
        const at = place % bytes.length;
        bytes[at] = byte;
        const outcome = await readMatrix(isCut ? bytes.subarray(0, at) : bytes).catch(
          (error: unknown) => error,
        );
        if (outcome instanceof Matrix) expect(outcome.data.every(Number.isFinite)).toBe(true);
        else expect(outcome).toBeInstanceOf(LinalgError);
      }),
      SEEDED,
    ));
});

test.each([
  ['csv', '1,-0\n0.1,1e+21\n'],
  ['tsv', '1\t-0\n0.1\t1e+21\n'],
  ['mtx', '%%MatrixMarket matrix array real general\n2 2\n1\n0.1\n-0\n1e+21\n'],
  ['json', '{"rows": 2, "cols": 2, "dtype": "f64", "data": [\n1,-0,\n0.1,1e+21\n]}\n'],
] as const)('%s is written plainly', (format, text) => {
  const A = { rows: 2, cols: 2, data: [1, -0, 0.1, 1e21] };
  expect(new TextDecoder().decode(writeMatrix(A, format))).toBe(text);
});

test('what cannot be written is a typed error', () => {
  expect(() => writeMatrix([[1]], 'xlsx' as never)).toThrow(ArgumentError);
  expect(() => writeMatrix([[1]], undefined as never)).toThrow(ArgumentError);
  expect(() => writeMatrix([[NaN]], 'csv')).toThrow(NonFiniteError);
});

describe('gzip', () => {
  const packed = gzipSync('1,2\n3,4\n');

  test('that is truncated or damaged is refused', async () => {
    await expectRefusal(packed.subarray(0, -3), undefined, /truncated or damaged/);
    await expectRefusal(
      packed.map((byte, i) => (i === packed.length - 6 ? ~byte : byte)),
      undefined,
      /damaged/,
    );
  });

  test('is read up to the limit and no further', async () => {
    expect((await readMatrix(packed, { maxUnpackedBytes: 8 })).rows).toBe(2);
    await expect(readMatrix(packed, { maxUnpackedBytes: 7 })).rejects.toBeInstanceOf(TooLargeError);
  });

  test('may be overwritten as soon as the call is made', async () => {
    const bytes = Buffer.from(packed);
    const reading = readMatrix(bytes);
    bytes.fill(0);
    expect([...(await reading).data]).toEqual([1, 2, 3, 4]);
  });

  test('of a large file is read whole, unless its stated size is past the limit', async () => {
    const A = Matrix.identity(1500);
    const large = gzipSync(writeMatrix(A, 'npy'), { level: 1 });
    expect(bytesOf((await readMatrix(large)).data).equals(bytesOf(A.data))).toBe(true);
    large.writeUInt32LE(2 ** 31, large.length - 4);
    await expect(readMatrix(large)).rejects.toThrow(/more than the limit of 1073741824 bytes/);
  });
});
