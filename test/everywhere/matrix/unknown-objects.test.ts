import { expect, test } from 'vitest';
import { Matrix, matmul, norm } from 'webgpu-linalg';

const ROWS = [
  [4, 7],
  [2, 6],
];
const FLAT = ROWS.flat();

test.each<[string, object]>([
  ['toArray gives rows', { toArray: () => ROWS }],
  ['toArray gives typed rows', { toArray: () => ROWS.map((row) => Int8Array.from(row)) }],
  ['get has an optional column', { shape: [2, 2], get: (i: number, j = 0) => ROWS[i][j] }],
  ['get takes a flat index', { shape: [2, 2], get: (e: number) => FLAT[e], toArray: () => ROWS }],
  ['get takes a list', { shape: [2, 2], get: ([i, j]: number[]) => ROWS[i][j], toArray: () => ROWS }],
])('a matrix is read where %s', (_, input) => {
  expect(Matrix.from(input as never)).toEqual(Matrix.from(ROWS));
});

test.each<[string, object]>([
  ['a plain array', { toArray: () => [3, 4] }],
  ['a typed array', { toArray: () => Uint16Array.of(3, 4) }],
  ['what get gives', { length: 2, get: (i: number) => 3 + i, toArray: () => BigInt64Array.of(3n, 4n) }],
  ['one column', { shape: [2, 1], toArray: () => [3, 4] }],
])('a vector is read where toArray gives %s', async (_, input) => {
  expect(await matmul(Matrix.identity(2), input as never)).toEqual(Float64Array.of(3, 4));
});

test.each<[string, object]>([
  ['get', { length: 2, get: (i: number) => [1, null][i], toArray: () => Float64Array.of(1, 0) }],
  ['at', { length: 1, at: () => 1.5, toArray: () => Uint16Array.of(15872) }],
  ['its length', { length: 1, get: () => 150, toArray: () => Uint32Array.of(150, 0, 0, 0) }],
  ['its iterator', { [Symbol.iterator]: () => [1, null].values(), toArray: () => Float64Array.of(1, 0) }],
  ['its count of nulls', { nullCount: 1, toArray: () => Float64Array.of(1, 0) }],
])('toArray is refused where %s tells against it', async (_, input) => {
  await expect(norm(input as never)).rejects.toMatchObject({
    name: 'ArgumentError',
    message: expect.stringContaining('missing or encoded') as string,
  });
});

test.each<[string, object]>([
  ['three.js', { elements: FLAT, determinant: () => 10, toArray: () => FLAT }],
  ['a shape', { shape: [2, 2], toArray: () => FLAT }],
  ['rows and columns', { rows: 2, columns: 2, toArray: () => FLAT }],
  ['a flat get', { shape: [2, 2], get: (e: number) => FLAT[e] }],
])('a matrix flattened in an unknown order is refused, not taken for a vector: %s', async (_, input) => {
  await expect(norm(input as never, 1)).rejects.toMatchObject({
    name: 'ShapeError',
    message: expect.stringMatching(/row by row.*layout: 'column-major'/) as string,
  });
});
