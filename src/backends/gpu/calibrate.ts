/** Finds a device's speed from the times of a few products. */
import type { GpuSpeed } from './gpu.js';

/** The time from submitting so many square products to hearing that they are done. */
export type ProductTimer = (gemm: GpuSpeed['gemm'], order: number, repeats: number) => Promise<number>;

/** Products of this order take no time, so what they show is the queue. */
export const TINY_ORDER = 16;
const TINY_DISPATCHES = 64;
/** Level 0 is one product of this order. Each level is twice the work of the one below. */
const FIRST_ORDER = 256;
const TOP_LEVEL = 12;
/** Beyond the latency, a run should last this long at least, to stand clear of a clock that ticks in milliseconds. */
const LEAST_WORK_MS = 12;
const MOST_WORK_MS = 100;
const ROUNDS = 2;

/** Measures the queue's latency and the rate apart, and chooses the GEMM kernel that is faster. */
export async function calibrate(time: ProductTimer, largestOrder: number): Promise<Omit<GpuSpeed, 'team'>> {
  const flopsAt = (level: number): number => 2 * FIRST_ORDER ** 3 * 2 ** level;
  const timeLevel = (gemm: GpuSpeed['gemm'], level: number): Promise<number> => {
    const order = Math.min(largestOrder, FIRST_ORDER * 2 ** Math.floor(level / 3));
    return time(gemm, order, flopsAt(level) / (2 * order ** 3));
  };
  // A busy page only ever adds time, so the shortest of several runs is the true one.
  let [latencyMs, longestWait] = [Infinity, 0];
  const timeQueue = async (): Promise<void> => {
    const ms = await time('gemm-register', TINY_ORDER, 1);
    [latencyMs, longestWait] = [Math.min(latencyMs, ms), Math.max(longestWait, ms)];
  };
  for (let round = 0; round <= ROUNDS; round++) await timeQueue();

  // The work grows until it outweighs the waiting.
  const enoughMs = Math.min(MOST_WORK_MS, Math.max(LEAST_WORK_MS, longestWait));
  let [level, many] = [0, Infinity];
  let register: number, workgroup: number;
  for (;;) {
    [register, workgroup] = [await timeLevel('gemm-register', level), Infinity];
    if (register - latencyMs >= enoughMs || level === TOP_LEVEL) {
      // The four take turns, so that a busy spell does not count against just one.
      for (let round = 0; round < ROUNDS; round++) {
        workgroup = Math.min(workgroup, await timeLevel('gemm-workgroup', level));
        register = Math.min(register, await timeLevel('gemm-register', level));
        many = Math.min(many, await time('gemm-register', TINY_ORDER, TINY_DISPATCHES));
        await timeQueue();
      }
      // A run that is short when it is repeated was long only because the page was busy.
      if (register - latencyMs >= enoughMs / 2 || level === TOP_LEVEL) break;
    }
    const shortfall = enoughMs / Math.max(enoughMs / 8, register - latencyMs);
    level = Math.min(TOP_LEVEL, level + Math.ceil(Math.log2(shortfall)));
  }
  return {
    gemm: workgroup < register ? 'gemm-workgroup' : 'gemm-register',
    // Work that hid in the waiting is not taken to be free: the rate also bounds the length of a submission.
    flopsPerMs: flopsAt(level) / Math.max(enoughMs / 4, Math.min(register, workgroup) - latencyMs),
    dispatchMs: Math.max(0.005, (many - latencyMs) / TINY_DISPATCHES),
    latencyMs: Math.max(0.25, latencyMs),
  };
}

/** The better of two measurements of one device, figure by figure. */
export function bestOf(a: GpuSpeed, b: GpuSpeed): GpuSpeed {
  return {
    ...(a.flopsPerMs > b.flopsPerMs ? a : b),
    dispatchMs: Math.min(a.dispatchMs, b.dispatchMs),
    latencyMs: Math.min(a.latencyMs, b.latencyMs),
  };
}
