import { type DType, type Dense, type FloatArray, dtypeOf, partsOf, precisionOf, zeros } from './dtype.js';
import type { FastLoops } from './row-loops.js';

const FEWEST_BYTES = 2 ** 18;
const MOST_SPARES = 3;

/** A context's resources for the O(mn) passes on the host: SIMD loops, and buffers to reuse. */
export class HostWorkspace {
  /** Large copies from earlier calls, held weakly. Fresh memory fills three times slower. */
  private readonly spares: WeakRef<FloatArray>[] = [];

  constructor(private readonly findLoops: () => FastLoops | undefined) {}

  get fastLoops(): FastLoops | undefined {
    return this.findLoops();
  }

  /** Keeps the matrices' buffers for reuse. The caller must not use them afterwards. */
  recycle(...matrices: Dense[]): void {
    for (const { data } of matrices)
      if (data.byteLength >= FEWEST_BYTES) this.spares.unshift(new WeakRef(data));
    this.spares.splice(MOST_SPARES);
  }

  /** A matrix whose every entry is about to be written. */
  uninitialized(rows: number, cols: number, dtype: DType): Dense {
    for (const [index, spare] of this.spares.entries()) {
      const data = spare.deref();
      if (data?.length !== rows * cols * partsOf({ dtype }) || dtypeOf(data) !== precisionOf({ dtype }))
        continue;
      this.spares.splice(index, 1);
      return { rows, cols, dtype, data };
    }
    return zeros(rows, cols, dtype);
  }
}
