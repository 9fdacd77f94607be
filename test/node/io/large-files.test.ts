import { expect, test } from 'vitest';
import { Matrix } from 'webgpu-linalg';
import { readMatrix, writeMatrix } from 'webgpu-linalg/io';
import { bytesOf } from './reading.js';

test('a 4096 × 4096 CSV with all its digits is written and read', { tags: 'slow' }, async () => {
  const A = Matrix.zeros(4096);
  for (let at = 0; at < A.data.length; at++) A.data[at] = Math.sin(at);
  const B = await readMatrix(writeMatrix(A, 'csv'));
  expect([B.rows, B.cols]).toEqual([4096, 4096]);
  expect(bytesOf(B.data).equals(bytesOf(A.data))).toBe(true);
});

// Were any of these read in quadratic time, it would take minutes.
const LENGTH = 300_000;

test.each<[string, string, number | 'ParseError']>([
  ['one long row', '1.5,'.repeat(LENGTH / 4), LENGTH / 4],
  ['one long column', '7\n'.repeat(LENGTH / 2), LENGTH / 2],
  ['JSON on one line', `[${'[1,2],'.repeat(LENGTH / 6)}[1,2]]`, LENGTH / 3 + 2],
  ['wide gaps', `i${' '.repeat(LENGTH)}j\n1 2`, 2],
  ['wide gaps in brackets', `[1.${' '.repeat(LENGTH)}2i x]\n`, 'ParseError'],
  ['a long run of digits', `1,${'1'.repeat(LENGTH)}xi`, 'ParseError'],
  ['a long rule', `${'-'.repeat(LENGTH)}1x`, 'ParseError'],
  ['stray quotes', `1,${'"1" '.repeat(LENGTH / 4)}`, 'ParseError'],
  ['open parentheses', `[${'( '.repeat(LENGTH / 2)}]`, 'ParseError'],
  ['rows of words', 'a b 1\n'.repeat(LENGTH / 6), 'ParseError'],
])('%s is read in linear time', async (_, text, expected) => {
  const before = process.cpuUsage();
  const outcome = await readMatrix(text).then(
    ({ rows, cols }) => rows * cols,
    (error: Error) => error.name,
  );
  expect(outcome).toBe(expected);
  const { user, system } = process.cpuUsage(before);
  expect((user + system) / 1e6, 'seconds of processor time').toBeLessThan(10);
});

test('rows of over a million cells come back as they were written, and must be alike', async () => {
  const A = Matrix.zeros(2, 2 ** 20 + 9);
  for (let at = 0; at < A.data.length; at++) A.data[at] = at % 13;
  const file = writeMatrix(A, 'tsv');
  const B = await readMatrix(file);
  expect([B.rows, bytesOf(B.data).equals(bytesOf(A.data))]).toEqual([2, true]);
  await expect(readMatrix(file.subarray(0, -99))).rejects.toThrow(/^Line 2: the table is ragged/);
});
