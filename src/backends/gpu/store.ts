import { type DType, partsOf, shapeOf } from '../../matrix/dtype.js';
import { TooLargeError } from '../../matrix/errors.js';
import { type Store, TILE, type View, forEachPiece, roundUp } from '../view.js';
import { USAGE } from './buffer-pool.js';
import type { Gpu } from './gpu.js';

/** The block of a matrix that shares a buffer. It counts in numbers, not in entries. */
export interface Slab {
  readonly firstRow: number;
  readonly rows: number;
  readonly firstCol: number;
  readonly cols: number;
  buffer?: GPUBuffer;
}

const LEAST_BYTES = 16;

/**
 * A matrix on the device. One too large for a binding is cut into slabs: of columns if it is a working
 * matrix, so that a panel, which needs all of its rows, is still in one buffer; of rows if it is raw.
 */
export class GpuStore implements Store {
  readonly slabs: Slab[] = [];
  /** Told of each change in the bytes held. */
  onResize: ((bytes: number) => void) | undefined;

  /** Only a raw matrix has a type of its own. */
  constructor(
    readonly rows: number,
    readonly cols: number,
    private readonly gpu: Gpu,
    readonly rawType?: DType,
  ) {
    if (rawType) {
      const width = cols * partsOf({ dtype: rawType });
      const fitting = this.atLeastOne(Math.floor(gpu.bindingBytes / (4 * Math.max(1, width))));
      forEachPiece(Math.max(1, rows), fitting, (firstRow, count) =>
        this.slabs.push({ firstRow, rows: count, firstCol: 0, cols: width }),
      );
      return;
    }
    const [height, width] = [rows, cols].map((count) => Math.max(TILE, roundUp(count)));
    const fitting = gpu.bindingBytes / (4 * height);
    const step =
      width <= fitting ? width : this.atLeastOne(Math.floor(fitting / gpu.slabAlignment)) * gpu.slabAlignment;
    forEachPiece(width, step, (firstCol, count) =>
      this.slabs.push({ firstRow: 0, rows: height, firstCol, cols: count }),
    );
  }

  private atLeastOne(count: number): number {
    if (count > 0) return count;
    throw new TooLargeError(
      `A ${shapeOf(this)} matrix has too many ${this.rawType ? 'columns' : 'rows'} for this GPU's buffers. Use backend 'cpu'.`,
    );
  }

  private bytesOf({ rows, cols }: Slab): number {
    return Math.max(LEAST_BYTES, 4 * rows * cols);
  }

  reserve(): void {
    for (const slab of this.slabs) {
      slab.buffer = this.gpu.pool.take(this.bytesOf(slab), USAGE.matrix);
      this.onResize?.(this.bytesOf(slab));
    }
  }

  free(): void {
    for (const slab of this.slabs) {
      if (!slab.buffer) continue;
      this.gpu.pool.giveBack(slab.buffer);
      slab.buffer = undefined;
      this.onResize?.(-this.bytesOf(slab));
    }
  }
}

/** The slab in which a view starts. */
export function slabOf(view: View): Slab {
  const { slabs } = view.store as GpuStore;
  return slabs[view.col && Math.floor(view.col / slabs[0].cols)];
}

/** A view within one slab as the shaders take it: its first vec4, and the vec4s in a row. */
export function locate(view: View): [number, number] {
  const { firstCol, cols } = slabOf(view);
  return [(view.row * cols + view.col - firstCol) / TILE, cols / TILE];
}

/** How many of a view's columns, as seen, lie in its first slab. */
export function colsInSlab(view: View): number {
  if (view.transposed) return view.cols;
  const { firstCol, cols } = slabOf(view);
  return Math.min(view.cols, firstCol + cols - view.col);
}

export function isInOneSlab(view: View): boolean {
  return (view.store as GpuStore).slabs.length === 1;
}

export function requireOneSlab(view: View, task: string): void {
  if (isInOneSlab(view)) return;
  throw new TooLargeError(
    `${task} of a ${view.rows} × ${view.cols} matrix does not fit in one GPU buffer. Use backend 'cpu'.`,
  );
}
