/** WGSL lets a compiler regroup arithmetic. These operands are in range only for a shader that allows for it. */
import { describe, expect, test } from 'vitest';
import { type DType, Matrix } from 'webgpu-linalg';
import { LOWER } from '../../src/algorithms/blas/triangular.js';
import { createPivoting } from '../../src/algorithms/lu/pivoting.js';
import { scaleInPlace, upload } from '../../src/algorithms/scaling/scaling.js';
import type { Kernels } from '../../src/backends/kernels.js';
import { difference, largestEntry } from '../support/arithmetic.js';
import { after, bareKernels, hookableDevice, rare } from '../support/bare-kernels.js';
import {
  embedded,
  mapParts,
  randomOfType,
  randomPositiveDefinite,
  tabulateParts,
} from '../support/complex.js';
import { REWRITES, type Rewrite, rewriting } from '../support/fast-math.js';
import { conditioned, randomMatrix } from '../support/matrices.js';
import { LINEAR_LIMIT, SVD_LIMIT, inverseRatio, svdRatio } from '../support/ratios.js';
import { watchedContext } from '../support/watched-gpu.js';

/** A kernel, which on 2^e·A must give what it gives on A, times a power of two. */
interface Case {
  readonly exponents: readonly number[];
  readonly make?: (dtype: DType) => Matrix;
  readonly run: (k: Kernels, A: Matrix, e: number) => Promise<Matrix>;
  /** Entry (i, j) of the result grows by 2^(e·degree). The default is 1. */
  readonly degree?: (i: number, j: number) => number;
}

const N = 8;
/** No part is below 1/2 or above 1, so that none is flushed or overflows at the ends of the range. */
const level = (dtype: DType): Matrix =>
  mapParts(randomOfType(N, N, 1, dtype), (value) => (Math.sign(value) + value) / 2);

const CASES = {
  'the LU panel': {
    exponents: [-100, 100],
    run: (k, A) => after(k, A, (view) => k.factorLuPanel(view, 0, N, createPivoting(k, N))),
    degree: (i, j) => +(i <= j),
  },
  substitution: {
    // The reciprocal of the largest diagonal is subnormal.
    exponents: [-100, 100, 126],
    make: (dtype) => mapParts(level(dtype), (value, i, j, part) => (i === j && !part ? 1.5 : value / 16)),
    run: (k, T, e) =>
      after(
        k,
        mapParts(level(T.dtype), (value) => value * 2 ** (e - 4)),
        (view) => k.solveTriangularLeaf(upload(k, T), LOWER, view),
      ),
    degree: () => 0,
  },
  "Cholesky's leaf": {
    exponents: [-90, 100],
    make: (dtype) => randomPositiveDefinite(N, 1, dtype),
    run: async (k, A) =>
      mapParts(await after(k, A, (view) => k.factorCholeskyLeaf(view)), (value, i, j) =>
        i <= j ? value : 0,
      ),
    degree: () => 0.5,
  },
  'the QR panel': {
    exponents: [-44, 56],
    run: (k, A) => after(k, A, (view) => k.factorQrPanel(view, k.allocate(N, N))),
  },
  'pivoted QR': {
    exponents: [-44, 56],
    run: (k, A) =>
      after(k, A, (view) => rare(k).factorPivotedQr(view, k.allocate(N, N), createPivoting(k, N))),
  },
  'a Jacobi sweep': {
    exponents: [-44, 56],
    run: (k, A) => after(k, A, (view) => rare(k).jacobiSweep(view, 1e-6)),
  },
} satisfies Record<string, Case>;

const [ONE_DIVISION, RECIPROCALS, MULTIPLIED_OUT] = Object.values(REWRITES);

/** For the quick suite, each kernel meets a rewrite that its plain formulas would not survive. */
const QUICK: readonly (readonly [Case, DType, Rewrite])[] = [
  [CASES['the LU panel'], 'f32', ONE_DIVISION],
  [CASES.substitution, 'f32', RECIPROCALS],
  [CASES.substitution, 'c64', RECIPROCALS],
  [CASES["Cholesky's leaf"], 'f32', MULTIPLIED_OUT],
  [CASES['the QR panel'], 'f32', MULTIPLIED_OUT],
  [CASES['a Jacobi sweep'], 'f32', ONE_DIVISION],
  [CASES['a Jacobi sweep'], 'c64', RECIPROCALS],
];

describe.each(Object.entries(REWRITES))('with %s', (_, rewrite) => {
  for (const [name, kernel] of Object.entries<Case>(CASES)) {
    for (const dtype of ['f32', 'c64'] as const) {
      const isQuick = QUICK.some(([one, type, way]) => one === kernel && type === dtype && way === rewrite);
      test(`${name} keeps its range in ${dtype}`, { tags: isQuick ? [] : ['slow'] }, async () => {
        const { exponents, make = level, run, degree = () => 1 } = kernel;
        const k = await bareKernels(rewriting(await hookableDevice(), rewrite), dtype);
        const A = make(dtype);
        const expected = embedded(await run(k, A, 0));
        expect(largestEntry(difference(expected, embedded(A)))).toBeGreaterThan(0.1);
        for (const e of exponents) {
          const result = await run(
            k,
            mapParts(A, (value) => value * 2 ** e),
            e,
          );
          expect(result.data.every(Number.isFinite), `at 2^${e}`).toBe(true);
          const back = mapParts(result, (value, i, j) => value / 2 ** (e * degree(i, j)));
          expect(
            largestEntry(difference(embedded(back), expected)) / largestEntry(expected),
            `at 2^${e}`,
          ).toBeLessThan(1e-5);
        }
      });
    }
  }

  test('scaling is exact where one factor alone would underflow', async () => {
    const k = await bareKernels(rewriting(await hookableDevice(), rewrite), 'f32');
    const A = tabulateParts(2, 2, 'f32', () => 3 * 2 ** -110);
    const scaling = { rows: Int32Array.of(-30, 30), cols: Int32Array.of(30, -30) };
    const scaled = await after(k, A, (view) => scaleInPlace(k, view, scaling));
    expect([scaled.get(0, 0), scaled.get(1, 1)]).toEqual([...A.data.subarray(0, 2)]);
  });

  test('whole calls are as accurate', { tags: 'slow' }, async () => {
    const { context } = watchedContext({ onDevice: (device) => rewriting(device, rewrite) });
    const GPU = { backend: 'gpu' } as const;
    const A = conditioned(50, 40, 1e3, 1, 'f32');
    expect(svdRatio(A, await context.svd(A, GPU))).toBeLessThan(SVD_LIMIT);
    const B = randomMatrix(70, 70, 2, 'f32');
    expect(inverseRatio(B, await context.inverse(B, GPU))).toBeLessThan(LINEAR_LIMIT);
    const small = randomMatrix(6, 6, 3, 'f32');
    const { data } = await context.inverseBatch([small], GPU);
    expect(inverseRatio(small, new Matrix(6, 6, data))).toBeLessThan(LINEAR_LIMIT);
  });
});
