import { asReal } from '../../matrix/complex.js';
import {
  type DType,
  type Dense,
  type FloatArray,
  type Shape,
  type Typed,
  zeros,
} from '../../matrix/dtype.js';
import type { RowWriter } from '../kernels.js';
import type { RawMatrix } from '../raw.js';
import { copyRows, rowsPerStep } from '../rows.js';
import { TILE, type View, forEachPiece, roundUp } from '../view.js';
import { USAGE } from './buffer-pool.js';
import { MAP_MODE_READ } from './flags.js';
import { GpuQueue } from './queue.js';
import { GpuStore, type Slab } from './store.js';

/** A larger result is read in two halves, so that its staging buffer is half its size. */
const SINGLE_READ_BYTES = 2 ** 20;
/** Copying more than this out of a mapped buffer would hold the thread too long. */
const MOST_STAGING_BYTES = 32 * 2 ** 20;

/** Numbers in one write. Dawn stages up to 4 MiB in memory that it reuses, and allocates afresh for more. */
const MOST_WRITTEN = 2 ** 20;

/** Rows of one slab, and where they lie in the staging buffer. */
interface Segment {
  readonly slab: Slab;
  readonly target: Dense;
  readonly firstRow: number;
  readonly rows: number;
  readonly offset: number;
}

/** Matrices that go along with the next read. */
interface Waiting {
  readonly views: View[];
  /** Set once a read has taken them along. It throws what that read threw. */
  results?: () => Promise<Dense[]>;
}

/** Creates matrices on the device and reads them back. */
export class GpuTransfers extends GpuQueue {
  private readonly waiting: Waiting[] = [];

  private create(rows: number, cols: number, rawType?: DType): GpuStore {
    const store = new GpuStore(rows, cols, this.gpu, rawType);
    store.onResize = this.track;
    this.defer(() => store.reserve());
    return store;
  }

  allocate(rows: number, cols: number, willBeSet = false): View<GpuStore> {
    const store = this.create(rows, cols);
    if (willBeSet && rows % TILE === 0 && cols % TILE === 0) return this.own(store);
    this.defer((submission) =>
      store.slabs.forEach(({ buffer }) => submission.commands().clearBuffer(buffer as GPUBuffer)),
    );
    return this.own(store);
  }

  /** Working memory that a shader writes before it reads. It is one buffer of `count` vec4s. */
  workspace(count: number): View<GpuStore> {
    return this.own(this.create(count, 4));
  }

  upload(rows: number, cols: number, writeRow: RowWriter): View<GpuStore> {
    const store = this.create(rows, cols);
    const [height, stride] = [rows, cols].map((count) => Math.max(TILE, roundUp(count)));
    const bandRows = Math.min(height, rowsPerStep(cols));
    let band: Float32Array<ArrayBuffer> | undefined;
    forEachPiece(height, bandRows, (firstRow, count) =>
      this.defer((submission) => {
        band ??= new Float32Array(bandRows * stride);
        for (let i = 0; i < count; i++) {
          if (firstRow + i < rows) writeRow(firstRow + i, band, i * stride);
          else band.fill(0, i * stride, (i + 1) * stride);
        }
        for (const slab of store.slabs) {
          let data = band.subarray(0, count * stride);
          if (slab.cols < stride) {
            data = new Float32Array(count * slab.cols);
            copyRows(data, 0, slab.cols, band, slab.firstCol, stride, count, slab.cols);
          }
          submission.write(slab.buffer as GPUBuffer, 4 * firstRow * slab.cols, data);
        }
      }),
    );
    return this.own(store);
  }

  /** A raw matrix, with the given entries if there are any. */
  createRaw({ rows, cols, dtype }: Shape & Typed, data?: FloatArray): RawMatrix {
    const store = this.create(rows, cols, dtype);
    for (const slab of data ? store.slabs : []) {
      const entries = (data as Float32Array<ArrayBuffer>).subarray(slab.firstRow * slab.cols);
      forEachPiece(Math.min(entries.length, slab.rows * slab.cols), MOST_WRITTEN, (start, count) =>
        this.defer((submission) =>
          submission.write(slab.buffer as GPUBuffer, 4 * start, entries.subarray(start, start + count)),
        ),
      );
    }
    return { ...this.own(store), dtype };
  }

  readLater(...views: View[]): () => Promise<Dense[]> {
    const waiting: Waiting = { views };
    this.waiting.push(waiting);
    return async () => {
      if (!waiting.results) await this.read();
      const results = await waiting.results?.();
      this.release(...views);
      return results ?? [];
    };
  }

  async read(...own: View[]): Promise<Dense[]> {
    const views = [...own];
    for (const others of this.waiting.splice(0)) {
      const [start, end] = [views.length, views.push(...others.views)];
      others.results = async () => (await reading).slice(start, end);
    }
    const reading = this.readAll(views);
    return (await reading).slice(0, own.length);
  }

  private async readAll(views: View[]): Promise<Dense[]> {
    const stores = views.map(({ store }) => store as GpuStore);
    const results = views.map(({ rows, cols }, index) => zeros(rows, cols, stores[index].rawType ?? 'f32'));
    const parts = stores.flatMap(({ slabs }, index) =>
      slabs.map((slab) => {
        const target = asReal(results[index]);
        return { slab, target, height: target.cols && Math.min(slab.rows, target.rows - slab.firstRow) };
      }),
    );
    const total = parts.reduce((sum, { slab, height }) => sum + 4 * slab.cols * height, 0);
    const widestRow = 4 * Math.max(4, ...parts.map(({ slab }) => slab.cols));
    const wanted = total <= SINGLE_READ_BYTES ? total : total / 2 + widestRow;
    const capacity = roundUp(
      Math.max(widestRow, Math.min(wanted, MOST_STAGING_BYTES, this.gpu.bindingBytes)),
      16,
    );

    let segments: Segment[] = [];
    let offset = 0;
    for (const { slab, target, height } of parts) {
      for (let firstRow = 0; firstRow < height;) {
        const rows = Math.min(height - firstRow, Math.floor((capacity - offset) / (4 * slab.cols)));
        if (rows === 0) {
          await this.readSegments(segments, capacity);
          [segments, offset] = [[], 0];
          continue;
        }
        segments.push({ slab, target, firstRow, rows, offset });
        firstRow += rows;
        offset += 4 * rows * slab.cols;
      }
    }
    await this.readSegments(segments, capacity);
    return results;
  }

  private async readSegments(segments: readonly Segment[], capacity: number): Promise<void> {
    const { pool } = this.gpu;
    let staging: GPUBuffer | undefined;
    let mapped: Promise<unknown> = Promise.resolve();
    this.defer((submission) => {
      staging = pool.take(capacity, USAGE.staging);
      this.track(capacity);
      for (const { slab, firstRow, rows, offset } of segments) {
        const rowBytes = 4 * slab.cols;
        submission
          .commands()
          .copyBufferToBuffer(
            slab.buffer as GPUBuffer,
            firstRow * rowBytes,
            staging,
            offset,
            rows * rowBytes,
          );
      }
    });
    try {
      await this.finish(() => {
        mapped = (staging as GPUBuffer).mapAsync(MAP_MODE_READ);
        mapped.catch(() => undefined);
        this.counts.readbacks++;
      });
      const source = await this.wait(
        mapped.then(() => new Float32Array((staging as GPUBuffer).getMappedRange())),
      );
      for (const { slab, target, firstRow, rows, offset } of segments) {
        const cols = Math.min(slab.cols, target.cols - slab.firstCol);
        copyRows(
          target.data,
          (slab.firstRow + firstRow) * target.cols + slab.firstCol,
          target.cols,
          source,
          offset / 4,
          slab.cols,
          rows,
          cols,
        );
      }
      staging?.unmap();
      pool.giveBack(staging as GPUBuffer);
      this.track(-capacity);
    } catch (error) {
      // It may be waiting to be mapped, which would spoil it for the next job.
      staging?.destroy();
      throw error;
    }
  }
}
