/** What a file must stay within: the sizes that are read, and the range of the type that was asked for. */
import { type DType, FLOAT, doubleOf, isSingle } from '../matrix/dtype.js';
import { TooLargeError } from '../matrix/errors.js';

const LARGEST_ORDER = 16384;
/** 2 GiB in f64. A few bytes of header must not be able to claim more. */
export const MOST_ENTRIES = LARGEST_ORDER ** 2;
/** Just under V8's limit on a string's length, the lowest of any engine. */
export const LONGEST_STRING = 2 ** 29 - 2 ** 17;
const MOST_LISTED = 2 ** 18;

/** Appends up to a cap. A two-byte line takes some fifty bytes in a list, so a file could fill the heap. */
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

/** Whether a global `pattern` matches at least `count` times. No match is kept. */
export function hasMatches(text: string, pattern: RegExp, count: number): boolean {
  for (let found = 0; found < count; found++) if (!pattern.test(text)) return false;
  return true;
}

/** The end of a message about an entry that is too large. */
export function overflowOf(dtype: DType): string {
  return `overflows ${dtype}.${isSingle({ dtype }) ? ` Use dtype '${doubleOf({ dtype })}'.` : ''}`;
}

/** The end of a message about something complex, where `dtype` is real. */
export function complexRefusal(dtype: DType): string {
  return `is complex, and ${dtype} has no imaginary part. Use dtype '${FLOAT[dtype].complex}'.`;
}
