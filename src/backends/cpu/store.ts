import { type RealDType, FLOAT, type FloatArray } from '../../matrix/dtype.js';
import type { HostStore } from '../host-kernels.js';
import { type View, roundUp } from '../view.js';
import type { Heap } from './heap.js';

export class HeapStore implements HostStore {
  readonly stride: number;
  readonly entryBytes: number;
  address = 0;

  constructor(
    readonly rows: number,
    readonly cols: number,
    private readonly dtype: RealDType,
    private readonly heap: Heap,
  ) {
    this.entryBytes = FLOAT[dtype].bytes;
    const line = 64 / this.entryBytes;
    // An odd number of cache lines to a row keeps the entries of a column out of one another's cache sets.
    this.stride = cols < 8 * line ? roundUp(cols) : (Math.ceil(cols / line) | 1) * line;
  }

  private get length(): number {
    return roundUp(this.rows) * this.stride;
  }

  reserve(): void {
    this.address = this.heap.allocate(this.length * this.entryBytes);
  }

  entries(): FloatArray {
    return this.heap.view(this.dtype, this.address, this.length);
  }

  free(): void {
    if (this.address) this.heap.free(this.address, this.length * this.entryBytes);
    this.address = 0;
  }
}

/** The address of entry (i, j) of a view. It is valid only once the queue has allocated the store. */
export function addressOf(view: View, i = 0, j = 0): number {
  const { address, stride, entryBytes } = view.store as HeapStore;
  const [row, col] = view.transposed ? [j, i] : [i, j];
  return address + ((view.row + row) * stride + view.col + col) * entryBytes;
}

/** Bytes from one row of the view's store to the next. */
export function strideOf(view: View): number {
  const { stride, entryBytes } = view.store as HeapStore;
  return stride * entryBytes;
}

/** Bytes from the real part of any entry to its imaginary part, or 0 in a real matrix. */
export function gapOf({ store, imaginary }: View): number {
  return imaginary ? (imaginary as HeapStore).address - (store as HeapStore).address : 0;
}

/** How a kernel takes a matrix that starts at entry (i, j) of the view. */
export function located(view: View, i = 0, j = 0): [address: number, stride: number] {
  return [addressOf(view, i, j), strideOf(view)];
}
