import fc from 'fast-check';
import { describe, expect, expectTypeOf, inject, onTestFinished, test } from 'vitest';
import {
  type Complex,
  type DType,
  type EighResult,
  Matrix,
  type Report,
  type TruncatedSVD,
  estimateMemory,
} from 'webgpu-linalg';
import { bindOperations } from '../../../src/operations/bind.js';
import { Scheduler } from '../../../src/scheduler/scheduler.js';
import { randomOfType, randomPositiveDefinite, tabulateParts } from '../../support/complex.js';
import { EIGH_LIMIT, eighRatio, mirrored, valueRatio } from '../../support/hermitian.js';
import { conditioned } from '../../support/matrices.js';
import { TINY_BLOCKS, contextWith, suiteContext } from '../../support/targets.js';

const [usual, tiny] = [suiteContext(), suiteContext({ blocking: TINY_BLOCKS })];

describe('eigh on the host', () => {
  test(
    'every path agrees on matrices with entries of any size, mostly zeros and repeats',
    { tags: 'grows' },
    async () => {
      const entry = fc.oneof(
        { weight: 4, arbitrary: fc.constant(0) },
        { weight: 3, arbitrary: fc.integer({ min: -2, max: 2 }) },
        fc.integer({ min: -60, max: 0 }).map((e) => 2 ** e),
        fc.integer({ min: -1074, max: 0 }).map((e) => -(2 ** e)),
      );
      const matrices = fc
        .record({
          n: fc.integer({ min: 1, max: 14 }),
          band: fc.constantFrom(1, 2, 14),
          dtype: fc.constantFrom<DType>('f32', 'f64', 'c64', 'c128'),
          entries: fc.array(entry, { minLength: 61, maxLength: 61 }),
        })
        .map(({ n, band, dtype, entries }) =>
          mirrored(
            tabulateParts(n, n, dtype, (i, j, part) =>
              j - i > band ? 0 : i + j === 0 ? 1 : entries[(17 * i + 2 * j + part) % 61],
            ),
          ),
        );
      const property = fc.asyncProperty(matrices, async (A) => {
        const oracle = await tiny.eigh(A, { backend: 'reference' });
        for (const pairs of [oracle, await tiny.eigh(A, { backend: 'cpu' }), await usual.eigh(A)]) {
          expect(eighRatio(A, pairs)).toBeLessThan(EIGH_LIMIT);
          expect(valueRatio(pairs.values, oracle.values, A.dtype)).toBeLessThan(10);
        }
      });
      await fc.assert(property, { seed: 1, numRuns: inject('isSlowRun') ? 400 : 80 });
    },
  );

  test('a small matrix takes the fast path, unless it is not exactly symmetric', async () => {
    const methodFor = async (above: number) => {
      let method: Report['method'];
      const { values } = await usual.eigh(
        [
          [2, above],
          [1, 2],
        ],
        { onReport: (report) => (method = report.method) },
      );
      return { method, values: [...values] };
    };
    expect(await methodFor(1)).toEqual({ method: 'qr', values: [1, 3] });
    expect(await methodFor(1 + 2 ** -52)).toMatchObject({ method: 'divide-and-conquer' });
  });

  test('threads change no bit', async () => {
    const [one, three] = [contextWith({ threads: 1 }), contextWith({ threads: 3 })];
    onTestFinished(() => [one, three].forEach((context) => context.dispose()));
    const [A, tall] = [mirrored(randomOfType(270, 270, 1, 'c64')), conditioned(600, 300, 1e40, 1)];
    const run = async (context: typeof one) => [
      (await context.eigh(A)).vectors,
      (await context.truncatedSvd(tall, 5)).U,
    ];
    const expected = await run(one);
    let threads = 1;
    for (let tries = 0; tries < 40 && threads === 1; tries++)
      await three.eigh(A, { onReport: (report) => (threads = report.threads ?? 1) });
    expect(threads).toBeGreaterThan(1);
    const isSame = (await run(three)).map(({ data }, which) =>
      data.every((x, e) => x === expected[which].data[e]),
    );
    expect(isSame).toEqual([true, true]);
  });

  test.for(['eigh', 'eigh with B', 'truncatedSvd'])(
    'estimateMemory bounds the heap of %s closely',
    async (name) => {
      const scheduler = new Scheduler({ threads: 1 });
      const [context, n] = [bindOperations(scheduler), 400];
      onTestFinished(() => context.dispose());
      const { heap } = (await scheduler.cpuAccess.open()).machine;
      const before = heap.usedBytes;
      const A = mirrored(randomOfType(n, n, 1, 'f64'));
      const B = name === 'eigh with B' ? randomPositiveDefinite(n, 2, 'f64') : undefined;
      await (name === 'truncatedSvd' ? context.truncatedSvd(A, 5) : context.eigh(A, { B }));
      const { backendBytes } = estimateMemory(name === 'truncatedSvd' ? name : 'eigh', {
        rows: n,
        rightCols: B?.cols,
      });
      expect(heap.usedBytes).toBe(before);
      expect(heap.size - before).toBeLessThanOrEqual(backendBytes);
      expect(heap.size - before).toBeGreaterThan(backendBytes / 2);
    },
  );

  test('a complex operand or dtype gives complex vectors, to the compiler too', async () => {
    const [real, complex] = [[[2]], [[{ re: 4, im: 0 }]]];
    const results = [
      await usual.eigh(complex),
      await usual.eigh(real, { B: complex }),
      await usual.eigh(real, { dtype: 'c64' }),
    ] as const;
    expectTypeOf(results).toEqualTypeOf<
      readonly [EighResult<Complex>, EighResult<Complex>, EighResult<Complex>]
    >();
    expect(results.map(({ values, vectors }) => [values[0], vectors.dtype])).toEqual([
      [4, 'c128'],
      [0.5, 'c128'],
      [2, 'c64'],
    ]);
    expectTypeOf(await usual.eigh(real, { B: Matrix.identity(1) })).toEqualTypeOf<EighResult>();
    expectTypeOf(await usual.truncatedSvd(complex, 1)).toEqualTypeOf<TruncatedSVD<Complex>>();
    expectTypeOf(await usual.truncatedSvd(real, 1)).toEqualTypeOf<TruncatedSVD>();
  });
});
