// The fast path of a matrix product.
import { VECTOR, multiplyAdd, paddedBytes, zero } from './simd';
import { DOUBTFUL, HEADER, REGULAR, loadRows, storeRows, strideFor, subtractRankFour } from './small-rows';
import { clear, scaleRow } from './vectors';

/** `loadRows` of the source, or of its transpose, whose shape is then rows × cols. */
function loadFactor<T>(
  target: usize,
  stride: usize,
  source: usize,
  transposed: bool,
  rows: usize,
  cols: usize,
): void {
  if (!transposed) return loadRows<T>(target, stride, source, rows, cols);
  clear(target, ((rows + 3) & ~3) * stride);
  for (let j: usize = 0; j < cols; j++, target += sizeof<T>()) {
    for (let i: usize = 0; i < rows; i++, source += sizeof<T>())
      store<T>(target + i * stride, load<T>(source));
  }
}

/** C = A·B, none of them padded. It is doubtful unless C is finite, which also catches a NaN or infinity in A or B. */
export function multiplyDirectly<T>(
  work: usize,
  a: usize,
  transposeA: bool,
  b: usize,
  transposeB: bool,
  c: usize,
  m: usize,
  k: usize,
  n: usize,
): void {
  const aStride = strideFor<T>(k),
    stride = strideFor<T>(n);
  const bytes = paddedBytes<T>(n);
  const left = work + HEADER;
  const right = left + (m + 3) * aStride;
  const product = right + (k + 3) * stride;
  loadFactor<T>(left, aStride, a, transposeA, m, k);
  scaleRow<T>(left, m * aStride, <T>-1);
  loadFactor<T>(right, stride, b, transposeB, k, n);
  clear(product, m * stride);
  for (let p: usize = 0; p < k; p += 4)
    subtractRankFour<T>(product, m, bytes, left + p * sizeof<T>(), aStride, right + p * stride, stride);
  let zeros = zero();
  for (let at = product; at < product + m * stride; at += VECTOR)
    zeros = multiplyAdd<T>(v128.load(at), zero(), zeros);
  storeRows<T>(c, product, stride, m, n);
  store<f64>(work, v128.all_true<i32>(v128.eq<T>(zeros, zero())) ? REGULAR : DOUBTFUL);
}
