/**
 * Tall-skinny QR. The rows are cut into blocks, the leaves of a tree. Each is factored alone, and then the stack
 * of their triangles is. No sum is longer than a leaf, so rounding errors do not grow with the height.
 *
 * A group of leaves has stores of its own, and is worked on while it is in the cache. So no buffer needs to hold
 * a whole column.
 */
import type { Kernels } from '../../backends/kernels.js';
import { type View, block, roundUp } from '../../backends/view.js';
import type { Shape } from '../../matrix/dtype.js';
import type { RowBlocks } from '../blas/row-blocks.js';
import { type Reflectors, applyBlocks, factorInto, workspaceFor } from './reflectors.js';

/** A leaf is at least this many times as tall as its triangle, so each level of the tree is that much shorter. */
const LEAST_FAN_IN = 16;
/** A group of several leaves stays far below the smallest storage binding that WebGPU allows. */
const MOST_GROUP_ENTRIES = 2 ** 22;

interface Leaf extends Reflectors {
  /** Its rows of the group's part of a matrix. */
  rowsOf(C: View): View;
  /** Its first tiles there, where its triangle ends up, and their place in the stack. */
  headOf(C: View): View;
  slotOf(stack: View): View;
}

/** V and S hold the leaves one below another. */
export interface Group extends Reflectors {
  readonly top: number;
  readonly leaves: readonly Leaf[];
}

/** The rows of a leaf. The last takes what is left over too, so it may have up to twice as many. */
export function leafHeight({ blocking }: Kernels, cols: number): number {
  return Math.max(blocking.qrLeafRows, LEAST_FAN_IN * roundUp(cols));
}

export function countLeaves(k: Kernels, { rows, cols }: Shape): number {
  return cols === 0 ? 1 : Math.max(1, Math.floor(rows / leafHeight(k, cols)));
}

/** The row of the whole matrix that has this row of the stack as its place. */
export function rowInSlot(k: Kernels, cols: number, row: number): number {
  return Math.floor(row / roundUp(cols)) * leafHeight(k, cols) + (row % roundUp(cols));
}

/** Leaves in one group have the same height, so the last leaf is a group by itself. */
export function factorLeaves(k: Kernels, A: RowBlocks): { groups: Group[]; stack: View } {
  const [count, usual, head] = [countLeaves(k, A), leafHeight(k, A.cols), roundUp(A.cols)];
  const most = Math.min(k.blocking.qrGroup, Math.floor(MOST_GROUP_ENTRIES / (usual * head)));
  const [stack, side] = [k.allocate(count * head, A.cols, true), Math.min(head, k.blocking.qrBlock)];
  const groups: Group[] = [];
  for (let done = 0; done < count;) {
    const [first, top, size] = [done, done * usual, Math.max(1, Math.min(most, count - 1 - done))];
    done += size;
    const height = done < count ? usual : A.rows - top;
    const [V, S] = [k.allocate(size * height, A.cols), k.allocate(size * side, A.cols)];
    const leaves = Array.from({ length: size }, (_, index): Leaf => ({
      V: block(V, index * height, 0, height),
      S: block(S, index * side, 0, side),
      rowsOf: (C) => block(C, index * height, 0, height),
      headOf: (C) => block(C, index * height, 0, head),
      slotOf: (C) => block(C, (first + index) * head, 0, head),
    }));
    const rows = A.load(top, size * height);
    factorInto(
      k,
      leaves.map((Q) => ({ A: Q.rowsOf(rows), Q })),
    );
    groups.push({ V, S, top, leaves });
    takeHeads(k, groups[groups.length - 1], rows, stack);
    k.release(rows);
  }
  return { groups, stack };
}

export function takeHeads(k: Kernels, { leaves }: Group, C: View, stack: View): void {
  for (const leaf of leaves) k.copy(leaf.slotOf(stack), leaf.headOf(C));
}

export function putHeads(k: Kernels, { leaves }: Group, C: View, stack: View): void {
  for (const leaf of leaves) k.copy(leaf.headOf(C), leaf.slotOf(stack));
}

/** Applies each leaf to its rows of C, the group's part of a matrix. That may be zero outside the heads. */
export function applyLeaves(
  k: Kernels,
  group: Group,
  how: 'plain' | 'transposed',
  C: View,
  hasOnlyHeads = false,
): void {
  const workspace = workspaceFor(k, group.V.cols, C.cols);
  for (const leaf of group.leaves)
    applyBlocks(k, leaf, how, leaf.rowsOf(C), workspace, hasOnlyHeads ? leaf.headOf(C).rows : undefined);
  k.release(workspace);
}
