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

interface FreeBuffer {
  readonly buffer: GPUBuffer;
  readonly lastJob: number;
}

/** Keeps freed buffers, so that repeating a call allocates nothing. */
export class BufferPool {
  /** Oldest first. */
  private free: FreeBuffer[] = [];
  /** The buffers in use that may come back. */
  private lent = new WeakSet<GPUBuffer>();
  private jobsEnded = 0;

  constructor(private readonly device: GPUDevice) {}

  /** A buffer whose contents are arbitrary. */
  take(size: number, usage: number): GPUBuffer {
    const index = this.free.findIndex(({ buffer }) => buffer.size === size && buffer.usage === usage);
    const buffer =
      index >= 0 ? this.free.splice(index, 1)[0].buffer : this.device.createBuffer({ size, usage });
    this.lent.add(buffer);
    return buffer;
  }

  /** Work already submitted may still use the buffer: the queue runs it before the next user's. */
  giveBack(buffer: GPUBuffer): void {
    if (this.lent.delete(buffer)) this.free.push({ buffer, lastJob: this.jobsEnded });
    // Commands that use it may still be being recorded, but they are submitted before any microtask runs.
    else queueMicrotask(() => buffer.destroy());
  }

  endJob(): void {
    const older = this.free.filter(({ lastJob }) => lastJob < this.jobsEnded);
    let bytes = older.reduce((sum, { buffer }) => sum + buffer.size, 0);
    for (const { buffer, lastJob } of older) {
      if (bytes <= BYTES_KEPT && this.jobsEnded - lastJob < JOBS_KEPT) break;
      bytes -= buffer.size;
      buffer.destroy();
      this.free.shift();
    }
    this.jobsEnded++;
  }

  /** Destroys the free buffers now and the others as they come back. After an error any may be invalid. */
  clear(): void {
    for (const { buffer } of this.free) buffer.destroy();
    this.free = [];
    this.lent = new WeakSet();
  }
}
