import { Matrix as MlMatrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import {
  Matrix,
  type MatrixLike,
  det,
  inverse,
  lstsq,
  lu,
  matmul,
  norm,
  qr,
  solve,
  solveTriangular,
  svd,
} from 'webgpu-linalg';
import { relativeError } from '../../support/arithmetic.js';

const ROWS = [
  [4, 7],
  [2, 6],
];
const INVERSE = Matrix.from([
  [0.6, -0.7],
  [-0.2, 0.4],
]);

describe('what counts as a matrix', () => {
  test.each<[string, MatrixLike, string]>([
    ['rows', ROWS, 'f64'],
    ['rows of Float32Array', ROWS.map((row) => Float32Array.from(row)), 'f32'],
    ['rows of mixed types', [Float32Array.from(ROWS[0]), ROWS[1]], 'f64'],
    ['plain data', { rows: 2, cols: 2, data: ROWS.flat() }, 'f64'],
    ['plain data with a type', { rows: 2, cols: 2, data: ROWS.flat(), dtype: 'f32' }, 'f32'],
    ['Float32Array data', { rows: 2, cols: 2, data: Float32Array.of(9, 4, 7, 2, 6).subarray(1) }, 'f32'],
    ['integer data', { rows: 2, cols: 2, data: Uint8Array.from(ROWS.flat()) }, 'f64'],
    ['64-bit integer data', { rows: 2, cols: 2, data: BigInt64Array.of(4n, 7n, 2n, 6n) }, 'f64'],
    ['an ml-matrix', new MlMatrix(ROWS), 'f64'],
  ])('%s', async (_, input, dtype) => {
    const X = await inverse(input);
    expect(X.dtype).toBe(dtype);
    expect(relativeError(X, INVERSE)).toBeLessThan(dtype === 'f32' ? 1e-6 : 1e-15);
  });

  test('a flat right-hand side gives a typed array, and mixed types give the wider', async () => {
    const A = Matrix.from(
      [
        [2, 0],
        [0, 4],
      ],
      { dtype: 'f32' },
    );
    expect(await solve(A, Float32Array.of(2, 2))).toEqual(Float32Array.of(1, 0.5));
    expect(await solve(A, [2, 2])).toEqual(Float64Array.of(1, 0.5));
    expect(await solve(A, [2, 2], { dtype: 'f32' })).toEqual(Float32Array.of(1, 0.5));
    expect(await solve(A, [[2], [2]])).toEqual(Matrix.from([[1], [0.5]]));
    expect(await matmul(A, [1, 1])).toEqual(Float64Array.of(2, 4));
    expect(await norm([3, 4])).toBe(5);
  });

  test('the empty matrix', async () => {
    expect([(await inverse([])).rows, await det([]), await solve([], [])]).toEqual([
      0,
      1,
      new Float64Array(),
    ]);
  });
});

describe('bad input', () => {
  const operations = {
    inverse,
    det,
    lu,
    qr,
    svd,
    solve: (A: never) => solve(A, [1, 1]),
    matmul: (A: never) => matmul(A, [1, 1]),
  };
  const holed = [[1, 2], Object.assign(Array<number>(2), { 1: 4 })];

  describe.each(Object.entries(operations))('to %s', (_, operation) => {
    test.each([
      [[[1, 2], [3]], /row 1 has 1 entries and row 0 has 2/],
      [[[1, 2], 3], /Row 1 of A is 3/],
      [[1, 2, 3, 4], /flat list of 4/],
      [{ rows: 2, cols: 2, data: [1, 2, 3] }, /4 numbers, but it has 3/],
      [{ rows: -2, cols: 2, data: [] }, /whole numbers/],
      ['1 2; 3 4', /the string "1 2; 3 4"/],
      [null, /but is null/],
    ])('%j is a ShapeError', async (input, message) => {
      await expect(operation(input as never)).rejects.toMatchObject({
        name: 'ShapeError',
        message: expect.stringMatching(message) as string,
      });
    });

    test.each([
      [
        [
          [1, 2],
          [NaN, 4],
        ],
        /row 1, column 0 is NaN/,
      ],
      [
        [
          [1, 2],
          [-Infinity, 4],
        ],
        /row 1, column 0 is -Infinity/,
      ],
      [
        [
          [1, 2],
          ['3', 4],
        ],
        /row 1, column 0 is the string "3"/,
      ],
      [
        [
          [1, 2],
          [null, 4],
        ],
        /row 1, column 0 is null/,
      ],
      [
        [
          [1, 2],
          [[3], 4],
        ],
        /row 1, column 0 is an array/,
      ],
      [holed, /row 1, column 0 is missing/],
      [{ rows: 2, cols: 2, data: Float32Array.of(1, 2, NaN, 4) }, /row 1, column 0 is NaN/],
    ])('%j is a NonFiniteError', async (input, message) => {
      const error = {
        name: 'NonFiniteError',
        row: 1,
        col: 0,
        message: expect.stringMatching(message) as string,
      };
      await expect(operation(input as never)).rejects.toMatchObject(error);
    });
  });

  test('a value that overflows the type asked for', async () => {
    await expect(
      inverse(
        [
          [1, 1e300],
          [0, 1],
        ],
        { dtype: 'f32' },
      ),
    ).rejects.toThrow(/row 0, column 1 is 1e\+300, which overflows f32/);
  });

  test('the last entry of a large matrix is checked too', async () => {
    const A = Matrix.identity(101);
    A.data[101 * 101 - 1] = Infinity;
    await expect(inverse(A)).rejects.toMatchObject({ row: 100, col: 100 });
  });

  test('shapes that do not fit are both named', async () => {
    const wide = [
      [1, 2, 3],
      [4, 5, 6],
    ];
    await expect(inverse(wide)).rejects.toThrow(/square matrix, but this one is 2 × 3/);
    await expect(solve(ROWS, [1, 2, 3])).rejects.toThrow(/2 × 2, so b must have 2 entries, but it has 3/);
    await expect(matmul(wide, wide)).rejects.toThrow(/2 × 3, so B must have 3 rows, but it is 2 × 3/);
    await expect(matmul(wide, [1, 2, 3], { transposeA: true })).rejects.toThrow(
      /Aᵀ is 3 × 2, so B must have 2 entries/,
    );
    await expect(matmul(wide, ROWS, { transposeB: true })).rejects.toThrow(
      /so Bᵀ must have 3 rows, but it is 2 × 2/,
    );
    await expect(matmul([[1]], [1], { transposeB: true })).rejects.toThrow(
      /flat list, which has no transpose/,
    );
    await expect(matmul(ROWS, ROWS, { transposeA: 1 as never })).rejects.toThrow(/transposeA must be/);
    await expect(lstsq(wide, [1, 2, 3])).rejects.toThrow(/must have 2 entries/);
    await expect((await lu(wide)).solve([1, 2])).rejects.toThrow(/square matrix/);
    await expect(solve(ROWS, [1, NaN])).rejects.toThrow(/b at index 1 is NaN/);
    await expect(
      solveTriangular(
        [
          [1, 2],
          [0, 0],
        ],
        [1, 1],
      ),
    ).rejects.toThrow(/diagonal is zero at row 1/);
  });

  test.each([
    () => inverse(ROWS, { backend: 'cuda' as never }),
    () => inverse(ROWS, { dtype: 'float32' as never }),
    () => inverse(ROWS, { signal: true as never }),
    () => inverse(ROWS, { onProgress: 1 as never }),
    () => inverse(ROWS, 'gpu' as never),
    () => solve(ROWS, [1, 1], { transpose: 'yes' as never }),
    () => svd(ROWS, { left: 3 }),
    () => svd(ROWS, { tolerance: -1 }),
    () => svd(ROWS, { method: 'power' as never }),
    () => lstsq(ROWS, [1, 1], { rtol: NaN }),
    () => norm(ROWS, 3),
  ])('bad option %#', async (call) => {
    await expect(call()).rejects.toMatchObject({ name: 'ArgumentError' });
  });
});
