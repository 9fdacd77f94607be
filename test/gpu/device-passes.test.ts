/** The shaders in shaders/device/ against the same sums in doubles, as written and as fast math may rewrite them. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { DType, Matrix } from 'webgpu-linalg';
import { probeVector } from '../../src/algorithms/blas/matrix-vector.js';
import { measure } from '../../src/algorithms/device/measures.js';
import { beginExactProduct, probe } from '../../src/algorithms/device/probes.js';
import { upload } from '../../src/algorithms/scaling/scaling.js';
import { type DeviceKernels, isDevice } from '../../src/backends/kernels.js';
import { type Band, type Mapped, adjointOf } from '../../src/backends/raw.js';
import { partsOf } from '../../src/matrix/dtype.js';
import { bareKernels, hookableDevice } from '../support/bare-kernels.js';
import { mapParts, partOf, randomOfType, tabulateParts } from '../support/complex.js';
import { REWRITES, type Rewrite, rewriting } from '../support/fast-math.js';

const U = 2 ** -24;

async function kernels(dtype: DType, rewrite?: Rewrite, team: 4 | 16 = 4): Promise<DeviceKernels> {
  const device = await hookableDevice();
  const k = await bareKernels(rewrite ? rewriting(device, rewrite) : device, dtype, { team });
  if (!isDevice(k)) throw new Error('The GPU has no raw kernels.');
  return k;
}

type Entry = (i: number, j: number, part: number) => number;

/** An operand, and its entries in doubles. */
interface Seen {
  readonly mapped: Mapped;
  readonly entry: Entry;
}

/** Rows lie from the subnormal numbers to the top of the range, and the scaling brings all of them near 1. */
function extreme(k: DeviceKernels, rows: number, cols: number, part?: Band, isRaw = true): Seen {
  const ofRows = Int32Array.from({ length: rows }, (_, i) => [135, -120, 0, 100, -60][i % 5]);
  const ofCols = Int32Array.from({ length: cols }, (_, j) => [0, 3, -4][j % 3]);
  const A = mapParts(randomOfType(rows, cols, 1, k.dtype), (x, i, j) => x * 2 ** -(ofRows[i] + ofCols[j]));
  const entry: Entry = (i, j, p) => {
    if (part && (j - i < part.from || j - i > part.to || (i === j && p === 1 && part.diagonal))) return 0;
    return (p < partsOf(k) ? partOf(A, i, j, p) : 0) * 2 ** (ofRows[i] + ofCols[j]);
  };
  return { mapped: { matrix: isRaw ? k.raw.put(A) : upload(k, A), rows: ofRows, cols: ofCols, part }, entry };
}

const adjoint = ({ mapped, entry }: Seen): Seen => ({
  mapped: adjointOf(mapped),
  entry: (i, j, part) => entry(j, i, part) * (1 - 2 * part),
});

function sumOver(count: number, term: (j: number) => number): number {
  let sum = 0;
  for (let j = 0; j < count; j++) sum += term(j);
  return sum;
}

function productOf(k: DeviceKernels, { mapped, entry }: Seen, z: Float64Array): Float64Array {
  const [{ rows, cols }, parts] = [mapped.matrix, partsOf(k)];
  return new Float64Array(rows * parts).map((_, e) => {
    const [i, part] = [Math.floor(e / parts), e % parts];
    const crossed = (j: number) => (parts > 1 ? (2 * part - 1) * entry(i, j, 1) * z[2 * j + 1 - part] : 0);
    return sumOver(cols, (j) => entry(i, j, 0) * z[j * parts + part] + crossed(j));
  });
}

const distance = (x: ArrayLike<number>, y: ArrayLike<number>): number =>
  Math.max(...Array.from(x, (value, e) => Math.abs(value - y[e])));

async function checkPasses(k: DeviceKernels, A: Seen): Promise<void> {
  const [{ rows, cols }, { mapped, entry }] = [A.mapped.matrix, A];
  const norms = new Float64Array(rows).map((_, i) =>
    sumOver(cols, (j) => Math.hypot(entry(i, j, 0), entry(i, j, 1))),
  );
  const z = probeVector(cols * partsOf(k)).map((value) => value / (2 * Math.sqrt(cols)));
  const copy = k.raw.create({ rows, cols, dtype: k.dtype });
  k.raw.move(copy, mapped);
  const [measures, product] = [measure(k, mapped), probe(k, [mapped], z)];
  const exact = mapped.part ? undefined : beginExactProduct(k, mapped, z);
  const [moved] = await k.read(copy);

  expect(distance(moved.data, tabulateParts(rows, cols, k.dtype, entry).data), 'move').toBe(0);
  const tolerance = 30 * U * Math.max(...norms);
  expect(distance((await measures.result()).norms, norms), 'measure').toBeLessThanOrEqual(tolerance);
  const expected = productOf(k, A, z);
  expect(distance((await product())[0].values, expected), 'product').toBeLessThanOrEqual(tolerance);
  if (exact) expect(distance(await exact.result(), expected), 'exact').toBeLessThan(2 ** -42 * cols);
}

const BANDS: (Band | undefined)[] = [
  undefined,
  { from: 0, to: Infinity },
  { from: -Infinity, to: -1 },
  { from: -2, to: 1, diagonal: 'real' },
];

for (const [dtype, team] of [
  ['f32', 4],
  ['f32', 16],
  ['c64', 4],
] as const) {
  const tags = dtype === 'f32' && team === 4 ? [] : ['slow'];
  test(`the passes see any shape, band and layout in ${dtype}, with teams of ${team}`, { tags }, async () => {
    const k = await kernels(dtype, undefined, team);
    const side = fc.integer({ min: 1, max: 70 });
    await fc.assert(
      fc.asyncProperty(
        side,
        side,
        fc.constantFrom(...BANDS),
        fc.boolean(),
        fc.boolean(),
        (m, n, band, isRaw, turns) => {
          const A = extreme(k, m, n, band, isRaw);
          return checkPasses(k, turns ? adjoint(A) : A);
        },
      ),
      { seed: 1, numRuns: 40 },
    );
  });
}

test('a row that takes several dispatches is summed as one, and its first bad entry is found', async () => {
  const k = await kernels('f32');
  await checkPasses(k, extreme(k, 2, 40_000));
  const bad = (i: number, j: number) => [[39_000], [7, 35_000], [32_770, 32_769], []][i].includes(j);
  const A = tabulateParts(4, 40_000, 'f32', () => 1);
  A.data.forEach((_, e) => bad(Math.floor(e / A.cols), e % A.cols) && (A.data[e] = e % 2 ? NaN : -Infinity));
  const { firstBad, norms } = await measure(k, { matrix: k.raw.put(A), shift: 0 }).result();
  expect([[...firstBad], norms[3]]).toEqual([[39_000, 7, 32_769, -1], 40_000]);
});

/** Entry (i, j) is to be shifted by `shifts[i]`, across an end of the range. */
async function movedBy(k: DeviceKernels, A: Matrix, shifts: Int32Array): Promise<number[]> {
  const copy = k.raw.create(A);
  k.raw.move(copy, { matrix: k.raw.put(A), rows: shifts });
  return [...(await k.read(copy))[0].data];
}

describe.each(Object.entries(REWRITES))('with %s', (name, rewrite) => {
  // Multiplying out is what the exact product has most to fear.
  const isQuick = 'distributes' in rewrite;
  for (const dtype of ['f32', 'c64'] as const) {
    const tags = isQuick && dtype === 'f32' ? [] : ['slow'];
    test(`the passes keep their range and their digits in ${dtype}`, { tags }, async () => {
      const k = await kernels(dtype, rewrite);
      await checkPasses(k, extreme(k, 21, 50));
    });
  }

  test('a move underflows and overflows as IEEE does', { tags: isQuick ? [] : ['slow'] }, async () => {
    const values = [1, -1.5, 1.25, 1.75, 2 - 2 * U, 1 + 2 * U, 0, 3 * 2 ** -149];
    const shifts = Int32Array.of(-126, -127, -140, -148, -149, -150, -151, -400, 127, 128, 276, 400);
    const A = tabulateParts(shifts.length, values.length, 'f32', (_, j) => values[j]);
    const expected = [...shifts].flatMap((shift) => values.map((value) => Math.fround(value * 2 ** shift)));
    expect(await movedBy(await kernels('f32', rewrite), A, shifts), name).toEqual(expected);
  });
});
