/* global test, expect, jest */
const { expected, useEntries } = require('../entries.cjs');

test('every entry works', async () => expect(await useEntries(require)).toEqual(expected), 100_000);

test('a call does not wait for a timer that the test has stopped', async () => {
  jest.useFakeTimers({ now: 0 });
  const { Matrix, det } = require('webgpu-linalg');
  const onProgress = () => jest.advanceTimersByTime(100);
  expect(await det(Matrix.identity(300), { onProgress })).toBe(1);
}, 100_000);
