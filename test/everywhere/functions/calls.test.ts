import { describe, expect, test } from 'vitest';
import { ArgumentError, Matrix, NonFiniteError, ShapeError } from 'webgpu-linalg';
import { randomOfType } from '../../support/complex.js';
import { suiteContext } from '../../support/targets.js';
import { shifted } from '../../support/matrix-functions.js';

const usual = suiteContext();

describe('the matrix functions', () => {
  const square = (A: Matrix, options = {}) => usual.matrixPower(A, 2, options);

  test.for(Object.entries<typeof square>({ expm: usual.expm, sqrtm: usual.sqrtm, logm: usual.logm, square }))(
    '%s refuses bad input, and writes to out only on success',
    async ([, call]) => {
      await expect(call(Matrix.zeros(1, 2))).rejects.toThrow(ShapeError);
      await expect(call(new Matrix(1, 1, Float64Array.of(NaN)))).rejects.toThrow(NonFiniteError);
      const make = () => shifted(randomOfType(3, 3, 1, 'f64'), 3);
      const A = make();
      await expect(call(A, { out: Matrix.zeros(2, 2) })).rejects.toThrow(ShapeError);
      await expect(call(A, { out: A, signal: AbortSignal.abort('stop') })).rejects.toBe('stop');
      const expected = await call(A);
      expect(A).toEqual(make());
      expect(await call(A, { out: A })).toBe(A);
      expect(A).toEqual(expected);
    },
  );

  test('matrixPower takes only integers', async () => {
    for (const p of [0.5, NaN, Infinity, '2', undefined])
      await expect(usual.matrixPower([[1]], p as number)).rejects.toThrow(ArgumentError);
  });
});
