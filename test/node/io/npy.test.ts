import { describe, expect, test } from 'vitest';
import { TooLargeError } from 'webgpu-linalg';
import { writeMatrix } from 'webgpu-linalg/io';
import { hasSharedData, readShared } from '../../support/shared-data.js';
import { bytesOf, expectRefusal, npy, read } from './reading.js';

const hex = (text: string): Buffer => Buffer.from(text.replaceAll(' ', ''), 'hex');
const ONE = bytesOf(Float64Array.of(1));

test.each<[string, ArrayBufferView, number[]]>([
  ['b1', Uint8Array.of(1, 0), [1, 0]],
  ['i1', Int8Array.of(-128, 127), [-128, 127]],
  ['u1', Uint8Array.of(255, 1), [255, 1]],
  ['i2', Int16Array.of(-32768, 258), [-32768, 258]],
  ['u2', Uint16Array.of(65535, 258), [65535, 258]],
  ['i4', Int32Array.of(-(2 ** 31), 258), [-(2 ** 31), 258]],
  ['u4', Uint32Array.of(2 ** 32 - 1, 258), [2 ** 32 - 1, 258]],
  ['i8', BigInt64Array.of(-(2n ** 63n), 2n ** 53n - 1n), [-(2 ** 63), 2 ** 53 - 1]],
  ['u8', BigUint64Array.of(2n ** 63n, 258n), [2 ** 63, 258]],
  ['f2', Uint16Array.of(0xfbff, 0x0001), [-65504, 2 ** -24]],
  ['f4', Float32Array.of(0.1, -0), [Math.fround(0.1), -0]],
  ['f8', Float64Array.of(0.1, 5e-324), [0.1, 5e-324]],
  // −1.5 and 2, as the x87 holds them, with arbitrary padding; then in binary128.
  ['f16', hex('00000000000000c0 ffbf 1234ff7f0000 0000000000000080 0040 000000000000'), [-1.5, 2]],
  ['f16', hex('00000000000000000000000000 80 ffbf 0000000000000000000000000000 0040'), [-1.5, 2]],
])('the type %s is read in both byte orders', async (type, values, expected) => {
  const little = bytesOf(values);
  const size = little.length / 2;
  const big = Buffer.concat([0, size].map((at) => Buffer.from(little.subarray(at, at + size)).reverse()));
  const dtype = type === 'f4' ? 'f32' : 'f64';
  expect(await read(npy(`<${type}`, '(1, 2)', little))).toEqual({ entries: [expected], dtype });
  expect(await read(npy(`>${type}`, '(1, 2)', big))).toEqual({ entries: [expected], dtype });
});

// prettier-ignore
test.each<[string, boolean, number, number[][]]>([
  ['(2, 3)', false, 1, [[1, 2, 3], [4, 5, 6]]],
  ['(2L, 3L)', true, 2, [[1, 3, 5], [2, 4, 6]]],
  ['(6,)', false, 3, [[1], [2], [3], [4], [5], [6]]],
])('the shape %s, Fortran order %s, version %i', async (shape, isFortran, version, expected) => {
  expect((await read(npy('|u1', shape, Uint8Array.of(1, 2, 3, 4, 5, 6), isFortran, version))).entries).toEqual(expected);
});

test('an integer that f64 cannot hold is rounded only on request', async () => {
  const file = npy('<i8', '(1,)', bytesOf(BigInt64Array.of(2n ** 53n + 1n)));
  await expectRefusal(file, undefined, /9007199254740993, which f64 cannot hold exactly/);
  expect((await read(file, { dtype: 'f64' })).entries).toEqual([[2 ** 53]]);
});

test.each<[RegExp, Uint8Array]>([
  [/truncated.*16 bytes, but it has 8/, npy('<f8', '(2,)', ONE)],
  [/truncated.*2048000000 bytes/, npy('<f8', '(16000, 16000)', ONE)],
  [/truncated.*header/, npy('<f8', '(1,)', ONE).subarray(0, 30)],
  [/a second one/, Buffer.concat([npy('<f8', '(1,)', ONE), npy('<f8', '(1,)', ONE)])],
  [/3 dimensions \(1 × 1 × 1\)/, npy('<f8', '(1, 1, 1)', ONE)],
  [/no valid 'shape'/, npy('<f8', '(-1,)', ONE)],
  [/Python objects/, npy('|O', '(1,)', ONE)],
  [/"<U2", not numbers/, npy('<U2', '(1,)', ONE)],
  [/version 9/, npy('<f8', '(1,)', ONE, false, 9)],
  [/\[1, 0\].*NaN/, npy('<f2', '(2,)', bytesOf(Uint16Array.of(0, 0x7e00)))],
])('a broken file is refused: %s', (cause, file) => expectRefusal(file, undefined, cause));

test('an entry that overflows the type asked for is refused', () =>
  expectRefusal(npy('<f8', '()', bytesOf(Float64Array.of(1e39))), undefined, /overflows f32/, {
    dtype: 'f32',
  }));

test('a header that claims a huge matrix is refused', () =>
  expect(read(npy('<f8', '(1000000, 1000000)', ONE))).rejects.toBeInstanceOf(TooLargeError));

test('the data that is written starts at a multiple of 64 bytes', () => {
  const bytes = Buffer.from(writeMatrix([[1]], 'npy'));
  const dictionary = "{'descr': '<f8', 'fortran_order': False, 'shape': (1, 1), }";
  expect(bytes.toString('latin1', 0, 128)).toBe(`\x93NUMPY\x01\x00\x76\x00${dictionary.padEnd(117)}\n`);
  expect(bytes.subarray(128)).toEqual(ONE);
});

describe.skipIf(!hasSharedData)('a collected file', () => {
  // prettier-ignore
  const [BY_ROWS, BY_COLUMNS] = [[[0, 1, 2], [3, 4, 5]], [[0, 2, 4], [1, 3, 5]]];

  test.each([
    ['float32_2x3_corder', BY_ROWS],
    ['float32_2x3_forder', BY_COLUMNS],
    ['float64_2x3_corder', BY_ROWS],
    ['float64_2x3_forder', BY_COLUMNS],
    ['int32_2x3_corder', BY_ROWS],
    ['int64_2x3_forder', BY_COLUMNS],
    ['uint8_2x3_corder', BY_ROWS],
    ['float64_scalar_corder', [[42]]],
  ])('%s is what NumPy reads', async (name, expected) => {
    expect((await read(await readShared(`npy/data_${name}.npy`))).entries).toEqual(expected);
  });

  test.each([
    ['example_f64_big_endian_fortran', /3 dimensions \(2 × 3 × 4\)/],
    ['example_c64_big_endian_standard', /3 dimensions/],
    ['nans_inf', /NaN/],
    ['structured', /named fields/],
  ])('%s is refused', async (name, cause) =>
    expectRefusal(await readShared(`npy/${name}.npy`), undefined, cause),
  );
});
