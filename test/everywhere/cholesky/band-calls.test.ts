import { describe, expect, test } from 'vitest';
import {
  ArgumentError,
  BackendError,
  type Complex,
  DisposedError,
  Matrix,
  ShapeError,
  TooLargeError,
  choleskyBanded,
  choleskyTridiagonal,
  createContext,
} from 'webgpu-linalg';
import { toeplitzBand } from '../../support/band.js';
import { reported } from '../../support/reported.js';

/** L·Lᵀ for L = [[2, 0, 0], [1, 2, 0], [0, 1, 2]]. It takes (1, 1, 1) to `LOAD`. */
const BAND = { n: 3, bandwidth: 1, data: [4, 0, 5, 2, 5, 2] };
const LOAD = [6, 9, 7];

describe('the input of a band factorization', () => {
  test('any list will do, whatever its corner holds, and it is not changed', async () => {
    for (const data of [
      [4, undefined, 5, 2, 5, 2],
      [4, { re: 1, im: 1 }, 5, 2, 5, 2],
      Int16Array.of(4, 9, 5, 2, 5, 2),
      BigInt64Array.of(4n, 9n, 5n, 2n, 5n, 2n),
      Float32Array.of(4, Infinity, 5, 2, 5, 2),
    ] as number[][]) {
      const before = data.slice();
      const pending = choleskyBanded({ ...BAND, data });
      expect(data).toEqual(before);
      data.reverse();
      const f = await pending;
      expect(f.dtype).toBe(data instanceof Float32Array ? 'f32' : 'f64');
      expect([...(await f.bandedL()).data]).toEqual([2, 0, 2, 1, 2, 1]);
      expect(await f.solve(LOAD)).toEqual(Float64Array.of(1, 1, 1));
    }
  });

  test('offDiagonal lies below the diagonal, in every complex form', async () => {
    const below = { re: 0, im: 2 };
    for (const f of [
      await choleskyTridiagonal([4, 5], [below]),
      await choleskyTridiagonal([4, 5], [0, 2], { dtype: 'c128' }),
      await choleskyTridiagonal([4, 0, 5, 1e-20], [0, 2], { dtype: 'c128' }),
      await choleskyBanded({ n: 2, bandwidth: 1, data: [4, 0, 5, below] }),
      await choleskyBanded({ n: 2, bandwidth: 1, data: [4, 0, NaN, NaN, 5, 0, 0, 2], dtype: 'c128' }),
    ]) {
      const entry: Complex = (await f.L()).get(1, 0);
      expect([entry, await f.det()]).toEqual([
        { re: 0, im: 1 },
        { re: 16, im: 0 },
      ]);
    }
  });

  test('orders 0 and 1, and mixed types', async () => {
    const empty = await choleskyTridiagonal([], []);
    expect([await empty.det(), await empty.rcond(), (await empty.solve([])).length]).toEqual([1, 1, 0]);
    expect([...(await (await choleskyTridiagonal([4], [])).solve([2]))]).toEqual([0.5]);
    expect((await choleskyTridiagonal(Float32Array.of(2, 2), Float32Array.of(1))).dtype).toBe('f32');
    expect((await choleskyTridiagonal(Float32Array.of(2, 2), [1])).dtype).toBe('f64');
  });

  test('a fault is named, with its place in the matrix', async () => {
    for (const bad of [
      null,
      [[1]],
      { ...BAND, n: 4 },
      { ...BAND, bandwidth: -1 },
      { ...BAND, n: '3' },
      { ...BAND, data: 7 },
    ])
      await expect(choleskyBanded(bad as never)).rejects.toThrow(ShapeError);
    for (const [diagonal, offDiagonal] of [
      [
        [1, 1],
        [0, 0],
      ],
      [[1, 1], undefined],
      [[[1]], []],
      [[], [1]],
    ])
      await expect(choleskyTridiagonal(diagonal as never, offDiagonal as never)).rejects.toThrow(ShapeError);
    const place = { name: 'NonFiniteError', row: 2, col: 1 };
    await expect(choleskyBanded({ ...BAND, data: [4, 0, 5, 2, 5, NaN] })).rejects.toMatchObject(place);
    await expect(choleskyTridiagonal([4, 5, 5], [2, 1e300], { dtype: 'f32' })).rejects.toMatchObject(place);
    await expect(choleskyTridiagonal([4, { re: 5, im: 1 }], [2])).rejects.toThrow(/Hermitian/);
    await expect(choleskyTridiagonal([4, 5], [{ re: 1, im: 1 }], { dtype: 'f64' })).rejects.toThrow(
      ArgumentError,
    );
    await expect(choleskyBanded(BAND, { estimateCondition: 0 as never })).rejects.toThrow(ArgumentError);
    await expect((await choleskyBanded(BAND)).solve([1, 2])).rejects.toThrow(ShapeError);
  });
});

describe('the calls of a band factorization', () => {
  test('they run on the host, and say so', async () => {
    await expect(choleskyBanded(BAND, { backend: 'gpu', dtype: 'f32' })).rejects.toThrow(BackendError);
    for (const backend of ['auto', 'cpu', 'reference'] as const) {
      const f = await choleskyBanded(BAND, { backend });
      const { report } = await reported((options) => f.solve(LOAD, { ...options, backend }));
      expect(report).toMatchObject({ backend: backend === 'auto' ? 'cpu' : backend, rcond: await f.rcond() });
      await expect(f.solve(LOAD, { backend: 'gpu' })).rejects.toThrow(BackendError);
    }
  });

  test('out may be the right-hand side', async () => {
    const [f, b] = [await choleskyBanded(BAND), Float64Array.from(LOAD)];
    expect(await f.solve(b, { out: b })).toBe(b);
    const out = Matrix.zeros(3);
    await f.inverse({ out });
    expect([...b, out.get(2, 2)]).toEqual([1, 1, 1, 0.25]);
  });

  test('calls under way outlast dispose, and later ones are refused', async () => {
    const context = createContext();
    const [f, g] = [await context.choleskyBanded(BAND), await context.choleskyBanded(BAND)];
    const pending = [f.det(), f.solve(LOAD)];
    f[Symbol.dispose]();
    expect(await Promise.all(pending)).toEqual([64, Float64Array.of(1, 1, 1)]);
    for (const use of [() => f.solve(LOAD), () => f.rcond(), () => f.inverse(), () => f.bandedL()])
      await expect(use()).rejects.toThrow(DisposedError);
    context.dispose();
    await expect(g.det()).rejects.toThrow(DisposedError);
    await expect(context.choleskyBanded(BAND)).rejects.toThrow(DisposedError);
  });

  test('progress rises, and a timer can cancel', async () => {
    const band = toeplitzBand(3000, [500, ...Array<number>(200).fill(1)]);
    const fractions: number[] = [];
    await choleskyBanded(band, { onProgress: (fraction) => fractions.push(fraction) });
    expect(fractions).toEqual([...new Set(fractions)].sort((a, b) => a - b));
    expect([fractions.length > 20, fractions.at(-1)]).toEqual([true, 1]);
    const controller = new AbortController();
    setTimeout(() => controller.abort(new Error('enough')));
    await expect(choleskyBanded(band, { signal: controller.signal })).rejects.toThrow('enough');
  });

  test.runIf(typeof location === 'undefined')(
    'the Laplacian of order 1,000,000 solves, and has no room for a dense factor',
    async () => {
      const n = 1e6;
      const f = await choleskyTridiagonal(new Float64Array(n).fill(2), new Float64Array(n - 1).fill(-1));
      const x = await f.solve(new Float64Array(n).fill(2));
      let error = 0;
      for (let i = 0; i < n; i++) error = Math.max(error, Math.abs(x[i] / ((i + 1) * (n - i)) - 1));
      expect(error).toBeLessThan(1e-5);
      expect((await f.rcond()) * ((n * (n + 2)) / 2)).toBeCloseTo(1, 4);
      expect((await f.det()) / (n + 1)).toBeCloseTo(1, 4);
      await expect(f.L()).rejects.toThrow(TooLargeError);
      await expect(f.inverse()).rejects.toThrow(TooLargeError);
    },
  );

  test('a response that decays ends in zeros, not in subnormal numbers', async () => {
    const f = await choleskyBanded(toeplitzBand(20_000, [2.01, -1, 0]));
    const x = await f.solve(new Float64Array(20_000).fill(1, 0, 1));
    const ratio = (2.01 - Math.sqrt(2.01 ** 2 - 4)) / 2;
    expect(x[6000] / ratio ** 6001).toBeCloseTo(1, 8);
    expect(x.subarray(8000).some(Boolean)).toBe(false);
  });
});
