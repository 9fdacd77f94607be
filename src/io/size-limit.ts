import { TooLargeError } from '../matrix/errors.js';

const LARGEST_ORDER = 16384;
/** 2 GiB in f64. A few bytes of header must not be able to claim more. */
export const MOST_ENTRIES = LARGEST_ORDER ** 2;
/** A little under V8's longest, which is the shortest of any engine's. */
export const LONGEST_STRING = 2 ** 29 - 2 ** 17;
const MOST_LISTED = 2 ** 18;

/** For lists of what was skipped: a line of two bytes takes fifty there, so a file could fill the heap. */
export function pushCapped<Item>(list: Item[], item: Item): void {
  if (list.length < MOST_LISTED) list.push(item);
}

export function tooManyEntries(): TooLargeError {
  return new TooLargeError(`The file has more than ${MOST_ENTRIES} entries, which is the most that is read.`);
}

export function checkDeclaredSize(rows: number, cols: number): void {
  if (Math.max(rows, 1) * Math.max(cols, 1) <= MOST_ENTRIES) return;
  throw new TooLargeError(
    `The file declares a ${rows} × ${cols} matrix. Matrices are held dense, and at most ${LARGEST_ORDER} × ${LARGEST_ORDER} entries are read; use a sparse solver for this one.`,
  );
}
