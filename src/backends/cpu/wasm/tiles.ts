// Moving 4 × 4 tiles.
import { VECTOR, loadIndex, paddedBytes, scratch } from './simd';

// @inline
export function copyTile<T>(target: usize, targetStride: usize, source: usize, sourceStride: usize): void {
  copyFour<T>(target, source);
  copyFour<T>(target + targetStride, source + sourceStride);
  copyFour<T>(target + 2 * targetStride, source + 2 * sourceStride);
  copyFour<T>(target + 3 * targetStride, source + 3 * sourceStride);
}

// @inline
function copyFour<T>(target: usize, source: usize): void {
  v128.store(target, v128.load(source));
  if (sizeof<T>() == 8) v128.store(target, v128.load(source, 16), 16);
}

// @inline
function storeInterleaved(first: usize, second: usize, x: v128, y: v128): void {
  v128.store(first, v128.shuffle<f64>(x, y, 0, 2));
  v128.store(second, v128.shuffle<f64>(x, y, 1, 3));
}

// @inline
export function transposeTile<T>(to: usize, toStride: usize, from: usize, fromStride: usize): void {
  transposeRows<T>(to, toStride, from, from + fromStride, from + 2 * fromStride, from + 3 * fromStride);
}

/** Transposes the tile whose rows start at s0, s1, s2 and s3. */
// @inline
function transposeRows<T>(t0: usize, stride: usize, s0: usize, s1: usize, s2: usize, s3: usize): void {
  const t1 = t0 + stride;
  const t2 = t1 + stride;
  const t3 = t2 + stride;
  const r0 = v128.load(s0);
  const r1 = v128.load(s1);
  const r2 = v128.load(s2);
  const r3 = v128.load(s3);
  if (sizeof<T>() == 8) {
    storeInterleaved(t0, t1, r0, r1);
    storeInterleaved(t0 + VECTOR, t1 + VECTOR, r2, r3);
    storeInterleaved(t2, t3, v128.load(s0, 16), v128.load(s1, 16));
    storeInterleaved(t2 + VECTOR, t3 + VECTOR, v128.load(s2, 16), v128.load(s3, 16));
  } else {
    storeInterleaved(t0, t1, v128.shuffle<f32>(r0, r1, 0, 4, 1, 5), v128.shuffle<f32>(r2, r3, 0, 4, 1, 5));
    storeInterleaved(t2, t3, v128.shuffle<f32>(r0, r1, 2, 6, 3, 7), v128.shuffle<f32>(r2, r3, 2, 6, 3, 7));
  }
}

/** target (rows × cols) ← source or its transpose, in whole tiles. */
export function copy<T>(
  target: usize,
  targetStride: usize,
  source: usize,
  sourceStride: usize,
  transposed: bool,
  rows: usize,
  cols: usize,
): void {
  // Bands of 16 rows use up each cache line of a transposed source before it is evicted.
  for (let band: usize = 0; band < rows; band += 16) {
    for (let j: usize = 0; j < cols; j += 4) {
      for (let i = band; i < min(rows, band + 16); i += 4) {
        const to = target + i * targetStride + j * sizeof<T>();
        if (transposed)
          transposeTile<T>(to, targetStride, source + j * sourceStride + i * sizeof<T>(), sourceStride);
        else copyTile<T>(to, targetStride, source + i * sourceStride + j * sizeof<T>(), sourceStride);
      }
    }
  }
}

/** Column j of the target (rows × cols) ← row `order[j]` of the source. */
export function gatherTransposed<T>(
  target: usize,
  targetStride: usize,
  source: usize,
  sourceStride: usize,
  order: usize,
  rows: usize,
  cols: usize,
): void {
  const size = sizeof<T>();
  for (let band: usize = 0; band < cols; band += 16) {
    const width = min<usize>(16, cols - band);
    for (let j: usize = 0; j < 16; j++) {
      const row = j < width ? loadIndex<T>(order + (band + j) * size) : 0;
      store<usize>(scratch + 4 * j, source + row * sourceStride);
    }
    for (let i: usize = 0; i < rows; i += 4) {
      for (let j: usize = 0; j < width; j += 4) {
        const starts = scratch + 4 * j,
          at = i * size;
        const s0 = load<usize>(starts) + at,
          s1 = load<usize>(starts, 4) + at,
          s2 = load<usize>(starts, 8) + at,
          s3 = load<usize>(starts, 12) + at;
        transposeRows<T>(target + i * targetStride + (band + j) * size, targetStride, s0, s1, s2, s3);
      }
    }
  }
  for (let i: usize = 0; i < rows; i++)
    for (let j = cols; j & 3; j++) store<T>(target + i * targetStride + j * size, <T>0);
}

export function scale<T>(
  a: usize,
  stride: usize,
  rowFactors: usize,
  colFactors: usize,
  rows: usize,
  cols: usize,
): void {
  const bytes = paddedBytes<T>(cols);
  for (let i: usize = 0; i < rows; i++, a += stride) {
    const factor = v128.load_splat<T>(rowFactors + i * sizeof<T>());
    for (let at: usize = 0; at < bytes; at += VECTOR)
      v128.store(a + at, v128.mul<T>(v128.load(a + at), v128.mul<T>(factor, v128.load(colFactors + at))));
  }
}
