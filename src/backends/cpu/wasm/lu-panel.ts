// Left-looking LU of a tall panel, on a transposed copy so that every loop runs along memory.
import { VECTOR, paddedBytes, scratch, smallestNormal, spreadLargest, swapEntries, zero } from './simd';
import { eliminate } from './strip';
import { copy } from './tiles';
import { swapRanges } from './vectors';

/** |x|·weight, kept above zero where both are. */
// @inline
function weigh<T>(entries: usize, weights: usize): v128 {
  const size = v128.abs<T>(v128.load(entries));
  const weight = v128.load(weights);
  const floor = v128.pmin<T>(v128.pmin<T>(size, weight), v128.splat<T>(smallestNormal<T>()));
  return v128.pmax<T>(floor, v128.mul<T>(size, weight));
}

/** The byte offset of the first entry of the largest weighted size, or `otherwise` if all are zero. */
export function findPivot<T>(column: usize, weights: usize, bytes: usize, otherwise: usize): usize {
  let best = zero();
  for (let at: usize = 0; at < bytes; at += VECTOR)
    best = v128.pmax<T>(best, weigh<T>(column + at, weights + at));
  best = spreadLargest<T>(best);
  if (v128.extract_lane<T>(best, 0) == <T>0) return otherwise;
  for (let at: usize = 0; at < bytes; at += VECTOR) {
    const matches = v128.bitmask<i8>(v128.eq<T>(weigh<T>(column + at, weights + at), best));
    if (matches) return at + <usize>ctz(matches);
  }
  return otherwise;
}

/** Factors `width` columns of A from (start, start). `panel` has room for their transpose. */
export function factorLuPanel<T>(
  a: usize,
  aStride: usize,
  rows: usize,
  cols: usize,
  start: usize,
  width: usize,
  allWeights: usize,
  swaps: usize,
  panel: usize,
  panelStride: usize,
): void {
  const size = sizeof<T>();
  const height = rows - start;
  const bytes = paddedBytes<T>(height);
  const top = a + start * aStride;
  const weights = allWeights + start * size;
  const u = scratch;
  copy<T>(panel, panelStride, top + start * size, aStride, true, width, height);

  for (let j: usize = 0; j < width; j++) {
    const column = panel + j * panelStride;
    const known = min(j, height);
    for (let i: usize = 0; i < known; i++) {
      let sum = load<T>(column + i * size);
      for (let k: usize = 0; k < i; k++)
        sum -= load<T>(panel + k * panelStride + i * size) * load<T>(u + k * size);
      store<T>(u + i * size, sum);
    }
    if (j < height) {
      // The vector loops cover the whole column; its part of U waits in `u` meanwhile.
      eliminate<T>(column, bytes, panel, panelStride, u, size, j, <T>1);
      for (let i: usize = 0; i < j; i++) store<T>(column + i * size, <T>0);
      const p = findPivot<T>(column, weights, bytes, j * size) / size;
      store<T>(swaps + (start + j) * size, <T>(start + p));
      if (p != j) {
        for (let k: usize = 0; k < width; k++)
          swapEntries<T>(panel + k * panelStride + j * size, panel + k * panelStride + p * size);
        swapEntries<T>(weights + j * size, weights + p * size);
        swapRanges(top + j * aStride, top + p * aStride, paddedBytes<T>(cols));
      }
      const pivot = load<T>(column + j * size);
      if (pivot != <T>0) eliminate<T>(column, bytes, 0, 0, 0, 0, 0, pivot);
      store<T>(column + j * size, pivot);
    }
    for (let i: usize = 0; i < known; i++) store<T>(column + i * size, load<T>(u + i * size));
  }
  copy<T>(top + start * size, aStride, panel, panelStride, true, height, width);
}
