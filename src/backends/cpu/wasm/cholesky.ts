// A = Uᵀ·U in one pass over the tiles of the upper triangle. Each is made in registers from those above it.
import { VECTOR, multiplySubtract, paddedBytes, zero } from './simd';
import { DOUBTFUL, HEADER, REGULAR, isModerate, loadRows, storeRows, strideFor } from './small-rows';
import { transposeTile } from './tiles';

/** Stores a row of a tile. In f32 it is one vector, and `high` is never used. */
// @inline
function storeFour<T>(at: usize, low: v128, high: v128): void {
  v128.store(at, low);
  if (sizeof<T>() == 8) v128.store(at, high, 16);
}

/** Subtracts from a tile the product of the columns above `corner` and those above the tile itself. */
// @inline
function reduceTile<T>(target: usize, corner: usize, stride: usize, rowsAbove: usize): void {
  const size = sizeof<T>();
  // prettier-ignore
  let x0 = v128.load(target), x1 = v128.load(target + stride), x2 = v128.load(target + 2 * stride), x3 = v128.load(target + 3 * stride);
  // prettier-ignore
  let y0 = v128.load(target, 16), y1 = v128.load(target + stride, 16), y2 = v128.load(target + 2 * stride, 16), y3 = v128.load(target + 3 * stride, 16);
  const above = rowsAbove * stride;
  for (let row = target - above, weights = corner - above; row != target; row += stride, weights += stride) {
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

/** Factors a tile on the diagonal. A pivot that is not positive leaves a row of zeros. */
// @inline
function factorCorner<T>(corner: usize, stride: usize): void {
  const size = sizeof<T>();
  for (let r: usize = 0; r < 4; r++) {
    const row = corner + r * stride;
    let root = <T>0;
    for (let c = r; c < 4; c++) {
      let x = load<T>(row + c * size);
      for (let above = corner; above != row; above += stride)
        x -= load<T>(above + r * size) * load<T>(above + c * size);
      if (c == r && x > <T>0) root = sqrt<T>(x);
      store<T>(row + c * size, c == r || root == <T>0 ? root : x / root);
    }
    for (let c: usize = 0; c < r; c++) store<T>(row + c * size, <T>0);
  }
}

/** x / root, or zero if the root is zero. */
// @inline
function divideByRoot<T>(x: v128, root: usize): v128 {
  const divisor = v128.load_splat<T>(root);
  return v128.and(v128.div<T>(x, divisor), v128.ne<T>(divisor, zero()));
}

/** Solves with the transpose of the corner, for `bytes` of four rows. */
// @inline
function divideByCorner<T>(rows: usize, bytes: usize, corner: usize, stride: usize): void {
  const size = sizeof<T>();
  const second = corner + stride + size,
    third = second + stride + size;
  for (let at = rows; at != rows + bytes; at += VECTOR) {
    const x0 = divideByRoot<T>(v128.load(at), corner);
    let x1 = multiplySubtract<T>(v128.load_splat<T>(corner + size), x0, v128.load(at + stride));
    let x2 = multiplySubtract<T>(v128.load_splat<T>(corner + 2 * size), x0, v128.load(at + 2 * stride));
    let x3 = multiplySubtract<T>(v128.load_splat<T>(corner + 3 * size), x0, v128.load(at + 3 * stride));
    x1 = divideByRoot<T>(x1, second);
    x2 = divideByRoot<T>(multiplySubtract<T>(v128.load_splat<T>(second + size), x1, x2), third);
    x3 = multiplySubtract<T>(v128.load_splat<T>(second + 2 * size), x1, x3);
    x3 = multiplySubtract<T>(v128.load_splat<T>(third + size), x2, x3);
    v128.store(at, x0);
    v128.store(at + stride, x1);
    v128.store(at + 2 * stride, x2);
    v128.store(at + 3 * stride, divideByRoot<T>(x3, third + stride + size));
  }
}

export function factorCholeskyLeaf<T>(a: usize, stride: usize, order: usize): void {
  const size = sizeof<T>();
  for (let i: usize = 0; i < order; i += 4) {
    const corner = a + i * (stride + size);
    for (let j: usize = 0; i + j < order; j += 4) reduceTile<T>(corner + j * size, corner, stride, i);
    factorCorner<T>(corner, stride);
    divideByCorner<T>(corner + 4 * size, paddedBytes<T>(order - i) - 4 * size, corner, stride);
  }
}

/**
 * The fast path: L from A, neither padded. It is doubtful unless A is exactly symmetric, with a diagonal of
 * moderate size. Scaling such a matrix by powers of two changes no rounding, so L has the general path's bits.
 */
export function factorCholeskyDirectly<T>(work: usize, a: usize, n: usize, l: usize): void {
  const size = sizeof<T>();
  const stride = strideFor<T>(n);
  const u = work + HEADER;
  store<f64>(work, DOUBTFUL);
  for (let i: usize = 0; i < n; i++) {
    const row = a + i * n * size;
    if (!isModerate<T>(<f64>load<T>(row + i * size))) return;
    for (let j: usize = 0; j < i; j++) if (load<T>(row + j * size) != load<T>(a + (j * n + i) * size)) return;
  }
  loadRows<T>(u, stride, a, n, n);
  factorCholeskyLeaf<T>(u, stride, n);
  const lower = u + (n + 3) * stride;
  memory.fill(lower, 0, n * stride);
  for (let i: usize = 0; i < n; i += 4) {
    for (let j: usize = 0; j <= i; j += 4)
      transposeTile<T>(lower + i * stride + j * size, stride, u + j * stride + i * size, stride);
  }
  storeRows<T>(l, lower, stride, n, n);
  store<f64>(work, REGULAR);
}
