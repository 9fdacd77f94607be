import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ArgumentError, type DType, Matrix, NonFiniteError, ShapeError } from 'webgpu-linalg';
import { embedded, isComplex, mapParts, partOf, randomOfType } from '../../support/complex.js';

const I = { re: 0, im: 1 };
// prettier-ignore
const wide = () => Matrix.from([[1, 2, 3], [4, 5, 6]]);
// prettier-ignore
const complex = () => Matrix.from([[I, 2], [3, { re: 4, im: -5 }]]);
const single = () => Matrix.from(wide(), { dtype: 'f32' });

describe('arithmetic', () => {
  test('add and subtract take any input of the same shape', () => {
    expect([...wide().add(wide().toArray()).data]).toEqual([2, 4, 6, 8, 10, 12]);
    const columnMajor = { rows: 2, cols: 3, data: [1, 2, 3, 4, 5, 6], layout: 'column-major' } as const;
    expect([...wide().subtract(columnMajor).data]).toEqual([0, -1, -2, 2, 1, 0]);
    expect([...Matrix.from([[1], [2]]).subtract([5, 1]).data]).toEqual([-4, 1]);
  });

  test('mixed types give the wider one, and a factor keeps the precision', () => {
    const c64 = Matrix.zeros(2, 3, { dtype: 'c64' });
    const results = [
      single().add(single()),
      single().add(wide()),
      single().subtract(c64),
      c64.add(wide()),
      single().scale(0.1),
      single().scale(I),
      single().map(Math.sqrt),
    ];
    expect(results.map(({ dtype }) => dtype)).toEqual(['f32', 'f64', 'c64', 'c128', 'f32', 'c64', 'f32']);
    expect(
      single()
        .add(wide().scale(2 ** -40))
        .get(0, 0),
    ).toBe(1 + 2 ** -40);
  });

  test('scale multiplies by a real or a complex number', () => {
    expect([...complex().scale(2).data]).toEqual([0, 2, 4, 0, 6, 0, 8, -10]);
    expect([...complex().scale(I).data]).toEqual([-1, 0, 0, 2, 0, 3, 5, 4]);
  });

  test('map passes the place, and its values decide whether the result is complex', () => {
    expect([...wide().map((value, i, j) => 100 * value + 10 * i + j).data]).toEqual([
      100, 201, 302, 410, 511, 612,
    ]);
    expect(complex().map(({ im }) => im)).toEqual(new Matrix(2, 2, Float64Array.of(1, 0, 0, -5)));
    const mixed = wide().map((value) => (value === 2 ? I : value));
    expect([mixed.dtype, ...mixed.row(0)]).toEqual(['c128', 1, 0, 0, 1, 3, 0]);
    expect(Matrix.zeros(0, 2, { dtype: 'c64' }).map((z) => z).dtype).toBe('c64');
  });

  test('the trace is summed in doubles', () => {
    expect(Matrix.diagonal(Float32Array.of(2 ** 24, 1)).trace()).toBe(2 ** 24 + 1);
    expect([complex().trace(), Matrix.zeros(0).trace()]).toEqual([{ re: 4, im: -4 }, 0]);
  });
});

describe('parts', () => {
  test('slice leaves out the end of a range, and takes a missing one whole', () => {
    expect(
      wide()
        .slice({ rows: [1, 2], cols: [0, 2] })
        .toArray(),
    ).toEqual([[4, 5]]);
    expect(
      wide()
        .slice({ cols: [2] })
        .toArray(),
    ).toEqual([[3], [6]]);
    expect(wide().slice({ rows: [2, 2] })).toEqual(Matrix.zeros(0, 3));
  });

  test("rows, columns and the diagonal are typed arrays of the matrix's precision", () => {
    expect([single().row(1), single().column(2), single().diagonal()]).toEqual(
      [
        [4, 5, 6],
        [3, 6],
        [1, 5],
      ].map((values) => Float32Array.from(values)),
    );
    expect([complex().column(1), complex().diagonal()]).toEqual([
      Float64Array.of(2, 0, 4, -5),
      Float64Array.of(0, 1, 4, -5),
    ]);
  });

  test('no result shares memory with its matrix, even where it is all of it', () => {
    const A = Matrix.identity(1);
    const matrices = [
      A.slice(),
      A.scale(1),
      A.add([[0]]),
      Matrix.fromColumns([A.data]),
      Matrix.diagonal(A.data),
    ];
    for (const data of [A.row(0), A.column(0), A.diagonal(), ...matrices.map((M) => M.data)]) {
      expect([...data]).toEqual([1]);
      expect(data.buffer).not.toBe(A.data.buffer);
    }
  });
});

describe('making a matrix', () => {
  test('from its diagonal', () => {
    expect(Matrix.diagonal(Float32Array.of(2, 3))).toEqual(new Matrix(2, 2, Float32Array.of(2, 0, 0, 3)));
    expect([...Matrix.diagonal([2, I]).data]).toEqual([2, 0, 0, 0, 0, 0, 0, 1]);
    expect(Matrix.diagonal([2, 3], { dtype: 'c64' }).get(1, 1)).toEqual({ re: 3, im: 0 });
    expect(Matrix.diagonal([])).toEqual(Matrix.zeros(0));
  });

  test('from columns', () => {
    expect(Matrix.fromColumns([[1, 4], Int8Array.of(2, 5), wide().slice({ cols: [2] })])).toEqual(wide());
    expect(Matrix.fromColumns([0, 1, 2].map((j) => single().column(j)))).toEqual(single());
    expect(Matrix.fromColumns([[I, 3], complex().slice({ cols: [1] })])).toEqual(complex());
    expect([Matrix.fromColumns([]), Matrix.fromColumns([[], []])]).toEqual([
      Matrix.zeros(0),
      Matrix.zeros(0, 2),
    ]);
  });

  test('from a function, which is called once for each entry, row by row', () => {
    let count = 0;
    expect(Matrix.fromFunction(2, 3, () => ++count)).toEqual(wide());
    expect(Matrix.fromFunction(2, 3, (i, j) => 1 + 3 * i + j, { dtype: 'f32' })).toEqual(single());
    expect(Matrix.fromFunction(2, 2, (i, j) => complex().get(i, j))).toEqual(complex());
    expect([wide().isComplex(), Matrix.fromFunction(1, 1, () => 1, { dtype: 'c64' }).isComplex()]).toEqual([
      false,
      true,
    ]);
  });
});

test.each<[(A: Matrix) => unknown, new (...args: never[]) => Error, RegExp]>([
  [(A) => A.add(A.transpose()), ShapeError, /is 2 × 3, so B must be too, but it is 3 × 2/],
  [(A) => A.add(2 as never), ShapeError, /B must be a Matrix/],
  [
    (A) => A.subtract({ rows: 2, cols: 3, data: [0, 0, 0, 0, NaN, 0] }),
    NonFiniteError,
    /B at row 1, column 1 is NaN/,
  ],
  [(A) => A.scale(4e307), NonFiniteError, /row 1, column 1 is Infinity/],
  [(A) => A.scale(2e307).add(A.scale(2e307)), NonFiniteError, /row 1, column 1 is Infinity/],
  [() => single().scale(1e38), NonFiniteError, /row 1, column 0 is Infinity/],
  [(A) => A.scale(NaN), NonFiniteError, /is NaN/],
  [(A) => A.scale('2' as never), ArgumentError, /must be a number/],
  [(A) => A.map((value) => Math.sqrt(2 - value)), NonFiniteError, /row 0, column 2 is NaN/],
  [(A) => A.map((() => undefined) as never), NonFiniteError, /gave undefined for row 0, column 0/],
  [(A) => A.map(1 as never), ArgumentError, /from a function/],
  [(A) => A.trace(), ShapeError, /needs a square matrix/],
  [(A) => A.row(2), ShapeError, /Row 2 is outside this 2 × 3/],
  [(A) => A.column(-1), ShapeError, /Column -1 is outside/],
  [(A) => A.slice({ cols: [1, 4] }), ShapeError, /to ≤ 3, but is \[1, 4]/],
  [(A) => A.slice({ rows: [2, 1] }), ShapeError, /from ≤ to/],
  [(A) => A.slice({ rows: [-1] }), ShapeError, /0 ≤ from/],
  [(A) => A.slice({ rows: 1 } as never), ArgumentError, /must be a range/],
  [(A) => A.slice({ columns: [0, 1] } as never), ArgumentError, /slice takes/],
  [(A) => A.slice(1 as never), ArgumentError, /slice takes/],
  [(A) => Matrix.diagonal(A as never), ShapeError, /must be a flat list/],
  [() => Matrix.diagonal([1, Infinity]), NonFiniteError, /index 1/],
  [() => Matrix.fromColumns([[1, 2], [3]]), ShapeError, /Column 1 has 1 entries and column 0 has 2/],
  [
    () =>
      Matrix.fromColumns([
        [1, 2],
        ['3', 4],
      ] as never),
    NonFiniteError,
    /row 0, column 1 is the string/,
  ],
  [() => Matrix.fromColumns([1, 2] as never), ShapeError, /Column 0 must be/],
  [(A) => Matrix.fromColumns(A as never), ShapeError, /must be an array/],
  [() => Matrix.fromFunction(1.5, 1, () => 0), ShapeError, /whole numbers/],
  [() => Matrix.fromFunction(1, 1, (() => I) as never, { dtype: 'f64' }), ArgumentError, /imaginary parts/],
])('%s is refused', (use, ErrorClass, message) => {
  const A = wide();
  expect(() => use(A)).toThrow(ErrorClass);
  expect(() => use(A)).toThrow(message);
  expect(A).toEqual(wide());
});

test('sums, slices and lines agree with the entries, in every type', () => {
  const [size, dtypes] = [fc.nat(6), fc.constantFrom<DType>('f32', 'f64', 'c64', 'c128')];
  fc.assert(
    fc.property(size, size, size, size, dtypes, fc.nat(), (top, rows, left, cols, dtype, seed) => {
      const [A, B] = [0, 1].map((i) => randomOfType(top + rows + 1, left + cols + 1, seed + i, dtype));
      expect(A.add(B)).toEqual(mapParts(A, (value, i, j, part) => value + partOf(B, i, j, part)));
      expect(A.subtract(B)).toEqual(A.add(B.scale(-1)));
      const block = A.slice({ rows: [top, top + rows], cols: [left, left + cols] });
      expect([block.rows, block.cols]).toEqual([rows, cols]);
      expect(block).toEqual(mapParts(block, (_, i, j, part) => partOf(A, top + i, left + j, part)));
      expect(A.column(left)).toEqual(A.transpose().row(left));
      const square = randomOfType(rows, rows, seed, dtype);
      const trace = square.isComplex() ? 2 * square.trace().re : square.trace();
      expect(square.isComplex()).toBe(isComplex(dtype));
      expect(trace).toBeCloseTo(
        embedded(square)
          .diagonal()
          .reduce((sum, value) => sum + value, 0),
        12,
      );
    }),
    { seed: 19, numRuns: 60 },
  );
});
