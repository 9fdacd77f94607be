import type { RealDType } from '../../matrix/dtype.js';
import { BackendError, LinalgError, messageOf } from '../../matrix/errors.js';
import type { FastLoops } from '../../matrix/row-loops.js';
import type { Blocking } from '../blocking.js';
import type { Backend, Kernels, Pacer } from '../kernels.js';
import { IdleWatch, delay } from '../platform.js';
import { type Delegate, DelegatingKernels } from './delegating.js';
import { ScratchLoops } from './fast-loops.js';
import { CpuKernels } from './kernels.js';
import { Machine } from './machine.js';
import { canShareMemory, countCores } from './spawn.js';
import type { WorkerProducts } from './worker-products.js';

const MOST_THREADS = 64;
/** Without shared memory this thread copies every piece, and cannot keep more threads than this busy. */
const MOST_UNSHARED_THREADS = 12;
/** A smaller product does not repay the copies and messages. */
const [LEAST_SENT_FLOPS, LEAST_SENT_SIDE] = [3e7, 64];
/** How long a product waits for the code that shares it out. */
const LOADING_MS = 200;
/** WebAssembly memory never shrinks, so an idle heap larger than this is dropped whole. */
const IDLE_HEAP_BYTES = 16 * 2 ** 20;

/** WebAssembly SIMD, on several threads. Where they cannot share memory, the others take only large products. */
export class CpuBackend implements Backend {
  readonly name = 'cpu';
  readonly fastLoops: FastLoops;
  private readonly idle = new IdleWatch(() => this.rest());
  private workers: WorkerProducts | undefined;
  private loading: Promise<unknown> | undefined;

  /** `retire` is called when the back end should be replaced by a new one. */
  static async create(
    blocking: Blocking,
    threads: number | undefined,
    retire: () => void,
    sharesMemory = canShareMemory(),
  ): Promise<CpuBackend> {
    try {
      const count = Math.min(
        sharesMemory ? MOST_THREADS : MOST_UNSHARED_THREADS,
        threads ?? (await countCores()),
      );
      return new CpuBackend(await Machine.create(sharesMemory ? count : 1), count, blocking, retire);
    } catch (cause) {
      if (cause instanceof LinalgError) throw cause;
      throw new BackendError(`WebAssembly could not start (${messageOf(cause)})`, { cause });
    }
  }

  private constructor(
    readonly machine: Machine,
    readonly threads: number,
    readonly blocking: Blocking,
    private readonly retire: () => void,
  ) {
    this.fastLoops = new ScratchLoops(machine);
  }

  /** A `delegate` has the first choice of the products. */
  open(dtype: RealDType, pacer: Pacer, blocking = this.blocking, delegate?: Delegate): Kernels {
    const [first, second] = [delegate, this.unsharedWorkers(dtype, pacer)].filter((given) => !!given);
    const kernels = (onClose: () => void, taker?: Delegate, next?: Delegate): CpuKernels => {
      const parts = [this.machine, onClose, dtype, blocking, pacer] as const;
      if (!taker) return new CpuKernels(...parts);
      const plain = kernels(() => undefined, next);
      return new DelegatingKernels(taker, plain, ...parts);
    };
    this.idle.enter();
    return kernels(() => this.idle.leave(), first, second);
  }

  private unsharedWorkers(dtype: RealDType, pacer: Pacer): Delegate | undefined {
    if (this.threads === this.machine.threads) return undefined;
    return {
      takes: (rows, cols, depth) =>
        Math.min(rows, cols, depth) >= LEAST_SENT_SIDE && 2 * rows * cols * depth >= LEAST_SENT_FLOPS,
      multiply: async (product, here) => {
        if (!this.workers) await pacer.wait(this.loadWorkers());
        return this.workers ? this.workers.multiply(product, here, dtype, pacer) : here(product);
      },
    };
  }

  /** If the code cannot be fetched, this thread does all the work. */
  private loadWorkers(): Promise<unknown> {
    return (this.loading ??= Promise.race([
      delay(LOADING_MS),
      import('./worker-products.js')
        .then(({ WorkerProducts }) => WorkerProducts.create(this.machine, this.threads - 1))
        .then((workers) => (this.workers = workers))
        .catch(() => undefined),
    ]));
  }

  private stopWorkers(): void {
    this.machine.stopWorkers();
    this.workers?.crew.stop();
  }

  /** When idle: stops the workers, and drops a large heap. Returns true while factorizations keep one alive. */
  private rest(): boolean {
    const { heap, holdsMatrices } = this.machine;
    this.stopWorkers();
    if (heap.size > IDLE_HEAP_BYTES && !holdsMatrices) this.retire();
    return heap.size > IDLE_HEAP_BYTES && holdsMatrices;
  }

  dispose(): void {
    this.idle.stop();
    this.stopWorkers();
  }
}
