import { TooLargeError } from '../../matrix/errors.js';
import { type Store, TILE, type View, forEachPiece, roundUp } from '../view.js';
import { USAGE } from './buffer-pool.js';
import type { Gpu } from './gpu.js';

/** The columns of a matrix that share a buffer. */
export interface Slab {
  readonly firstCol: number;
  /** Padded to whole tiles. */
  readonly cols: number;
  buffer?: GPUBuffer;
}

/**
 * A matrix on the device. One too large for a binding is cut into slabs of columns, so that a panel,
 * which needs all of its rows, is still in one buffer.
 */
export class GpuStore implements Store {
  readonly slabs: Slab[] = [];
  readonly paddedRows: number;
  readonly slabCols: number;
  /** Told of each change in the bytes held. */
  onResize: ((bytes: number) => void) | undefined;

  constructor(
    readonly rows: number,
    readonly cols: number,
    private readonly gpu: Gpu,
  ) {
    this.paddedRows = Math.max(TILE, roundUp(rows));
    const paddedCols = Math.max(TILE, roundUp(cols));
    const fitting = gpu.bindingBytes / (4 * this.paddedRows);
    this.slabCols =
      paddedCols <= fitting ? paddedCols : Math.floor(fitting / gpu.slabAlignment) * gpu.slabAlignment;
    if (this.slabCols === 0) {
      throw new TooLargeError(
        `A ${rows} × ${cols} matrix has too many rows for this GPU's buffers. Use backend 'cpu'.`,
      );
    }
    forEachPiece(paddedCols, this.slabCols, (firstCol, width) => this.slabs.push({ firstCol, cols: width }));
  }

  bytesOf(slab: Slab): number {
    return 4 * this.paddedRows * slab.cols;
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
  const { slabs, slabCols } = view.store as GpuStore;
  return slabs[Math.floor(view.col / slabCols)];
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
