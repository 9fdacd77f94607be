import fc from 'fast-check';
import { describe, expect, inject, test } from 'vitest';
import { ArgumentError, BackendError, type Complex, Matrix, NonFiniteError, ShapeError } from 'webgpu-linalg';
import { readMatrix } from 'webgpu-linalg/io';
import { tabulate } from '../../support/arithmetic.js';
import {
  type AnyMatrix,
  COMPLEX_TARGETS,
  isComplex,
  mapParts,
  randomOfType,
  tabulateParts,
} from '../../support/complex.js';
import { UNIT_ROUNDOFF } from '../../support/matrices.js';
import { EIGEN_KINDS, diagonalOf, expectEigenpairs, expectSchurForm } from '../../support/nonsymmetric.js';
import { hasSharedData, hasSharedFile, readShared } from '../../support/shared-data.js';
import { TARGETS, TINY_BLOCKS, suiteContext } from '../../support/targets.js';

/** The browsers would only repeat Node's larger cases. */
const isSlowRun = inject('isSlowRun') && !inject('backends').includes('gpu');
const HOST_TARGETS = [...TARGETS, ...COMPLEX_TARGETS].filter(({ backend }) => backend !== 'gpu');
const [usual, tiny] = [suiteContext(), suiteContext({ blocking: TINY_BLOCKS })];

const CASES = hasSharedFile('eigen-cases.json')
  ? (JSON.parse(new TextDecoder().decode(await readShared('eigen-cases.json'))) as {
      name: string;
      op: string;
      matrix: number[][];
    }[])
  : [];

function expectValues(
  found: readonly Complex[],
  expected: readonly (readonly [number, number])[],
  tolerance: number,
) {
  const errors = expected.map(
    ([re, im], j) => Math.hypot(found[j].re - re, found[j].im - im) / Math.hypot(re, im),
  );
  expect(found).toHaveLength(expected.length);
  expect(Math.max(...errors)).toBeLessThanOrEqual(tolerance);
}

describe.each(HOST_TARGETS)('the general eigenproblem on $label', ({ backend, dtype, options }) => {
  const u = UNIT_ROUNDOFF[dtype];
  const typed = { ...options, dtype };
  const check = async (A: AnyMatrix, label: string, context = usual) => {
    expectEigenpairs(A, await context.eig(A, options), `eig of ${label}`);
    expectSchurForm(A, await context.schur(A, options), `schur of ${label}`);
  };

  test("meets LAPACK's ratios on every kind", { tags: 'grows' }, async () => {
    // A matrix that is one window takes the same steps on both back ends.
    const orders = backend === 'reference' ? [] : isSlowRun ? [0, 1, 2, 3, 5, 10, 20] : [0, 1, 2, 5];
    for (const [name, make] of Object.entries(EIGEN_KINDS)) {
      for (const n of orders) await check(make(n, n, dtype), `${name}, order ${n}`);
      for (const n of isSlowRun ? [9, 22] : [13])
        await check(make(n, n, dtype), `${name}, order ${n} in tiny blocks`, tiny);
    }
  });

  test.runIf(backend === 'cpu')('meets them in blocks of the usual size', { tags: 'grows' }, async () => {
    await check(EIGEN_KINDS.random(65, 1, dtype), 'a random matrix');
    for (const name of isSlowRun ? ['cyclic permutation', 'Hadamard', 'glued', 'reducible', 'companion'] : [])
      await check(EIGEN_KINDS[name](name === 'Hadamard' ? 128 : 101, 1, dtype), name);
  });

  test('ends, and is right, on sparse matrices of small integers times any powers of two', async () => {
    const range = u > 1e-10 ? 100 : 900;
    const entry = fc.tuple(fc.constantFrom(0, 0, 0, 1, -1, 2), fc.integer({ min: -range, max: range }));
    const property = fc.asyncProperty(
      fc.integer({ min: 2, max: 10 }),
      fc.array(entry, { minLength: 200, maxLength: 200 }),
      fc.boolean(),
      async (n, entries, isWide) => {
        const A = tabulateParts(n, n, dtype, (i, j, part) => {
          const [value, exponent] = entries[2 * (i * n + j) + part];
          return isWide ? value * 2 ** exponent : value;
        });
        await check(A, 'a sparse matrix', tiny);
      },
    );
    await fc.assert(property, { seed: 18, numRuns: 20 });
  });

  test('gives the same values without vectors', async () => {
    const A = randomOfType(26, 26, 3, dtype);
    const { values, vectors } = await tiny.eig(A, { ...options, vectors: false });
    expect([vectors.rows, vectors.cols]).toEqual([26, 0]);
    expect(values).toEqual((await tiny.eig(A, options)).values);
  });

  test('finds the values of a matrix in mixed units as well as in like ones', async () => {
    const A = randomOfType(10, 10, 4, dtype);
    const mixed = mapParts(A, (value, i, j) => value * 2 ** (12 * (i - j)));
    const expected = (await usual.eig(A, options)).values.map(({ re, im }) => [re, im] as const);
    expectValues((await usual.eig(mixed, options)).values, expected, 1000 * u);
  });

  test('reads the values of a triangular matrix off its diagonal', async () => {
    const { values } = await usual.eig(
      [
        [2 ** -100, 0, 0],
        [5, -(2 ** 100), 0],
        [6, 7, 3],
      ],
      typed,
    );
    expect(values).toEqual([-(2 ** 100), 3, 2 ** -100].map((re) => ({ re, im: 0 })));
  });

  test('orders values of one modulus by their real parts, and keeps conjugates exact', async () => {
    const { values, vectors } = await usual.eig(
      [
        [-2, 0, 0, 0],
        [0, 0, -2, 0],
        [0, 2, 0, 0],
        [0, 0, 0, 2],
      ],
      typed,
    );
    expect(values).toEqual([
      { re: 2, im: 0 },
      { re: 0, im: 2 },
      { re: 0, im: -2 },
      { re: -2, im: 0 },
    ]);
    expect(vectors.get(2, 2)).toEqual({ re: vectors.get(2, 1).re, im: 0 - vectors.get(2, 1).im });
  });

  test('has vectors that stay finite where plain substitution overflows', async () => {
    const A = tabulateParts(40, 40, dtype, (i, j, part) => (i < j ? 1 + part : 0));
    expectEigenpairs(A, await usual.eig(A, options), 'a nilpotent triangle');
  });

  test('refuses a value that overflows', async () => {
    const huge = u > 1e-10 ? 3e38 : 1.7e308;
    const A = tabulate(2, 2, () => huge);
    await expect(usual.eig(A, typed)).rejects.toThrow(NonFiniteError);
    await expect(usual.schur(A, typed)).rejects.toThrow(NonFiniteError);
  });

  test.runIf(CASES.length > 0)('is right where other libraries were not', async () => {
    const cases = CASES.filter(({ op }) => op === 'eig');
    for (const { name, matrix } of cases) await check(Matrix.from(matrix, { dtype }), name);
    const { values } = await usual.eig(cases.find(({ name }) => name.includes('careless'))!.matrix, typed);
    expectValues(
      values,
      [0.4932864, -0.4932864, 0.00822638, -0.00822638].map((im) => [0, im]),
      1e-5,
    );
  });

  test.runIf(hasSharedData && backend === 'cpu')(
    'meets the ratios on published matrices',
    { tags: 'grows' },
    async () => {
      const small = [
        'pores_1',
        'GD98_a',
        'bcspwr01',
        'bcsstk01',
        'hilbert_real_symmetric_array_10',
        'west0067',
      ];
      const large = isComplex(dtype)
        ? ['young1c']
        : ['random_real_general_array_100', 'plskz362', 'west0479', '494_bus'];
      for (const name of [
        ...(isComplex(dtype) ? small.slice(0, 2) : small),
        ...(isSlowRun && dtype !== 'c64' ? large : []),
      ]) {
        const A = Matrix.from(await readMatrix(await readShared(`matrices/${name}.mtx`)), {
          dtype,
        });
        if (A.rows <= 100) await check(A, name);
        else expectEigenpairs(A, await usual.eig(A, options), name);
      }
    },
  );
});

describe.runIf(HOST_TARGETS.length > 0)('eig and schur', () => {
  test('refuse bad input, and leave good input as it was', async () => {
    const A = diagonalOf([1, 2]);
    for (const call of [usual.eig, usual.schur]) {
      await expect(call([[1, 2]])).rejects.toThrow(ShapeError);
      await expect(
        call([
          [1, 2],
          [NaN, 4],
        ]),
      ).rejects.toMatchObject({ name: 'NonFiniteError', row: 1, col: 0 });
      await call(A);
    }
    await expect(usual.eig(A, { vectors: 'no' as never })).rejects.toThrow(ArgumentError);
    expect(A).toEqual(diagonalOf([1, 2]));
  });
});

test('eig and schur say that they do not run on the GPU', async () => {
  for (const call of [usual.eig, usual.schur]) {
    const refusal = call([[1]], { backend: 'gpu', dtype: 'f32' });
    await expect(refusal).rejects.toThrow(BackendError);
    await expect(refusal).rejects.toThrow(/only on the CPU/);
  }
});
