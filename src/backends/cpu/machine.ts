import type { RealDType } from '../../matrix/dtype.js';
import { BackendError, messageOf } from '../../matrix/errors.js';
import type { Pacer } from '../kernels.js';
import { Heap } from './heap.js';
import { type KernelName, LIBRARIES, type LibraryName } from './kernel-names.js';
import { loadModule } from './module.js';
import { TileHeight } from './tile-height.js';
import { SLOTS, WorkerPool } from './worker-pool.js';

/** Each thread's packing buffers; see wasm/gemm.ts. */
export const SCRATCH_BYTES = 540 * 1024;
/** Handing out less work than this costs more than it saves. */
const PARALLEL_FLOPS = 1 << 17;
/** Starting the workers takes about as long as this many flops. */
const FLOPS_BEFORE_WORKERS = 5e7;

/** After this many pools have died, as under a policy that forbids workers, no more are started. */
const MOST_POOLS_LOST = 3;

const KERNEL_NAMES: readonly KernelName[] = /* @__PURE__ */ Object.values(LIBRARIES).flat();
const POSITIONS = /* @__PURE__ */ Object.fromEntries(KERNEL_NAMES.map((name, index) => [name, index]));
const EXPORT_NAMES = /* @__PURE__ */ KERNEL_NAMES.flatMap((name) => [`${name}_f32`, `${name}_f64`]);

export type Kernel = (...args: readonly number[]) => void;

/** One WebAssembly memory with its instances of the libraries, and the workers that share it. */
export class Machine {
  readonly heap: Heap;
  readonly tileHeight = new TileHeight((...args) => this.call('repeatMicroKernel', 'f64', args));
  /** In the order of EXPORT_NAMES, with gaps for the libraries that have not been loaded. */
  private readonly kernels: Kernel[] = [];
  private readonly modules = new Set<WebAssembly.Module>();
  /** The address of this thread's scratch memory. */
  readonly scratch: number;
  private readonly workerScratches: number[];
  private readonly fixedBytes: number;
  private pool: WorkerPool | undefined;
  private modulesInPool = 0;
  private flopsAlone = 0;
  private poolsLost = 0;

  static async create(threads: number): Promise<Machine> {
    const machine = new Machine(threads);
    await machine.load('core');
    return machine;
  }

  private constructor(readonly threads: number) {
    this.heap = new Heap(threads > 1);
    this.scratch = this.heap.allocate(SCRATCH_BYTES);
    this.workerScratches = Array.from({ length: threads - 1 }, () => this.heap.allocate(SCRATCH_BYTES));
    this.fixedBytes = this.heap.usedBytes;
  }

  /** The kernel, or undefined until its library is loaded. */
  find(name: KernelName, dtype: RealDType): Kernel | undefined {
    return this.kernels[exportIndex(name, dtype)];
  }

  /** Loads the kernel's library. Returns undefined if it is loaded already. */
  prepare(name: KernelName): Promise<void> | undefined {
    if (this.find(name, 'f32')) return undefined;
    const libraries = Object.keys(LIBRARIES) as LibraryName[];
    return this.load(libraries.find((library) => LIBRARIES[library].some((own) => own === name)) ?? 'core');
  }

  private async load(library: LibraryName): Promise<void> {
    const module = await loadModule(library, this.threads > 1);
    const instance = await WebAssembly.instantiate(module, { env: { memory: this.heap.memory } }).catch(
      (cause: unknown) => {
        throw new BackendError(`WebAssembly could not start (${messageOf(cause)})`, { cause });
      },
    );
    const exports = instance.exports as Record<string, Kernel>;
    exports.setScratch(this.scratch);
    EXPORT_NAMES.forEach((name, index) => (this.kernels[index] ??= exports[name]));
    this.modules.add(module);
  }

  get holdsMatrices(): boolean {
    return this.heap.usedBytes > this.fixedBytes;
  }

  call(name: KernelName, dtype: RealDType, args: readonly number[]): void {
    this.kernels[exportIndex(name, dtype)](...args);
  }

  /** Runs independent calls of one kernel, on all threads where that pays. */
  async callAll(
    name: KernelName,
    dtype: RealDType,
    tasks: number[][],
    flops: number,
    pacer: Pacer,
    chore?: () => boolean,
  ): Promise<void> {
    const kernel = exportIndex(name, dtype);
    const runHere = (args: readonly number[]): void => this.kernels[kernel](...args);
    const flopsPerTask = flops / tasks.length;
    for (let next = 0; next < tasks.length;) {
      // Tasks with no flops are copies, which come in several only when they are large.
      const pool =
        (flops >= PARALLEL_FLOPS || flops === 0) && next + 1 < tasks.length ? this.freePool() : undefined;
      if (pool) {
        const batch = { kernel, tasks: tasks.slice(next, (next += SLOTS)), flopsPerTask, chore };
        await pool.run(batch, this.heap.size / 65536, runHere, pacer);
      } else {
        runHere(tasks[next++]);
        this.flopsAlone += flopsPerTask;
        pacer.advance(flopsPerTask);
      }
      if (pacer.isDue()) await pacer.pause();
    }
  }

  /** The next large job starts new workers. */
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
    // A worker never returns to its event loop, so only a new one can be given a library.
    if (this.pool && !this.pool.isBusy && this.modulesInPool < this.modules.size) {
      void this.pool.stop();
      this.pool = undefined;
    }
    if (!this.pool && this.flopsAlone >= FLOPS_BEFORE_WORKERS) {
      const setup = { modules: [...this.modules], memory: this.heap.memory, names: EXPORT_NAMES };
      this.pool = new WorkerPool(setup, this.workerScratches);
      this.modulesInPool = this.modules.size;
    }
    return this.pool?.isBusy ? undefined : this.pool;
  }
}

function exportIndex(name: KernelName, dtype: RealDType): number {
  return 2 * POSITIONS[name] + (dtype === 'f32' ? 0 : 1);
}
