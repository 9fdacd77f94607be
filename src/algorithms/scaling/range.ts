/** One power of two for a whole matrix, as the unitary reductions need. */
import type { Pacer } from '../../backends/kernels.js';
import { inPieces } from '../../backends/rows.js';
import { type Dense, type RealDType, partsOf, precisionOf } from '../../matrix/dtype.js';
import { exponentOf } from '../../matrix/exponent.js';
import { largestInRow } from '../../matrix/row-loops.js';

/** The exponent of ‖A‖ after scaling: as high as sums of squares allow, to leave most room below. */
const NORM_EXPONENT: Record<RealDType, number> = { f32: 60, f64: 500 };

/** The largest size among the real and imaginary parts of the entries. */
export async function largestPart(pacer: Pacer, A: Dense): Promise<number> {
  const width = A.cols * partsOf(A);
  let largest = 0;
  await inPieces(pacer, A, (start, end) => {
    largest = Math.max(largest, largestInRow(A.data, start * width, (end - start) * width));
  });
  return largest;
}

/** The e for which A / 2ᵉ is as large as it safely can be, given A's largest part. */
export function rangeExponent(A: Dense, largest: number): number {
  return exponentOf(largest) + exponentOf(Math.sqrt(A.data.length)) + 2 - NORM_EXPONENT[precisionOf(A)];
}
