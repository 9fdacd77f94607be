import type { Profiler } from '../kernels.js';
import { USAGE } from './buffer-pool.js';
import { COPY_SRC, MAP_MODE_READ, QUERY_RESOLVE } from './flags.js';

/** Times each dispatch of one submission with timestamp queries, for the benchmark's profile. */
export class Stopwatch {
  private readonly querySet: GPUQuerySet;
  private readonly laps: { name: string; flops: number }[] = [];

  constructor(
    private readonly device: GPUDevice,
    capacity: number,
  ) {
    this.querySet = device.createQuerySet({ type: 'timestamp', count: 2 * capacity });
  }

  /** For a pass that holds just this dispatch. */
  lap(name: string, flops: number): GPUComputePassDescriptor {
    const index = 2 * (this.laps.push({ name, flops }) - 1);
    return {
      timestampWrites: {
        querySet: this.querySet,
        beginningOfPassWriteIndex: index,
        endOfPassWriteIndex: index + 1,
      },
    };
  }

  /** Call once the passes are submitted. */
  async report(profile: Profiler): Promise<void> {
    const { device, laps, querySet } = this;
    const size = 16 * laps.length;
    const resolved = device.createBuffer({ size, usage: QUERY_RESOLVE | COPY_SRC });
    const staging = device.createBuffer({ size, usage: USAGE.staging });
    const encoder = device.createCommandEncoder();
    encoder.resolveQuerySet(querySet, 0, 2 * laps.length, resolved, 0);
    encoder.copyBufferToBuffer(resolved, 0, staging, 0, size);
    device.queue.submit([encoder.finish()]);
    await staging.mapAsync(MAP_MODE_READ);
    const ns = new BigInt64Array(staging.getMappedRange());
    laps.forEach(({ name, flops }, i) =>
      profile(name, Math.max(0, Number(ns[2 * i + 1] - ns[2 * i])) / 1e6, flops),
    );
    for (const resource of [querySet, resolved, staging]) resource.destroy();
  }
}
