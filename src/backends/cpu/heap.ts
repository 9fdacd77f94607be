import type { RealDType, FloatArray } from '../../matrix/dtype.js';
import { TooLargeError } from '../../matrix/errors.js';
import { roundUp } from '../view.js';

const PAGE = 65536;
const CACHE_LINE = 64;
/** Kept clear of the module's own data, and of address 0, which kernels take to mean "none". */
const RESERVED = 4096;
/** 4 GiB, then less: phones refuse to set that much address space aside. */
const MAXIMUM_PAGES = [65536, 32768, 16384, 4096];

function createMemory(shared: boolean): WebAssembly.Memory {
  let failure: unknown;
  for (const maximum of MAXIMUM_PAGES) {
    try {
      return new WebAssembly.Memory({ initial: 8, maximum, shared });
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}

/** A first-fit allocator over a WebAssembly memory. */
export class Heap {
  readonly memory: WebAssembly.Memory;
  usedBytes = 0;
  /** In order of address. The last gap is open-ended. */
  private readonly gaps = [{ start: RESERVED, end: Infinity }];
  /** All of the memory, valid until the next allocation. */
  singles!: Float32Array;
  doubles!: Float64Array;
  private buffer!: ArrayBufferLike;

  constructor(shared: boolean) {
    this.memory = createMemory(shared);
    this.refresh();
  }

  get size(): number {
    return this.buffer.byteLength;
  }

  allocate(bytes: number): number {
    const size = roundUp(Math.max(bytes, 1), CACHE_LINE);
    const index = this.gaps.findIndex(({ start, end }) => end - start >= size);
    const gap = this.gaps[index];
    const address = gap.start;
    if (address + size > this.size) this.growTo(address + size);
    gap.start += size;
    if (gap.start === gap.end) this.gaps.splice(index, 1);
    this.usedBytes += size;
    return address;
  }

  free(address: number, bytes: number): void {
    const size = roundUp(Math.max(bytes, 1), CACHE_LINE);
    this.usedBytes -= size;
    const index = this.gaps.findIndex(({ start }) => start > address);
    const after = this.gaps[index];
    const before = index > 0 && this.gaps[index - 1].end === address ? this.gaps[index - 1] : undefined;
    if (after.start === address + size) {
      after.start = before?.start ?? address;
      if (before) this.gaps.splice(index - 1, 1);
    } else if (before) before.end += size;
    else this.gaps.splice(index, 0, { start: address, end: address + size });
  }

  /** A view of the memory, valid until the next allocation. */
  view(dtype: RealDType, address: number, length: number): FloatArray {
    const buffer = this.buffer as ArrayBuffer;
    return dtype === 'f32'
      ? new Float32Array(buffer, address, length)
      : new Float64Array(buffer, address, length);
  }

  private refresh(): void {
    this.buffer = this.memory.buffer;
    this.singles = new Float32Array(this.buffer);
    this.doubles = new Float64Array(this.buffer);
  }

  private growTo(bytes: number): void {
    try {
      this.memory.grow(Math.ceil((bytes - this.size) / PAGE));
    } catch (cause) {
      const wanted = Math.ceil(bytes / 2 ** 20);
      throw new TooLargeError(
        `WebAssembly memory cannot grow to ${wanted} MiB. Dispose of factorizations that are no longer needed, or use f32.`,
        { cause },
      );
    }
    this.refresh();
  }
}
