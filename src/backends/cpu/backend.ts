import type { RealDType } from '../../matrix/dtype.js';
import { BackendError, LinalgError, messageOf } from '../../matrix/errors.js';
import type { FastLoops } from '../../matrix/row-loops.js';
import type { Blocking } from '../blocking.js';
import type { Backend, Kernels, Pacer } from '../kernels.js';
import { IdleWatch } from '../platform.js';
import { ScratchLoops } from './fast-loops.js';
import { CpuKernels } from './kernels.js';
import { Machine } from './machine.js';
import { canShareMemory, countCores } from './spawn.js';

const MOST_THREADS = 64;
/** WebAssembly memory never shrinks, so an idle heap larger than this is dropped whole. */
const IDLE_HEAP_BYTES = 16 * 2 ** 20;

/** WebAssembly SIMD, on several threads where memory can be shared. */
export class CpuBackend implements Backend {
  readonly name = 'cpu';
  readonly fastLoops: FastLoops;
  private readonly idle = new IdleWatch(() => this.rest());

  /** `retire` is called when the back end should be replaced by a new one. */
  static async create(
    blocking: Blocking,
    threads: number | undefined,
    retire: () => void,
  ): Promise<CpuBackend> {
    try {
      const count = canShareMemory() ? Math.min(MOST_THREADS, threads ?? (await countCores())) : 1;
      return new CpuBackend(await Machine.create(count), blocking, retire);
    } catch (cause) {
      if (cause instanceof LinalgError) throw cause;
      throw new BackendError(`WebAssembly could not start (${messageOf(cause)})`, { cause });
    }
  }

  private constructor(
    readonly machine: Machine,
    private readonly blocking: Blocking,
    private readonly retire: () => void,
  ) {
    this.fastLoops = new ScratchLoops(machine);
  }

  get threads(): number {
    return this.machine.threads;
  }

  open(dtype: RealDType, pacer: Pacer): Kernels {
    this.idle.enter();
    return new CpuKernels(this.machine, () => this.idle.leave(), dtype, this.blocking, pacer);
  }

  /** When idle: stops the workers, and drops a large heap. Returns true while factorizations keep one alive. */
  private rest(): boolean {
    const { heap, holdsMatrices } = this.machine;
    this.machine.stopWorkers();
    if (heap.size > IDLE_HEAP_BYTES && !holdsMatrices) this.retire();
    return heap.size > IDLE_HEAP_BYTES && holdsMatrices;
  }

  dispose(): void {
    this.idle.stop();
    this.machine.stopWorkers();
  }
}
