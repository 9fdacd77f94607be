// Unblocked Householder QR on transposed copies: each column of A, and each reflector, is a row here.
import { VECTOR, paddedBytes, smallestNormal, swapEntries } from './simd';
import { dot, subtractMultiple, swapRanges } from './vectors';

/** The sum of squares of a row from entry `from` on. */
export function squaresFrom<T>(row: usize, from: usize, bytes: usize): f64 {
  let sum: f64 = 0;
  let at = from * sizeof<T>();
  for (; at % VECTOR != 0; at += sizeof<T>()) sum += <f64>load<T>(row + at) * <f64>load<T>(row + at);
  return sum + dot<T>(row + at, row + at, bytes - at);
}

/** Turns `column` into column j of R, and writes all of its reflector to `v`. */
export function makeReflector<T>(
  column: usize,
  v: usize,
  length: usize,
  j: usize,
  negligibleSquare: f64,
): void {
  const size = sizeof<T>();
  const bytes = paddedBytes<T>(length);
  const head = <f64>load<T>(column + j * size);
  const tail = squaresFrom<T>(column, j + 1, bytes);
  memory.fill(v, 0, bytes);
  if (tail > negligibleSquare) {
    const norm = sqrt(head * head + tail);
    const diagonal = head < 0 ? norm : -norm;
    const divisor = sqrt(norm * (norm + abs(head)));
    const divisors = v128.splat<T>(<T>divisor);
    const first = (j * size) & ~(VECTOR - 1);
    for (let at = first; at < bytes; at += VECTOR)
      v128.store(v + at, v128.div<T>(v128.load(column + at), divisors));
    for (let at = first; at < j * size; at += size) store<T>(v + at, <T>0);
    store<T>(v + j * size, <T>((head - diagonal) / divisor));
    store<T>(column + j * size, <T>diagonal);
  }
  memory.fill(column + (j + 1) * size, 0, bytes - (j + 1) * size);
}

/** Applies reflector j to `count` columns. Unless `norms` is 0, it gets their norms below row j. */
export function reflect<T>(
  columns: usize,
  stride: usize,
  count: usize,
  v: usize,
  length: usize,
  j: usize,
  norms: usize,
): void {
  const first = (j * sizeof<T>()) & ~(VECTOR - 1);
  const bytes = paddedBytes<T>(length);
  for (let k: usize = 0; k < count; k++) {
    const column = columns + k * stride;
    const product = dot<T>(v + first, column + first, bytes - first);
    if (product != 0) subtractMultiple<T>(column + first, <T>product, v + first, bytes - first);
    if (norms) store<T>(norms + k * sizeof<T>(), <T>sqrt(squaresFrom<T>(column, j + 1, bytes)));
  }
}

export function measureColumns<T>(
  columns: usize,
  stride: usize,
  count: usize,
  length: usize,
  norms: usize,
): void {
  for (let k: usize = 0; k < count; k++) {
    store<T>(
      norms + k * sizeof<T>(),
      <T>sqrt(squaresFrom<T>(columns + k * stride, 0, paddedBytes<T>(length))),
    );
  }
}

/** Swaps column j with the first of the heaviest columns from j on. */
export function pivotColumn<T>(
  columns: usize,
  stride: usize,
  count: usize,
  length: usize,
  j: usize,
  norms: usize,
  weights: usize,
  swaps: usize,
): void {
  const size = sizeof<T>();
  let best = j;
  let heaviest = <T>0;
  for (let k = j; k < count; k++) {
    const norm = load<T>(norms + k * size);
    const weight = max<T>(norm * load<T>(weights + k * size), min<T>(norm, smallestNormal<T>()));
    if (weight > heaviest) {
      best = k;
      heaviest = weight;
    }
  }
  store<T>(swaps + j * size, <T>best);
  swapEntries<T>(weights + j * size, weights + best * size);
  swapRanges(columns + j * stride, columns + best * stride, paddedBytes<T>(length));
}
