/** NumPy's zip archives. fixtures/make.py wrote the files. */
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { ArgumentError, LinalgError, TooLargeError } from 'webgpu-linalg';
import { readMatrix, writeMatrix } from 'webgpu-linalg/io';
import { expectRefusal, fixture, read, refusalOf } from './reading.js';

const SEEDED = { seed: 19, numRuns: 300 };
// prettier-ignore
const A = [[2, 1], [0, 4]];
const FILES = ['stored.npz', 'deflated.npz', 'piped.npz', 'zip64.npz'];
const NAMES = ['A', 'b', 'z', 'größe', 'names'];
/** Where a member's record in the central directory has each field. */
const FIELDS = { flags: 8, method: 10, crc: 16, packedSize: 20, size: 24, offset: 42 };

/** The fixture with one field of its first member, A, overwritten. */
function patched(name: string, field: keyof typeof FIELDS, value: number): Buffer {
  const bytes = fixture(name);
  bytes.writeUIntLE(value, bytes.indexOf('PK\x01\x02') + FIELDS[field], FIELDS[field] < FIELDS.crc ? 2 : 4);
  return bytes;
}

test.each(FILES)('each array of %s is read by its name', async (name) => {
  const file = fixture(name);
  expect(await read(file, { variable: 'A' })).toEqual({ entries: A, dtype: 'f64', skipped: undefined });
  expect((await read(file, { variable: 'b' })).entries).toEqual([[4], [8]]);
  expect((await read(file, { variable: 'größe', columns: [1] })).entries).toEqual([[0], [4]]);
  const entries = A.map((row) => row.map((im) => ({ re: 0, im })));
  expect(await read(file, { variable: 'z' })).toMatchObject({ entries, dtype: 'c64' });
});

test('a lone array needs no name, gzipped or not', async () => {
  for (const file of [fixture('lone.npz'), gzipSync(fixture('lone.npz'))]) {
    expect((await read(file, { format: 'npy' })).entries).toEqual(A);
  }
});

test.each([
  [undefined, /5 variables: "A", "b", "z", "größe", "names"\. .*\{ variable: "A" \}/],
  ['a', /No variable is named "a". The file holds "A", "b"/],
  ['names', /The array "names" holds the type "<U1", not numbers/],
])('the variable %j is refused, with those there are', async (variable, cause) => {
  const { message, variables } = await refusalOf(fixture('stored.npz'), { variable });
  expect(message).toMatch(cause);
  expect(variables).toEqual(NAMES);
});

test.each(['csv', 'npy', 'mtx', 'json'] as const)('%s has no variables', (format) =>
  expectRefusal(writeMatrix(A, format), undefined, /has no variables/, { variable: 'A' }),
);

test('a variable is a string', () =>
  expect(read(fixture('lone.npz'), { variable: 0 as never })).rejects.toBeInstanceOf(ArgumentError));

test.each<[string, Uint8Array, RegExp]>([
  ['a sparse matrix', fixture('sparse.npz'), /SciPy sparse matrix.*mmwrite/],
  ['an empty archive', fixture('empty.npz'), /no arrays/],
  ['a workbook', zipSync({ 'xl/workbook.xml': Uint8Array.of(1) }), /workbook.*Save the sheet as CSV/],
  ['a zipped table', zipSync({ 'A.csv': writeMatrix(A, 'csv') }), /no \.npy arrays.*"A.csv". Unpack it/],
  ['a table named .npy', zipSync({ 'A.npy': writeMatrix(A, 'csv') }), /array "A" is not an \.npy file/],
])('%s is refused as what it is', (_, file, cause) => expectRefusal(file, undefined, cause));

test('a format that is given must be NumPy’s', () =>
  expectRefusal(fixture('lone.npz'), undefined, /\.npz file, but the format given is 'csv'/, {
    format: 'csv',
  }));

test.each<[keyof typeof FIELDS, number, RegExp]>([
  ['flags', 1, /"A.npy" in the archive is encrypted/],
  ['method', 12, /compressed with bzip2/],
  ['crc', 1, /size or checksum/],
  ['size', 100, /size or checksum/],
  ['size', 2 ** 30, /size or checksum/],
  ['size', 2 ** 32 - 1, /damaged/],
  ['packedSize', 20, /size or checksum/],
  ['packedSize', 2 ** 31, /truncated/],
  ['offset', 1, /damaged/],
])('a member whose %s is %i is refused', async (field, value, cause) => {
  for (const name of ['stored.npz', 'deflated.npz']) {
    await expectRefusal(patched(name, field, value), undefined, cause, { variable: 'A' });
  }
});

test.each(['stored.npz', 'deflated.npz'])(
  'only the chosen array of %s is unpacked, within the limit',
  async (name) => {
    const file = patched(name, 'size', 2 ** 30 + 1);
    await expect(read(file, { variable: 'A' })).rejects.toBeInstanceOf(TooLargeError);
    // The header of an .npy file takes 128 bytes.
    expect((await read(file, { variable: 'b', maxUnpackedBytes: 144 })).entries).toEqual([[4], [8]]);
    await expect(read(file, { variable: 'b', maxUnpackedBytes: 143 })).rejects.toThrow(
      /144 bytes.*maxUnpackedBytes/,
    );
  },
);

test.each(['stored.npz', 'deflated.npz'])('the bytes of %s may be reused at once', async (name) => {
  const file = fixture(name);
  const reading = readMatrix(file, { variable: 'A' });
  file.fill(0);
  expect((await reading).toArray()).toEqual(A);
});

test('a file that is cut short anywhere is refused', () =>
  fc.assert(
    fc.asyncProperty(fc.constantFrom(...FILES), fc.nat(), async (name, cut) => {
      const file = fixture(name);
      await expectRefusal(file.subarray(0, 4 + (cut % (file.length - 4))), undefined, /truncated/, {
        variable: 'A',
      });
    }),
    SEEDED,
  ));

test('a changed byte gives the same matrix or a typed error', () =>
  fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...FILES),
      fc.nat(),
      fc.integer({ min: 1, max: 255 }),
      async (name, place, mask) => {
        const file = fixture(name);
        file[place % file.length] ^= mask;
        const outcome = await read(file, { variable: 'A' }).catch((error: unknown) => error);
        if (!(outcome instanceof LinalgError)) expect(outcome).toMatchObject({ entries: A });
      },
    ),
    SEEDED,
  ));

test('any array that another program zips is read to the bit', () => {
  const list = fc.array(fc.double({ noNaN: true, noDefaultInfinity: true }), { minLength: 1, maxLength: 40 });
  const property = fc.asyncProperty(
    fc.array(list, { minLength: 1, maxLength: 3 }),
    fc.constantFrom(0, 1, 9),
    async (lists, level) => {
      const members = lists.map((row, k) => [`m${k}.npy`, writeMatrix([row], 'npy')] as const);
      const file = zipSync(
        { ...Object.fromEntries(members), '__MACOSX/._m0.npy': Uint8Array.of(1) },
        { level },
      );
      for (const [k, row] of lists.entries()) {
        expect((await read(file, lists.length > 1 ? { variable: `m${k}` } : {})).entries).toEqual([row]);
      }
    },
  );
  return fc.assert(property, { ...SEEDED, numRuns: 60 });
});
