// Cholesky's factor of a small matrix in one pass over its tiles. See small-systems.ts. Each tile of U is made in
// registers from those above it. Scaling by powers of two would change no rounding, so a moderate range needs none.
import { VECTOR, multiplySubtract, paddedBytes, zero } from './simd';
import { DOUBTFUL, REGULAR, isModerate, loadRows, storeRows, strideFor } from './small-rows';
import { transposeTile } from './tiles';

const MIRROR: usize = 64;
const MATRICES: usize = 192;

/** Stores a row of a tile. In f32 it is one vector, and `high` is never used. */
// @inline
function storeFour<T>(at: usize, low: v128, high: v128): void {
  v128.store(at, low);
  if (sizeof<T>() == 8) v128.store(at, high, 16);
}

// @inline
function isTileEqual<T>(tile: usize, stride: usize, packed: usize): bool {
  let same = v128.splat<i32>(-1);
  for (let r: usize = 0; r < 4; r++, tile += stride, packed += 4 * sizeof<T>()) {
    same = v128.and(same, v128.eq<T>(v128.load(tile), v128.load(packed)));
    if (sizeof<T>() == 8) same = v128.and(same, v128.eq<T>(v128.load(tile, 16), v128.load(packed, 16)));
  }
  return v128.all_true<i32>(same);
}

/** The tile at `target` ← the one at `a`, less the product of the columns above `corner` and above itself. */
// @inline
function reduceTile<T>(
  target: usize,
  corner: usize,
  stride: usize,
  rowsAbove: usize,
  a: usize,
  aStride: usize,
): void {
  const size = sizeof<T>();
  // prettier-ignore
  let x0 = v128.load(a), x1 = v128.load(a + aStride), x2 = v128.load(a + 2 * aStride), x3 = v128.load(a + 3 * aStride);
  // prettier-ignore
  let y0 = v128.load(a, 16), y1 = v128.load(a + aStride, 16), y2 = v128.load(a + 2 * aStride, 16), y3 = v128.load(a + 3 * aStride, 16);
  for (
    let row = target - rowsAbove * stride, weights = corner - rowsAbove * stride;
    row != target;
    row += stride, weights += stride
  ) {
    const low = v128.load(row),
      high = v128.load(row, 16);
    let w = v128.load_splat<T>(weights);
    x0 = multiplySubtract<T>(w, low, x0);
    if (size == 8) y0 = multiplySubtract<T>(w, high, y0);
    w = v128.load_splat<T>(weights, sizeof<T>());
    x1 = multiplySubtract<T>(w, low, x1);
    if (size == 8) y1 = multiplySubtract<T>(w, high, y1);
    w = v128.load_splat<T>(weights, 2 * sizeof<T>());
    x2 = multiplySubtract<T>(w, low, x2);
    if (size == 8) y2 = multiplySubtract<T>(w, high, y2);
    w = v128.load_splat<T>(weights, 3 * sizeof<T>());
    x3 = multiplySubtract<T>(w, low, x3);
    if (size == 8) y3 = multiplySubtract<T>(w, high, y3);
  }
  storeFour<T>(target, x0, y0);
  storeFour<T>(target + stride, x1, y1);
  storeFour<T>(target + 2 * stride, x2, y2);
  storeFour<T>(target + 3 * stride, x3, y3);
}

/** Factors the first `order` rows of a tile on the diagonal. False, unless each pivot is clearly positive. */
// @inline
function factorCorner<T>(
  corner: usize,
  stride: usize,
  order: usize,
  a: usize,
  aStride: usize,
  clearPivot: f64,
): bool {
  const size = sizeof<T>();
  for (let r: usize = 0; r < order; r++) {
    const row = corner + r * stride;
    const entry = <f64>load<T>(a + r * (aStride + size));
    let root = <T>0;
    for (let c = r; c < 4; c++) {
      let x = load<T>(row + c * size);
      for (let above = corner; above != row; above += stride)
        x -= load<T>(above + r * size) * load<T>(above + c * size);
      if (c == r) {
        if (!(isModerate<T>(entry) && <f64>x > clearPivot * entry)) return false;
        root = sqrt<T>(x);
      }
      store<T>(row + c * size, c == r ? root : x / root);
    }
    for (let c: usize = 0; c < r; c++) store<T>(row + c * size, <T>0);
  }
  return true;
}

/** Solves with the transpose of the corner, for `bytes` of four rows. */
// @inline
function divideByCorner<T>(rows: usize, bytes: usize, corner: usize, stride: usize): void {
  const size = sizeof<T>();
  const second = corner + stride + size,
    third = second + stride + size;
  for (let at = rows; at != rows + bytes; at += VECTOR) {
    const x0 = v128.div<T>(v128.load(at), v128.load_splat<T>(corner));
    let x1 = multiplySubtract<T>(v128.load_splat<T>(corner + size), x0, v128.load(at + stride));
    let x2 = multiplySubtract<T>(v128.load_splat<T>(corner + 2 * size), x0, v128.load(at + 2 * stride));
    let x3 = multiplySubtract<T>(v128.load_splat<T>(corner + 3 * size), x0, v128.load(at + 3 * stride));
    x1 = v128.div<T>(x1, v128.load_splat<T>(second));
    x2 = v128.div<T>(
      multiplySubtract<T>(v128.load_splat<T>(second + size), x1, x2),
      v128.load_splat<T>(third),
    );
    x3 = multiplySubtract<T>(v128.load_splat<T>(second + 2 * size), x1, x3);
    x3 = multiplySubtract<T>(v128.load_splat<T>(third + size), x2, x3);
    v128.store(at, x0);
    v128.store(at + stride, x1);
    v128.store(at + 2 * stride, x2);
    v128.store(at + 3 * stride, v128.div<T>(x3, v128.load_splat<T>(third + stride + size)));
  }
}

/** A and L hold whole tiles, with the same stride, and may be the same matrix. */
function factorTiles<T>(work: usize, a: usize, l: usize, aStride: usize, n: usize, clearPivot: f64): bool {
  const size = sizeof<T>();
  const stride = strideFor<T>(n);
  for (let i: usize = 0; i < n; i += 4) {
    const corner = work + MATRICES + i * (stride + size);
    const diagonal = i * (aStride + size);
    for (let j: usize = 0; i + j < n; j += 4) {
      const tile = a + diagonal + j * size;
      transposeTile<T>(work + MIRROR, 4 * size, a + diagonal + j * aStride, aStride);
      if (!isTileEqual<T>(tile, aStride, work + MIRROR)) return false;
      reduceTile<T>(corner + j * size, corner, stride, i, tile, aStride);
    }
    if (!factorCorner<T>(corner, stride, min<usize>(4, n - i), a + diagonal, aStride, clearPivot))
      return false;
    divideByCorner<T>(corner + 4 * size, paddedBytes<T>(n - i) - 4 * size, corner, stride);
    for (let j: usize = 0; i + j < n; j += 4) {
      for (let r: usize = 0; r < 4; r++) storeFour<T>(l + diagonal + r * aStride + j * size, zero(), zero());
      transposeTile<T>(l + diagonal + j * aStride, aStride, corner + j * size, stride);
    }
  }
  return true;
}

/** L from A, neither padded. It is doubtful unless A is exactly symmetric and each pivot is above `clearPivot` times its entry. */
export function factorCholeskyDirectly<T>(work: usize, a: usize, n: usize, l: usize, clearPivot: f64): void {
  const stride = strideFor<T>(n);
  const padded = work + MATRICES + (n + 3) * stride;
  const needsPadding = (n & 3) != 0;
  if (needsPadding) loadRows<T>(padded, stride, a, n, n);
  const isRegular = needsPadding
    ? factorTiles<T>(work, padded, padded, stride, n, clearPivot)
    : factorTiles<T>(work, a, l, n * sizeof<T>(), n, clearPivot);
  store<f64>(work, isRegular ? REGULAR : DOUBTFUL);
  if (isRegular && needsPadding) storeRows<T>(l, padded, stride, n, n);
}
