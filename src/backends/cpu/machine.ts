import type { DType } from '../../matrix/dtype.js';
import type { Pacer } from '../kernels.js';
import { Heap } from './heap.js';
import { KERNEL_NAMES, type KernelName } from './kernel-names.js';
import { SLOTS, WorkerPool } from './worker-pool.js';

/** Each thread's packing buffers; see wasm/gemm.ts. */
const SCRATCH_BYTES = 300 * 1024;
/** Handing out less work than this costs more than it saves. */
const PARALLEL_FLOPS = 1 << 17;
/** Starting the workers costs about as much as this. */
const FLOPS_BEFORE_WORKERS = 5e7;

/** Workers that keep dying, as under a policy that forbids them, are given up on. */
const MOST_POOLS_LOST = 3;

const EXPORT_NAMES = KERNEL_NAMES.flatMap((name) => [`${name}_f32`, `${name}_f64`]);

type Kernel = (...args: readonly number[]) => void;

/** One WebAssembly memory with its instance of the kernels, and the workers that share it. */
export class Machine {
  private readonly kernels: Kernel[];
  private readonly scratches: number[];
  private readonly fixedBytes: number;
  private pool: WorkerPool | undefined;
  private flopsAlone = 0;
  private poolsLost = 0;

  static async create(module: WebAssembly.Module, threads: number): Promise<Machine> {
    const heap = new Heap(threads > 1);
    const instance = await WebAssembly.instantiate(module, { env: { memory: heap.memory } });
    return new Machine(module, instance.exports as Record<string, Kernel>, heap, threads);
  }

  private constructor(
    private readonly module: WebAssembly.Module,
    exports: Record<string, Kernel>,
    readonly heap: Heap,
    readonly threads: number,
  ) {
    this.kernels = EXPORT_NAMES.map((name) => exports[name]);
    exports.setScratch(heap.allocate(SCRATCH_BYTES));
    this.scratches = Array.from({ length: threads - 1 }, () => heap.allocate(SCRATCH_BYTES));
    this.fixedBytes = heap.usedBytes;
  }

  get holdsMatrices(): boolean {
    return this.heap.usedBytes > this.fixedBytes;
  }

  call(name: KernelName, dtype: DType, args: readonly number[]): void {
    this.kernels[exportIndex(name, dtype)](...args);
  }

  /** Runs independent calls of one kernel, on all threads where that pays. */
  async callAll(
    name: KernelName,
    dtype: DType,
    tasks: number[][],
    flops: number,
    pacer: Pacer,
  ): Promise<void> {
    const kernel = exportIndex(name, dtype);
    const runHere = (args: readonly number[]): void => this.kernels[kernel](...args);
    const flopsPerTask = flops / tasks.length;
    for (let next = 0; next < tasks.length;) {
      // Tasks with no flops are copies, which come in several only when they are large.
      const pool =
        (flops >= PARALLEL_FLOPS || flops === 0) && next + 1 < tasks.length ? this.freePool() : undefined;
      if (pool) {
        const batch = { kernel, tasks: tasks.slice(next, (next += SLOTS)), flopsPerTask };
        await pool.run(batch, this.heap.size / 65536, runHere, pacer);
      } else {
        runHere(tasks[next++]);
        this.flopsAlone += flopsPerTask;
        pacer.advance(flopsPerTask);
      }
      if (pacer.isDue()) await pacer.pause();
    }
  }

  /** The next large job starts new ones. */
  stopWorkers(): void {
    void this.pool?.stop();
    this.pool = undefined;
    this.flopsAlone = 0;
    this.poolsLost = 0;
  }

  private freePool(): WorkerPool | undefined {
    if (this.pool?.hasLostWorker && !this.pool.isBusy) {
      const lost = this.poolsLost + 1;
      this.stopWorkers();
      this.poolsLost = lost;
    }
    if (this.threads === 1 || this.poolsLost >= MOST_POOLS_LOST) return undefined;
    if (!this.pool && this.flopsAlone >= FLOPS_BEFORE_WORKERS) {
      const setup = { module: this.module, memory: this.heap.memory, names: EXPORT_NAMES };
      this.pool = new WorkerPool(setup, this.scratches);
    }
    return this.pool?.isBusy ? undefined : this.pool;
  }
}

function exportIndex(name: KernelName, dtype: DType): number {
  return 2 * KERNEL_NAMES.indexOf(name) + (dtype === 'f32' ? 0 : 1);
}
