// @module-tag grows
import fc from 'fast-check';
import { describe, expect, inject, test } from 'vitest';
import { type Context, ConvergenceError, Matrix, type SVD, type SvdOptions } from 'webgpu-linalg';
import { QrIteration } from '../../../src/algorithms/svd/bidiagonal/qr-iteration.js';
import { Rotations } from '../../../src/matrix/rotations.js';
import {
  column,
  largestEntry,
  leading,
  map,
  product,
  relativeError,
  tabulate,
} from '../../support/arithmetic.js';
import { COMPLEX_TARGETS, embedded, isComplex, randomOfType, withPhases } from '../../support/complex.js';
import { UNIT_ROUNDOFF, randomMatrix } from '../../support/matrices.js';
import { SVD_LIMIT, svdRatio } from '../../support/ratios.js';
import { STRUCTURES } from '../../support/structured-matrices.js';
import { TARGETS, TINY_BLOCKS, suiteContext } from '../../support/targets.js';

const isSlowRun = inject('isSlowRun');
const usual = suiteContext();
const tiny = suiteContext({ blocking: TINY_BLOCKS });
const CASES = [...TARGETS, ...COMPLEX_TARGETS]
  .filter(({ backend }) => backend !== 'gpu')
  // The reference back end's loops are the same for both precisions.
  .filter(({ backend, dtype }) => isSlowRun || backend === 'cpu' || dtype === 'f32' || dtype === 'c128')
  .flatMap((target) => (['divide-and-conquer', 'qr'] as const).map((method) => ({ ...target, method })));

describe.each(CASES)('$method on $label', ({ backend, dtype, method }) => {
  const u = UNIT_ROUNDOFF[dtype];

  /** LAPACK's ratios. A small residual with orthonormal vectors also proves the values right. */
  async function check(
    A: Matrix,
    where: string,
    context: Context = tiny,
    options: SvdOptions = {},
  ): Promise<SVD> {
    const result = await context.svd(A, { backend, method, ...options });
    const { U, S, V } = result;
    const values = isComplex(dtype) ? [...S].flatMap((value) => [value, value]) : S;
    const ratio = svdRatio(embedded(A), { U: embedded(U), S: values, V: embedded(V) });
    const isSorted = [...S].every((value, i) => value >= (S[i + 1] ?? 0));
    if (!(ratio < SVD_LIMIT && isSorted))
      expect.fail(`${where}, ${A.rows} × ${A.cols}: the ratio is ${ratio}, and S is ${S.join()}`);
    return result;
  }

  test('hard structures, with blocks so small that every branch is reached', async () => {
    // A complex matrix leads to the same real solvers, so a sample will do.
    const sample = Object.entries(STRUCTURES).filter((_, i) => isSlowRun || !isComplex(dtype) || i % 4 === 0);
    for (const [name, make] of sample) await check(withPhases(make(20, 20, u, 1), dtype), name);
  });

  test('every shape, with thin, full, few or no vectors', async () => {
    for (const [m, n] of [
      [1, 1],
      [1, 4],
      [13, 10],
      [10, 13],
      [21, 9],
    ]) {
      const A = randomOfType(m, n, m, dtype);
      const whole = await check(A, 'full', tiny, { left: 'full', right: 'full' });
      for (const [left, right] of [
        [0, 0],
        [1, 0],
        [0, n],
        [m - 1, 1],
      ]) {
        const { U, S, V } = await tiny.svd(A, { backend, method, left, right });
        expect([U.rows, U.cols, S, V.rows, V.cols]).toEqual([m, left, whole.S, n, right]);
        for (const [part, all] of [[U, whole.U].map(embedded), [V, whole.V].map(embedded)])
          expect(relativeError(part, leading(all, part.cols))).toBeLessThan(20 * u);
      }
    }
  });

  test('any sparse or wildly scaled matrix is the product of its factors', () => {
    const entry = fc.oneof(
      fc.constant(0),
      fc.integer({ min: -2, max: 2 }),
      fc.integer({ min: -60, max: 60 }).map((e) => 1.7 ** e),
    );
    const size = fc.integer({ min: 1, max: 14 });
    const entries = fc.array(entry, { minLength: 1, maxLength: 60, size: 'max' });
    return fc.assert(
      fc.asyncProperty(size, size, fc.integer({ min: 2, max: 14 }), entries, async (m, n, band, list) => {
        const A = tabulate(m, n, (i, j) => ((j - i + 14) % 14 < band ? list[(15 * i + j) % list.length] : 0));
        await check(withPhases(A, dtype), 'generated');
      }),
      { seed: 5, numRuns: isSlowRun ? 300 : 25 },
    );
  });

  test.runIf(isSlowRun || (backend === 'cpu' && method !== 'qr'))(
    'a matrix that is cut into pieces for the threads',
    async () => {
      const n = isComplex(dtype) ? 131 : 259;
      const A = randomOfType(n + 2, n, 1, dtype);
      const { U, S, V } = await usual.svd(A, { backend, method });
      // Applied to a vector, the factors are checked in O(n²).
      const [a, left, right] = [A, U, V].map(embedded);
      const z = randomMatrix(right.cols, 1, 2);
      const scaled = map(z, (value, i) => value * S[isComplex(dtype) ? i >> 1 : i]);
      expect(relativeError(product(a, product(right, z)), product(left, scaled))).toBeLessThan(n * u);
      for (const Q of [left, right])
        expect(relativeError(product(Q.transpose(), product(Q, z)), z)).toBeLessThan(n * u);
    },
  );

  test('hundreds of structured matrices have the values that Jacobi finds', { tags: 'slow' }, async () => {
    for (const [name, make] of Object.entries(STRUCTURES)) {
      const count = backend === 'reference' ? 6 : isComplex(dtype) ? 12 : 30;
      for (let seed = 0; seed < count; seed++) {
        const n = 2 + ((seed * 17 + name.length) % 40);
        const A = withPhases(make([n, n, n + 3, 2 * n + 1][seed % 4], n, u, seed), dtype);
        const { S } = await check(seed % 5 ? A : A.transpose(), `${name} ${seed}`, seed % 3 ? tiny : usual);
        const oracle = await usual.svd(A, { method: 'jacobi', left: 0, right: 0 });
        // In a tight cluster QR iteration itself errs by 1.5n·u, and the oracle by up to 20u.
        expect(relativeError(column(S), column(oracle.S)), `${name} ${seed}`).toBeLessThan(
          (20 + 1.5 * n) * u,
        );
      }
    }
  });

  if (isComplex(dtype)) return;

  test('a diagonal matrix has exactly its entries as values, however small', async () => {
    const entries = Array.from({ length: 19 }, (_, i) =>
      i % 6 === 2 ? 0 : (-3) ** -((7 * i) % 19) * 1e-3 ** (i % 4),
    );
    const A = tabulate(19, 19, (i, j) => (i === j ? entries[i] : 0), dtype);
    const expected = entries.map((_, i) => Math.abs(A.get(i, i))).sort((x, y) => y - x);
    expect([...(await check(A, 'diagonal')).S]).toEqual(expected);
  });

  test.runIf(method === 'qr')(
    'every value of a graded bidiagonal matrix has a small relative error',
    async () => {
      for (const name of ['graded downward', 'graded upward', 'graded toward the middle']) {
        const A = Matrix.from(STRUCTURES[name](20, 20, u, 3), { dtype });
        const { S } = await check(A, name);
        const oracle = await usual.svd(A, { method: 'jacobi', dtype: 'f64', left: 0, right: 0 });
        expect(largestEntry(map(column(S), (value, i) => value / oracle.S[i] - 1)), name).toBeLessThan(
          40 * u,
        );
      }
    },
  );
});

test('threads change no bit of the values or the vectors', async () => {
  const A = randomMatrix(280, 280, 1, 'f32');
  const [alone, together] = [1, 3].map((threads) => suiteContext({ threads }));
  const expected = await alone.svd(A, { backend: 'cpu' });
  const { U, S, V } = await together.svd(A, { backend: 'cpu' });
  expect([S, relativeError(U, expected.U), relativeError(V, expected.V)]).toEqual([expected.S, 0, 0]);
});

test(
  'a wide matrix that is transposed in several steps gives the factors of its adjoint',
  { tags: 'slow' },
  async () => {
    const A = randomOfType(6, 66_000, 1, 'c64');
    const wide = await usual.svd(A, { backend: 'cpu', right: 0 });
    const tall = await usual.svd(A.conjugateTranspose(), { backend: 'cpu', left: 0 });
    expect([wide.S, wide.U]).toEqual([tall.S, tall.V]);
  },
);

test('QR iteration that cannot converge throws instead of hanging', () => {
  const B = { d: Float64Array.of(1, NaN, 1), e: Float64Array.of(1, 1, 0) };
  const iteration = new QrIteration(B, 0, 3, { dtype: 'f64' }, new Rotations(), new Rotations());
  expect(() => iteration.run()).toThrow(ConvergenceError);
});
