import type { RealDType } from '../../matrix/dtype.js';
import type { Blocking } from '../blocking.js';
import { HostKernels } from '../host-kernels.js';
import type { Pacer } from '../kernels.js';
import { type View, roundUp } from '../view.js';
import type { KernelName } from './kernel-names.js';
import type { Machine } from './machine.js';
import { HeapStore } from './store.js';

/** Enough tasks for each thread that they all finish at about the same time. */
const TASKS_PER_THREAD = 4;

/** Queues calls of the WebAssembly under wasm/. */
export class CpuTasks extends HostKernels<HeapStore> {
  constructor(
    readonly machine: Machine,
    private readonly onClose: () => void,
    dtype: RealDType,
    blocking: Blocking,
    pacer: Pacer,
  ) {
    super(dtype, blocking, pacer);
  }

  protected createStore(rows: number, cols: number): HeapStore {
    return new HeapStore(rows, cols, this.dtype, this.machine.heap);
  }

  override close(kept: readonly View<HeapStore>[]): void {
    super.close(kept);
    this.onClose();
  }

  run(name: KernelName, flops: number, args: () => number[]): void {
    this.runAll(name, flops, (add) => add(args()));
  }

  /** Queues independent tasks, whose arguments `list` gives once the queue reaches them and their addresses are known. */
  runAll(name: KernelName, flops: number, list: (add: (args: number[]) => void) => void): void {
    const { machine } = this;
    const step = (): Promise<void> | void => {
      const tasks: number[][] = [];
      list((args) => tasks.push(args));
      if (tasks.length !== 1)
        return machine.callAll(name, this.dtype, tasks, flops, this.pacer, this.touchResults);
      machine.call(name, this.dtype, tasks[0]);
      return this.pacer.advance(flops);
    };
    this.defer(
      () => {
        const loading = machine.prepare(name);
        return loading ? this.pacer.wait(loading).then(step) : step();
      },
      name,
      flops,
    );
  }

  /** A piece length that spreads `length` over the threads: a multiple of `least`, up to about `most`. */
  pieceLength(length: number, least: number, most: number, otherPieces = 1): number {
    const { threads } = this.machine;
    const wanted = threads === 1 ? 1 : Math.ceil((TASKS_PER_THREAD * threads) / otherPieces);
    return roundUp(Math.max(1, length / Math.max(wanted, Math.ceil(length / most))), least);
  }
}
