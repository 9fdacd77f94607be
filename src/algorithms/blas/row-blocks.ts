/** Matrices that pass through a back end a block of rows at a time, so that no buffer holds a whole column. */
import type { Kernels, RowWriter } from '../../backends/kernels.js';
import { copyRows, inPieces } from '../../backends/rows.js';
import type { View } from '../../backends/view.js';
import { rowRange } from '../../matrix/dense.js';
import { type Dense, type Shape, partsOf } from '../../matrix/dtype.js';
import type { RowSource } from './matrix-vector.js';

export interface RowBlocks extends Shape {
  /** These rows, in a store of their own. */
  load(top: number, rows: number): View;
}

/** Row i is row `order(i)` of A, or zeros if A has no such row. */
export function uploadRows(k: Kernels, A: RowSource, rows: number, order: (i: number) => number): View {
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
    if (order || top + rows > A.rows)
      return uploadRows(k, A, rows, (i) => (order ? order[top + i] : top + i));
    const one: RowWriter = (i, target, offset) => writeRow(top + i, target, offset);
    const many: RowWriter['many'] =
      writeRow.many && ((start, end, ...rest) => writeRow.many?.(top + start, top + end, ...rest));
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
