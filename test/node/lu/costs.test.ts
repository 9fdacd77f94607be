import { expect, onTestFinished, test } from 'vitest';
import type { DType } from 'webgpu-linalg';
import { bindOperations } from '../../../src/operations/bind.js';
import { Scheduler } from '../../../src/scheduler/scheduler.js';
import { mapParts, randomOfType } from '../../support/complex.js';
import { randomMatrix } from '../../support/matrices.js';

const CPU = { backend: 'cpu' } as const;

async function openCpu() {
  const counts = { flops: 0, panels: 0 };
  const scheduler = new Scheduler({
    threads: 1,
    profile(kernel, _, flops) {
      counts.flops += flops;
      if (kernel.endsWith('LuPanel')) counts.panels++;
    },
  });
  onTestFinished(() => scheduler.dispose());
  const { heap } = (await scheduler.cpuAccess.open()).machine;
  return { context: bindOperations(scheduler), heap, counts };
}

test.each<[DType, boolean, number]>([
  ['f64', true, 240],
  ['f32', true, 120],
  ['c128', true, 80],
  ['f64', false, 80],
  ['c64', false, 80],
])('an update and a solve take O(n²) flops in %s, with pivoting %s', async (dtype, pivoting, largest) => {
  const { context, counts } = await openCpu();
  const updates = 6;
  for (const n of [largest / 4, largest]) {
    const diagonal = pivoting ? 0 : n;
    const A = mapParts(randomOfType(n, n, 1, dtype), (value, i, j) => value + (i === j ? diagonal : 0));
    const f = await context.lu(A, { ...CPU, pivoting });
    Object.assign(counts, { flops: 0, panels: 0 });
    for (let step = 0; step < updates; step++) {
      const j = (37 * step) % n;
      const column = mapParts(
        randomOfType(n, 1, 2 + step, dtype),
        (value, i) => (value + (i === j ? diagonal : 0)) * 1e3 ** (step - 3),
      );
      await f.updateColumn(j, column);
      await f.solve(column);
    }
    const perEntry = counts.flops / (updates * n * n * (dtype.startsWith('c') ? 4 : 1));
    expect([counts.panels, perEntry > 12, perEntry < 40], `order ${n}: ${perEntry}`).toEqual([0, true, true]);
  }
});

test('refactor does not grow the heap, and no change leaks any of it', async () => {
  const { context, heap } = await openCpu();
  const idleBytes = heap.usedBytes;
  const f = await context.lu(randomMatrix(200, 200, 1), CPU);
  const { size, usedBytes } = heap;
  for (const seed of [2, 3]) await f.refactor(randomMatrix(200, 200, seed));
  expect(heap).toMatchObject({ size, usedBytes });
  await f.updateColumn(1, randomMatrix(200, 1, 4));
  await expect(f.updateColumn(1, new Float64Array(200))).rejects.toThrow(/singular/);
  expect(heap.usedBytes).toBe(usedBytes);
  const pending = f.updateColumn(2, randomMatrix(200, 1, 5));
  f.dispose();
  await pending;
  expect(heap.usedBytes).toBe(idleBytes);
});
