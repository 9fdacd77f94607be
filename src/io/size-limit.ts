import { TooLargeError } from '../matrix/errors.js';

const LARGEST_ORDER = 16384;
/** 2 GiB in f64. A few bytes of header must not be able to claim more. */
export const MOST_ENTRIES = LARGEST_ORDER ** 2;

export function checkDeclaredSize(rows: number, cols: number): void {
  if (Math.max(rows, 1) * Math.max(cols, 1) <= MOST_ENTRIES) return;
  throw new TooLargeError(
    `The file declares a ${rows} × ${cols} matrix. Matrices are held dense, and at most ${LARGEST_ORDER} × ${LARGEST_ORDER} entries are read; use a sparse solver for this one.`,
  );
}
