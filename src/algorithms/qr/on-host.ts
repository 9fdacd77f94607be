/** QR's operands and results on the host. A tall one passes through the back end a group of rows at a time. */
import type { Kernels, RowWriter } from '../../backends/kernels.js';
import { copyRows, inPieces } from '../../backends/rows.js';
import type { View } from '../../backends/view.js';
import { identity, rowRange } from '../../matrix/dense.js';
import { type Dense, partsOf, zeros } from '../../matrix/dtype.js';
import { type RowSource, rowsOf } from '../blas/matrix-vector.js';
import { type Orthogonal, type Tree, applyQ, extentOf, formQ, isTree } from './factor.js';
import { type RowBlocks, applyLeaves, putHeads, rowInSlot, takeHeads } from './tree.js';

/** Row i is row `order(i)` of A, or zeros if A has no such row. */
function uploadRows(k: Kernels, A: RowSource, rows: number, order: (i: number) => number): View {
  const [{ writeRow }, width] = [A, A.cols * partsOf(A)];
  return k.upload(rows, A.cols, (i, target, offset) => {
    const row = order(i);
    if (row < A.rows) writeRow(row, target, offset);
    else target.fill(0, offset, offset + width);
  });
}

/** A, which is complex if the kernels are, with row `order[i]` as its row i. */
export function inBlocks(k: Kernels, A: RowSource, order?: Int32Array): RowBlocks {
  const load: RowBlocks['load'] = (top, rows) => {
    const { writeRow } = A;
    if (order || top + rows > A.rows) return uploadRows(k, A, rows, (i) => (order ? order[top + i] : top + i));
    const one: RowWriter = (i, target, offset) => writeRow(top + i, target, offset);
    const many: RowWriter['many'] = writeRow.many && ((start, end, ...rest) => writeRow.many?.(top + start, top + end, ...rest));
    return k.upload(rows, A.cols, Object.assign(one, { many }));
  };
  return { rows: A.rows, cols: A.cols, load };
}

/** A·B */
export function productInBlocks(k: Kernels, A: RowBlocks, B: View): RowBlocks {
  const load: RowBlocks['load'] = (top, rows) => {
    const [part, product] = [A.load(top, rows), k.allocate(rows, B.cols, B.rows > 0)];
    k.gemm(product, 'set', part, B);
    k.release(part);
    return product;
  };
  return { rows: A.rows, cols: B.cols, load };
}

/** Copies a matrix to the rows of `target` from `top` on, and releases it. */
export async function moveInto(k: Kernels, A: View, target: Dense, top: number): Promise<void> {
  const { data } = rowRange(target, top, A.rows);
  const lend = k.lend?.bind(k, A);
  const [copy] = await k.read(...(lend ? [] : [A]));
  if (!lend) data.set(copy.data);
  else {
    await inPieces(k.pacer, A, (i, end) => {
      const { entries, stride } = lend();
      copyRows(data, i * A.cols, A.cols, entries, i * stride, stride, end - i, A.cols);
    });
  }
  k.release(A);
}

async function timesTree(k: Kernels, Q: Tree, later: readonly Orthogonal[], B: RowSource): Promise<Dense> {
  const result = zeros(Q.rows, B.cols, k.dtype);
  const stack = uploadRows(k, B, extentOf(Q.root).rows, (i) => rowInSlot(k, Q.cols, i));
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
  const stack = k.allocate(extentOf(Q.root).rows, B.cols, true);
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
  if (B.cols === 0) return zeros(extentOf(first).rows, 0, k.dtype);
  if (isTree(first)) return (how === 'plain' ? timesTree : timesAdjointTree)(k, first, later, B);
  const C = inBlocks(k, B).load(0, first.V.rows);
  for (const Q of how === 'plain' ? [...stages].reverse() : stages) applyQ(k, Q, how, C);
  const [result] = await k.read(C);
  k.release(C);
  return result;
}

/** The first `count` columns of Q. */
export async function readQ(k: Kernels, stages: readonly Orthogonal[], count: number): Promise<Dense> {
  if (isTree(stages[0])) return multiplyByQ(k, stages, 'plain', rowsOf(identity(count, count, k)));
  const view = formQ(k, stages, count);
  const [Q] = await k.read(view);
  k.release(view);
  return Q;
}
