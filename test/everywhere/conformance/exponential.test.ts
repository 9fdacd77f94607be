import fc from 'fast-check';
import { describe, expect, inject, test } from 'vitest';
import { ArgumentError, NonFiniteError, SingularMatrixError } from 'webgpu-linalg';
import { tabulate } from '../../support/arithmetic.js';
import { partOf, randomOfType, tabulateParts } from '../../support/complex.js';
import { UNIT_ROUNDOFF } from '../../support/matrices.js';
import { chain, diagonalOf, distance, identityOf } from '../../support/nonsymmetric.js';
import { TINY_BLOCKS, suiteContext } from '../../support/targets.js';
import {
  ALL_TARGETS,
  CASES,
  LIMIT,
  casesOf,
  errorOf,
  inUnits,
  plainExponential,
  rotation,
  shifted,
  times,
} from '../../support/matrix-functions.js';

const isSlowRun = inject('isSlowRun');
const [usual, tiny] = [suiteContext(), suiteContext({ blocking: TINY_BLOCKS })];

describe.each(ALL_TARGETS)('expm and matrixPower on $label', ({ backend, dtype, options }) => {
  const [u, typed] = [UNIT_ROUNDOFF[dtype], { ...options, dtype }];

  test("expm agrees with Taylor's series at every degree of the approximant", { tags: 'grows' }, async () => {
    const norms = backend === 'gpu' ? [0.3, 2, 40] : [0, 0.01, 0.2, 0.9, 2, 4, 40];
    for (const n of isSlowRun ? [2, 21] : [9]) {
      for (const norm of norms) {
        const R = randomOfType(n, n, n, dtype);
        const A = times(R, norm / distance(R));
        const error = errorOf(await tiny.expm(A, options), plainExponential(A));
        expect(error, `order ${n}, norm ${norm}`).toBeLessThan(LIMIT * Math.max(1, norm));
      }
    }
  });

  test('expm does not overscale a matrix that is far from normal', async () => {
    const b = u > 1e-10 ? 1e6 : 1e12;
    // The coupling of two rotations is large, but the powers are not.
    const A = [
      [0, -1, b, 0],
      [1, 0, 0, b],
      [0, 0, 0, -1],
      [0, 0, 1, 0],
    ];
    const X = await usual.expm(A, typed);
    expect(
      errorOf(
        tabulateParts(2, 2, dtype, (i, j, part) => partOf(X, i, j, part)),
        rotation(1),
      ),
    ).toBeLessThan(10 * LIMIT);
    expect(
      errorOf(
        tabulateParts(2, 2, dtype, (i, j, part) => partOf(X, i, j + 2, part) / b),
        rotation(1),
      ),
    ).toBeLessThan(10 * LIMIT);
  });

  test('expm has every digit of a triangular matrix of order 2', async () => {
    const X = await usual.expm(
      [
        [-30, 0],
        [1e20, -1e20],
      ],
      typed,
    );
    expect(
      errorOf(X, [
        [Math.exp(-30), 0],
        [Math.exp(-30), 0],
      ]),
    ).toBeLessThan(4);
    expect(
      errorOf(
        await usual.expm(
          [
            [2, 1e30],
            [0, 2],
          ],
          typed,
        ),
        [
          [Math.exp(2), 1e30 * Math.exp(2)],
          [0, Math.exp(2)],
        ],
      ),
    ).toBeLessThan(4);
  });

  test('expm is as accurate in mixed units', async () => {
    const A = randomOfType(4, 4, 5, dtype);
    expect(
      errorOf(inUnits(await usual.expm(inUnits(A, 30), options), -30), plainExponential(A)),
    ).toBeLessThan(4 * LIMIT);
  });

  test('both refuse a result that overflows, and give zeros for one that underflows', async () => {
    const A = [
      [1000, 1],
      [1, 1000],
    ];
    await expect(usual.expm(A, typed)).rejects.toThrow(NonFiniteError);
    await expect(
      usual.expm(
        [
          [1, 1],
          [0, 1000],
        ],
        typed,
      ),
    ).rejects.toThrow(NonFiniteError);
    await expect(usual.matrixPower(A, 200, typed)).rejects.toThrow(NonFiniteError);
    expect(
      distance(
        await usual.expm(
          [
            [-1000, 1],
            [1, -1000],
          ],
          typed,
        ),
      ),
    ).toBe(0);
    expect(distance(await usual.matrixPower(A, -200, typed))).toBe(0);
  });

  test('matrixPower is the product of so many factors', async () => {
    const property = fc.asyncProperty(
      fc.integer({ min: 1, max: 9 }),
      fc.integer({ min: -9, max: 9 }),
      fc.nat(),
      async (n, p, seed) => {
        const A = shifted(times(randomOfType(n, n, seed, dtype), 0.2 / n), 1);
        const [I, X] = [identityOf(n, dtype), await tiny.matrixPower(A, p, options)];
        const factors = Array.from({ length: Math.abs(p) }, () => A);
        const error = p < 0 ? distance(chain(X, ...factors), I) / u : errorOf(X, chain(I, ...factors));
        expect(error).toBeLessThanOrEqual(LIMIT * Math.abs(p));
      },
    );
    await fc.assert(property, { seed: 18, numRuns: backend === 'gpu' ? 4 : 20 });
  });

  test('matrixPower is exact on integers, and takes any integer', async () => {
    expect(
      errorOf(
        await usual.matrixPower(
          [
            [1, 1],
            [1, 0],
          ],
          30,
          typed,
        ),
        [
          [1346269, 832040],
          [832040, 514229],
        ],
      ),
    ).toBe(0);
    const cycle = tabulate(3, 3, (i, j) => +(i === (j + 1) % 3));
    if (backend !== 'gpu') expect(errorOf(await usual.matrixPower(cycle, 2 ** 60, typed), cycle)).toBe(0);
    expect(errorOf(await usual.matrixPower(cycle, -5n, typed), cycle)).toBe(0);
    expect(errorOf(await usual.matrixPower(diagonalOf([0, 0]), 0, typed), diagonalOf([1, 1]))).toBe(0);
  });

  test('a singular matrix has no negative power', async () => {
    const error: unknown = await usual
      .matrixPower(
        [
          [1, 2],
          [2, 4],
        ],
        -2,
        typed,
      )
      .catch((reason: unknown) => reason);
    expect(error).toBeInstanceOf(ArgumentError);
    expect((error as Error).cause).toBeInstanceOf(SingularMatrixError);
  });

  test('both take an empty matrix', async () => {
    const A = identityOf(0, dtype);
    for (const X of [await usual.expm(A, options), await usual.matrixPower(A, -3, options)])
      expect(X).toEqual(A);
  });

  test.runIf(CASES.length > 0 && u < 1e-10)('expm is right where a closed formula overflows', async () => {
    const X = await usual.expm(casesOf('expm')[0], typed);
    expect([0, 1].map((i) => partOf(X, i, 0, 0).toPrecision(6))).toEqual(['5.12927e-108', '5.33920e-108']);
  });
});
