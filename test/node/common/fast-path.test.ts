/** The fast path for small problems, against the general path on the same back end. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  type Context,
  DisposedError,
  type Matrix,
  NonFiniteError,
  NotPositiveDefiniteError,
  ShapeError,
  SingularMatrixError,
  createContext,
} from 'webgpu-linalg';
import { bindOperations } from '../../../src/operations/bind.js';
import { Scheduler } from '../../../src/scheduler/scheduler.js';
import { column, leading, map, product, relativeError } from '../../support/arithmetic.js';
import { randomPositiveDefinite } from '../../support/complex.js';
import { UNIT_ROUNDOFF, conditioned, randomMatrix } from '../../support/matrices.js';
import {
  LINEAR_LIMIT,
  SVD_LIMIT,
  factorizationRatio,
  inverseRatio,
  orthogonalityRatio,
  rcondRatio,
  solveRatio,
  svdRatio,
} from '../../support/ratios.js';
import { reported } from '../../support/reported.js';
import { contextWith, suiteContext } from '../../support/targets.js';

let jobKernels = 0;
const short = contextWith({ threads: 1, profile: () => void jobKernels++ });
const general = suiteContext({ blocking: { smallOrder: 0 } });

/** Fails if the call needed a job. */
async function directly<T>(call: (context: Context) => Promise<T>): Promise<T> {
  jobKernels = 0;
  const result = await call(short);
  expect(jobKernels).toBe(0);
  return result;
}

describe.each(['f32', 'f64'] as const)('small %s problems', (dtype) => {
  const u = UNIT_ROUNDOFF[dtype];

  test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 31, 32, 97, 256])(
    'square ones of order %i take one kernel',
    async (n) => {
      const [A, B] = [conditioned(n, n, 30, n, dtype), randomMatrix(n, 3, n, dtype)];
      expect(inverseRatio(A, await directly((c) => c.inverse(A)))).toBeLessThan(LINEAR_LIMIT);
      expect(solveRatio(A, await directly((c) => c.solve(A, B)), B)).toBeLessThan(LINEAR_LIMIT);
      const [found, expected] = [await directly((c) => c.slogdet(A)), await general.slogdet(A)];
      expect([found.sign, Math.abs(found.logAbs - expected.logAbs) < 60 * n * u]).toEqual([
        expected.sign,
        true,
      ]);
      const exact = (await reported((options) => general.inverse(A, options))).report.rcond!;
      expect(
        rcondRatio((await reported((options) => short.inverse(A, options))).report.rcond!, exact),
      ).toBeLessThan(1e3 * u);
      expect(rcondRatio(await directly((c) => c.rcond(A)), exact)).toBeLessThan(2);

      const P = randomPositiveDefinite(n, n, dtype);
      const L = await directly(async (c) => (await c.cholesky(P)).L());
      expect(L.data.every((value, e) => e % n <= e / n || value === 0)).toBe(true);
      expect(factorizationRatio(P, L, L.transpose(), n)).toBeLessThan(LINEAR_LIMIT);
      expect(relativeError(L, await (await general.cholesky(P)).L())).toBeLessThan(20 * u);
    },
  );

  test('a product of transposed factors takes one kernel', async () => {
    const [A, B] = [randomMatrix(7, 5, 1, dtype), randomMatrix(9, 7, 2, dtype)];
    const C = await directly((c) => c.matmul(A, B, { transposeA: true, transposeB: true }));
    expect(C).toEqual(await short.matmul(A.transpose(), B.transpose()));
  });

  test.each([8, 10])('Cholesky of order %i sees an asymmetry or a bad pivot wherever it is', async (n) => {
    const P = randomPositiveDefinite(n, n, dtype);
    for (let e = 0; e < n * n; e++) {
      const spoilt = map(P, (value, i, j) => (n * i + j === e ? -1 - Math.abs(value) : value));
      const factoring = short.cholesky(spoilt, { dtype });
      if (e % (n + 1) === 0) await expect((await factoring).L()).rejects.toMatchObject({ index: e % n });
      else await expect(factoring).rejects.toThrow(/needs a symmetric matrix/);
    }
  });

  test('products, QR and the SVD of any shape take one kernel', () =>
    fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 1, max: 21 }),
        fc.integer({ min: 1, max: 21 }),
        fc.nat(999),
        async (m, n, seed) => {
          const [A, B] = [randomMatrix(m, n, seed, dtype), randomMatrix(n, 1 + (seed % 18), seed + 1, dtype)];
          expect(relativeError(await directly((c) => c.matmul(A, B)), product(A, B))).toBeLessThan(50 * u);
          const f = await directly((c) => c.qr(A));
          const [Q, R] = [await f.Q(), await f.R()];
          expect(Math.max(factorizationRatio(A, Q, R, m), orthogonalityRatio(Q))).toBeLessThan(LINEAR_LIMIT);
          expect(relativeError(R, await (await general.qr(A)).R())).toBeLessThan(1e3 * u);
          const decomposition = await directly((c) => c.svd(A));
          expect(svdRatio(A, decomposition)).toBeLessThan(SVD_LIMIT);
          expect(relativeError(column(decomposition.S), column((await general.svd(A)).S))).toBeLessThan(
            50 * u,
          );
        },
      ),
      { seed: 1, numRuns: 40 },
    ));

  test('both ways give one verdict on sparse integer matrices in any units', () => {
    const entries = fc.array(fc.constantFrom(0, 0, 0, 1, 1, -1, 2, 3), { minLength: 49, maxLength: 49 });
    const units = fc.array(fc.constantFrom(0, 0, 0, 0, 5, -9, 18, -30, 45), { minLength: 14, maxLength: 14 });
    const outcome = (call: Promise<unknown>) =>
      call.then(
        () => 'solved',
        (error: Error) => error.name,
      );
    return fc.assert(
      fc.asyncProperty(fc.integer({ min: 1, max: 7 }), entries, units, async (n, values, shifts) => {
        const A = map(
          randomMatrix(n, n, 1, dtype),
          (_, i, j) => values[7 * i + j] * 2 ** (shifts[i] + shifts[7 + j]),
        );
        const b = randomMatrix(n, 1, 2, dtype);
        expect(await outcome(short.inverse(A))).toBe(await outcome(general.inverse(A)));
        expect(await outcome(short.solve(A, b))).toBe(await outcome(general.solve(A, b)));
        expect(svdRatio(A, await short.svd(A))).toBeLessThan(SVD_LIMIT);
      }),
      { seed: 2, numRuns: 150 },
    );
  });
});

test('a solve is refused just where the general way refuses it, as the condition number rises', async () => {
  for (const n of [3, 16, 40]) {
    for (let digits = 6; digits <= 18; digits += 2) {
      const [A, b] = [conditioned(n, n, 10 ** digits, digits), randomMatrix(n, 3, 1)];
      const outcome = (context: Context) =>
        context.solve(A, b).then(
          (x) => solveRatio(A, x, b) < LINEAR_LIMIT,
          (error: Error) => error.name,
        );
      expect(await outcome(short)).toBe(digits < 16 ? await outcome(general) : 'SingularMatrixError');
    }
  }
});

test('factorizations that overlap in time keep their own matrices', async () => {
  const [A, B] = [1, 2].map((seed) => randomPositiveDefinite(30, seed, 'f64'));
  const b = randomMatrix(30, 1, 3);
  const first = await short.cholesky(A);
  first.dispose();
  const second = await short.cholesky(A);
  first.dispose();
  const pending = second.inverse();
  const third = await short.cholesky(B);
  expect(solveRatio(A, await second.solve(b), b)).toBeLessThan(LINEAR_LIMIT);
  expect(solveRatio(B, await third.solve(b), b)).toBeLessThan(LINEAR_LIMIT);
  expect(inverseRatio(A, await pending)).toBeLessThan(LINEAR_LIMIT);
});

test('every entry of every operand is checked', async () => {
  const A = randomPositiveDefinite(5, 1, 'f64');
  for (let e = 0; e < 25; e++) {
    const bad = map(A, (value, i, j) => (5 * i + j === e ? [NaN, Infinity, -Infinity][e % 3] : value));
    for (const call of [
      () => short.inverse(bad),
      () => short.det(bad),
      () => short.solve(A, bad),
      () => short.cholesky(bad),
      () => short.qr(bad),
      () => short.svd(bad),
      () =>
        short.matmul(
          bad,
          map(A, () => 0),
        ),
      () =>
        short.matmul(
          map(A, () => 0),
          bad,
        ),
    ]) {
      await expect(call()).rejects.toMatchObject({
        name: NonFiniteError.name,
        row: Math.floor(e / 5),
        col: e % 5,
      });
    }
  }
  await expect(short.solve(A, [1, 2])).rejects.toThrow(ShapeError);
});

test('the first call, which waits for WebAssembly, has read its input and gives the bits of the second', async () => {
  const context = createContext({ threads: 1 });
  const A = randomMatrix(6, 6, 1);
  const [rows, b] = [A.toArray(), [1, 2, 3, 4, 5, 6]];
  const first = context.solve(rows, b);
  rows[0][0] = b[0] = NaN;
  expect(await first).toEqual(await context.solve(A, [1, 2, 3, 4, 5, 6]));
});

test('a factor belongs to the caller, and can be had again', async () => {
  const A = randomPositiveDefinite(7, 1, 'f64');
  const [cholesky, qr] = [await short.cholesky(A), await short.qr(A)];
  for (const factor of [() => cholesky.L(), () => qr.Q(), () => qr.R()]) {
    const first: Matrix = await factor();
    const saved = first.data.slice();
    expect(first.data.buffer.byteLength).toBe(first.data.byteLength);
    first.data.fill(0);
    expect((await factor()).data).toEqual(saved);
  }
  const b = Float64Array.from(randomMatrix(7, 1, 2).data);
  const pending = [cholesky.solve(b), qr.solve(b)];
  const right = column(b);
  b.fill(NaN);
  cholesky.dispose();
  qr.dispose();
  for (const x of await Promise.all(pending))
    expect(solveRatio(A, column(x), right)).toBeLessThan(LINEAR_LIMIT);
  await expect(cholesky.L()).rejects.toThrow(DisposedError);
  await expect(qr.solve(right)).rejects.toThrow(DisposedError);
});

test.each([
  [31, 22],
  [24, 24],
  [20, 27],
])('any Q goes with any R of a %i × %i matrix that lacks rank', async (m, n) => {
  const source = randomMatrix(m, n, 1);
  const A = map(source, (value, i, j) => (j === 18 ? 3 * source.get(i, 2) : value));
  const f = await short.qr(A);
  const [Q, R] = [await f.Q(), await f.R()];
  const [fullQ, fullR] = [await f.Q({ full: true }), await f.R({ full: true })];
  expect(Math.max(factorizationRatio(A, fullQ, fullR, m), orthogonalityRatio(fullQ))).toBeLessThan(
    LINEAR_LIMIT,
  );
  expect(factorizationRatio(A, Q, leading(fullR.transpose(), Q.cols).transpose(), m)).toBeLessThan(
    LINEAR_LIMIT,
  );
  expect(relativeError(leading(fullQ, Q.cols), Q)).toBeLessThan(30 * UNIT_ROUNDOFF.f64);
  expect(fullR.toArray().slice(0, R.rows)).toEqual(R.toArray());
  expect((await f.Q({ dtype: 'f32' })).data).toEqual(Float32Array.from(Q.data));
  await expect(f.Q({ full: 1 as never })).rejects.toThrow(/full must be/);
});

test('a small Cholesky factorization gives the type that is asked for, but no more digits', async () => {
  const f = await short.cholesky([[4]], { dtype: 'f32' });
  expect(await f.det({ dtype: 'c64' })).toEqual({ re: 4, im: 0 });
  expect((await f.L({ dtype: 'c64' })).data).toEqual(Float32Array.of(2, 0));
  await expect(f.L({ dtype: 'f64' })).rejects.toThrow(/cannot give a result in f64/);
});

test('solves that have to give way outlast dispose', async () => {
  const f = await short.cholesky([[4]]);
  for (const end = performance.now() + 15; performance.now() < end;);
  const pending = Array.from({ length: 100 }, () => f.solve([2 ** 400]));
  f.dispose();
  for (const x of await Promise.all(pending)) expect(x[0]).toBe(2 ** 398);
});

test.each([4.1, 4.7, 6, 7.9])(
  'a sweep whose one rotation is at a cosine of %d u misses no pair',
  async (units) => {
    for (const dtype of ['f32', 'f64'] as const) {
      // Were the first column swapped with the last, that one would never meet the second.
      const A = [
        [1, 0, 8 * units * UNIT_ROUNDOFF[dtype]],
        [0, 1, 8 * Math.SQRT1_2],
        [0, 0, 8 * Math.SQRT1_2],
      ];
      const { result, report } = await reported((options) => short.svd(A, { ...options, dtype }));
      expect(orthogonalityRatio(result.U)).toBeLessThan(SVD_LIMIT);
      expect(result.S[2]).toBeCloseTo(Math.sqrt((65 - Math.sqrt(65 ** 2 - 128)) / 2), 5);
      expect(report.method).toBe('jacobi');
    }
  },
);

test('a batch of { re, im } entries may name its type', async () => {
  const data = [{ re: 1, im: 2 }, 3] as never;
  expect((await short.detBatch({ order: 1, data, dtype: 'c128' })).data).toEqual(Float64Array.of(1, 2, 3, 0));
});

test.each(['f32', 'f64'] as const)(
  'in %s, every path gives one verdict on a matrix of rank n − 1',
  async (dtype) => {
    const verdicts = new Set<boolean>();
    for (let seed = 0; seed < 300; seed++) {
      const X = map(randomMatrix(24, 23, seed), (value, i) => value * 3 ** (i % 7), dtype);
      const A = await short.matmul(X, X.transpose());
      const [fast, watched] = [
        await short.cholesky(A),
        await short.cholesky(A, { onProgress: () => undefined }),
      ];
      const refusal = await short.inverse(A, { positiveDefinite: true }).catch((error: Error) => error);
      expect(watched.isPositiveDefinite).toBe(fast.isPositiveDefinite);
      expect(refusal).toBeInstanceOf(
        fast.isPositiveDefinite ? SingularMatrixError : NotPositiveDefiniteError,
      );
      if (fast.isPositiveDefinite) {
        expect(await fast.L()).toEqual(await watched.L());
        await expect(fast.inverse()).rejects.toThrow(SingularMatrixError);
      }
      expect(fast.constructor).toBe(watched.constructor);
      verdicts.add(fast.isPositiveDefinite);
    }
    expect(verdicts.size).toBe(2);
  },
);

test('a small SVD has the same values whichever vectors are asked for', () => {
  const size = fc.integer({ min: 1, max: 21 });
  const wanted = fc.constantFrom('thin' as const, 'full' as const, 0, 1);
  return fc.assert(
    fc.asyncProperty(size, size, wanted, wanted, async (m, n, left, right) => {
      const A = randomMatrix(m, n, m + n);
      const [thin, { U, S, V }] = [await short.svd(A), await directly((c) => c.svd(A, { left, right }))];
      expect(S).toEqual(thin.S);
      expect(Math.max(orthogonalityRatio(U), orthogonalityRatio(V))).toBeLessThan(SVD_LIMIT);
      for (const [side, all, count] of [
        [U, thin.U, left],
        [V, thin.V, right],
      ] as const) {
        expect(side.cols).toBe(count === 'thin' ? S.length : count === 'full' ? side.rows : count);
        const shared = Math.min(side.cols, S.length);
        expect(leading(side, shared)).toEqual(leading(all, shared));
      }
    }),
    { seed: 3, numRuns: 100 },
  );
});

test('contexts share neither memory nor loops', async () => {
  const [first, second] = [new Scheduler({ threads: 1 }), new Scheduler({ threads: 1 })];
  const A = randomMatrix(300, 300, 1);
  await bindOperations(first).inverse(A);
  expect([!!first.host.fastLoops, second.host.fastLoops]).toEqual([true, undefined]);
  expect(second.host.uninitialized(300, 300, 'f64').data.some(Boolean)).toBe(false);
});
