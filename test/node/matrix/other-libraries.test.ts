import { numpy as jax } from '@jax-js/jax';
import stdlibArray from '@stdlib/ndarray-base-ctor';
import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import { matrix, sparse } from 'mathjs';
import ndarray from 'ndarray';
import * as np from 'numpy-ts';
import { describe, expect, expectTypeOf, test } from 'vitest';
import {
  ArgumentError,
  type FloatArray,
  Matrix,
  type MatrixLike,
  NonFiniteError,
  type RightHandSide,
  choleskyTridiagonal,
  inverse,
  luFromFactors,
  matmul,
  solve,
} from 'webgpu-linalg';

// Without this, tfjs prints advice on Node.
tf.env().set('PROD', true);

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

const RUNS = { seed: 1, numRuns: 40 };

/** A vector's entries as an operation reads them. An f32 identity leaves their precision as it is. */
function read(vector: RightHandSide, length: number): Promise<unknown> {
  return matmul(Matrix.identity(length, { dtype: 'f32' }), vector);
}

/** Small whole numbers, which every type holds exactly. */
const anyRows = fc
  .tuple(fc.integer({ min: 2, max: 5 }), fc.integer({ min: 2, max: 5 }))
  .chain(([rows, cols]) =>
    fc.array(fc.array(fc.nat(99), { minLength: cols, maxLength: cols }), {
      minLength: rows,
      maxLength: rows,
    }),
  );

describe('numpy-ts', () => {
  test.each([
    ['float16', 'f32'],
    ['float32', 'f32'],
    ['float64', 'f64'],
    ['int8', 'f64'],
    ['int64', 'f64'],
    ['complex64', 'c64'],
    ['complex128', 'c128'],
  ] as const)('%s arrays and their views are %s', (theirs, dtype) => {
    const property = fc.property(anyRows, (rows) => {
      const array = np.array(rows, theirs);
      const corner = rows.slice(1).map((row) => row.slice(1).reverse());
      expect(Matrix.from(array)).toEqual(Matrix.from(rows, { dtype }));
      expect(Matrix.from(array.T)).toEqual(Matrix.from(rows, { dtype }).transpose());
      expect(Matrix.from(array.slice('1:', ':0:-1'))).toEqual(Matrix.from(corner, { dtype }));
    });
    fc.assert(property, RUNS);
  });

  test('a column is a vector, imaginary parts are kept, and an empty array keeps its shape', async () => {
    expect(await read(np.array(ROWS, 'float32').col(1), 2)).toEqual(Float32Array.of(7, 6));
    expect(Matrix.from(np.array([[new np.Complex(1, 2)]])).data).toEqual(Float64Array.of(1, 2));
    expect(Matrix.from(np.zeros([0, 3]))).toEqual(Matrix.zeros(0, 3));
  });
});

describe('tfjs', () => {
  test('tensors are read in their own precision, and none is made or freed', () => {
    const property = fc.property(anyRows, (rows) => {
      const [single, whole] = [tf.tensor2d(rows), tf.tensor(rows, undefined, 'int32')];
      const turned = tf.transpose(single);
      const { numTensors } = tf.memory();
      expect(Matrix.from(turned)).toEqual(Matrix.from(rows, { dtype: 'f32' }).transpose());
      expect(Matrix.from(whole)).toEqual(Matrix.from(rows));
      expect(tf.memory().numTensors).toBe(numTensors);
    });
    fc.assert(property, RUNS);
  });

  test('a complex tensor is c64', () => {
    const A = Matrix.from(tf.complex([[1, 2]], [[3, 4]]));
    expect(A).toEqual(new Matrix(1, 2, Float32Array.of(1, 3, 2, 4), 'c64'));
  });

  test('a Tensor1D serves wherever a flat list does', async () => {
    const x = await solve(tf.tensor2d(ROWS), tf.tensor1d([4, 2]));
    expectTypeOf(x).toEqualTypeOf<FloatArray>();
    expect(x).toEqual(Float32Array.of(1, 0));
    const band = await choleskyTridiagonal(tf.tensor1d([4, 5]), np.array([2]));
    const f = await luFromFactors(Matrix.identity(2), Matrix.identity(2), tf.tensor1d([1, 0], 'int32'));
    expect(await band.det()).toBeCloseTo(16, 12);
    expect(f.perm).toEqual(Int32Array.of(1, 0));
    for (const factors of [band, f]) factors.dispose();
  });

  test('a tensor may be disposed as soon as the call returns, and not before', async () => {
    const tensor = tf.tensor2d(ROWS);
    const pending = inverse(tensor);
    tensor.dispose();
    expect((await pending).get(0, 0)).toBeCloseTo(0.6, 6);
    await expect(inverse(tensor)).rejects.toThrow(ArgumentError);
  });

  test('strings and other ranks are refused', () => {
    expect(() => Matrix.from(tf.tensor2d([['1']]))).toThrow(NonFiniteError);
    expect(() => Matrix.from(tf.scalar(1))).toThrow(/0 dimensions/);
    expect(() => Matrix.from(tf.zeros([2, 2, 2]))).toThrow(/3 dimensions/);
  });
});

describe('jax-js', () => {
  test.each([
    [jax.float32, 'f32'],
    [jax.float64, 'f64'],
    [jax.int32, 'f64'],
  ] as const)('%s arrays and their views are %s, and are not consumed', (theirs, dtype) => {
    const property = fc.property(anyRows, (rows) => {
      const array = jax.array(rows).astype(theirs);
      const view = array.ref.transpose();
      expect(Matrix.from(array)).toEqual(Matrix.from(rows, { dtype }));
      expect(Matrix.from(view)).toEqual(Matrix.from(rows, { dtype }).transpose());
      expect([array.refCount, view.refCount, array.js()]).toEqual([1, 1, rows]);
      view.dispose();
    });
    fc.assert(property, { ...RUNS, numRuns: 10 });
  });

  test('a vector outlives the call, and one that was consumed is refused', async () => {
    const vector = jax.array([1, 2, 3]).slice([1, 3]);
    expect(await read(vector, 2)).toEqual(Float32Array.of(2, 3));
    expect(vector.js()).toEqual([2, 3]);
    await expect(read(vector, 2)).rejects.toThrow(ArgumentError);
  });
});

test.each([
  ['float32', Float32Array, 'f32'],
  ['float64', Float64Array, 'f64'],
  ['int16', Int16Array, 'f64'],
] as const)("stdlib's %s arrays, views and vectors", async (theirs, Type, dtype) => {
  const property = fc.asyncProperty(anyRows, async (rows) => {
    const [A, data] = [Matrix.from(rows, { dtype }), new Type(rows.flat())];
    const turned = stdlibArray(theirs, data, [A.cols, A.rows], [1, A.cols], 0, 'column-major');
    const backwards = stdlibArray(theirs, data, [A.cols], [-1], A.cols - 1, 'row-major');
    expect(Matrix.from(turned)).toEqual(A.transpose());
    expect(await read(backwards, A.cols)).toEqual(A.data.slice(0, A.cols).reverse());
  });
  await fc.assert(property, RUNS);
});

// The packages that check the indices depend on a git repository, so a stand-in plays them.
test("stdlib's checked ndarrays want one index for each dimension, and may be complex", async () => {
  const strided = (dtype: string, data: ArrayLike<unknown>, shape: number[], strides: number[]) => ({
    dtype: { toString: () => dtype },
    data,
    shape,
    get(...index: number[]): unknown {
      if (index.length !== shape.length) throw new RangeError('Wrong number of indices.');
      return data[index.reduce((sum, i, axis) => sum + i * strides[axis], 0)];
    },
  });
  const data = Float32Array.of(4, 2, 7, 6);
  expect(Matrix.from(strided('float32', data, [2, 2], [1, 2]))).toEqual(Matrix.from(ROWS, { dtype: 'f32' }));
  expect(await read(strided('float32', data, [2], [2]), 2)).toEqual(Float32Array.of(4, 7));
  expect(Matrix.from(strided('complex64', [{ re: 1, im: 2 }], [1, 1], [1, 1]))).toEqual(
    new Matrix(1, 1, Float32Array.of(1, 2), 'c64'),
  );
});

describe('Arrow', () => {
  const { vectorFromArray } = arrow;

  test.each<[string, arrow.Vector, FloatArray]>([
    ['half floats', vectorFromArray([1.5, -2], new arrow.Float16()), Float32Array.of(1.5, -2)],
    ['floats', vectorFromArray([0.1, -2], new arrow.Float32()), Float32Array.of(0.1, -2)],
    ['int64', vectorFromArray([2n ** 40n, -2n]), Float64Array.of(2 ** 40, -2)],
    ['booleans', vectorFromArray([true, false]), Float64Array.of(1, 0)],
    [
      'a dictionary',
      vectorFromArray([7.5, 7.5], new arrow.Dictionary(new arrow.Float64(), new arrow.Int8())),
      Float64Array.of(7.5, 7.5),
    ],
    [
      'a slice across chunks, beside a null',
      vectorFromArray([null, 0.1])
        .concat(vectorFromArray([0.2, 0.3]))
        .slice(1, 3),
      Float64Array.of(0.1, 0.2),
    ],
  ])('%s', async (_, vector, expected) => {
    expect(await read(vector, 2)).toEqual(expected);
  });

  test('a decimal is the double nearest to its value', async () => {
    const property = fc.asyncProperty(fc.integer(), fc.nat(20), async (unscaled, scale) => {
      const data = new Uint32Array(BigInt64Array.of(BigInt(unscaled), unscaled < 0 ? -1n : 0n).buffer);
      const type = new arrow.Decimal(scale, 38, 128);
      const vector = arrow.makeVector(arrow.makeData({ type, length: 1, data }));
      // Both numbers are exact, so the quotient is rounded once.
      expect(await read(vector, 1)).toEqual(Float64Array.of(unscaled / Number(10n ** BigInt(scale))));
    });
    await fc.assert(property, RUNS);
  });

  test.each([new arrow.Float16(), new arrow.Float64(), new arrow.Int32()])(
    'a null among %s',
    async (type) => {
      await expect(read(vectorFromArray([1, null, 3], type), 3)).rejects.toMatchObject({
        name: 'NonFiniteError',
        message: expect.stringContaining('index 1 is null') as string,
      });
    },
  );

  test.each([[new Date(5)], ['1'], [[1, 2]]])('a vector of %j is refused', async (value) => {
    await expect(read(vectorFromArray([value]), 1)).rejects.toThrow(/Arrow vector of .*, not of numbers/);
  });
});

test("another library's vector is refused as out, and stays as it was", async () => {
  const [tensor, list, vector] = [tf.tensor1d([0, 0]), matrix([0, 0]), arrow.vectorFromArray([0, 0])];
  for (const out of [tensor, list, vector, ndarray([0, 0])])
    await expect(solve(ROWS, [4, 2], { out: out as never })).rejects.toThrow(ArgumentError);
  expect([...tensor.dataSync(), ...list.toArray(), ...vector]).toEqual([0, 0, 0, 0, 0, 0]);
});
