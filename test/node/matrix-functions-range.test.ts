import { expect, test } from 'vitest';
import { expm, logm, slogdet, sqrtm } from 'webgpu-linalg';
import { tabulate } from '../support/arithmetic.js';

test.for([[[1e6, 1, 1e9, 1e8]], [[10, 1e10, 1e5, 1e9]]])(
  'the logarithm of a covariance matrix in the units %j has the trace log det',
  async ([units]) => {
    const A = tabulate(4, 4, (i, j) => units[i] * units[j] * (i === j ? 1 : 0.5));
    const X = await logm(A);
    const trace = units.reduce((sum, _, i) => sum + X.get(i, i), 0);
    expect(trace).toBeCloseTo((await slogdet(A)).logAbs, 9);
  },
);

test.for([
  ['f32', -110, 1e30],
  ['f32', -105, 1e12],
  ['f64', -750, 1e30],
  ['f64', -740, 1e30],
] as const)(
  'in %s, expm keeps the entry beside a diagonal of %d, whose exponential underflows',
  async ([dtype, a, b]) => {
    const X = await expm(
      [
        [a, b],
        [0, a],
      ],
      { dtype },
    );
    expect(X.get(0, 1) / Math.exp(a + Math.log(b))).toBeCloseTo(1, dtype === 'f32' ? 6 : 11);
  },
);

test('the root and logarithm of a diagonal matrix that spans the range', async () => {
  const A = [
    [1e308, 0],
    [0, 1e-300],
  ];
  expect([...(await sqrtm(A)).data]).toEqual([Math.sqrt(1e308), 0, 0, Math.sqrt(1e-300)]);
  const X = await logm(A);
  expect(X.get(0, 0)).toBeCloseTo(Math.log(1e308), 11);
  expect(X.get(1, 1)).toBeCloseTo(Math.log(1e-300), 11);
});
