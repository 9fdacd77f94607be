/** Matrices that pass through a back end a block of rows at a time, so that no buffer holds a whole column. */
import type { Kernels, RowWriter } from '../../backends/kernels.js';
import { copyRows, inPieces } from '../../backends/rows.js';
import type { View } from '../../backends/view.js';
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

/**
 * Copies a whole matrix to the target's rows from `top` on, or each row to the place that a function gives, and
 * releases it. Where the back end lends its memory no array is made, whose first touch would cost more than the copy.
 */
export async function moveInto(
  k: Kernels,
  A: View,
  { data }: Pick<Dense, 'data'>,
  top: number | ((i: number) => number),
): Promise<void> {
  const [[copy], width] = [await k.read(...(k.lend ? [] : [A])), A.cols * partsOf(k)];
  await inPieces(k.pacer, A, (start, end) => {
    const { entries, stride } = k.lend?.(A) ?? { entries: copy.data, stride: width };
    if (typeof top === 'number')
      copyRows(data, (top + start) * width, width, entries, start * stride, stride, end - start, width);
    else for (let i = start; i < end; i++) copyRows(data, top(i), 0, entries, i * stride, 0, 1, width);
  });
  k.release(A);
}
