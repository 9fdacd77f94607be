// The small problems that need no pivoting: a product, and Cholesky's factor. See small-systems.ts.
import { VECTOR, multiplyAdd, paddedBytes, zero } from './simd';
import {
  DOUBTFUL,
  REGULAR,
  clear,
  isModerate,
  loadRows,
  scaleRow,
  storeRows,
  strideFor,
  subtractRankFour,
} from './small-rows';
import { copy } from './tiles';
import { subtractMultiple } from './vectors';

const MATRICES: usize = 64;

/** C = A·B, none of them padded. It is doubtful if C is not finite, as it is not if A or B is not. */
export function multiplyDirectly<T>(
  work: usize,
  a: usize,
  b: usize,
  c: usize,
  m: usize,
  k: usize,
  n: usize,
): void {
  const aStride = strideFor<T>(k),
    stride = strideFor<T>(n);
  const bytes = paddedBytes<T>(n);
  const left = work + MATRICES;
  const right = left + (m + 3) * aStride;
  const product = right + (k + 3) * stride;
  loadRows<T>(left, aStride, a, m, k);
  scaleRow<T>(left, m * aStride, <T>-1);
  loadRows<T>(right, stride, b, k, n);
  clear(product, m * stride);
  for (let p: usize = 0; p < k; p += 4)
    subtractRankFour<T>(
      product,
      stride,
      m,
      bytes,
      left + p * sizeof<T>(),
      aStride,
      sizeof<T>(),
      right + p * stride,
      stride,
    );
  let zeros = zero();
  for (let at = product; at < product + m * stride; at += VECTOR)
    zeros = multiplyAdd<T>(v128.load(at), zero(), zeros);
  storeRows<T>(c, product, stride, m, n);
  store<f64>(work, v128.all_true<i32>(v128.eq<T>(zeros, zero())) ? REGULAR : DOUBTFUL);
}

function areEqual<T>(x: usize, y: usize, stride: usize, n: usize): bool {
  let same = v128.splat<i32>(-1);
  for (let i: usize = 0; i < n; i++, x += stride, y += stride) {
    for (let at: usize = 0; at <= i * sizeof<T>(); at += VECTOR)
      same = v128.and(same, v128.eq<T>(v128.load(x + at), v128.load(y + at)));
  }
  return v128.all_true<i32>(same);
}

/** Scaling by powers of two would change no rounding, so a diagonal of moderate range needs none. */
function factor<T>(u: usize, stride: usize, a: usize, n: usize, clearPivot: f64): bool {
  const size = sizeof<T>();
  const bytes = paddedBytes<T>(n);
  for (let start: usize = 0; start < n; start += 4) {
    const corner = u + start * (stride + size);
    const rest = bytes - start * size;
    for (let r: usize = 0; r < 4 && start + r < n; r++) {
      const row = corner + r * stride;
      for (let k: usize = 0; k < r; k++)
        subtractMultiple<T>(row, load<T>(corner + k * stride + r * size), corner + k * stride, rest);
      const entry = <f64>load<T>(a + (start + r) * (n + 1) * size);
      const square = load<T>(row + r * size);
      if (!(isModerate<T>(entry) && <f64>square > clearPivot * entry)) return false;
      const roots = v128.splat<T>(sqrt<T>(square));
      for (let at = row; at < row + rest; at += VECTOR) v128.store(at, v128.div<T>(v128.load(at), roots));
      store<T>(row + r * size, v128.extract_lane<T>(roots, 0));
      for (let k: usize = 0; k < r; k++) store<T>(row + k * size, <T>0);
    }
    for (let i = start + 4; i < n; i += 4) {
      const above = u + start * stride + i * size;
      subtractRankFour<T>(
        u + i * (stride + size),
        stride,
        4,
        bytes - i * size,
        above,
        size,
        stride,
        above,
        stride,
      );
    }
    for (let r: usize = 0; r < 4; r++) clear(u + (start + r) * stride, start * size);
  }
  return true;
}

/** L from A, neither padded. It is doubtful unless A is exactly symmetric and each pivot is above `clearPivot` times its entry. */
export function factorCholeskyDirectly<T>(work: usize, a: usize, n: usize, l: usize, clearPivot: f64): void {
  const stride = strideFor<T>(n);
  const u = work + MATRICES;
  const needsPadding = stride != n * sizeof<T>();
  const padded = u + (n + 3) * stride;
  if (needsPadding) loadRows<T>(padded, stride, a, n, n);
  const source = needsPadding ? padded : a;
  copy<T>(u, stride, source, stride, true, n, n);
  const isRegular = areEqual<T>(u, source, stride, n) && factor<T>(u, stride, a, n, clearPivot);
  store<f64>(work, isRegular ? REGULAR : DOUBTFUL);
  if (!isRegular) return;
  copy<T>(needsPadding ? padded : l, stride, u, stride, true, n, n);
  if (needsPadding) storeRows<T>(l, padded, stride, n, n);
}
