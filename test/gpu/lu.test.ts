import { expect, test } from 'vitest';
import { ArgumentError, type LU, NonFiniteError, ShapeError } from 'webgpu-linalg';
import type { BufferMatrix } from '../../src/operations/device/device-matrix.js';
import { dominant, expectFactors } from '../support/lu.js';
import { map } from '../support/arithmetic.js';
import { randomMatrix } from '../support/matrices.js';
import { LINEAR_LIMIT, solveRatio } from '../support/ratios.js';
import { suiteContext } from '../support/targets.js';
import { watchedContext } from '../support/watched-gpu.js';

test('refactor creates no buffer', async () => {
  const { context, watch } = watchedContext();
  const f = await context.lu(randomMatrix(40, 40, 1, 'f32'), { backend: 'gpu' });
  const { buffersCreated } = watch;
  for (const seed of [2, 3, 4]) await f.refactor(randomMatrix(40, 40, seed, 'f32'));
  expect(watch.buffersCreated).toBe(buffersCreated);
  await expectFactors(f, randomMatrix(40, 40, 4, 'f32'));
});

test('a matrix on the device is factored without pivoting, and replaced in turn', async () => {
  const context = suiteContext();
  const A = map(dominant(9, 9, 1, 'f32'), (value, i) => value * 32 ** i);
  const [B, b] = [randomMatrix(9, 9, 2, 'f32'), randomMatrix(9, 1, 3, 'f32')];
  const f = await context.lu(await context.toDevice(A), { pivoting: false });
  expect(f.hasRowSwaps).toBe(false);
  await expectFactors(f as unknown as LU, A);
  await expect(
    f.refactor(await context.toDevice(map(B, (value, i, j) => (i + j === 0 ? 0 : value)))),
  ).rejects.toThrow(/pivot 0 is zero/);

  const next = await context.toDevice(B);
  const calls = [f.solve(b), f.refactor(next, { pivoting: true }), f.solve(b)] as const;
  next.dispose();
  const [before, , after] = await Promise.all(calls);
  expect(solveRatio(A, await before.read(), b)).toBeLessThan(LINEAR_LIMIT);
  expect(solveRatio(B, await after.read(), b)).toBeLessThan(LINEAR_LIMIT);

  const broken = await context.toDevice(B);
  const { gpu } = (broken as BufferMatrix).home.backend;
  gpu.device.queue.writeBuffer(broken.buffer, 0, Float32Array.of(NaN));
  await expect(f.refactor(broken)).rejects.toThrow(NonFiniteError);
  await expect(f.refactor(await context.toDevice(b))).rejects.toThrow(ShapeError);
  await expect(f.refactor(B as never)).rejects.toThrow(ArgumentError);
  await expect((f as unknown as LU).updateColumn(0, b)).rejects.toThrow(/on the host/);
  await expectFactors(f as unknown as LU, B);
  const inverse = { inverse: true };
  expect(
    (await context.estimateOneNorm(f, inverse)) / (await context.estimateOneNorm(B, inverse)),
  ).toBeCloseTo(1, 3);
  f.dispose();
});
