/** f64 on the GPU: each entry of a product against exact arithmetic, and the factorizations over it. */
import fc from 'fast-check';
import { describe, expect, inject, test } from 'vitest';
import { type Context, Matrix, NonFiniteError, SingularMatrixError } from 'webgpu-linalg';
import { map, product, relativeError, tabulate } from '../../support/arithmetic.js';
import { embedded, randomOfType, randomPositiveDefinite } from '../../support/complex.js';
import { entrywiseError } from '../../support/exact-product.js';
import { conditioned, randomMatrix, randomStream, withRank } from '../../support/matrices.js';
import {
  LINEAR_LIMIT,
  factorizationRatio,
  inverseRatio,
  orthogonalityRatio,
  rowsInOrder,
  solveRatio,
} from '../../support/ratios.js';
import { reported } from '../../support/reported.js';
import { TINY_BLOCKS, conformanceContext, suiteContext } from '../../support/targets.js';

const GPU = { backend: 'gpu' } as const;
/** The rounding of the operands may cost 4u·(|A|·|B|), and that of the result one more. */
const MOST_ERROR = 5;

async function multiply(A: Matrix, B: Matrix, context: Context = suiteContext()) {
  const { result, report } = await reported((options) => context.matmul(A, B, { ...GPU, ...options }));
  const [share, tries] = [report.gpuShareOfFlops, report.gpu?.readbacks];
  return { C: result, error: entrywiseError(A, B, result), share, tries };
}

const scaled = (M: Matrix, exponent: (i: number, j: number) => number): Matrix =>
  map(M, (value, i, j) => value * 2 ** exponent(i, j));

describe.runIf(inject('backends').includes('gpu'))('an f64 product on the GPU', () => {
  const [A, B] = [randomMatrix(21, 70, 1), randomMatrix(70, 38, 2)];
  const isRight = { error: expect.toSatisfy((error: number) => error <= MOST_ERROR) as number };
  const upper = (M: Matrix) => map(M, (value, i, j) => (i <= j ? value : 0));
  const sparse = (M: Matrix) => map(M, (value) => (Math.abs(value) > 0.9 ? value : 0));

  test.each<[string, Matrix, Matrix]>([
    ['random entries', A, B],
    ['one term', Matrix.from([[0.1]]), Matrix.from([[-0.7]])],
    ['a long sum', randomMatrix(2, 4096, 1), randomMatrix(4096, 3, 2)],
    ['equal entries', tabulate(5, 1000, () => 1 / 3), tabulate(1000, 9, () => -0.7)],
    [
      'rows and columns in different units',
      scaled(A, (i) => 40 * i - 400),
      scaled(B, (_, j) => 400 - 21 * j),
    ],
    ['entries near both ends of the range', scaled(A, () => 990), scaled(B, () => -1010)],
    ['subnormal entries', scaled(A, () => -1050), scaled(B, () => 900)],
    ['triangular factors', upper(A), upper(B)],
    ['sparse factors', sparse(A), sparse(B)],
    ['zeros', Matrix.zeros(21, 70), B],
  ])('of %s is right in each entry, at the first try', async (_, A, B) => {
    expect(await multiply(A, B)).toMatchObject({ ...isRight, share: 1, tries: 1 });
  });

  test('with the identity changes no bit', async () => {
    expect((await multiply(Matrix.identity(70), B)).C).toEqual(B);
  });

  test('keeps what is left of a cancellation, and rounds up into the next binade', async () => {
    const left = Matrix.from([
      [1, 2 ** -58, -1],
      [1, -(2 ** -56), 0],
    ]);
    expect((await multiply(left, Matrix.from([[1], [1], [1]]))).C.data).toEqual(Float64Array.of(2 ** -58, 1));
  });

  const graded = (step: number) => [scaled(A, (_, k) => -step * k), scaled(B, (k) => step * k)] as const;

  test('takes more moduli where the terms are graded, and the CPU where those do not suffice', async () => {
    expect(await multiply(...graded(0.4))).toMatchObject({ ...isRight, share: 1, tries: 2 });
    expect(await multiply(...graded(8))).toMatchObject({ ...isRight, share: 0, tries: 2 });
  });

  test('leaves a few doubtful entries to the host', async () => {
    const left = map(A, (value, i, k) => (i === 3 && k === 5 ? 1e-200 : value));
    const right = map(B, (value, k, j) => (j === 7 ? +(k === 5) : value));
    const { C, share, ...rest } = await multiply(left, right);
    expect([C.get(3, 7), rest]).toMatchObject([1e-200, { ...isRight, tries: 1 }]);
    expect(share).toBeGreaterThan(0.9);
    expect(share).toBeLessThan(1);
  });

  test('underflows and overflows as on the CPU', async () => {
    expect(
      await multiply(
        scaled(A, () => -530),
        scaled(B, () => -530),
      ),
    ).toMatchObject(isRight);
    expect(
      await multiply(
        scaled(A, () => 1018),
        B,
      ),
    ).toMatchObject(isRight);
    await expect(
      multiply(
        scaled(A, () => 600),
        scaled(B, () => 600),
      ),
    ).rejects.toThrow(NonFiniteError);
  });

  test('is right in each entry, whatever the sizes and zeros of the entries', () =>
    fc.assert(
      fc.asyncProperty(
        fc.tuple(...[40, 12, 40].map((max) => fc.integer({ min: 1, max }))),
        fc.constantFrom(0, 4, 12, 20, 60, 500),
        fc.constantFrom(0, 0.5, 0.9),
        fc.nat(),
        async ([m, k, n], spread, zeros, seed) => {
          const random = randomStream(seed);
          const entry = () => (Math.abs(random()) < zeros ? 0 : random() * 2 ** (spread * random()));
          const { error, share } = await multiply(tabulate(m, k, entry), tabulate(k, n, entry));
          expect(error).toBeLessThanOrEqual(share === 1 ? MOST_ERROR : Math.max(k, MOST_ERROR));
        },
      ),
      { seed: 17, numRuns: 40 },
    ));

  test('has the same bits in either arithmetic', { tags: 'slow' }, async () => {
    const bytes = suiteContext({ hybrid: { arithmetic: 'bytes' } });
    const long = [randomMatrix(3, 4096, 1), randomMatrix(4096, 2, 2)] as const;
    for (const [left, right] of [[A, B] as const, graded(0.4), long])
      expect(await multiply(left, right, bytes)).toEqual(await multiply(left, right));
  });
});

describe.runIf(inject('backends').includes('gpu'))('f64 factorizations on the GPU', () => {
  const context = conformanceContext({ blocking: TINY_BLOCKS });
  const N = 50;

  /** Fails unless the GPU did some of the work. */
  async function onGpu<T>(call: (options: object) => Promise<T>): Promise<T> {
    const { result, report } = await reported((options) => call({ ...GPU, ...options }));
    expect([report.backend, report.gpuShareOfFlops! > 0.1]).toEqual(['gpu', true]);
    return result;
  }

  test.each([2, 1e8, 1e14])('of condition %d pass the ratios', async (condition) => {
    const [A, B] = [conditioned(N, N, condition, 1), randomMatrix(N, 17, 2)];
    expect(inverseRatio(A, await onGpu((options) => context.inverse(A, options)))).toBeLessThan(LINEAR_LIMIT);
    expect(solveRatio(A, await onGpu((options) => context.solve(A, B, options)), B)).toBeLessThan(
      LINEAR_LIMIT,
    );
    const f = await onGpu((options) => context.lu(A, options));
    expect(factorizationRatio(rowsInOrder(A, f.perm), await f.L(), await f.U(), N)).toBeLessThan(
      LINEAR_LIMIT,
    );
    const X = await onGpu((options) => f.solve(B, { ...options, transpose: true }));
    expect(solveRatio(A.transpose(), X, B)).toBeLessThan(LINEAR_LIMIT);
    f.dispose();
  });

  test('give the determinant, and the verdict on a singular matrix', async () => {
    const A = conditioned(N, N, 100, 1);
    expect((await onGpu((options) => context.det(A, options))) / (await context.det(A))).toBeCloseTo(1, 11);
    await expect(context.inverse(withRank(N, N, N - 1, 1), GPU)).rejects.toThrow(SingularMatrixError);
  });

  test("include Cholesky's, QR and least squares", async () => {
    const S = randomPositiveDefinite(N, 1, 'f64');
    const L = await (await onGpu((options) => context.cholesky(S, options))).L();
    expect(factorizationRatio(S, L, L.transpose(), N)).toBeLessThan(LINEAR_LIMIT);
    const [wide, A, x] = [conformanceContext(), randomMatrix(90, 70, 1), randomMatrix(70, 1, 2)];
    const f = await onGpu((options) => wide.qr(A, options));
    const Q = await onGpu((options) => f.Q(options));
    expect(factorizationRatio(A, Q, await f.R(), 90)).toBeLessThan(LINEAR_LIMIT);
    expect(orthogonalityRatio(Q)).toBeLessThan(LINEAR_LIMIT);
    const fit = await onGpu((options) => wide.lstsq(A, product(A, x), options));
    expect(relativeError(fit.x, x)).toBeLessThan(1e-13);
  });

  test('take complex matrices', async () => {
    const A = randomOfType(N, N, 1, 'c128');
    const X = await onGpu((options) => context.inverse(A, options));
    expect([X.dtype, inverseRatio(embedded(A), embedded(X)) < LINEAR_LIMIT]).toEqual(['c128', true]);
  });
});
