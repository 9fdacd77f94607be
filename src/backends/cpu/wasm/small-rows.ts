// What the fast path's kernels share. They pad their matrices to whole tiles and work on four rows at a time,
// which needs no packing and takes one load and one store for four multiplications.
import { VECTOR, multiplySubtract, paddedBytes, spreadLargest, zero } from './simd';
import { clear } from './vectors';

/** The status that a kernel leaves at `work`, as a double. A doubtful problem goes to the general path. */
export const REGULAR = 1;
export const DOUBTFUL = 2;
/** The bytes at `work` that are kept for the status and other scalar results. */
export const HEADER: usize = 64;

/** Bytes from row to row. A long row gets a cache line more, to keep its columns out of one another's sets. */
// @inline
export function strideFor<T>(cols: usize): usize {
  const bytes = paddedBytes<T>(cols);
  return bytes % 512 == 0 ? bytes + 64 : bytes;
}

/** Whether products of a few such sizes, and of a condition number, stay far from overflow and underflow. */
// @inline
export function isModerate<T>(size: f64): bool {
  const limit = reinterpret<f64>((<u64>(sizeof<T>() == 4 ? 1023 + 40 : 1023 + 300)) << 52);
  return size <= limit && size * limit >= 1;
}

/** The power of two that brings x > 0 to between 1 and 2. */
// @inline
export function normalizer(x: f64): f64 {
  return reinterpret<f64>(((<u64>2046) << 52) - (reinterpret<u64>(x) & ((<u64>2047) << 52)));
}

/** The largest absolute value in a row. A NaN is ignored. */
export function largestIn<T>(row: usize, bytes: usize): f64 {
  let best = zero();
  for (let at = row; at < row + bytes; at += VECTOR) best = v128.pmax<T>(best, v128.abs<T>(v128.load(at)));
  return <f64>v128.extract_lane<T>(spreadLargest<T>(best), 0);
}

/** Copies rows that have no padding to rows that do, and pads the last tile of rows with zeros. */
export function loadRows<T>(target: usize, stride: usize, source: usize, rows: usize, cols: usize): void {
  const used = cols * sizeof<T>();
  const bytes = paddedBytes<T>(cols);
  for (let i: usize = 0; i < rows; i++, target += stride, source += used) {
    for (let at: usize = 0; at < bytes; at += VECTOR) v128.store(target + at, v128.load(source + at));
    for (let at = used; at < bytes; at += sizeof<T>()) store<T>(target + at, <T>0);
  }
  if (rows & 3) clear(target, (4 - (rows & 3)) * stride);
}

/** The reverse of `loadRows`. It may write up to a vector past the end. */
export function storeRows<T>(target: usize, source: usize, stride: usize, rows: usize, cols: usize): void {
  const used = cols * sizeof<T>();
  for (let i: usize = 0; i < rows; i++, target += used, source += stride) {
    for (let at: usize = 0; at < used; at += VECTOR) v128.store(target + at, v128.load(source + at));
  }
}

/** C ← C − A·B, where C is `count` rows of `bytes` and B is four rows. Both have the given `stride`. */
export function subtractRankFour<T>(
  c: usize,
  count: usize,
  bytes: usize,
  a: usize,
  aStride: usize,
  b: usize,
  stride: usize,
): void {
  if (bytes == 0) return;
  const size = sizeof<T>();
  const end = b + bytes;
  for (; count >= 2; count -= 2, c += 2 * stride, a += 2 * aStride) {
    const p0 = v128.load_splat<T>(a),
      p1 = v128.load_splat<T>(a + size);
    const p2 = v128.load_splat<T>(a + 2 * size),
      p3 = v128.load_splat<T>(a + 3 * size);
    const next = a + aStride;
    const q0 = v128.load_splat<T>(next),
      q1 = v128.load_splat<T>(next + size);
    const q2 = v128.load_splat<T>(next + 2 * size),
      q3 = v128.load_splat<T>(next + 3 * size);
    let from = b,
      to = c;
    do {
      let row = v128.load(from);
      let x = multiplySubtract<T>(p0, row, v128.load(to));
      let y = multiplySubtract<T>(q0, row, v128.load(to + stride));
      row = v128.load(from + stride);
      x = multiplySubtract<T>(p1, row, x);
      y = multiplySubtract<T>(q1, row, y);
      row = v128.load(from + 2 * stride);
      x = multiplySubtract<T>(p2, row, x);
      y = multiplySubtract<T>(q2, row, y);
      row = v128.load(from + 3 * stride);
      v128.store(to, multiplySubtract<T>(p3, row, x));
      v128.store(to + stride, multiplySubtract<T>(q3, row, y));
      from += VECTOR;
      to += VECTOR;
    } while (from != end);
  }
  if (count == 0) return;
  const w0 = v128.load_splat<T>(a),
    w1 = v128.load_splat<T>(a + size);
  const w2 = v128.load_splat<T>(a + 2 * size),
    w3 = v128.load_splat<T>(a + 3 * size);
  for (; b != end; b += VECTOR, c += VECTOR) {
    let x = multiplySubtract<T>(w0, v128.load(b), v128.load(c));
    x = multiplySubtract<T>(w1, v128.load(b + stride), x);
    x = multiplySubtract<T>(w2, v128.load(b + 2 * stride), x);
    v128.store(c, multiplySubtract<T>(w3, v128.load(b + 3 * stride), x));
  }
}

/** Four rows of B ← L⁻¹·B, where L is the unit lower triangle of the tile at `l`. */
// @inline
export function eliminateInFour<T>(b: usize, stride: usize, bytes: usize, l: usize): void {
  const l10 = v128.load_splat<T>(l + stride);
  const l20 = v128.load_splat<T>(l + 2 * stride),
    l21 = v128.load_splat<T>(l + 2 * stride + sizeof<T>());
  const last = l + 3 * stride;
  const l30 = v128.load_splat<T>(last),
    l31 = v128.load_splat<T>(last + sizeof<T>()),
    l32 = v128.load_splat<T>(last + 2 * sizeof<T>());
  for (let at = b; at < b + bytes; at += VECTOR) {
    const x0 = v128.load(at);
    const x1 = multiplySubtract<T>(l10, x0, v128.load(at + stride));
    const x2 = multiplySubtract<T>(l21, x1, multiplySubtract<T>(l20, x0, v128.load(at + 2 * stride)));
    const x3 = multiplySubtract<T>(l31, x1, multiplySubtract<T>(l30, x0, v128.load(at + 3 * stride)));
    v128.store(at + stride, x1);
    v128.store(at + 2 * stride, x2);
    v128.store(at + 3 * stride, multiplySubtract<T>(l32, x2, x3));
  }
}
