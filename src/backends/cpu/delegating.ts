/** The CPU's kernels, with their large products handed to something that has its own memory. */
import type { GpuCounts, Update } from '../kernels.js';
import type { View } from '../view.js';
import { CpuKernels } from './kernels.js';
import type { HeapStore } from './store.js';

/** The arguments of `Kernels.gemm`. */
export interface Product {
  readonly C: View;
  readonly update: Update;
  readonly A: View;
  readonly B: View;
}

/** Makes a product at once, on the CPU. */
export type Multiply = (product: Product) => Promise<void>;

/** Takes large products for one job: a GPU, or workers that cannot share memory. */
export interface Delegate {
  readonly counts?: GpuCounts;
  takes(rows: number, cols: number, depth: number): boolean;
  /** It may give any part back to `here`. However it ends, it no longer touches the matrices when it does. */
  multiply(product: Product, here: Multiply): Promise<void>;
  /** The share that ran on a GPU, of the flops that the pacer has counted. */
  gpuShareOf?(flops: number): number;
  close?(): void;
}

export class DelegatingKernels extends CpuKernels {
  /** `plain` has the same memory and a queue of its own, for what the delegate leaves. It may have a delegate too. */
  constructor(
    readonly delegate: Delegate,
    private readonly plain: CpuKernels,
    ...rest: ConstructorParameters<typeof CpuKernels>
  ) {
    super(...rest);
  }

  get counts(): GpuCounts | undefined {
    return this.delegate.counts;
  }

  override gemm(C: View, update: Update, A: View, B: View): void {
    const flops = 2 * C.rows * C.cols * A.cols;
    const takes = (k: CpuKernels): boolean =>
      k instanceof DelegatingKernels && flops > 0 && k.delegate.takes(C.rows, C.cols, A.cols);
    if (!takes(this) && !takes(this.plain)) return super.gemm(C, update, A, B);
    const here: Multiply = async (part) => {
      this.plain.gemm(part.C, part.update, part.A, part.B);
      await this.plain.read();
    };
    const product = { C, update, A, B };
    this.defer(() => (takes(this) ? this.delegate.multiply(product, here) : here(product)), 'gemm', flops);
  }

  override close(kept: readonly View<HeapStore>[]): void {
    this.delegate.close?.();
    this.plain.close([]);
    super.close(kept);
  }
}
