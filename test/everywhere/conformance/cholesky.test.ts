import { describe, expect, test } from 'vitest';
import {
  ArgumentError,
  type Context,
  Matrix,
  NotPositiveDefiniteError,
  SingularMatrixError,
} from 'webgpu-linalg';
import { largestEntry, map, oneNorm, relativeError, tabulate } from '../../support/arithmetic.js';
import {
  COMPLEX_CONFORMANCE_TARGETS,
  embedded,
  isComplex,
  mapParts,
  partOf,
  randomOfType,
  randomPositiveDefinite,
  withPhases,
} from '../../support/complex.js';
import { SMALL, UNIT_ROUNDOFF, geometric, withEigenvalues } from '../../support/matrices.js';
import {
  LINEAR_LIMIT,
  factorizationRatio,
  inverseProbeRatio,
  inverseRatio,
  rcondRatio,
  solveRatio,
} from '../../support/ratios.js';
import { LAPACK_SIZES, CONFORMANCE_TARGETS, TINY_BLOCKS, conformanceContext } from '../../support/targets.js';

const usual = conformanceContext();
const tiny = conformanceContext({ blocking: TINY_BLOCKS });

describe.each([...CONFORMANCE_TARGETS, ...COMPLEX_CONFORMANCE_TARGETS])(
  'Cholesky on $label',
  ({ backend, dtype, options }) => {
    const u = UNIT_ROUNDOFF[dtype];
    const typed = (rows: number[][]) => withPhases(Matrix.from(rows), dtype, true);

    async function check(A: Matrix, context: Context = usual): Promise<void> {
      const [n, a] = [A.rows, embedded(A)];
      const where = `order ${n}`;
      const f = await context.cholesky(A, { backend, allowIllConditioned: true });
      expect(f.isPositiveDefinite, where).toBe(true);
      const L = await f.L();
      const l = embedded(L);
      expect(factorizationRatio(a, l, l.transpose(), n), where).toBeLessThan(LINEAR_LIMIT);
      expect(
        largestEntry(
          map(l, (value, i, j) => (j > i || (i === j && value <= 0) ? Math.abs(value) + +(i === j) : 0)),
        ),
        where,
      ).toBe(0);

      const X = await f.inverse();
      const x = embedded(X);
      expect([X.dtype, relativeError(x.transpose(), x)], where).toEqual([dtype, 0]);
      expect(inverseRatio(a, x), where).toBeLessThan(LINEAR_LIMIT);
      if (n > 3) expect(inverseProbeRatio(a, x), where).toBeLessThan(3);
      const rcond = n === 0 ? 1 : 1 / (oneNorm(a) * oneNorm(x));
      expect(rcondRatio(await f.rcond(), rcond), where).toBeLessThan(5);

      const B = randomOfType(n, 3, n, dtype);
      expect(solveRatio(a, embedded(await f.solve(B)), embedded(B)), where).toBeLessThan(LINEAR_LIMIT);
      let logAbs = 0;
      for (let i = 0; i < n; i++) logAbs += 2 * Math.log(partOf(L, i, i, 0));
      const found = await f.slogdet();
      expect(found.sign, where).toEqual(isComplex(dtype) ? { re: 1, im: 0 } : 1);
      expect(Math.abs(found.logAbs - logAbs), where).toBeLessThanOrEqual(1e-13 * (n + Math.abs(logAbs)));
      f.dispose();
    }

    test.each([
      ['condition 2', 2, 1],
      ['condition √(0.1/ulp)', Math.sqrt(0.05 / u), 1],
      ['condition 0.1/ulp', 0.05 / u, 1],
      ['near underflow', 2, SMALL[dtype] * 2 ** 10],
      ['near overflow', 2, 1 / SMALL[dtype] / 2 ** 10],
    ])('%s', async (_, condition, size) => {
      for (const n of LAPACK_SIZES) {
        await check(
          withPhases(
            withEigenvalues(
              geometric(n, condition).map((value) => value * size),
              n,
            ),
            dtype,
            true,
          ),
        );
      }
    });

    test('each side of the block sizes, and every branch of the recursion', async () => {
      for (const n of [15, 17, 31, 32, 33, 65]) await check(randomPositiveDefinite(n, n, dtype));
      for (const n of [4, 5, 9, 13, 23, 37]) await check(randomPositiveDefinite(n, n, dtype), tiny);
      if (!isComplex(dtype)) await check(randomPositiveDefinite(310, 1, dtype));
    });

    test('rows and columns in different units', async () => {
      const span = u > 1e-10 ? 12 : 100;
      const A = randomPositiveDefinite(9, 1, dtype);
      const unit = (i: number) => 2 ** (span * (i - 4));
      const X = await usual.inverse(
        mapParts(A, (value, i, j) => value * unit(i) * unit(j)),
        { backend, positiveDefinite: true },
      );
      const back = mapParts(X, (value, i, j) => value * unit(i) * unit(j));
      expect(inverseRatio(embedded(A), embedded(back))).toBeLessThan(LINEAR_LIMIT);
    });

    test('an indefinite matrix sets the flag, and every use names the first bad pivot', async () => {
      for (const [n, index] of [
        [1, 0],
        [5, 0],
        [5, 4],
        [50, 25],
        [70, 64],
        [70, 69],
      ]) {
        const A = randomPositiveDefinite(n, index, dtype);
        for (const spoiled of [
          mapParts(A, (value, i, j) => (i === index || j === index ? 0 : value)),
          mapParts(A, (value, i, j) =>
            i === index && j === index ? value * (index === 0 ? -1 : 1e-6) : value,
          ),
        ]) {
          const f = await usual.cholesky(spoiled, options);
          expect(f.isPositiveDefinite).toBe(false);
          const b = randomOfType(n, 1, 1, dtype);
          const hint = { backend, positiveDefinite: true };
          for (const use of [
            () => f.L(),
            () => f.solve(b),
            () => f.inverse(),
            () => f.det(),
            () => f.slogdet(),
            () => f.rcond(),
            () => usual.solve(spoiled, b, hint),
            () => usual.inverse(spoiled, hint),
          ]) {
            await expect(use()).rejects.toMatchObject({ name: 'NotPositiveDefiniteError', index });
          }
          f.dispose();
        }
      }
    });

    test('semidefinite and wildly indefinite matrices are refused, however they round', async () => {
      for (const rows of [
        [
          [1, 1],
          [1, 1],
        ],
        [
          [2, 2],
          [2, 2],
        ],
        [
          [3, 3],
          [3, 3],
        ],
        [
          [1e-30, 1e30],
          [1e30, 1e-30],
        ],
      ]) {
        const f = await usual.cholesky(Matrix.from(rows, { dtype }), options);
        await expect(f.L()).rejects.toMatchObject({ name: 'NotPositiveDefiniteError', index: 1 });
      }
      const hilbert = withPhases(
        tabulate(16, 16, (i, j) => 1 / (i + j + 1)),
        dtype,
        true,
      );
      const error: unknown = await usual
        .inverse(hilbert, { backend, positiveDefinite: true })
        .catch((thrown: unknown) => thrown);
      expect(error instanceof NotPositiveDefiniteError || error instanceof SingularMatrixError).toBe(true);
    });

    test('positive pivots do not hide that a matrix is singular to working precision', async () => {
      // Uᵀ·U for U with ones on its diagonal and −1 above: every pivot is 1, and the condition number is 4ⁿ.
      const n = u > 1e-10 ? 24 : 40;
      const A = Matrix.from(
        tabulate(n, n, (i, j) => (i === j ? i + 1 : Math.min(i, j) - 1)),
        { dtype },
      );
      const f = await usual.cholesky(A, options);
      expect(f.isPositiveDefinite).toBe(true);
      await expect(f.solve(randomOfType(n, 1, 1, dtype))).rejects.toThrow(SingularMatrixError);
    });

    test('asymmetry of rounding size is averaged, and more is refused', async () => {
      const L = await (
        await usual.cholesky(
          typed([
            [4, 2 + 16 * u],
            [2 - 16 * u, 5],
          ]),
          options,
        )
      ).L();
      expect(Math.abs(Math.hypot(partOf(L, 1, 0, 0), partOf(L, 1, 0, 1)) - 1)).toBeLessThan(5 * u);
      const A = randomPositiveDefinite(40, 1, dtype);
      for (const spoiled of [
        mapParts(A, (value, i, j) => (j > i ? 0 : value)),
        mapParts(A, (value, i, j) => (j < i ? 0 : value)),
        mapParts(A, (value, i, j) => (i === 39 && j === 17 ? value + 0.1 : value)),
        ...(isComplex(dtype)
          ? [mapParts(A, (value, i, j, part) => (i === 20 && j === 20 && part ? 1 : value))]
          : []),
      ]) {
        await expect(usual.cholesky(spoiled, options)).rejects.toThrow(ArgumentError);
        await expect(usual.inverse(spoiled, { backend, positiveDefinite: true })).rejects.toThrow(
          /symmetric/,
        );
      }
    });

    test('a double-precision right-hand side gets a double-precision solution, transposed or not', async () => {
      const wide = isComplex(dtype) ? 'c128' : 'f64';
      const [A, B] = [randomPositiveDefinite(37, 1, dtype), randomOfType(37, 2, 2, wide)];
      const f = await usual.cholesky(A, options);
      for (const [M, X] of [
        [A, await f.solve(B)],
        [A.transpose(), await f.solve(B, { transpose: true })],
        [A, await usual.solve(A, B, { backend, positiveDefinite: true })],
      ]) {
        expect(X.dtype).toBe(wide);
        expect(solveRatio(embedded(M), embedded(X), embedded(B))).toBeLessThan(LINEAR_LIMIT);
      }
    });
  },
);
