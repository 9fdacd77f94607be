import { expect, test, vi } from 'vitest';
import { bindOperations } from '../../../src/operations/bind.js';
import { Scheduler } from '../../../src/scheduler/scheduler.js';
import { realWorkload } from '../../../src/scheduler/task.js';
import { randomMatrix } from '../../support/matrices.js';

const ORDER = 64;

test("kernels that sweep a GPU's memory are priced by their bytes", async () => {
  const scheduler = new Scheduler({ blocking: { smallOrder: 0 }, threads: 1 });
  const [context, run] = [bindOperations(scheduler), vi.spyOn(scheduler, 'run')];
  const A = randomMatrix(ORDER, ORDER, 1, 'f32');
  await context.qr(A);
  await context.qr(A, { pivoting: true });
  await context.svd(A);
  await context.svd(A, { dtype: 'c64' });
  context.dispose();
  const [qr, pivoted, svd, complexSvd] = run.mock.calls.map(([task]) => realWorkload(task).serialMs!);
  // As seconds at order 4096: the panels grow with the square of the order, and the sweeps with its cube.
  const scale = 4096 / ORDER;
  expect((qr * scale ** 2) / 1000).toBeCloseTo(0.3);
  expect(((pivoted - qr) * scale ** 3) / 1000).toBeCloseTo(0.916);
  expect(((svd - pivoted) * scale ** 3) / 1000).toBeCloseTo(5.154);
  expect(((complexSvd - 2 * svd) * scale ** 3) / 1000).toBeGreaterThan(60);
});
