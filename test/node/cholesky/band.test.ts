import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  type DType,
  Matrix,
  NonFiniteError,
  SingularMatrixError,
  cholesky,
  choleskyBanded,
  choleskyTridiagonal,
} from 'webgpu-linalg';
import { column, largestEntry, map, relativeError, tabulate } from '../../support/arithmetic.js';
import { bindOperations } from '../../../src/operations/bind.js';
import { Scheduler } from '../../../src/scheduler/scheduler.js';
import { bandOf, randomBanded, toeplitzBand } from '../../support/band.js';
import { embedded, isComplex, mapParts, partOf, randomOfType, withPhases } from '../../support/complex.js';
import { SMALL, UNIT_ROUNDOFF, geometric, withEigenvalues } from '../../support/matrices.js';
import {
  LINEAR_LIMIT,
  factorizationRatio,
  inverseProbeRatio,
  inverseRatio,
  rcondRatio,
  solveRatio,
} from '../../support/ratios.js';

/** With moduli, which the real image of a complex matrix does not keep. */
function oneNormOf(A: Matrix): number {
  const sizes = tabulate(A.rows, A.cols, (i, j) => Math.hypot(partOf(A, i, j, 0), partOf(A, i, j, 1)));
  return Math.max(...sizes.toArray().map((row) => row.reduce((sum, size) => sum + size)));
}

describe.each<DType>(['f32', 'f64', 'c64', 'c128'])('band Cholesky in %s', (dtype) => {
  const u = UNIT_ROUNDOFF[dtype];
  const wide = isComplex(dtype) ? 'c128' : 'f64';
  const hermitian = (A: Matrix) => withPhases(A, dtype, true);

  async function check(A: Matrix, bandwidth: number): Promise<void> {
    const [n, a] = [A.rows, embedded(A)];
    const where = `order ${n}, bandwidth ${bandwidth}`;
    const f = await choleskyBanded(bandOf(A, bandwidth), { allowIllConditioned: true });
    expect(f, where).toMatchObject({ isPositiveDefinite: true, rows: n, cols: n, bandwidth, dtype });
    const L = await f.L();
    expect(factorizationRatio(a, embedded(L), embedded(L).transpose(), n), where).toBeLessThan(LINEAR_LIMIT);
    expect(await f.bandedL(), where).toEqual(bandOf(L, bandwidth, 0));

    const X = await f.inverse();
    const x = embedded(X);
    expect([X.dtype, relativeError(x.transpose(), x)], where).toEqual([dtype, 0]);
    expect(inverseRatio(a, x), where).toBeLessThan(LINEAR_LIMIT);
    const rcond = n === 0 ? 1 : 1 / (oneNormOf(A) * oneNormOf(X));
    // Nearer to the identity, the probe's own rounding is all that it measures.
    if (rcond < 0.1) expect(inverseProbeRatio(a, x), where).toBeLessThan(3);
    expect(rcondRatio(await f.rcond(), rcond), where).toBeLessThan(bandwidth <= 1 ? 50 * u : 3);

    const B = randomOfType(n, 3, n, dtype);
    for (const [M, transpose] of [
      [A, false],
      [A.transpose(), true],
      [A, 'conjugate'],
    ] as const)
      expect(
        solveRatio(embedded(M), embedded(await f.solve(B, { transpose })), embedded(B)),
        where,
      ).toBeLessThan(LINEAR_LIMIT);
    let logAbs = 0;
    for (let i = 0; i < n; i++) logAbs += 2 * Math.log(partOf(L, i, i, 0));
    const found = await f.slogdet();
    expect(found.sign, where).toEqual(isComplex(dtype) ? { re: 1, im: 0 } : 1);
    expect(Math.abs(found.logAbs - logAbs), where).toBeLessThanOrEqual(4 * n * u + 1e-14 * Math.abs(logAbs));
  }

  test('every bandwidth, from none to more than the order', async () => {
    for (const n of [0, 1, 2, 13])
      for (const bandwidth of [0, 1, 2, 5, 6, 12, 15])
        await check(randomBanded(n, bandwidth, n, dtype), bandwidth);
  });

  test('ill-conditioned matrices, and those near the ends of the range', async () => {
    for (const condition of [Math.sqrt(0.05 / u), 0.01 / u])
      for (const n of [5, 24]) await check(hermitian(withEigenvalues(geometric(n, condition), n)), n - 1);
    await check(hermitian(tabulate(30, 30, (i, j) => [6, -4, 1][Math.abs(i - j)] ?? 0)), 2);
    await check(hermitian(tabulate(30, 30, (i, j) => [2, -1][Math.abs(i - j)] ?? 0)), 1);
    for (const size of [SMALL[dtype] * 2 ** 10, 1 / SMALL[dtype] / 2 ** 10])
      for (const bandwidth of [1, 3])
        await check(
          mapParts(randomBanded(9, bandwidth, 1, dtype), (value) => value * size),
          bandwidth,
        );
  });

  test('rows and columns in different units lose nothing, and rcond is that of the matrix as given', async () => {
    const unit = (i: number) => 2 ** ((u > 1e-10 ? 6 : 50) * (((5 * i) % 9) - 4));
    for (const bandwidth of [1, 3]) {
      const [A, B] = [randomBanded(9, bandwidth, 1, dtype), randomOfType(9, 1, 2, dtype)];
      const scaled = mapParts(A, (value, i, j) => value * unit(i) * unit(j));
      const f = await choleskyBanded(bandOf(scaled, bandwidth));
      const x = mapParts(
        await f.solve(mapParts(B, (value, i) => value * unit(i))),
        (value, i) => value * unit(i),
      );
      expect(solveRatio(embedded(A), embedded(x), embedded(B))).toBeLessThan(LINEAR_LIMIT);
      const rcond = 1 / (oneNormOf(scaled) * oneNormOf(await f.inverse()));
      expect(rcondRatio(await f.rcond(), rcond)).toBeLessThan(bandwidth === 1 ? 50 * u : 3);
    }
  });

  test('an indefinite matrix sets the flag, and every use names the first bad pivot', async () => {
    for (const [index, factor] of [
      [0, -1],
      [7, 0],
      [7, 1e-6],
      [11, 1e-30],
    ]) {
      const A = mapParts(randomBanded(12, 3, 1, dtype), (value, i, j) =>
        i === index && j === index ? value * factor : value,
      );
      const f = await choleskyBanded(bandOf(A, 3));
      expect(f.isPositiveDefinite).toBe(false);
      const b = randomOfType(12, 1, 1, dtype);
      for (const use of [f.L(), f.bandedL(), f.solve(b), f.inverse(), f.det(), f.slogdet(), f.rcond()].map(
        (call) => expect(call).rejects.toMatchObject({ name: 'NotPositiveDefiniteError', index }),
      ))
        await use;
    }
    for (const [a, b] of [
      [1, 1],
      [2, 2],
      [3, 3],
      [1e-30, 1e30],
    ])
      expect((await choleskyTridiagonal([a, a], [b], { dtype })).isPositiveDefinite).toBe(false);
  });

  test('positive pivots do not hide that a matrix is singular to working precision', async () => {
    // L·Lᵀ for L with ones on its diagonal and −2 below: every pivot is 1, and the condition number is 4ⁿ.
    const n = u > 1e-10 ? 24 : 40;
    const A = Matrix.from(
      tabulate(n, n, (i, j) => (i + j === 0 ? 1 : ([5, -2][Math.abs(i - j)] ?? 0))),
      { dtype },
    );
    const b = randomOfType(n, 1, 1, dtype);
    for (const bandwidth of [1, 2]) {
      const f = await choleskyBanded(bandOf(A, bandwidth));
      await expect(f.solve(b)).rejects.toThrow(SingularMatrixError);
      await expect(f.inverse()).rejects.toThrow(SingularMatrixError);
      const unjudged = await choleskyBanded(bandOf(A, bandwidth), { estimateCondition: false });
      expect(await f.solve(b, { allowIllConditioned: true })).toEqual(await unjudged.solve(b));
      expect(await unjudged.rcond()).toBe(await f.rcond());
    }
  });

  test('in the band of doubt, the verdict rests on a null vector', async () => {
    // These factors are good enough for refinement, so no vector survives it.
    const exact = hermitian(
      Matrix.from([
        [1, 1, 0],
        [1, 1 + 64 * u, 0],
        [0, 0, 1],
      ]),
    );
    for (const bandwidth of [1, 2]) {
      const f = await choleskyBanded(bandOf(exact, bandwidth));
      expect(await f.rcond()).toBeLessThan(32 * u);
      const b = randomOfType(3, 1, 1, dtype);
      expect(solveRatio(embedded(exact), embedded(await f.solve(b)), embedded(b))).toBeLessThan(LINEAR_LIMIT);
    }
    // A path's Laplacian with integer weights is exactly singular, but its last pivot is rounded.
    for (let seed = 1; seed <= 12; seed++) {
      const weight = (i: number) => (i < 1 || i >= 40 ? 0 : 1 + ((seed * i * i + 3 * i) % 97));
      const entry = (i: number, j: number) =>
        [weight(i) + weight(i + 1), -weight(Math.max(i, j))][Math.abs(i - j)] ?? 0;
      const f = await choleskyBanded(bandOf(Matrix.from(tabulate(40, 40, entry), { dtype }), 1));
      await expect(f.solve(randomOfType(40, 1, 1, dtype))).rejects.toThrow(/singular|not positive definite/);
    }
  });

  test('a wider or a complex right-hand side gets a solution of its own type', async () => {
    const A = randomBanded(20, 3, 1, dtype);
    const f = await choleskyBanded(bandOf(A, 3));
    for (const type of [wide, 'c128'] as const) {
      const [a, B] = [embedded(mapParts(A, (value) => value, type)), randomOfType(20, 2, 2, type)];
      const [X, inverse] = [await f.solve(B), await f.inverse({ dtype: type as DType })];
      expect([X.dtype, inverse.dtype]).toEqual([type, type]);
      expect(solveRatio(a, embedded(X), embedded(B))).toBeLessThan(LINEAR_LIMIT);
      expect(inverseRatio(a, embedded(inverse))).toBeLessThan(LINEAR_LIMIT);
    }
  });
});

test('a solution keeps entries of any range, and overflows only if it must', async () => {
  const f = await choleskyTridiagonal([1, 1, 1e-300], [0, 0]);
  expect([...(await f.solve([1e280, 1e-280, 1e-300]))]).toEqual([1e280, 1e-280, 1]);
  await expect(f.solve([1, 1, 1e300])).rejects.toThrow(NonFiniteError);
  await expect((await choleskyTridiagonal([5e-324], [])).inverse()).rejects.toThrow(NonFiniteError);
  const faint = await choleskyTridiagonal([1, 1], [1e-200]);
  expect([(await faint.solve([1, 0]))[1], (await faint.inverse()).get(0, 1)]).toEqual([-1e-200, -1e-200]);
  expect(await (await choleskyTridiagonal([1e308, 1e308], [0.9e308])).rcond()).toBeCloseTo(1 / 19, 12);
});

test('it agrees with the dense factorization on any small integer band', async () => {
  const sizes = fc.record({ n: fc.integer({ min: 1, max: 14 }), bandwidth: fc.nat(9), boost: fc.nat(12) });
  const entries = fc.array(fc.constantFrom(0, 0, 1, -1, 2), { minLength: 196, maxLength: 196 });
  const property = fc.asyncProperty(sizes, entries, async ({ n, bandwidth, boost }, values) => {
    const lower = tabulate(n, n, (i, j) => (i - j > bandwidth ? 0 : values[14 * i + j]));
    const A = map(
      lower,
      (_, i, j) => lower.get(Math.max(i, j), Math.min(i, j)) + (i === j ? boost + Math.PI / 7 : 0),
    );
    const [band, dense] = [await choleskyBanded(bandOf(A, bandwidth)), await cholesky(A)];
    const [found, expected] = await Promise.all(
      [band, dense].map((f) => f.L().catch((error: Error) => error.message)),
    );
    if (typeof expected === 'string') return void expect(found).toBe(expected);
    expect(relativeError(found as Matrix, expected)).toBeLessThan(1e-11);
    expect((await band.det()) / (await dense.det())).toBeCloseTo(1, 10);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test.each([
  [7, 80_000],
  [300, 2000],
])('the slices of a long solve join up, at bandwidth %i', async (bandwidth, n) => {
  const row = Array.from({ length: bandwidth + 1 }, (_, d) => (d ? -1 : 3 * bandwidth));
  const rowSums = Float64Array.from(
    { length: n },
    (_, i) => 3 * bandwidth - Math.min(i, bandwidth) - Math.min(n - 1 - i, bandwidth),
  );
  const f = await choleskyBanded(toeplitzBand(n, row), { estimateCondition: false });
  expect(largestEntry(map(column(await f.solve(rowSums)), (value) => value - 1))).toBeLessThan(1e-12);
});

test('the SIMD band loops agree with the plain ones, and give their memory back', async () => {
  const scheduler = new Scheduler({ threads: 1 });
  const [context, { machine }] = [bindOperations(scheduler), await scheduler.cpuAccess.open()];
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 60 }), fc.nat(21), async (n, bandwidth) => {
      const [band, b] = [
        bandOf(randomBanded(n, bandwidth, n, 'f64'), bandwidth),
        randomOfType(n, 1, 1, 'f64'),
      ];
      const [fast, plain] = [
        await context.choleskyBanded(band),
        await context.choleskyBanded(band, { backend: 'reference' }),
      ];
      expect(relativeError(await fast.L(), await plain.L())).toBeLessThan(1e-14);
      expect(relativeError(await fast.solve(b), await plain.solve(b))).toBeLessThan(1e-12);
      expect(machine.holdsMatrices).toBe(true);
      fast.dispose();
    }),
    { seed: 1, numRuns: 60 },
  );
  const stop = new AbortController();
  const options = { signal: stop.signal, onProgress: () => stop.abort('stop') };
  await expect(context.choleskyBanded(toeplitzBand(200_000, [4, 1, 1]), options)).rejects.toBe('stop');
  expect(machine.holdsMatrices).toBe(false);
  scheduler.dispose();
});
