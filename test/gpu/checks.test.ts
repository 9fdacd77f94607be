/** The checks of QR, the SVD and batches: faults that no lost dispatch shows, and right results that look like faults. */
import { expect, test } from 'vitest';
import { tabulate } from '../support/arithmetic.js';
import { tabulateParts } from '../support/complex.js';
import { conditioned, randomMatrix, withRank } from '../support/matrices.js';
import { LINEAR_LIMIT, factorizationRatio } from '../support/ratios.js';
import { suiteContext } from '../support/targets.js';
import { intercept, watchedContext } from '../support/watched-gpu.js';

const GPU = { backend: 'gpu' } as const;

/** A context whose readbacks, counted from 0, pass through `change`. */
function tampering(change: (data: Float32Array, readback: number) => unknown) {
  let readbacks = 0;
  return watchedContext({
    onDevice: (device) =>
      intercept(device, 'createBuffer', (create) => (descriptor) => {
        const buffer = create(descriptor);
        intercept(buffer, 'getMappedRange', (get) => (offset, size) => {
          const range = get(offset, size);
          if (descriptor.usage & GPUBufferUsage.MAP_READ) change(new Float32Array(range), readbacks++);
          return range;
        });
        return buffer;
      }),
  }).context;
}

test('a gpu whose cosines are all zero gives no singular values', async () => {
  const context = tampering((data, readback) => readback === 0 && data.fill(0));
  await expect(context.norm(randomMatrix(20, 20, 1, 'f32'), 2, GPU)).rejects.toThrow(/wrong basis/);
});

test('a gpu whose sweeps never end is blamed, and not the matrix', async () => {
  const context = tampering((data) => data.fill(1));
  await expect(context.svd(randomMatrix(4, 4, 1, 'f32'), GPU)).rejects.toThrow(/wrong sweep/);
});

test('a gpu that loses a singular value of 0.0005 is caught, though its square is lost in rounding', async () => {
  const A = tabulate(4, 4, (i, j) => (i === j ? [1, 1, 1, 5e-4][i] : 0), 'f32');
  const context = tampering((data, readback) => readback === 1 && (data[15] *= 1e-4));
  await expect(context.rank(A, GPU)).rejects.toThrow(/wrong singular value/);
});

test('a gpu that gets one entry of R wrong by 0.001 is caught', async () => {
  const context = tampering((data) => (data[5] += 1e-3));
  await expect(context.qr(randomMatrix(8, 8, 1, 'f32'), GPU)).rejects.toThrow(/wrong QR factor/);
});

test('a gpu batch with a wrong determinant is caught', async () => {
  const context = tampering((info) => (info[5] *= 1.001));
  const batch = [1, 2].map((seed) => conditioned(4, 4, 3, seed, 'f32'));
  await expect(context.detBatch(batch, GPU)).rejects.toThrow(/wrong determinant/);
});

test('every problem of a large gpu batch is checked', async () => {
  const data = new Float32Array(2000 * 4).map((_, e) => [2, 1, 1, 3][e % 4]);
  const wrongDeterminant = tampering((info, readback) => readback === 0 && (info[4 * 1234 + 1] *= 1.001));
  await expect(wrongDeterminant.detBatch({ order: 2, data }, GPU)).rejects.toThrow(/wrong determinant/);

  // Its solution has a small residual, so only the verdict is wrong.
  data.set([1, 1, 1, 1 + 2 ** -23], 4 * 1234);
  const b = new Float32Array(2000 * 2);
  const wrongVerdict = tampering((info, readback) => readback === 0 && (info[4 * 1234] = 1));
  await expect(wrongVerdict.solveBatch({ order: 2, data }, b, GPU)).rejects.toThrow(/wrong verdict/);
});

test('a gpu batch whose determinant agrees with a wrong pivot is caught', async () => {
  // The factors follow the four numbers of `info`.
  const context = tampering((data) => [1, 4].forEach((e) => (data[e] *= 1.001)));
  await expect(context.detBatch([conditioned(4, 4, 3, 1, 'f32')], GPU)).rejects.toThrow(
    /wrong factorization/,
  );
});

test('a gpu batch that calls a singular matrix regular is caught', async () => {
  const context = tampering((info) => (info[0] = 1));
  await expect(context.detBatch([withRank(4, 4, 3, 1, 'f32')], GPU)).rejects.toThrow(/wrong verdict/);
});

test('rounding errors that all go one way are not taken for a faulty gpu', async () => {
  const A = tabulate(511, 40, (i, j) => 0.7 + +(i === j), 'f32');
  const f = await suiteContext().qr(A, GPU);
  expect(factorizationRatio(A, await f.Q(), await f.R(), A.rows)).toBeLessThan(LINEAR_LIMIT);
  f.dispose();
  expect(await suiteContext().rank(A, GPU)).toBe(40);
});

test('pivots of mere noise, kept by rtol 0, are not taken for a faulty gpu', async () => {
  const entry = (i: number, j: number) => (i < (24 * (j + 1)) / (j + 2.5) ? 0.3 : -0.3);
  const A = tabulateParts(24, 24, 'c64', (i, j, part) => entry(i, j) * (part ? 0.6 : 1));
  const outcome = await suiteContext()
    .lstsq(A, randomMatrix(24, 1, 1, 'f32'), { ...GPU, rtol: 0 })
    .then(() => 'solved', String);
  // Dividing by such pivots may overflow.
  expect(outcome).toMatch(/^solved|^NonFiniteError/);
});

test('a solution that rightly overflows is not taken for a faulty gpu', async () => {
  const A = tabulate(48, 48, (i, j) => (i === j ? 0.125 : +(j === i + 1)), 'f32');
  const f = await suiteContext().qr(A, { ...GPU, allowIllConditioned: true });
  const b = new Float32Array(48).fill(1);
  await expect(f.solve(b).finally(() => f.dispose())).rejects.toThrow(/full rank|overflows/);
});
