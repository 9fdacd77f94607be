import { SingularValueDecomposition } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import {
  ArgumentError,
  BackendError,
  DisposedError,
  Matrix,
  NonFiniteError,
  ShapeError,
  type SvdFactors,
  type SvdFunction,
  type SvdOptions,
} from 'webgpu-linalg';
import { largestEntry, leading, map, product, relativeError, tabulate } from '../../support/arithmetic.js';
import { conditioned, randomMatrix } from '../../support/matrices.js';
import { SVD_LIMIT, svdRatio } from '../../support/ratios.js';
import { reported } from '../../support/reported.js';
import { contextWith, suiteContext } from '../../support/targets.js';

const context = suiteContext();
const A = randomMatrix(54, 50, 1, 'f32');

describe('the choice of method', () => {
  test.each<[SvdOptions, string]>([
    [{}, 'qr'],
    [{ backend: 'reference' }, 'qr'],
    [{ method: 'divide-and-conquer' }, 'divide-and-conquer'],
    [{ method: 'qr', maxSweeps: 1 }, 'qr'],
    [{ method: 'jacobi' }, 'jacobi'],
    [{ maxSweeps: 30 }, 'jacobi'],
  ])('%j runs %s', async (options, method) => {
    const { result, report } = await reported((own) => context.svd(A, { ...options, ...own }));
    expect([report.method, report.sweeps, result.sweeps > 0]).toEqual([
      method,
      result.sweeps,
      method === 'jacobi',
    ]);
  });

  test.each(['divide-and-conquer', 'qr'] as const)('%s is for the CPU alone', async (method) => {
    await expect(context.svd(A, { method, backend: 'gpu' })).rejects.toThrow(BackendError);
    const { report } = await reported((options) => context.svd(A, { method, ...options }));
    expect([report.backend, report.reason]).toEqual(['cpu', `method '${method}' runs only on the CPU`]);
  });

  test.each([
    { method: 'divide-and-conquer' },
    { method: 'qr' },
    { method: 'divide-and-conquer', left: 0, right: 0 },
    { method: 'qr', left: 0, right: 0 },
  ] as const)('%j reports its progress, and stops when it is cancelled', async (options) => {
    const large = randomMatrix(100, 100, 1);
    const fractions = [0];
    await context.svd(large, { ...options, onProgress: (fraction) => fractions.push(fraction) });
    expect(Math.max(...fractions.slice(1).map((fraction, i) => fraction - fractions[i]))).toBeLessThan(0.3);
    const controller = new AbortController();
    const onProgress = (fraction: number) => fraction > 0.6 && controller.abort('enough');
    await expect(context.svd(large, { ...options, onProgress, signal: controller.signal })).rejects.toBe(
      'enough',
    );
  });

  test("an answer that depends on values below rounding error is left to Jacobi's method", async () => {
    const scales = Array.from({ length: 40 }, (_, j) => 2 ** (-2 * ((7 * j) % 40)));
    const graded = map(conditioned(40, 40, 1, 1), (value, _, j) => value * scales[j]);
    expect((await context.cond(graded)) / 2 ** 78).toBeCloseTo(1, 12);
    expect(await context.rank(graded, { rtol: 2 ** -71 })).toBe(36);
    expect((await context.nullSpace(graded, { tolerance: 2 ** -75 })).cols).toBe(2);
    const nearIdentity = product(await context.pinv(graded, { rtol: 0 }), graded);
    expect(Math.max(...scales.map((_, j) => Math.abs(nearIdentity.get(j, j) - 1)))).toBeLessThan(1e-12);
    expect(await context.cond(map(A, (value, _, j) => (j === 7 ? 0 : value)))).toBe(Infinity);

    const usual = await reported((options) => context.rank(graded, options));
    expect([usual.result, usual.report.method]).toEqual([24, 'qr']);
    const { report } = await reported((options) => context.cond(randomMatrix(90, 90, 1), options));
    expect(report.method).toBe('divide-and-conquer');
  });
});

describe("a method of the caller's own", () => {
  const TALL = [
    [2, 0],
    [0, 3],
    [0, 0],
  ];
  const FACTORS = { U: Matrix.identity(3), S: [2, 3], V: Matrix.identity(2) };
  const returning = (changes: object): SvdOptions => ({ method: () => ({ ...FACTORS, ...changes }) });

  test('may be ml-matrix', async () => {
    const method: SvdFunction = (copy) => {
      const f = new SingularValueDecomposition(copy.toArray(), { autoTranspose: true });
      return { U: f.leftSingularVectors, S: f.diagonal, V: f.rightSingularVectors };
    };
    for (const B of [randomMatrix(7, 4, 1), randomMatrix(4, 7, 1, 'f32')]) {
      const result = await context.svd(B, { method });
      expect([result.U.dtype, result.rank, result.sweeps]).toEqual([B.dtype, 4, 0]);
      expect(svdRatio(B, result)).toBeLessThan(SVD_LIMIT);
      expect(relativeError(await result.reconstruct(), B)).toBeLessThan(1e-6);
    }
  });

  test('gets a private copy, the counts and the signal, and is reported', async () => {
    const [input, { signal }, fractions] = [Matrix.from(TALL), new AbortController(), [] as number[]];
    const method: SvdFunction = async (copy, request) => {
      expect([copy, request]).toEqual([input, { left: 3, right: 0, signal }]);
      copy.data.fill(NaN);
      return { U: FACTORS.U, S: FACTORS.S };
    };
    const onProgress = (fraction: number) => fractions.push(fraction);
    const { result, report } = await reported((options) =>
      context.svd(input, { method, left: 'full', right: 0, signal, onProgress, ...options }),
    );
    expect([input.toArray(), result.V.rows, result.V.cols, fractions]).toEqual([TALL, 2, 0, [1]]);
    expect([report.method, report.reason]).toEqual(['custom', expect.stringContaining("caller's own")]);
  });

  test('has its result sorted, cut, truncated and copied', async () => {
    const swapped = tabulate(3, 3, (i, j) => +(i === [1, 0, 2][j]));
    for (const S of [[2, 3], Float32Array.of(2, 3), [[2, 3]], [[2], [3]], TALL, TALL.slice(0, 2)]) {
      const result = await context.svd(TALL, { ...returning({ S }), left: 'full', right: 1, tolerance: 2.5 });
      expect([result.U, [...result.S], [...result.V.data], result.rank]).toEqual([
        swapped,
        [3, 0],
        [0, 1],
        1,
      ]);
    }
    const own = { U: leading(swapped, 2), S: Float64Array.of(3, 2), V: Matrix.identity(2) };
    const result = await context.svd(TALL, { method: () => own, tolerance: 9 });
    result.V.data.fill(0);
    expect([own.S[0], largestEntry(own.V)]).toEqual([3, 1]);
  });

  test('may be complex', async () => {
    const { U, S, V } = await context.svd([[{ re: 0, im: -2 }]], {
      method: (copy) => ({ U: [[{ re: 0, im: copy.get(0, 0).im / 2 }]], S: [2], V: [[1]] }),
    });
    expect([U.get(0, 0), [...S], V.get(0, 0)]).toEqual([{ re: 0, im: -1 }, [2], { re: 1, im: 0 }]);
  });

  test.each<[object, typeof Error | typeof NonFiniteError | typeof ShapeError, RegExp]>([
    [{ S: [2] }, ShapeError, /S must be a list or a diagonal matrix of 2 values/],
    [
      {
        S: [
          [2, 1],
          [0, 3],
        ],
      },
      ShapeError,
      /not diagonal/,
    ],
    [{ S: [2, -3] }, ArgumentError, /-3 at index 1/],
    [{ S: [NaN, 3] }, NonFiniteError, /method's S at index 0/],
    [{ S: [2, { re: 3, im: 1 }] }, ArgumentError, /method's S is complex/],
    [{ U: undefined }, ShapeError, /method's U must be a Matrix/],
    [{ U: Matrix.zeros(2, 3) }, ShapeError, /U must have 3 rows and 2 to 3 columns.*2 × 3/],
    [{ V: Matrix.zeros(2, 1) }, ShapeError, /V must have 2 rows and 2 columns/],
    [
      {
        V: [
          [1, 0],
          [Infinity, 1],
        ],
      },
      NonFiniteError,
      /method's V at row 1, column 0/,
    ],
  ])('that returns %j is refused', async (changes, kind, message) => {
    const pending = context.svd(TALL, returning(changes));
    await expect(pending).rejects.toThrow(kind);
    await expect(pending).rejects.toThrow(message);
  });

  test('must return the vectors of the largest values, and an object', async () => {
    const firstOnly = { ...returning({ U: [[1], [0], [0]] }), left: 1 };
    await expect(context.svd(TALL, firstOnly)).rejects.toThrow(/2 to 3 columns/);
    await expect(context.svd(TALL, { method: () => undefined as never })).rejects.toThrow(ArgumentError);
    await expect(context.svd(TALL, { ...returning({}), backend: 'gpu' })).rejects.toThrow(BackendError);
  });

  test('is called once, and its own error comes through', async () => {
    const errors: Error[] = [];
    const method = () => {
      errors.push(new BackendError('mine'));
      throw errors[0];
    };
    expect([await context.svd(TALL, { method }).catch((error: unknown) => error)]).toEqual(errors);
  });

  test('that never answers can be cancelled, or ended with its context', async () => {
    const [own, controller] = [contextWith({}), new AbortController()];
    const method = () => new Promise<SvdFactors>(() => undefined);
    const cancelled = own.svd(TALL, { method, signal: controller.signal });
    controller.abort('enough');
    await expect(cancelled).rejects.toBe('enough');
    const ended = own.svd(TALL, { method });
    own.dispose();
    await expect(ended).rejects.toThrow(DisposedError);
  });
});
