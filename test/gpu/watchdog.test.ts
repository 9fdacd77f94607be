/** What each invocation does: how long it loops, where it reads, and what it shares with other workgroups. */
import { expect, test } from 'vitest';
import { TooLargeError } from 'webgpu-linalg';
import { LOWER } from '../../src/algorithms/blas/triangular.js';
import { createPivoting } from '../../src/algorithms/lu/pivoting.js';
import { scaleInPlace, uniformScaling, upload } from '../../src/algorithms/scaling/scaling.js';
import type { GpuSpeed } from '../../src/backends/gpu/gpu.js';
import type { GpuKernels } from '../../src/backends/gpu/kernels.js';
import type { Dispatch } from '../../src/backends/gpu/queue.js';
import { SHADERS, sourceOf } from '../../src/backends/gpu/shaders.js';
import { MOST_TRIPS } from '../../src/backends/gpu/trips.js';
import type { Kernels } from '../../src/backends/kernels.js';
import { type View, transpose } from '../../src/backends/view.js';
import { bareKernels, hookableDevice, rare } from '../support/bare-kernels.js';
import { randomOfType } from '../support/complex.js';
import { probeShaders } from '../support/shader-probes.js';
import { intercept } from '../support/watched-gpu.js';

/** So fast that no estimate of time cuts or refuses anything. */
const FAST: Partial<GpuSpeed> = { flopsPerMs: 1e12 };

const REDUCTION_TRIPS = 32_768 / 4 + 4 * 4 + 4;

/** The bounds that the shaders state. The host counts the trips of the others. */
const FIXED_TRIPS: Partial<Record<string, number>> = {
  'cholesky-leaf': 168,
  copy: 4,
  'exact-product': REDUCTION_TRIPS,
  'gemm-narrow': 2048,
  'gemm-register': 2048,
  'gemm-split': 2048 / 4 + 4 + 4,
  'gemm-workgroup': (9 * 2048) / 4,
  'jacobi-apply': 8,
  'jacobi-gram': 68,
  measure: REDUCTION_TRIPS,
  move: 16,
  negate: 16,
  'norm-step': 2 ** 16 / 32 + 64,
  product: REDUCTION_TRIPS,
  scale: 16,
  'small-problems': 2 ** 16,
  summarize: 68,
  'swap-rows': 32,
  'triangular-solve': 2080,
  'triangular-tiles': 64,
  'unit-diagonal': 0,
};

/** These write binding 1, and no workgroup may touch another's part of it. */
const UNSHARED = /^(?:jacobi-apply|jacobi-pair|exact-product|measure|move|product|qr-project|swap-rows)$/;

function recordDispatches(k: Kernels): Dispatch[] {
  const dispatches: Dispatch[] = [];
  intercept(k.real as GpuKernels, 'dispatch', (dispatch) => (step) => {
    dispatch(step);
    if (step.groups > 0) dispatches.push(step);
  });
  return dispatches;
}

const random = (k: Kernels, rows: number, cols: number): View =>
  upload(k, randomOfType(rows, cols, 1, k.dtype));
const lu = (k: Kernels, A: View): void =>
  k.factorLuPanel(A, 0, Math.min(32, A.cols), createPivoting(k, A.rows));
const qr = (k: Kernels, A: View): void => k.factorQrPanel(A, k.allocate(A.rows, A.cols));
const pivotedQr = (k: Kernels, A: View): void =>
  rare(k).factorPivotedQr(A, k.allocate(A.rows, Math.min(A.rows, A.cols)), createPivoting(k, A.cols));

/** The kernels whose loops grow with the matrix, and substitution, which reads a placeholder. */
function growingKernels(k: Kernels): void {
  lu(k, random(k, 700, 38));
  qr(k, random(k, 700, 30));
  pivotedQr(k, random(k, 2100, 5));
  pivotedQr(k, random(k, 34, 41));
  // 40 rows leave the last block of a pair beyond the matrix.
  rare(k).jacobiSweep(random(k, 40, 300), 1e-6);
  k.solveTriangularLeaf(random(k, 64, 64), LOWER, random(k, 64, 9));
}

function otherKernels(k: Kernels): void {
  for (const [m, n, depth] of [
    [5, 5, 9000],
    [5, 5, 1000],
    [5, 330, 9000],
  ])
    k.gemm(k.allocate(m, n), 'set', k.allocate(m, depth), k.allocate(depth, n));
  const tall = randomOfType(301, 7, 1, k.dtype);
  const A = scaleInPlace(k, upload(k, tall), uniformScaling(tall, 1));
  k.copy(k.allocate(7, 301), transpose(A));
  k.negate(A);
  k.setUnitDiagonal(A);
  k.summarize(A);
  k.factorCholeskyLeaf(random(k, 32, 32));
  if (k.real.dtype !== k.dtype) return;
  k.solveTriangularLeaf(random(k, 256, 256), LOWER, random(k, 256, 1));
  const problems = {
    A: random(k, 3, 32 * 32),
    B: random(k, 3, 32),
    results: k.allocate(3, 32),
    info: k.allocate(3, 4),
    evidence: k.allocate(3, 32 * 35),
  };
  rare(k).solveSmall!({ order: 32, wanted: 'solution', regularFrom: 1e-6, mostGrowth: 1e3, ...problems });
}

/** Rows longer than one dispatch covers, and fewer than a workgroup takes, in both layouts. */
function devicePasses(k: Kernels): void {
  const raw = k.raw!;
  const wide = randomOfType(3, 70_001, 1, k.dtype);
  const scaled = { matrix: raw.put(wide), ...uniformScaling(wide, -9) };
  const vector = k.real.allocate(wide.cols, 4);
  raw.measureRows(scaled);
  raw.multiplyRows(scaled, vector);
  raw.multiplyRowsExactly(scaled, vector);
  raw.move(k.allocate(3, wide.cols), scaled, { order: Int32Array.of(2, 0, 1) });
  const triangle = { matrix: transpose(random(k, 37, 21)), part: { from: 0, to: Infinity }, shift: 1 };
  raw.multiplyRows(triangle, vector);
  raw.move(raw.create({ rows: 21, cols: 37, dtype: k.dtype }), triangle, { keepsRest: true });
  for (const round of [0, 1])
    raw.stepNorms(random(k, 301, 4), k.real.allocate(301, 4), k.real.allocate(4, 4), round);
}

for (const [dtype, team, gemm] of [
  ['f32', 4, 'gemm-register'],
  ['f32', 16, 'gemm-workgroup'],
  ['c64', 4, 'gemm-register'],
  ['c64', 16, 'gemm-workgroup'],
] as const) {
  for (const work of [growingKernels, otherKernels, devicePasses]) {
    const tags = dtype === 'f32' && team === 4 && work !== otherKernels ? [] : ['slow'];
    test(
      `${work.name} in ${dtype}, teams of ${team}: bounded loops, no stray index, no race`,
      { tags },
      async () => {
        const device = await hookableDevice();
        const collect = probeShaders(device, UNSHARED);
        const k = await bareKernels(device, dtype, { ...FAST, team, gemm });
        const dispatches = recordDispatches(k);
        work(k);
        await k.read(k.allocate(1, 1));
        const probes = await collect();
        expect(probes.map(({ shader }) => shader)).toEqual(dispatches.map(({ pipeline }) => pipeline.name));

        const faults = probes.flatMap(({ shader, trips, isOutOfBounds, isShared }, i) => {
          const bound = dispatches[i].trips ?? FIXED_TRIPS[shader];
          return [
            isOutOfBounds && `${shader} indexes out of bounds`,
            isShared && `${shader} has a race`,
            bound === undefined
              ? `${shader} has no bound`
              : trips > bound && `${shader} makes ${trips} trips of ${bound}`,
          ];
        });
        expect([...new Set(faults.filter(Boolean))]).toEqual([]);
        expect(Math.max(...probes.map(({ trips }) => trips))).toBeGreaterThan(1000);
      },
    );
  }
}

// The next two only queue their work, so the matrices take no memory.
test('however fast the device, a step that would loop too long is cut, or else refused', async () => {
  const k = await bareKernels(await hookableDevice(), 'f32', FAST);
  const dispatches = recordDispatches(k);
  qr(k, k.allocate(200_000, 32));
  expect(dispatches.length).toBeGreaterThanOrEqual((32 * 2 * 200_000) / 4 / MOST_TRIPS);
  expect(() => lu(k, k.allocate(600_000, 32))).toThrow(TooLargeError);
  expect(() => qr(k, k.allocate(4_000_000, 3))).toThrow(TooLargeError);
  expect(() => pivotedQr(k, k.allocate(4_000_000, 3))).toThrow(TooLargeError);
});

test('a million rows of a few columns are within the bound, even with the smallest workgroups', async () => {
  const k = await bareKernels(await hookableDevice(), 'f32');
  const A = k.allocate(1_000_000, 8);
  for (const factor of [lu, qr, pivotedQr]) expect(() => factor(k, A)).not.toThrow();
});

test('no workgroup array is nested, since DXC is slow to compile their zeroing', async () => {
  const sources = await Promise.all(Object.values(SHADERS).map((shader) => sourceOf(shader, true, true, 16)));
  const arrays = sources.flatMap((source) => source.match(/var<workgroup> \w+: array<.*/g) ?? []);
  expect(arrays.length).toBeGreaterThan(10);
  // A complex Tile is an array.
  expect(arrays.filter((array) => /array<(?:array|Tile)/.test(array))).toEqual([]);
});
