/**
 * Large private copies, kept for the next call until the garbage collector wants them. Fresh memory takes
 * three times as long to fill, because each page of it must be mapped first.
 */
import { type DType, type Dense, type FloatArray, dtypeOf, partsOf, precisionOf, zeros } from './dtype.js';

const FEWEST_BYTES = 2 ** 18;
const MOST_SPARES = 3;

const spares: WeakRef<FloatArray>[] = [];

/** Nothing may use these matrices afterwards. */
export function recycle(...matrices: Dense[]): void {
  for (const { data } of matrices) if (data.byteLength >= FEWEST_BYTES) spares.unshift(new WeakRef(data));
  spares.splice(MOST_SPARES);
}

/** A matrix whose every entry is about to be written. */
export function uninitialized(rows: number, cols: number, dtype: DType): Dense {
  for (let i = 0; i < spares.length; i++) {
    const data = spares[i].deref();
    if (data?.length !== rows * cols * partsOf({ dtype }) || dtypeOf(data) !== precisionOf({ dtype }))
      continue;
    spares.splice(i, 1);
    return { rows, cols, dtype, data };
  }
  return zeros(rows, cols, dtype);
}
