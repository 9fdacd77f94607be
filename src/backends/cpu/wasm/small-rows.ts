// What the kernels for whole small problems share. Their matrices are padded to whole tiles, and they work
// on four rows at a time, which needs no packing and leaves one load and store to four multiplications.
import { VECTOR, multiplyAdd, multiplySubtract, paddedBytes, zero } from './simd';

export const REGULAR = 1;
export const DOUBTFUL = 2;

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

export function clear(start: usize, bytes: usize): void {
  for (let offset: usize = 0; offset < bytes; offset += VECTOR) v128.store(start + offset, zero());
}

// @inline
export function largestLane<T>(v: v128): f64 {
  let best = v128.pmax<T>(v, v128.shuffle<f64>(v, v, 1, 0));
  if (sizeof<T>() == 4) best = v128.pmax<T>(best, v128.shuffle<f32>(best, best, 1, 0, 3, 2));
  return <f64>v128.extract_lane<T>(best, 0);
}

/** The largest size in a row. A NaN is passed over. */
export function largestIn<T>(row: usize, bytes: usize): f64 {
  let best = zero();
  for (let at = row; at < row + bytes; at += VECTOR) best = v128.pmax<T>(best, v128.abs<T>(v128.load(at)));
  return largestLane<T>(best);
}

export function scaleRow<T>(row: usize, bytes: usize, factor: T): void {
  const factors = v128.splat<T>(factor);
  for (let at = row; at < row + bytes; at += VECTOR) v128.store(at, v128.mul<T>(factors, v128.load(at)));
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

/** C ← C − A·B, where C is `count` rows of `bytes`, and B is four rows. */
export function subtractRankFour<T>(
  c: usize,
  cStride: usize,
  count: usize,
  bytes: usize,
  a: usize,
  aRowStride: usize,
  aColStride: usize,
  b: usize,
  bStride: usize,
): void {
  if (bytes == 0) return;
  const end = b + bytes;
  for (; count >= 2; count -= 2, c += 2 * cStride, a += 2 * aRowStride) {
    const p0 = v128.load_splat<T>(a),
      p1 = v128.load_splat<T>(a + aColStride);
    const p2 = v128.load_splat<T>(a + 2 * aColStride),
      p3 = v128.load_splat<T>(a + 3 * aColStride);
    const next = a + aRowStride;
    const q0 = v128.load_splat<T>(next),
      q1 = v128.load_splat<T>(next + aColStride);
    const q2 = v128.load_splat<T>(next + 2 * aColStride),
      q3 = v128.load_splat<T>(next + 3 * aColStride);
    let from = b,
      to = c;
    do {
      let row = v128.load(from);
      let x = multiplySubtract<T>(p0, row, v128.load(to));
      let y = multiplySubtract<T>(q0, row, v128.load(to + cStride));
      row = v128.load(from + bStride);
      x = multiplySubtract<T>(p1, row, x);
      y = multiplySubtract<T>(q1, row, y);
      row = v128.load(from + 2 * bStride);
      x = multiplySubtract<T>(p2, row, x);
      y = multiplySubtract<T>(q2, row, y);
      row = v128.load(from + 3 * bStride);
      v128.store(to, multiplySubtract<T>(p3, row, x));
      v128.store(to + cStride, multiplySubtract<T>(q3, row, y));
      from += VECTOR;
      to += VECTOR;
    } while (from != end);
  }
  if (count == 0) return;
  const w0 = v128.load_splat<T>(a),
    w1 = v128.load_splat<T>(a + aColStride);
  const w2 = v128.load_splat<T>(a + 2 * aColStride),
    w3 = v128.load_splat<T>(a + 3 * aColStride);
  for (; b != end; b += VECTOR, c += VECTOR) {
    const x = multiplySubtract<T>(
      w1,
      v128.load(b + bStride),
      multiplySubtract<T>(w0, v128.load(b), v128.load(c)),
    );
    v128.store(
      c,
      multiplySubtract<T>(
        w3,
        v128.load(b + 3 * bStride),
        multiplySubtract<T>(w2, v128.load(b + 2 * bStride), x),
      ),
    );
  }
}

/** Four rows of B ← L⁻¹·B, where entry (i, k) of the unit lower triangle L is at l + i·lRowStride + k·lColStride. */
// @inline
export function eliminateInFour<T>(
  b: usize,
  stride: usize,
  bytes: usize,
  l: usize,
  lRowStride: usize,
  lColStride: usize,
): void {
  const l10 = v128.load_splat<T>(l + lRowStride);
  const l20 = v128.load_splat<T>(l + 2 * lRowStride),
    l21 = v128.load_splat<T>(l + 2 * lRowStride + lColStride);
  const last = l + 3 * lRowStride;
  const l30 = v128.load_splat<T>(last),
    l31 = v128.load_splat<T>(last + lColStride),
    l32 = v128.load_splat<T>(last + 2 * lColStride);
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

/** sums ← sums + weight·|row| */
export function addSizes<T>(sums: usize, weight: T, row: usize, bytes: usize): void {
  const w = v128.splat<T>(weight);
  for (let at: usize = 0; at < bytes; at += VECTOR)
    v128.store(sums + at, multiplyAdd<T>(w, v128.abs<T>(v128.load(row + at)), v128.load(sums + at)));
}

/** x ← x∘y */
export function multiplyEntries<T>(x: usize, y: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += VECTOR)
    v128.store(x + at, v128.mul<T>(v128.load(x + at), v128.load(y + at)));
}
