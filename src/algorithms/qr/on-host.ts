/** Products of Q with matrices on the host. A tall one passes through the back end a group of rows at a time. */
import type { Kernels } from '../../backends/kernels.js';
import type { View } from '../../backends/view.js';
import { identity } from '../../matrix/dense.js';
import { type Dense, partsOf, zeros } from '../../matrix/dtype.js';
import { type RowSource, rowsOf } from '../blas/matrix-vector.js';
import { inBlocks, moveInto, uploadRows } from '../blas/row-blocks.js';
import { type Orthogonal, type Tree, applyQ, shapeOfQ, formQ, isTree } from './factor.js';
import { applyLeaves, putHeads, rowInSlot, takeHeads } from './tree.js';

async function timesTree(k: Kernels, Q: Tree, later: readonly Orthogonal[], B: RowSource): Promise<Dense> {
  const result = zeros(Q.rows, B.cols, k.dtype);
  const stack = uploadRows(k, B, shapeOfQ(Q.root).rows, (i) => rowInSlot(k, Q.cols, i));
  for (const stage of [Q.root, ...later].reverse()) applyQ(k, stage, 'plain', stack);
  for (const group of Q.groups) {
    const [{ top }, { rows }] = [group, group.V];
    const C = top < B.rows ? inBlocks(k, B).load(top, rows) : k.allocate(rows, B.cols);
    putHeads(k, group, C, stack);
    applyLeaves(k, group, 'plain', C, top >= B.rows);
    await moveInto(k, C, result, top);
  }
  k.release(stack);
  return result;
}

async function timesAdjointTree(
  k: Kernels,
  Q: Tree,
  later: readonly Orthogonal[],
  B: RowSource,
): Promise<Dense> {
  const result = zeros(Q.rows, B.cols, k.dtype);
  const stack = k.allocate(shapeOfQ(Q.root).rows, B.cols, true);
  for (const group of Q.groups) {
    const C = inBlocks(k, B).load(group.top, group.V.rows);
    applyLeaves(k, group, 'transposed', C);
    takeHeads(k, group, C, stack);
    await moveInto(k, C, result, group.top);
  }
  for (const stage of [Q.root, ...later]) applyQ(k, stage, 'transposed', stack);
  const { rows, writeRow } = rowsOf((await k.read(stack))[0]);
  for (let i = 0; i < rows; i++) writeRow(i, result.data, rowInSlot(k, Q.cols, i) * B.cols * partsOf(k));
  k.release(stack);
  return result;
}

/** Q·B or Qᴴ·B, where Q is the product of the stages, and square. B may lack its last rows, which are zeros. */
export async function multiplyByQ(
  k: Kernels,
  stages: readonly Orthogonal[],
  how: 'plain' | 'transposed',
  B: RowSource,
): Promise<Dense> {
  const [first, ...later] = stages;
  if (B.cols === 0) return zeros(shapeOfQ(first).rows, 0, k.dtype);
  if (isTree(first)) return (how === 'plain' ? timesTree : timesAdjointTree)(k, first, later, B);
  const C = inBlocks(k, B).load(0, first.V.rows);
  for (const Q of how === 'plain' ? [...stages].reverse() : stages) applyQ(k, Q, how, C);
  const [result] = await k.read(C);
  k.release(C);
  return result;
}

/** The first `count` columns of Q, and after them copies of the `others`, which save a wait for a device. */
export async function readQ(
  k: Kernels,
  stages: readonly Orthogonal[],
  count: number,
  ...others: View[]
): Promise<Dense[]> {
  if (isTree(stages[0])) {
    const Q = await multiplyByQ(k, stages, 'plain', rowsOf(identity(count, count, k)));
    return [Q, ...(others.length > 0 ? await k.read(...others) : [])];
  }
  const view = formQ(k, stages, count);
  const copies = await k.read(view, ...others);
  k.release(view);
  return copies;
}
