/** What to say when a file's numbers do not fit the type that was asked for. */
import { type DType, isComplex, isSingle } from '../matrix/dtype.js';

/** The end of a sentence about an entry that is too large. */
export function overflowOf(dtype: DType): string {
  const advice = isSingle({ dtype }) ? ` Use dtype '${isComplex({ dtype }) ? 'c128' : 'f64'}'.` : '';
  return `overflows ${dtype}.${advice}`;
}

/** The end of a sentence about something complex, where `dtype` is real. */
export function complexRefusal(dtype: DType): string {
  return `is complex, and ${dtype} has no imaginary part. Use dtype '${isSingle({ dtype }) ? 'c64' : 'c128'}'.`;
}
