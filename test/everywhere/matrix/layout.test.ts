import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  ArgumentError,
  type DType,
  Matrix,
  type MatrixData,
  choleskyBanded,
  fromBuffer,
  inverse,
  inverseBatch,
  lu,
  matmul,
  solve,
} from 'webgpu-linalg';
import { randomOfType } from '../../support/complex.js';

const layout = 'column-major';
const RUNS = { seed: 1, numRuns: 30 };
const anyType = fc.constantFrom<DType>('f32', 'f64', 'c64', 'c128');

function byColumns(A: Matrix) {
  return { rows: A.rows, cols: A.cols, dtype: A.dtype, data: A.transpose().data, layout } as const;
}

test('column-major data give the same matrix, in any shape and type', () => {
  const property = fc.property(fc.nat(70), fc.nat(70), anyType, (rows, cols, dtype) => {
    const A = randomOfType(rows, cols, 1, dtype);
    expect(Matrix.from(byColumns(A))).toEqual(A);
  });
  fc.assert(property, { ...RUNS, numRuns: 12 });
});

test('entries may be { re, im }, and row-major may be said', () => {
  const i = { re: 0, im: 1 };
  expect(Matrix.from({ rows: 2, cols: 2, data: [1, i, 3, 4], layout }).get(1, 0)).toEqual(i);
  expect(Matrix.from({ rows: 2, cols: 2, data: [1, 2, 3, 4], layout: 'row-major' }).get(1, 0)).toBe(3);
});

test('operands and out are column-major on the short way and the general one', async () => {
  const order = fc.integer({ min: 1, max: 6 });
  const backend = fc.constantFrom('auto', 'reference');
  const property = fc.asyncProperty(order, order, anyType, backend, async (n, m, dtype, backend) => {
    const [A, B] = [randomOfType(n, n, 1, dtype), randomOfType(n, m, 2, dtype)];
    for (const operation of [solve, matmul] as (typeof matmul)[]) {
      const [expected, out] = [await operation(A, B, { backend }), byColumns(B)];
      expect(await operation(byColumns(A), out, { backend, out })).toEqual(expected);
      expect(out).toEqual(byColumns(expected));
    }
    expect(await inverseBatch([byColumns(A)], { backend })).toEqual(await inverseBatch([A], { backend }));
    const f = await lu(byColumns(A), { backend });
    const g = await lu(A, { backend });
    expect(await f.solve(byColumns(B))).toEqual(await g.solve(B));
    for (const factors of [f, g]) factors.dispose();
  });
  await fc.assert(property, RUNS);
});

test("three.js's translation is inverted in place", async () => {
  const elements = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 5, 6, 7, 1];
  const M = { rows: 4, cols: 4, data: elements, layout } as const;
  expect((await inverse(M, { out: M })).get(0, 3)).toBe(-5);
  expect(elements.slice(12)).toEqual([-5, -6, -7, 1]);
});

test('an error names the place in the matrix, not in the list', async () => {
  const real: MatrixData = { rows: 2, cols: 2, data: [1, NaN, 3, 4], layout };
  await expect(inverse(real)).rejects.toMatchObject({ row: 1, col: 0 });
  expect(() => Matrix.from({ ...real, dtype: 'c128', data: [1, 0, 2, NaN, 3, 0, 4, 0] })).toThrow(
    /imaginary part of values at row 1, column 0 is NaN/,
  );
});

test('a layout that cannot be honoured is refused', async () => {
  const data = [4, 1, 1, 4];
  for (const call of [
    () => inverse({ rows: 2, cols: 2, data, layout: 'F' as never }),
    () => inverseBatch({ order: 2, data, layout } as never),
    () => choleskyBanded({ n: 2, bandwidth: 1, data, layout } as never),
    () => fromBuffer({} as never, { rows: 2, cols: 2, layout } as never),
  ])
    await expect(call()).rejects.toThrow(ArgumentError);
  expect(() => Matrix.from({ rows: 2, cols: 2, data }, { layout } as never)).toThrow(/goes with the data/);
});

test('the hint for a flat list says in which order data go', async () => {
  await expect(inverse(new Float32Array(16) as never)).rejects.toThrow(/row by row.*layout: 'column-major'/);
});
