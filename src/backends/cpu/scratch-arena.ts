import type { Dense, FloatArray, RealDType } from '../../matrix/dtype.js';
import { type Source, copyNumbers } from '../../matrix/input.js';
import { SMALL_STATUS } from '../kernels.js';
import type { Heap } from './heap.js';
import { type Kernel, type Machine, SCRATCH_BYTES } from './machine.js';

/** The start of the scratch memory is reserved for the general kernels that a fast path calls. */
const KERNELS_OWN = 4096;
const ALIGNMENT = 64;
/** Below this many entries a loop copies faster than `set`. */
const SHORT = 64;

/**
 * A bump allocator for one synchronous call of a fast path's kernel. It uses the thread's scratch memory if that
 * is large enough. So does fast-loops.ts, so those loops must not run while an arena is in use.
 */
export class ScratchArena {
  private readonly heap: Heap;
  private readonly shift: number;
  private readonly start: number;
  private readonly borrowedBytes: number;
  readonly entries: FloatArray;
  /** The first address that is free. The kernel works from there on, and leaves its status there. */
  work: number;

  /** `entries` bounds all that the operands, the results and the kernel need. */
  constructor(
    machine: Machine,
    readonly kernel: Kernel,
    readonly dtype: RealDType,
    entries: number,
  ) {
    this.heap = machine.heap;
    this.shift = dtype === 'f32' ? 2 : 3;
    const bytes = (entries << this.shift) + 16 * ALIGNMENT;
    this.borrowedBytes = bytes + KERNELS_OWN <= SCRATCH_BYTES ? 0 : bytes;
    this.work = this.start = this.borrowedBytes ? this.heap.allocate(bytes) : machine.scratch + KERNELS_OWN;
    this.entries = dtype === 'f32' ? this.heap.singles : this.heap.doubles;
  }

  /** Room for a matrix without padding, and for a kernel to overrun it by a few entries. */
  reserve(count: number): number {
    const address = this.work;
    this.work += ((count << this.shift) + ALIGNMENT + 31) & -ALIGNMENT;
    return address;
  }

  /** Where an address is in `entries`. */
  indexOf(address: number): number {
    return address >>> this.shift;
  }

  /** Copies an input in. An entry that is not a number becomes NaN, which sends the call to the general path. */
  put({ rows, cols, flat, row }: Source): number {
    const address = this.reserve(rows * cols);
    const first = this.indexOf(address);
    if (flat) copyNumbers(flat, this.entries, first);
    else for (let i = 0; i < rows; i++) copyNumbers(row(i), this.entries, first + i * cols);
    return address;
  }

  /** A copy in a buffer of its own, because callers transfer and wrap `data.buffer`. */
  take(address: number, rows: number, cols: number): Dense {
    const { entries, dtype } = this;
    const [first, count] = [this.indexOf(address), rows * cols];
    const data = dtype === 'f32' ? new Float32Array(count) : new Float64Array(count);
    if (count > SHORT) data.set(entries.subarray(first, first + count));
    else for (let e = 0; e < count; e++) data[e] = entries[first + e];
    return { rows, cols, dtype, data };
  }

  /** Copies out matrices that were reserved in this order. They share one buffer, because allocating is the main cost. */
  keep(...matrices: [address: number, rows: number, cols: number][]): Dense[] {
    const [[start], [last, m, n]] = [matrices[0], matrices[matrices.length - 1]];
    const { dtype, data } = this.take(start, 1, ((last - start) >>> this.shift) + m * n);
    return matrices.map(([address, rows, cols]) => {
      const first = (address - start) >>> this.shift;
      return { rows, cols, dtype, data: data.subarray(first, first + rows * cols) };
    });
  }

  /** False if the kernel left the problem to the general path. */
  get isSettled(): boolean {
    return this.finding(0) === SMALL_STATUS.regular;
  }

  /** One of the kernel's scalar results. The first is its status. */
  finding(index: number): number {
    return this.heap.doubles[(this.work >>> 3) + index];
  }

  free(): void {
    if (this.borrowedBytes) this.heap.free(this.start, this.borrowedBytes);
  }
}
