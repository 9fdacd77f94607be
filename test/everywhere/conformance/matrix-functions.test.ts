import fc from 'fast-check';
import { describe, expect, inject, test } from 'vitest';
import {
  ArgumentError,
  type DType,
  Matrix,
  NonFiniteError,
  type Scalar,
  ShapeError,
  SingularMatrixError,
} from 'webgpu-linalg';
import { tabulate } from '../../support/arithmetic.js';
import {
  COMPLEX_TARGETS,
  isComplex,
  mapParts,
  partOf,
  randomOfType,
  randomPositiveDefinite,
  tabulateParts,
  withPhases,
} from '../../support/complex.js';
import { SMALL, UNIT_ROUNDOFF, withEigenvalues } from '../../support/matrices.js';
import {
  adjointOf,
  chain,
  diagonalOf,
  distance,
  doubleOf,
  identityOf,
  similarTo,
} from '../../support/nonsymmetric.js';
import { hasSharedFile, readShared } from '../../support/shared-data.js';
import { TARGETS, TINY_BLOCKS, suiteContext } from '../../support/targets.js';

const LIMIT = 30;
const isSlowRun = inject('isSlowRun');
const ALL_TARGETS = [...TARGETS, ...COMPLEX_TARGETS];
const [usual, tiny] = [suiteContext(), suiteContext({ blocking: TINY_BLOCKS })];

const CASES = hasSharedFile('eigen-cases.json')
  ? (JSON.parse(new TextDecoder().decode(await readShared('eigen-cases.json'))) as {
      op: string;
      matrix: number[][];
    }[])
  : [];
const casesOf = (name: string) => CASES.filter(({ op }) => op === name).map(({ matrix }) => matrix);

type Entries = Matrix<Scalar> | number[][];
const matrixOf = (A: Entries): Matrix<Scalar> => (Array.isArray(A) ? Matrix.from(A) : A);
/** The relative error in the 1-norm, in units of u. */
const errorOf = (X: Matrix<Scalar>, expected: Entries): number =>
  distance(X, matrixOf(expected)) / (distance(matrixOf(expected)) || 1) / UNIT_ROUNDOFF[X.dtype];
const times = (A: Matrix<Scalar>, factor: number, dtype: DType = A.dtype) =>
  mapParts(A, (value) => value * factor, dtype);
const shifted = (A: Matrix, shift: number) =>
  mapParts(A, (value, i, j, part) => value + (i === j && !part ? shift : 0));
const inUnits = (A: Matrix<Scalar>, step: number) =>
  mapParts(A, (value, i, j) => value * 2 ** (step * (i - j)));
const rotation = (angle: number) => [
  [Math.cos(angle), -Math.sin(angle)],
  [Math.sin(angle), Math.cos(angle)],
];

/** Taylor's series in doubles, squared from a norm below 1. */
function plainExponential(A: Matrix<Scalar>): Matrix {
  const squarings = Math.max(0, Math.ceil(Math.log2(distance(A))));
  const B = times(A, 2 ** -squarings, doubleOf(A.dtype));
  let X = identityOf(A.rows, B.dtype);
  for (let term = 20; term > 0; term--) X = shifted(times(chain(B, X), 1 / term), 1);
  for (let step = 0; step < squarings; step++) X = chain(X, X);
  return X;
}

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

describe.runIf(ALL_TARGETS.some(({ backend }) => backend === 'cpu'))('the matrix functions', () => {
  const square = (A: Matrix, options = {}) => usual.matrixPower(A, 2, options);

  test.for(Object.entries<typeof square>({ expm: usual.expm, sqrtm: usual.sqrtm, logm: usual.logm, square }))(
    '%s refuses bad input, and writes to out only on success',
    async ([, call]) => {
      await expect(call(Matrix.zeros(1, 2))).rejects.toThrow(ShapeError);
      await expect(call(new Matrix(1, 1, Float64Array.of(NaN)))).rejects.toThrow(NonFiniteError);
      const make = () => shifted(randomOfType(3, 3, 1, 'f64'), 3);
      const A = make();
      await expect(call(A, { out: Matrix.zeros(2, 2) })).rejects.toThrow(ShapeError);
      await expect(call(A, { out: A, signal: AbortSignal.abort('stop') })).rejects.toBe('stop');
      const expected = await call(A);
      expect(A).toEqual(make());
      expect(await call(A, { out: A })).toBe(A);
      expect(A).toEqual(expected);
    },
  );

  test('matrixPower takes only integers', async () => {
    for (const p of [0.5, NaN, Infinity, '2', undefined])
      await expect(usual.matrixPower([[1]], p as number)).rejects.toThrow(ArgumentError);
  });
});
