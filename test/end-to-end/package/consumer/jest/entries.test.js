/* global test, expect, jest */
const { expected, useEntries } = require('../entries.cjs');

test('every entry works', async () => expect(await useEntries(require)).toEqual(expected), 100_000);

test('a call does not wait for a timer that the test has stopped', async () => {
  jest.useFakeTimers({ now: 0 });
  const { Matrix, det } = require('webgpu-linalg');
  const onProgress = () => jest.advanceTimersByTime(100);
  expect(await det(Matrix.identity(300), { onProgress })).toBe(1);
}, 100_000);

test("a File is read, though jsdom's has no arrayBuffer()", async () => {
  const { readMatrix } = require('webgpu-linalg/io');
  const A = await readMatrix(new File(['1,2\n3,4\n'], 'A.csv'));
  expect([A.rows, A.cols, ...A.data]).toEqual([2, 2, 1, 2, 3, 4]);
});
