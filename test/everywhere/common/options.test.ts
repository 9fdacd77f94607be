import { describe, expect, inject, test } from 'vitest';
import {
  ArgumentError,
  DisposedError,
  Matrix,
  type Report,
  ShapeError,
  SingularMatrixError,
  TooLargeError,
  estimateMemory,
} from 'webgpu-linalg';
import { column, oneNorm, relativeError } from '../../support/arithmetic.js';
import { conditioned, randomMatrix } from '../../support/matrices.js';
import { LINEAR_LIMIT, inverseRatio, solveRatio } from '../../support/ratios.js';
import { contextWith, suiteContext } from '../../support/targets.js';

const context = suiteContext();

describe.each(inject('backends'))('the common options on %s', (backend) => {
  const A = conditioned(20, 20, 10, 1, 'f32');
  const large = randomMatrix(backend === 'cpu' ? 900 : 400, backend === 'cpu' ? 900 : 400, 1, 'f32');
  const copy = (M: Matrix) => Matrix.from(M);

  test('inputs are read at once and never changed', async () => {
    const [input, b] = [copy(A), new Float32Array(20).fill(1)];
    const expected = await context.solve(input, b, { backend });
    expect([input, b]).toEqual([A, new Float32Array(20).fill(1)]);
    const pending = context.solve(input, b, { backend });
    input.data.fill(NaN);
    b.fill(NaN);
    expect(await pending).toEqual(expected);
  });

  test('out receives the result, and may be the input', async () => {
    const expected = await context.inverse(A, { backend });
    const input = copy(A);
    expect(await context.inverse(input, { backend, out: input })).toBe(input);
    expect(input).toEqual(expected);
    const plain = { rows: 20, cols: 20, data: new Float32Array(400) };
    expect((await context.inverse(A, { backend, out: plain })).data).toBe(plain.data);
    const rows = A.toArray();
    await context.inverse(rows, { backend, dtype: 'f32', out: rows });
    expect(rows).toEqual(expected.toArray());
    const b = new Float32Array(20).fill(1);
    expect(await context.solve(A, b, { backend, out: b })).toBe(b);
    expect(solveRatio(A, column(b), column(Array(20).fill(1)), 'f32')).toBeLessThan(LINEAR_LIMIT);
  });

  test('a bad out is refused, and a failed or cancelled call leaves out alone', async () => {
    await expect(context.inverse(A, { backend, out: Matrix.zeros(3, 3, { dtype: 'f32' }) })).rejects.toThrow(
      ShapeError,
    );
    await expect(context.inverse(A, { backend, out: Matrix.zeros(20, 20) })).rejects.toThrow(ArgumentError);
    const singular = Matrix.from(
      [
        [1, 2],
        [2, 4],
      ],
      { dtype: 'f32' },
    );
    await expect(context.inverse(singular, { backend, out: singular })).rejects.toThrow(SingularMatrixError);
    expect(singular.toArray()).toEqual([
      [1, 2],
      [2, 4],
    ]);
    const [input, controller] = [copy(large), new AbortController()];
    const onProgress = (fraction: number) => fraction > 0.5 && controller.abort('enough');
    await expect(
      context.inverse(input, { backend, out: input, signal: controller.signal, onProgress }),
    ).rejects.toBe('enough');
    expect(relativeError(input, large)).toBe(0);
  });

  test('a signal that has already fired rejects with its reason', async () => {
    const reason = new Error('not wanted');
    await expect(context.inverse(A, { backend, signal: AbortSignal.abort(reason) })).rejects.toBe(reason);
  });

  test.each(['inverse', 'lu', 'qr', 'svd'] as const)(
    'progress of %s rises through many steps to exactly 1',
    async (name) => {
      const fractions: number[] = [];
      const input = name === 'svd' ? randomMatrix(70, 70, 1, 'f32') : large;
      await (context[name] as typeof context.svd)(input, {
        backend,
        onProgress: (fraction) => fractions.push(fraction),
      });
      expect(fractions.length).toBeGreaterThan(2);
      expect(fractions.every((fraction, i) => fraction > (fractions[i - 1] ?? 0))).toBe(true);
      expect(fractions.at(-1)).toBe(1);
      expect(fractions.at(-2)).toBeGreaterThan(0.4);
    },
  );

  test('the report says what ran, and the condition of the matrix as given', async () => {
    const reports: Report[] = [];
    const onReport = (report: Report) => reports.push(report);
    const X = await context.inverse(A, { backend, onReport });
    expect(reports).toEqual([
      expect.objectContaining({ backend, reason: expect.stringContaining('asked for') as string }),
    ]);
    expect(reports[0].ms).toBeGreaterThan(0);
    expect(reports[0].rcond! * oneNorm(A) * oneNorm(X)).toBeCloseTo(1, 6);
    expect(reports[0].gpu !== undefined).toBe(backend === 'gpu');
  });

  test('estimateCondition: false skips the estimate, until rcond is asked for', async () => {
    const nearly = Matrix.from(
      [
        [1, 1],
        [1, 1 + 2 ** -23],
      ],
      { dtype: 'f32' },
    );
    let report: Report | undefined;
    const f = await context.lu(nearly, {
      backend,
      estimateCondition: false,
      onReport: (given) => (report = given),
    });
    expect([f.isSingular, report?.backend, report?.rcond]).toEqual([false, backend, undefined]);
    expect((await f.rcond()) * 2 ** 25).toBeCloseTo(1, 4);
    f.dispose();
  });

  test('f32 factors give an f64 right-hand side f64 accuracy, even when they are too coarse to refine', async () => {
    const b = randomMatrix(20, 2, 2);
    const f = await context.lu(A, { backend });
    expect(solveRatio(A, await f.solve(b), b, 'f64')).toBeLessThan(LINEAR_LIMIT);
    const X = await f.inverse({ dtype: 'f64' });
    expect([X.dtype, inverseRatio(A, X) < LINEAR_LIMIT]).toEqual(['f64', true]);
    await expect(f.L({ dtype: 'f64' })).rejects.toThrow(ArgumentError);
    f.dispose();
    const nearly = Matrix.from(
      [
        [1, 1],
        [1, 1 + 2 ** -23],
      ],
      { dtype: 'f32' },
    );
    const coarse = await context.lu(nearly, { backend });
    for (const options of [{}, { backend: 'auto' }] as const)
      expect(await coarse.solve([0, 1], options)).toEqual(Float64Array.of(-(2 ** 23), 2 ** 23));
    coarse.dispose();
  });

  test('dispose lets running calls finish, and refuses later ones', async () => {
    const f = await context.lu(A, { backend });
    const pending = f.inverse();
    f[Symbol.dispose]();
    f.dispose();
    await context.inverse(randomMatrix(20, 20, 5, 'f32'), { backend });
    expect(inverseRatio(A, await pending)).toBeLessThan(LINEAR_LIMIT);
    await expect(f.det()).rejects.toThrow(DisposedError);

    const own = contextWith({});
    const g = await own.qr(A, { backend });
    own.dispose();
    await expect(own.det(A, { backend })).rejects.toThrow(DisposedError);
    await expect(g.Q()).rejects.toThrow(DisposedError);
  });

  test('a problem past the limit is refused before anything is allocated', async () => {
    const order = 24_000;
    const huge = Array<Float32Array>(order).fill(new Float32Array(order));
    expect(estimateMemory('inverse', { rows: order }, { dtype: 'f32' }).isWithinLimit).toBe(false);
    await expect(context.inverse(huge, { backend })).rejects.toThrow(TooLargeError);
    await expect(context.svd(Matrix.zeros(100_000, 1), { backend, left: 'full' })).rejects.toThrow(
      /U, a 100000 × 100000/,
    );
  });
});

test('the largest sizes are those that the manual states', () => {
  const limits = [
    ['inverse', 'f64', 16_300],
    ['inverse', 'f32', 23_000],
    ['solve', 'f64', 23_000],
    ['solve', 'f32', 32_600],
    ['svd', 'f64', 10_200],
    ['svd', 'f32', 14_500],
  ] as const;
  for (const [operation, dtype, rows] of limits) {
    const fits = (order: number) => estimateMemory(operation, { rows: order }, { dtype }).isWithinLimit;
    expect([fits(rows), fits(rows + 100)], `${operation} ${dtype}`).toEqual([true, false]);
  }
});
