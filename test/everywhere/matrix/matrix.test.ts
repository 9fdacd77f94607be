import { describe, expect, test } from 'vitest';
import * as library from 'webgpu-linalg';
import { ArgumentError, LinalgError, Matrix, NonFiniteError, ShapeError } from 'webgpu-linalg';

describe('Matrix', () => {
  test('holds its entries row by row', () => {
    const A = Matrix.from([
      [1, 2, 3],
      [4, 5, 6],
    ]);
    expect([A.rows, A.cols, A.dtype, A.get(1, 0)]).toEqual([2, 3, 'f64', 4]);
    A.set(0, 2, -3);
    expect(A.data).toEqual(Float64Array.of(1, 2, -3, 4, 5, 6));
    expect(A.transpose().toArray()).toEqual([
      [1, 4],
      [2, 5],
      [-3, 6],
    ]);
  });

  test('zeros and identity take a type', () => {
    expect(Matrix.zeros(1, 2, { dtype: 'f32' }).data).toEqual(new Float32Array(2));
    expect(Matrix.identity(2).toArray()).toEqual([
      [1, 0],
      [0, 1],
    ]);
  });

  test('from copies, and the constructor wraps', () => {
    const data = Float32Array.of(1, 2);
    expect(new Matrix(1, 2, data).data).toBe(data);
    expect(Matrix.from({ rows: 1, cols: 2, data }).data).not.toBe(data);
  });

  test('prints aligned, with the middle of a large matrix left out', () => {
    expect(
      String(
        Matrix.from([
          [1, -0.25],
          [1 / 3, 2e9],
        ]),
      ),
    ).toBe('Matrix 2 × 2 (f64)\n         1  -0.25\n  0.333333   2e+9');
    const lines = String(Matrix.identity(500)).split('\n');
    expect([lines.length, lines[1]]).toEqual([10, '  1  0  0  0  …  0  0  0  0']);
  });

  test('refuses bad shapes, places and values', () => {
    const A = Matrix.identity(2);
    for (const [i, j] of [
      [2, 0],
      [0, -1],
      [0.5, 0],
    ])
      expect(() => A.get(i, j)).toThrow(ShapeError);
    expect(() => A.set(0, 0, '1' as never)).toThrow(NonFiniteError);
    expect(() => Matrix.zeros(-1, 2)).toThrow(ShapeError);
    expect(() => Matrix.zeros(1e9, 1e9)).toThrow(library.TooLargeError);
    expect(() => Matrix.zeros(1, 1, { dtype: 'f16' as never })).toThrow(ArgumentError);
    expect(() => new Matrix(2, 2, new Float64Array(3))).toThrow(ShapeError);
    expect(() => new Matrix(1, 1, [1] as never)).toThrow(ArgumentError);
  });
});

test('every error extends LinalgError and carries its own name', () => {
  const errors = Object.entries(library).filter(([name]) => name.endsWith('Error'));
  expect(errors).toHaveLength(11);
  for (const [name, ErrorClass] of errors) {
    const error = new (ErrorClass as typeof LinalgError)('message');
    expect([error.name, error instanceof LinalgError]).toEqual([name, true]);
  }
});
