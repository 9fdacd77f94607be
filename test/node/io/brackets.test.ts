/** MATLAB's and NumPy's notations, and JSON. */
import { expect, test } from 'vitest';
import { Matrix, TooLargeError } from 'webgpu-linalg';
import { expectRefusal, read } from './reading.js';

// prettier-ignore
const A = [[1, -2], [3.5, 4]];

test.each([
  '[1 -2; 3.5 4]',
  'A = [1, -2; 3.5, 4];',
  '% made by hand\nA = [ % rows\n  1 -2\n  3.5 4 % last\n];\n',
  'A = [1 ...\n -2;\n 3.5,...\n 4;]',
  '[[ 1.  -2. ]\n [ 3.5  4. ]]',
  '[[ 1.0e+00\n  -2.0e+00]\n [ 3.5e+00\n   4.0e+00]]',
  'array([[ 1. , -2. ],\n       [ 3.5,  4. ]], dtype=float32)',
  '>>> A\nnp.array([[1, -2], [3.5, 4],])',
  'Out[3]: array([[1, -2],\n [3.5, 4]])',
  '[[1,-2],[3.5,4]]',
  JSON.stringify(A, null, 2),
  JSON.stringify(
    A.map((row) => row.map(String)),
    null,
    2,
  ),
  '[[1,-2],[3.5,"4"]]',
  '{"rows":2,"cols":2,"data":[1,-2,3.5,4]}',
  '{"rows":2,"cols":2,"layout":"row-major","data":[1,-2,3.5,4]}',
  '{"rows":2,"cols":2,"layout":"column-major","data":[1,3.5,-2,4]}',
  '// saved\n{"rows":2,"cols":2,"data":[1,-2,3.5,4]}',
  JSON.stringify(Matrix.from(A)),
  '\ufeff{\r\n"mathjs":"DenseMatrix","data":[[1,-2],[3.5,4]],"size":[2,2]}',
])('%j is read', async (text) => {
  expect((await read(text)).entries).toEqual(A);
});

test("the labels of pandas' split form are reported", async () => {
  const { entries, skipped } = await read('{"columns":["x","y"],"index":[0,1],"data":[[1,-2],[3.5,4]]}');
  expect(entries).toEqual(A);
  expect(skipped).toEqual({ lines: [], columnLabels: ['x', 'y'], rowLabels: ['0', '1'] });
});

// prettier-ignore
test.each<[string, number[][]]>([
  ['[1 2]', [[1, 2]]],
  ['[1; 2]', [[1], [2]]],
  ['[1, 2]', [[1], [2]]],
  ['[\n 1,\n 2\n]', [[1], [2]]],
  ['array([1., 2.,\n       3.])', [[1], [2], [3]]],
  ['[]', []],
  ['[[], []]', [[], []]],
])('%j has its own shape', async (text, expected) => {
  expect((await read(text)).entries).toEqual(expected);
});

const FULL_LINE = Array(6).fill('0.123456789').join(' ');

test.each<[string, number | undefined, RegExp]>([
  ['[[1. 2. ... 8. 9.]\n [1. 2. ... 8. 9.]]', 1, /left out/],
  ['[[1. 2.]\n ...\n [1. 2.]]', 2, /left out/],
  ['array([[1., 2.],\n ...,\n [1., 2.]], shape=(900, 2))', 2, /left out/],
  [`[${FULL_LINE}\n ${FULL_LINE}]`, 1, /one long list that was wrapped/],
  [`[${FULL_LINE}\n 0.5]`, 1, /one long list that was wrapped/],
  ['[1, 2,\n 3, 4]', 1, /ambiguous/],
  ['[1 2\n3]', 2, /ragged: row 2 has 1/],
  ['[[1,2],\n[3]]', 2, /ragged/],
  ['[[[1,2]],[[3,4]]]', 1, /3 or more dimensions/],
  ['[[1,2],\n[3,4]', 2, /truncated/],
  ['[[1,2],3]', 1, /outside the brackets/],
  ['[1,,2]', 1, /empty/],
  ['[1 - 2]', 1, /"-" in column 2 is not a number/],
  ['[1/3 2]', 1, /not a number/],
  ["[1 2; 3 4]'", 1, /"'" follows/],
  ['[1 2; 3 4] * 2', 1, /follows/],
  ['[1 2]\n[3 4]', 2, /follows/],
  ['[[1,null]]', 1, /"null" in column 2 is not a number/],
  ['[[nan 1.]]', 1, /not finite/],
  ['{"rows":1,\n"cols":2,\n"data":[1', 3, /truncated/],
  ['{"rows":1,\n\n"cols":2 "data":[1]}', 3, /not valid JSON/],
  ['{"rows":2,"cols":2,"data":[1,2,3]}', undefined, /must have 4 numbers, but it has 3/],
  ['{"rows":-1,"cols":2,"data":[]}', undefined, /whole numbers/],
  ['{"rows":1,"cols":2,"data":[1,true]}', undefined, /Row 1: "true" in column 2/],
  ['{"rows":1,"cols":1,"data":[1e999]}', undefined, /overflows f64/],
  ['{"rows":1,"cols":1,"data":["1,234"]}', undefined, /no commas/],
  ['{"rows":1,"cols":1,"dtype":"int8","data":[1]}', undefined, /"dtype" must be/],
  [
    '{"rows":1,"cols":1,"layout":"F","data":[1]}',
    undefined,
    /"layout" must be one of row-major, column-major/,
  ],
  ['{"layout":"column-major","data":[[1,2]]}', undefined, /needs a flat "data"/],
  ['[(1,2), (3,4)]', 1, /may be a row, which needs square brackets/],
  ['{"rows":3,"data":[[1],[2]]}', undefined, /not what "rows"/],
  ['{"data":[[1],[2,3]]}', undefined, /ragged: row 2/],
  ['{"data":[[[1]]]}', undefined, /3 or more dimensions/],
  ['{"x":{"0":1}}', undefined, /orient="split"/],
  ['[{"x":1}]', undefined, /records/],
])('%j is refused', (text, line, cause) => expectRefusal(text, line, cause));

test('as JSON, a wrapped list is one column', async () => {
  expect((await read('[1, 2,\n 3, 4]', { format: 'json' })).entries).toEqual([[1], [2], [3], [4]]);
});

test('JSON that claims a huge matrix is refused', () =>
  expect(read('{"rows":1e6,"cols":1e6,"data":[]}')).rejects.toBeInstanceOf(TooLargeError));

test.each(['[1,5 2,5; 3,5 4,5]', '[1 -2,5]', '[[1,000 2,000]]'])(
  '%s may have commas inside numbers',
  (text) => expectRefusal(text, 1, /ambiguous/),
);

test('column-major JSON may be oblong and complex', async () => {
  const text =
    '{"rows":2,"cols":3,"dtype":"c128","layout":"column-major","data":[1,-1,4,-4,2,-2,5,-5,3,-3,6,-6]}';
  const expected = [1, 4].map((first) => [0, 1, 2].map((j) => ({ re: first + j, im: -first - j })));
  expect((await read(text)).entries).toEqual(expected);
});
