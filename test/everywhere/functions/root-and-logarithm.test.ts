import { describe, expect, inject, test } from 'vitest';
import { ArgumentError, Matrix, type Scalar } from 'webgpu-linalg';
import { tabulate } from '../../support/arithmetic.js';
import {
  isComplex,
  partOf,
  randomOfType,
  randomPositiveDefinite,
  tabulateParts,
  withPhases,
} from '../../support/complex.js';
import { SMALL, UNIT_ROUNDOFF, withEigenvalues } from '../../support/matrices.js';
import { adjointOf, chain, diagonalOf, distance, doubleOf, similarTo } from '../../support/nonsymmetric.js';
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

describe.each(ALL_TARGETS.filter(({ backend }) => backend !== 'gpu'))(
  'sqrtm and logm on $label',
  ({ dtype, options }) => {
    const [u, typed] = [UNIT_ROUNDOFF[dtype], { ...options, dtype }];
    /** ‖X² − A‖ / (n·‖X‖²·u) */
    const rootRatio = (A: Matrix<Scalar>, X: Matrix<Scalar>) =>
      distance(chain(X, X), A) / (A.rows * distance(X) ** 2 * u);
    /** For a complex type, under a diagonal unitary similarity. */
    const inType = (A: Matrix<Scalar>) => {
      const phases = withPhases(
        tabulate(A.rows, 1, () => 1),
        doubleOf(dtype),
      );
      const D = tabulateParts(A.rows, A.rows, phases.dtype, (i, j, part) =>
        i === j ? partOf(phases, i, 0, part) : 0,
      );
      return times(chain(D, A, adjointOf(D)), 1, dtype);
    };

    test('undo squaring and expm', { tags: 'grows' }, async () => {
      for (const [context, n] of [
        [usual, 1],
        [usual, 2],
        [usual, 5],
        [tiny, 19],
        ...(isSlowRun ? [[usual, 70] as const] : []),
      ] as const) {
        const L = times(randomOfType(n, n, n, dtype), 1.2 / Math.sqrt(n));
        const [A, root] = [1, 0.5].map((factor) => times(plainExponential(times(L, factor)), 1, dtype));
        const X = await context.sqrtm(A, options);
        expect([X.dtype, rootRatio(A, X) < LIMIT], `order ${n}`).toEqual([dtype, true]);
        expect(errorOf(X, root), `order ${n}`).toBeLessThan(LIMIT * n);
        expect(errorOf(await context.logm(A, options), L), `order ${n}`).toBeLessThan(LIMIT * n);
      }
    });

    test('are exactly Hermitian for a positive definite matrix', async () => {
      const A = randomPositiveDefinite(11, 1, dtype);
      const [X, L] = [await tiny.sqrtm(A, options), await tiny.logm(A, options)];
      expect([distance(X, adjointOf(X)), distance(L, adjointOf(L))]).toEqual([0, 0]);
      expect(rootRatio(A, X)).toBeLessThan(LIMIT);
      expect(errorOf(A, plainExponential(L))).toBeLessThan(LIMIT * 11);
    });

    test('are right on a Jordan block and on a rotation by nearly π', async () => {
      const J = [
        [4, 1, 0],
        [0, 4, 1],
        [0, 0, 4],
      ];
      expect(
        errorOf(await usual.sqrtm(J, typed), [
          [2, 1 / 4, -1 / 64],
          [0, 2, 1 / 4],
          [0, 0, 2],
        ]),
      ).toBe(0);
      const ln = Math.log(4);
      expect(
        errorOf(await usual.logm(J, typed), [
          [ln, 1 / 4, -1 / 32],
          [0, ln, 1 / 4],
          [0, 0, ln],
        ]),
      ).toBeLessThan(LIMIT);
      expect(errorOf(await usual.sqrtm(rotation(3), typed), rotation(1.5))).toBeLessThan(LIMIT);
      expect(
        errorOf(await usual.logm(rotation(3), typed), [
          [0, -3],
          [3, 0],
        ]),
      ).toBeLessThan(LIMIT);
    });

    test('are as accurate at both ends of the range, and in mixed units', async () => {
      const A = shifted(randomOfType(5, 5, 2, dtype), 3);
      const [X, L] = [await usual.sqrtm(A, options), await usual.logm(A, options)];
      for (const factor of [SMALL[dtype], 1 / SMALL[dtype]]) {
        expect(
          errorOf(await usual.sqrtm(times(A, factor), options), times(X, Math.sqrt(factor))),
        ).toBeLessThan(5 * LIMIT);
        expect(
          errorOf(await usual.logm(times(A, factor), options), shifted(L, Math.log(factor))),
        ).toBeLessThan(LIMIT);
      }
      expect(errorOf(inUnits(await usual.sqrtm(inUnits(A, 20), options), -20), X)).toBeLessThan(5 * LIMIT);
      expect(errorOf(inUnits(await usual.logm(inUnits(A, 20), options), -20), L)).toBeLessThan(5 * LIMIT);
      expect(partOf(await usual.sqrtm(diagonalOf([1, 2 ** -80, 0]), typed), 1, 1, 0)).toBe(2 ** -40);
      expect(
        errorOf(await usual.logm(diagonalOf([1, 2 ** -80]), typed), diagonalOf([0, -80 * Math.LN2])),
      ).toBeLessThan(2);
    });

    test('sqrtm takes for zeros the eigenvalues that rounding has moved off zero', async () => {
      for (const n of [3, 8, 14]) {
        const ones = inType(tabulate(n, n, () => 1));
        expect(errorOf(await tiny.sqrtm(ones, options), times(ones, n ** -0.5)), `ones, ${n}`).toBeLessThan(
          LIMIT * n,
        );
        const values = Array.from({ length: n }, (_, i) => i % 2);
        const projectors = [withEigenvalues(values, n), similarTo(diagonalOf(values), 10, n)].map(inType);
        for (const P of projectors)
          expect(errorOf(await tiny.sqrtm(P, options), P), `projector, ${n}`).toBeLessThan(10 * LIMIT * n);
      }
      const apart = [
        [0, 1, 1],
        [0, 1, 1],
        [0, 0, 0],
      ];
      expect(errorOf(await usual.sqrtm(apart, typed), apart)).toBeLessThan(LIMIT);
      expect(distance(await usual.sqrtm(diagonalOf([0, 0]), typed))).toBe(0);
    });

    test('say when the result does not exist', async () => {
      const nilpotent = [2, 3, 6].map((n) =>
        inType(
          similarTo(
            tabulate(n, n, (i, j) => +(j === i + 1)),
            1,
            n,
          ),
        ),
      );
      for (const A of [
        [
          [0, 1],
          [0, 0],
        ],
        [
          [1, 1],
          [-1, -1],
        ],
        ...nilpotent,
      ]) {
        await expect(usual.sqrtm(A, typed)).rejects.toThrow(ArgumentError);
        await expect(usual.sqrtm(A, typed)).rejects.toThrow(/square root .* does not exist/);
      }
      for (const A of [
        [[0]],
        [
          [0.1, 0.2, 0.3],
          [0.4, 0.5, 0.6],
          [0.7, 0.8, 0.9],
        ],
        ...nilpotent,
      ])
        await expect(usual.logm(A, typed)).rejects.toThrow(/logarithm .* does not exist/);
    });

    const spectrum = [-4, 9, -4, 1, -4];
    const withNegatives = (values: number[]) => similarTo(diagonalOf(values), 3, 1);

    test.runIf(!isComplex(dtype))('say when the result is not real, and which type serves', async () => {
      const advice = new RegExp(`not real.* -4\\. Pass dtype '${dtype === 'f32' ? 'c64' : 'c128'}'`);
      for (const call of [usual.sqrtm, usual.logm]) {
        await expect(call(diagonalOf([1e20, -4]), typed)).rejects.toThrow(advice);
        await expect(call(withNegatives(spectrum), typed)).rejects.toThrow(/not real/);
        await expect(call([[-1]], typed)).rejects.toThrow(ArgumentError);
      }
    });

    test.runIf(isComplex(dtype))('keep a repeated negative eigenvalue on one side of the cut', async () => {
      const applied = (f: (x: number) => [re: number, im: number]) => {
        const parts = [0, 1].map((part) => withNegatives(spectrum.map((x) => f(x)[part])));
        return tabulateParts(5, 5, 'c128', (i, j, part) => parts[part].get(i, j));
      };
      const root = applied((x) => (x < 0 ? [0, Math.sqrt(-x)] : [Math.sqrt(x), 0]));
      const logarithm = applied((x) => [Math.log(Math.abs(x)), x < 0 ? Math.PI : 0]);
      for (const turned of [inType, (M: Matrix<Scalar>) => times(M, 1, dtype)]) {
        const A = turned(withNegatives(spectrum));
        expect(errorOf(await usual.sqrtm(A, options), turned(root))).toBeLessThan(5 * LIMIT);
        expect(errorOf(await usual.logm(A, options), turned(logarithm))).toBeLessThan(5 * LIMIT);
      }
    });

    test('know a defective negative eigenvalue, which rounding scatters about the axis', async () => {
      for (const [n, link] of [
        [2, 1],
        [2, 0.01],
        [3, 1],
        [4, 1],
      ]) {
        const N = similarTo(
          tabulate(n, n, (i, j) => (j === i + 1 ? link : 0)),
          2,
          n,
        );
        const A = times(shifted(N, -1), 1, dtype);
        if (!isComplex(dtype)) {
          await expect(usual.logm(A, options)).rejects.toThrow(/not real/);
          continue;
        }
        // f(N − I) is i·√(I − N), or iπ + log(I − N).
        const B = shifted(times(N, -1), 1);
        const [X, L] = [await usual.sqrtm(B), await usual.logm(B)];
        const root = tabulateParts(n, n, 'c128', (i, j, part) => part * X.get(i, j));
        const logarithm = tabulateParts(n, n, 'c128', (i, j, part) =>
          part ? Math.PI * +(i === j) : L.get(i, j),
        );
        expect(errorOf(await usual.sqrtm(A, options), root)).toBeLessThan(LIMIT * n);
        expect(errorOf(await usual.logm(A, options), logarithm)).toBeLessThan(LIMIT * n);
      }
    });

    test.runIf(CASES.length > 0)('sqrtm is right where other libraries were not', async () => {
      const [singular, rootless] = casesOf('sqrtm');
      expect(
        errorOf(await usual.sqrtm(singular, typed), times(Matrix.from(singular), Math.SQRT1_2)),
      ).toBeLessThan(LIMIT);
      await expect(usual.sqrtm(rootless, typed)).rejects.toThrow(ArgumentError);
    });
  },
);
