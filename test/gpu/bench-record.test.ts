import { afterAll, expect, test } from 'vitest';
import { createContext } from 'webgpu-linalg';
import { answerOnCpu } from '../../bench/page/exact-answer.js';
import { withAnswers } from '../../bench/page/instant-f64.js';
import { randomValues } from '../../bench/problems/random.js';

const [gpu, cpu] = [createContext({ threads: 1 }), createContext({ threads: 1 })];
afterAll(() => [gpu, cpu].forEach((context) => context.dispose()));

test("the benchmark's record of an f64 product is what the shaders answer", async () => {
  const n = 64;
  // Long mantissas, and sizes that run against each other, so that some entries are doubtful and others are not.
  const [A, B] = [1, 2].map((seed) => ({
    rows: n,
    cols: n,
    data: randomValues(n * n, seed).map((value, at) => {
      const [i, j] = [Math.floor(at / n), at % n];
      return (value / 3) * 2 ** (seed === 1 ? (-i * j) / 100 : (-j * (n - i)) / 100);
    }),
  }));
  const doubts: number[] = [];
  await withAnswers(
    async (real, _, bits, product) => {
      const made = await answerOnCpu(cpu, bits, product);
      expect([made.rowExponents, made.colExponents]).toEqual([real.rowExponents, real.colExponents]);
      const disputed = made.entries.filter((entry, at) => isNaN(entry) !== isNaN(real.entries[at]));
      expect(disputed.length).toBeLessThanOrEqual(0.02 * real.doubts);
      expect(made.entries.filter((entry, at) => Math.abs(entry - real.entries[at]) > 1e-14)).toHaveLength(0);
      doubts.push(real.doubts / n ** 2);
      return real;
    },
    () => gpu.matmul(A, B, { backend: 'gpu' }),
  );
  expect(doubts[0]).toBeGreaterThan(0.1);
  expect(doubts[0]).toBeLessThan(0.9);
});
