import { matrix, sparse } from 'mathjs';
import ndarray from 'ndarray';
import { expect, test } from 'vitest';
import { Matrix, type MatrixLike, solve } from 'webgpu-linalg';

const ROWS = [
  [4, 7],
  [2, 6],
];

test.each([
  ['mathjs, dense', matrix(ROWS), 'f64'],
  ['mathjs, sparse', sparse(ROWS), 'f64'],
  ['ndarray', ndarray(Float64Array.from(ROWS.flat()), [2, 2]), 'f64'],
  ['ndarray, a strided view', ndarray(Float32Array.of(0, 4, 2, 7, 6), [2, 2], [1, 2], 1), 'f32'],
] as [string, MatrixLike, 'f32' | 'f64'][])('%s', (_, input, dtype) => {
  expect(Matrix.from(input)).toEqual(Matrix.from(ROWS, { dtype }));
});

test('their vectors are right-hand sides, and their 3-D arrays are refused', async () => {
  for (const b of [matrix([2, 8]), ndarray([2, 8]) as MatrixLike]) {
    expect(
      await solve(
        [
          [2, 0],
          [0, 4],
        ],
        b,
      ),
    ).toEqual(Float64Array.of(1, 2));
  }
  expect(() => Matrix.from(ndarray(new Float64Array(8), [2, 2, 2]))).toThrow(/3 dimensions/);
});
