import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { type FloatArray, Matrix, choleskyBanded, inverse, inverseBatch, solve } from 'webgpu-linalg';

function foreign(type: string, values: string): FloatArray {
  return runInNewContext(`${type}.of(${values})`) as FloatArray;
}

describe.each([
  ['Float32Array', 'f32', Float32Array],
  ['Float64Array', 'f64', Float64Array],
] as const)('a %s from another realm', (type, dtype, Own) => {
  const diagonal = (): FloatArray => foreign(type, '4, 0, 0, 16');
  const INVERSE = [0.25, 0, 0, 0.0625];

  test(`is ${dtype} as data, as rows and as a vector`, async () => {
    const data = diagonal();
    expect(data).not.toBeInstanceOf(Own);
    expect(new Matrix(2, 2, data).dtype).toBe(dtype);
    expect(Matrix.from([data]).dtype).toBe(dtype);
    expect(await solve({ rows: 2, cols: 2, data }, foreign(type, '4, 8'))).toEqual(Own.of(1, 0.5));
  });

  test('is written to as out', async () => {
    const A = { rows: 2, cols: 2, data: diagonal() };
    expect((await inverse(A, { out: A })).data).toBe(A.data);
    expect([...A.data]).toEqual(INVERSE);
  });

  test('serves a batch and a band', async () => {
    const data = diagonal();
    await inverseBatch({ order: 2, data }, { out: data });
    expect([...data]).toEqual(INVERSE);
    const f = await choleskyBanded({ n: 2, bandwidth: 1, data: foreign(type, '4, NaN, 16, 0') });
    expect(await f.solve(Own.of(4, 8))).toEqual(Own.of(1, 0.5));
    f.dispose();
  });
});

test('a band of 64-bit integers from another realm', async () => {
  const f = await choleskyBanded({ n: 2, bandwidth: 1, data: foreign('BigInt64Array', '4n, 9n, 5n, 2n') });
  expect(await f.det()).toBeCloseTo(16, 12);
  f.dispose();
});
