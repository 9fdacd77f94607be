/** The flops of a product, done by the bare kernel. */
import { UNPACED } from '../../../src/backends/kernels.js';
import { Scheduler } from '../../../src/scheduler/scheduler.js';
import { type Contender, isSingle } from '../../contenders.js';
import { flopsOf } from '../../operations.js';
import type { Problem } from '../../problems/problem.js';
import type { Job } from '../../protocol.js';
import type { Prepared } from './adapter.js';
import { gpuScheduler } from './our-gpu.js';

const FLOPS_PER_REPEAT = 2 ** 20;

export function prepare(problem: Problem, { processor, dtype }: Contender, { work }: Job): Promise<Prepared> {
  return processor === 'gpu'
    ? gemmOnDevice(problem)
    : microKernel(isSingle(dtype) ? 'f32' : 'f64', flopsOf(work));
}

/** On packed panels that stay in the cache. */
async function microKernel(dtype: 'f32' | 'f64', flops: number): Promise<Prepared> {
  const scheduler = new Scheduler({ threads: 1 });
  const { machine } = await scheduler.cpuAccess.open();
  await machine.prepare('repeatMicroKernel');
  // With the tile that GEMM would choose, so that the ceiling is the faster of the two loops.
  const call = (): void =>
    machine.call('repeatMicroKernel', dtype, [
      flops / FLOPS_PER_REPEAT,
      machine.tileHeight.forNext(10 * flops),
    ]);
  return {
    calls: { matmul: { call } },
    dispose: () => scheduler.dispose(),
  };
}

/** The operands are uploaded before the clock starts, and the product is read after it stops. */
async function gemmOnDevice({ n, A, B }: Problem): Promise<Prepared> {
  const k = (await gpuScheduler.gpuAccess.open()).open('f32', UNPACED);
  const [left, right] = [A, B].map((M) =>
    k.upload(n, n, (i, target, offset) => target.set(M.subarray(i * n, (i + 1) * n), offset)),
  );
  const product = k.allocate(n, n);
  await k.finish();
  return {
    calls: {
      matmul: {
        call: () => k.gemm(product, 'set', left, right),
        flush: () => k.finish(),
        solution: async () => (await k.read(product))[0].data,
      },
    },
    dispose: () => k.close([]),
  };
}
