import type { Kernels } from '../../../backends/kernels.js';
import { type View, block } from '../../../backends/view.js';
import { type Dense, partsOf } from '../../../matrix/dtype.js';
import { type Orthogonal, applyQ, factorQr, viewsOf } from '../../qr/factor.js';
import { plainRows } from '../../scaling/scaling.js';

/**
 * Orthonormal columns that are added a block at a time, and held as Householder reflectors (after Walker). Unlike
 * Gram–Schmidt's they stay orthogonal when a block adds nothing new, as it does once a matrix's rank is used up.
 */
export class KrylovBasis {
  private readonly blocks: Orthogonal[] = [];

  /** The columns have this `length`, and come `width` at a time, which is a whole number of tiles. */
  constructor(
    private readonly k: Kernels,
    private readonly length: number,
    private readonly width: number,
  ) {}

  get size(): number {
    return this.blocks.length * this.width;
  }

  /** Adds a block so that the basis spans W, which is released. Returns W's coordinates, which end in a triangle. */
  extend(W: View): View {
    const { k, blocks, width } = this;
    blocks.forEach((Q, index) => applyQ(k, Q, 'transposed', block(W, index * width, 0)));
    blocks.push(factorQr(k, block(W, this.size, 0)));
    const coordinates = k.allocate(this.size, width, true);
    k.copy(coordinates, block(W, 0, 0, this.size));
    k.release(W);
    return coordinates;
  }

  lastBlock(): View {
    const C = this.k.allocate(this.length, this.width);
    this.k.setUnitDiagonal(block(C, this.size - this.width, 0));
    return this.reflect(C);
  }

  /** The vectors whose leading coordinates are the columns of X. */
  async combine(X: Dense): Promise<Dense> {
    const [{ k }, writeRow] = [this, plainRows(X)];
    const C = k.upload(this.length, X.cols, (i, target, offset) => {
      if (i < X.rows) writeRow(i, target, offset);
      else for (let e = 0; e < X.cols * partsOf(X); e++) target[offset + e] = 0;
    });
    const [result] = await k.read(this.reflect(C));
    k.release(C);
    return result;
  }

  release(): void {
    this.k.release(...viewsOf(this.blocks));
  }

  private reflect(C: View): View {
    const { k, blocks, width } = this;
    for (let index = blocks.length - 1; index >= 0; index--)
      applyQ(k, blocks[index], 'plain', block(C, index * width, 0));
    return C;
  }
}
