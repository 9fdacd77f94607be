import type { FloatArray, RealDType } from '../../matrix/dtype.js';
import { type Source, copyNumbers } from '../../matrix/input.js';
import { SMALL_STATUS } from '../kernels.js';
import type { Heap } from './heap.js';
import { type Kernel, type Machine, SCRATCH_BYTES } from './machine.js';

/** The start of the scratch memory is left to the kernels that these call. */
const KERNELS_OWN = 4096;
const ALIGNMENT = 64;
/** Below this many entries a loop copies sooner than a call of `set` does. */
const SHORT = 64;
const SLAB_BYTES = 2 ** 14;

let slab: ArrayBuffer;
let slabUsed = SLAB_BYTES;
let spare: FloatArray | undefined;

/** Takes back what `keep` gave, for the next problem of that size. */
export function giveBack(copy: FloatArray): void {
  spare = copy;
}

/**
 * The memory of one call of a kernel that settles a whole small problem. Nothing yields meanwhile, so
 * the thread's scratch memory serves where it is large enough. fast-loops.ts uses that too, so no
 * host pass over a matrix may run while a bench is in use.
 */
export class Workbench {
  private readonly heap: Heap;
  private readonly shift: number;
  private readonly start: number;
  private readonly borrowedBytes: number;
  private readonly entries: FloatArray;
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
    this.work = this.start = this.borrowedBytes
      ? this.heap.allocate(bytes)
      : machine.scratches[0] + KERNELS_OWN;
    this.entries = dtype === 'f32' ? this.heap.singles : this.heap.doubles;
  }

  /** Room for a matrix without padding, and for a kernel to overrun it by a few entries. */
  reserve(count: number): number {
    const address = this.work;
    this.work += ((count << this.shift) + ALIGNMENT + 31) & -ALIGNMENT;
    return address;
  }

  /** What is not a number becomes NaN, which leaves the problem doubtful. */
  put({ rows, cols, flat, row }: Source): number {
    const address = this.reserve(rows * cols);
    const first = address >>> this.shift;
    if (flat) copyNumbers(flat, this.entries, first);
    else for (let i = 0; i < rows; i++) copyNumbers(row(i), this.entries, first + i * cols);
    return address;
  }

  take(address: number, count: number): FloatArray {
    return this.copyTo(this.dtype === 'f32' ? new Float32Array(count) : new Float64Array(count), address);
  }

  /** A copy that no caller will see. A buffer of its own would take longer to make than a small factorization. */
  keep(address: number, count: number): FloatArray {
    const bytes = count << this.shift;
    const reused = spare;
    spare = undefined;
    if (reused?.length === count && reused.byteLength === bytes) return this.copyTo(reused, address);
    if (4 * bytes > SLAB_BYTES) return this.take(address, count);
    if (slabUsed + bytes > SLAB_BYTES) [slab, slabUsed] = [new ArrayBuffer(SLAB_BYTES), 0];
    const copy =
      this.dtype === 'f32'
        ? new Float32Array(slab, slabUsed, count)
        : new Float64Array(slab, slabUsed, count);
    slabUsed += (bytes + 7) & -8;
    return this.copyTo(copy, address);
  }

  private copyTo(target: FloatArray, address: number): FloatArray {
    const { entries } = this;
    const first = address >>> this.shift;
    if (target.length > SHORT) target.set(entries.subarray(first, first + target.length));
    else for (let e = 0; e < target.length; e++) target[e] = entries[first + e];
    return target;
  }

  get isSettled(): boolean {
    return this.finding(0) === SMALL_STATUS.regular;
  }

  /** One of the doubles that the kernel leaves, of which the status is the first. */
  finding(index: number): number {
    return this.heap.doubles[(this.work >>> 3) + index];
  }

  free(): void {
    if (this.borrowedBytes) this.heap.free(this.start, this.borrowedBytes);
  }
}
