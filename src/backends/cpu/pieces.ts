/** Cutting a product into pieces, and finding their entries in the CPU's memory. */
import type { FloatArray } from '../../matrix/dtype.js';
import { type View, block, roundUp } from '../view.js';
import type { Product } from './delegating.js';
import type { HeapStore } from './store.js';

/** The rows, columns and depth of a product, or where a piece starts in each. */
export type Extent = readonly [rows: number, cols: number, depth: number];

/** With its padding, which a product must write as it does the entries. */
export function extentOf({ C, A }: Product): Extent {
  return [roundUp(C.rows), roundUp(C.cols), roundUp(A.cols)];
}

/** Without the padding. */
export function flopsOf({ C, A }: Product): number {
  return 2 * C.rows * C.cols * A.cols;
}

/** It stops at the product's edges. Pieces of one block of C must run in order of depth. */
export function pieceOf({ C, update, A, B }: Product, [i, j, k]: Extent, most: Extent): Product {
  const [rows, cols, depth] = [C.rows - i, C.cols - j, A.cols - k].map((left, d) => Math.min(left, most[d]));
  return {
    C: block(C, i, j, rows, cols),
    update: update === 'set' && k > 0 ? 'add' : update,
    A: block(A, i, k, rows, depth),
    B: block(B, k, j, depth, cols),
  };
}

/** The shape of a view as it is stored, never transposed, with its padding. */
export function storedShape({ rows, cols, transposed }: View): [rows: number, cols: number] {
  return transposed ? [roundUp(cols), roundUp(rows)] : [roundUp(rows), roundUp(cols)];
}

/** Stored row i starts at `entries[start + i * stride]`. The array may go stale at the next pause. */
export function storedEntries(view: View): { entries: FloatArray; start: number; stride: number } {
  const store = view.store as HeapStore;
  // The engine holds these as doubles, which would slow the indexing in every loop that uses them.
  const stride = store.stride | 0;
  return { entries: store.entries(), start: (view.row * stride + view.col) | 0, stride };
}
