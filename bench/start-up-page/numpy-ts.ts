// The entry that a bundler can prune. The main one gives a browser the whole library.
import { array, linalg } from 'numpy-ts/core';

export async function invert(rows: number[][]): Promise<ArrayLike<number>> {
  return linalg.inv(array(rows)).data as Float64Array;
}
