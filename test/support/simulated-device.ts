/** A made-up computer on a made-up clock. The policy, the calibration and the CPU's measurement on it are the real ones. */
import { type ProductTimer, bestOf, calibrate } from '../../src/backends/gpu/calibrate.js';
import type { GpuSpeed } from '../../src/backends/gpu/gpu.js';
import { type Backend, UNPACED } from '../../src/backends/kernels.js';
import { type Shape, precisionOf } from '../../src/matrix/dtype.js';
import { AutoPolicy } from '../../src/scheduler/auto-policy.js';
import type { Clock } from '../../src/scheduler/clock.js';
import {
  onAllThreads,
  predictGpuMs,
  predictHostMs,
  predictHybridMs,
} from '../../src/scheduler/cost-model.js';
import type { Task } from '../../src/scheduler/task.js';

export interface Traits {
  gpuGflops: number;
  /** In f64, on one thread. */
  cpuGflops: number;
  threads: number;
  dispatchMs: number;
  latencyMs: number;
  /** Finished work is noticed only at multiples of this. */
  pollMs?: number;
  /** The clock's step. */
  tickMs?: number;
  /** Until then the CPU has a fifth of its speed, and news from the GPU is up to 60 ms late. */
  busyUntil?: number;
  adapterMs?: number;
  /** Paid by the calibration, and again by the first call of each operation on the GPU. */
  compileMs?: number;
  /** How many times longer calls really take than the model would say from perfect measurements. */
  gpuFactor?: number;
  cpuFactor?: number;
}

export const DEVICES = {
  integrated: { gpuGflops: 400, cpuGflops: 20, threads: 4, dispatchMs: 0.02, latencyMs: 5 },
  discrete: { gpuGflops: 8000, cpuGflops: 35, threads: 1, dispatchMs: 0.01, latencyMs: 5 },
  phone: { gpuGflops: 60, cpuGflops: 8, threads: 1, dispatchMs: 0.08, latencyMs: 5 },
} satisfies Record<string, Traits>;

export interface SimulatedCall {
  readonly route: string;
  readonly reason: string;
  readonly waitedMs: number;
}

export class SimulatedDevice implements Clock {
  /** The true time. */
  time = 0.3;
  calibrations = 0;
  readonly policy: AutoPolicy;
  private events: { at: number; action: () => void }[] = [];
  private speed: GpuSpeed | undefined;
  private readonly compiled = new Set<string>();
  private cpuCalls = 0;
  private seed = 1;
  readonly pacer = {
    ...UNPACED,
    pause: () => this.sleep(0),
    unlessCancelled: <T>(promise: Promise<T>) => promise,
  };

  constructor(readonly traits: Traits) {
    const isOpen = () => this.speed !== undefined;
    const gpuAccess = {
      get isOpen() {
        return isOpen();
      },
      describe: async () => {
        if (!this.speed) await this.sleep(traits.adapterMs ?? 30);
        return { name: 'simulated', isSoftware: false };
      },
      measure: async () => {
        if (this.calibrations++ === 0) await this.sleep(traits.compileMs ?? 0);
        const speed = { ...(await calibrate(this.timeProducts, 1024)), team: 16 } as const;
        return (this.speed = bestOf(this.speed ?? speed, speed));
      },
    };
    this.policy = new AutoPolicy({
      gpuAccess,
      openHost: async () => this.host,
      pacer: this.pacer,
      clock: this,
    });
  }

  now(): number {
    const { tickMs } = this.traits;
    return tickMs ? Math.floor(this.time / tickMs) * tickMs : this.time;
  }

  after(ms: number, action: () => void): () => void {
    const event = { at: this.time + ms, action };
    this.events.push(event);
    return () => void (this.events = this.events.filter((other) => other !== event));
  }

  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  get timers(): number {
    return this.events.length;
  }

  /** Moves the clock from event to event until the promise has settled. */
  async run<T>(promise: Promise<T>): Promise<T> {
    let isSettled = false;
    const settle = () => (isSettled = true);
    promise.then(settle, settle);
    for (;;) {
      await new Promise(setImmediate);
      if (isSettled) return promise;
      const event = this.events.sort((a, b) => a.at - b.at).shift();
      if (!event) throw new Error('The simulation waits for something that will never happen.');
      this.time = Math.max(this.time, event.at);
      event.action();
    }
  }

  /** A CPU back end whose products only take time. */
  get host(): Backend {
    let flops = 0;
    const kernels = {
      allocate: (rows: number, cols: number) => ({ rows, cols }),
      gemm: (C: Shape, _: unknown, A: Shape) => (flops = 2 * C.rows * C.cols * A.cols),
      read: async () => (this.time += ((this.isBusy ? 5 : 1) * flops) / (1e6 * this.traits.cpuGflops)),
      close: () => undefined,
    };
    return { threads: this.traits.threads, open: () => kernels } as unknown as Backend;
  }

  /** The workgroup kernel has the device's full rate, and the other 60% of it. */
  readonly timeProducts: ProductTimer = async (gemm, order, repeats) => {
    const { gpuGflops, dispatchMs, latencyMs, pollMs } = this.traits;
    const rate = 1e6 * gpuGflops * (gemm === 'gemm-workgroup' ? 1 : 0.6);
    const start = this.now();
    let end = this.time + latencyMs + repeats * (dispatchMs + (2 * order ** 3) / rate);
    if (pollMs) end = Math.ceil(end / pollMs) * pollMs;
    // A call on the CPU lets the news through only between its slices.
    await this.sleep(end - this.time + this.random() * (this.isBusy ? 60 : this.cpuCalls > 0 ? 12 : 0));
    return this.now() - start;
  };

  /** What a call takes when nothing disturbs it. */
  trueMs({ workload, dtype }: Task<unknown>, route: string): number {
    const { gpuGflops, cpuGflops, threads, gpuFactor = 1, cpuFactor = 1 } = this.traits;
    const precision = precisionOf({ dtype });
    const host = onAllThreads(1e6 * cpuGflops, threads);
    if (route === 'cpu') return cpuFactor * predictHostMs(workload, precision, host);
    const speed = { ...this.traits, gemm: 'gemm-workgroup', team: 16, flopsPerMs: 1e6 * gpuGflops } as const;
    if (route === 'hybrid') return gpuFactor * predictHybridMs(workload, speed, host);
    return gpuFactor * predictGpuMs(workload, precision, speed, host);
  }

  /** One call under 'auto', up to a tenth slower than it could be. `meanwhile` is more that happens in it. */
  async call(task: Task<unknown>, meanwhile?: () => unknown): Promise<SimulatedCall> {
    const start = this.time;
    const choice = await this.policy.first(task, this.pacer);
    const [route, waitedMs] = [choice.name, this.time - start];
    await this.policy.watch(async () => {
      let ms = this.trueMs(task, route) * (1 + this.random() / 10) * (route === 'cpu' && this.isBusy ? 5 : 1);
      if (route === 'gpu' && !this.compiled.has(task.name)) ms += this.traits.compileMs ?? 0;
      if (route === 'gpu') this.compiled.add(task.name);
      this.cpuCalls += +(route === 'cpu');
      await this.sleep(ms);
      this.cpuCalls -= +(route === 'cpu');
      await meanwhile?.();
    }, choice);
    return { route, reason: choice.reason, waitedMs };
  }

  /** The routes of so many calls, each `gapMs` after the end of the one before. */
  routes(task: Task<unknown>, count: number, gapMs = 0): Promise<string[]> {
    const calls = async () => {
      const routes = [];
      while (routes.length < count) {
        routes.push((await this.call(task)).route);
        if (gapMs) await this.sleep(gapMs);
      }
      return routes;
    };
    return this.run(calls());
  }

  /** Two calls, each followed by a pause in which the survey that it started can end. */
  async settle(task: Task<unknown>): Promise<void> {
    await this.routes(task, 2, 20_000);
  }

  private get isBusy(): boolean {
    return this.time < (this.traits.busyUntil ?? 0);
  }

  private random(): number {
    return (this.seed = (this.seed * 48271) % 2147483647) / 2147483647;
  }
}
