import { OrderedMultiset } from '../../collections/ordered-multiset.js';
import { COPY_DST, COPY_SRC, MAP_READ, STORAGE, UNIFORM } from './flags.js';

export const USAGE = {
  matrix: STORAGE | COPY_SRC | COPY_DST,
  staging: MAP_READ | COPY_DST,
  params: UNIFORM | COPY_DST,
} as const;

/** A free buffer is destroyed once this many jobs have ended without needing it. */
const JOBS_KEPT = 8;
/** Beyond what the last job used, no more than this is kept. */
const BYTES_KEPT = 64 * 2 ** 20;

interface BufferKind {
  readonly size: number;
  readonly usage: number;
}

interface FreeBuffer extends BufferKind {
  readonly buffer: GPUBuffer;
  /** How many buffers came back before this one. */
  readonly turn: number;
  readonly lastJob: number;
}

/** Keeps freed buffers, so that repeating a call allocates nothing. */
export class BufferPool {
  /** Grouped by kind, and oldest first within a group. */
  private readonly free = new OrderedMultiset<FreeBuffer, BufferKind>([], {
    hash: ({ size }) => size,
    equals: (a, b) => a.size === b.size && a.usage === b.usage,
  });
  /** The buffers in use that may come back. */
  private lent = new WeakSet<GPUBuffer>();
  private turns = 0;
  private jobsEnded = 0;

  constructor(private readonly device: GPUDevice) {}

  /** A buffer whose contents are arbitrary. */
  take(size: number, usage: number): GPUBuffer {
    const oldest = this.free.positionOf({ size, usage });
    const buffer = oldest ? this.free.deleteAt(oldest).buffer : this.device.createBuffer({ size, usage });
    this.lent.add(buffer);
    return buffer;
  }

  /** Work already submitted may still use the buffer: the queue runs it before the next user's. */
  giveBack(buffer: GPUBuffer): void {
    const { size, usage } = buffer;
    if (this.lent.delete(buffer))
      this.free.add({ size, usage, buffer, turn: this.turns++, lastJob: this.jobsEnded });
    // Commands that use it may still be being recorded, but they are submitted before any microtask runs.
    else queueMicrotask(() => buffer.destroy());
  }

  endJob(): void {
    const older = [...this.free.positions()]
      .filter(({ item }) => item.lastJob < this.jobsEnded)
      .sort((a, b) => a.item.turn - b.item.turn);
    let bytes = older.reduce((sum, { item }) => sum + item.size, 0);
    for (const position of older) {
      const { buffer, lastJob } = position.item;
      if (bytes <= BYTES_KEPT && this.jobsEnded - lastJob < JOBS_KEPT) break;
      bytes -= buffer.size;
      buffer.destroy();
      this.free.deleteAt(position);
    }
    this.jobsEnded++;
  }

  /** Destroys the free buffers now and the others as they come back. After an error any may be invalid. */
  clear(): void {
    for (const { buffer } of this.free) buffer.destroy();
    this.free.clear();
    this.lent = new WeakSet();
  }
}
