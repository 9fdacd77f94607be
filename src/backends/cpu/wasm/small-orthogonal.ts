// The fast paths of QR and the SVD. Columns are stored as rows.
import { makeReflector, reflect } from './householder';
import { rotateBlocks } from './jacobi';
import { paddedBytes, swapEntries } from './simd';
import { DOUBTFUL, HEADER, REGULAR, isModerate, normalizer, strideFor } from './small-rows';
import { clear, dot, scaleRow, swapRanges } from './vectors';

const MOST_SWEEPS = 20;

/** Entry (i, j) of the target, whose rows are `stride` apart, is the one at source + i·down + j·across. */
function gather<T>(
  target: usize,
  stride: usize,
  source: usize,
  down: usize,
  across: usize,
  rows: usize,
  cols: usize,
): void {
  for (let i: usize = 0; i < rows; i++) {
    for (let j: usize = 0, from = source + i * down; j < cols; j++, from += across)
      store<T>(target + i * stride + j * sizeof<T>(), load<T>(from));
  }
}

/** Turns `count` columns of `length` into those of R, and writes the first `width` columns of Q. */
function factorColumns<T>(
  columns: usize,
  v: usize,
  q: usize,
  stride: usize,
  count: usize,
  length: usize,
  width: usize,
  negligibleSquare: f64,
): void {
  const steps = min(count, length);
  clear(q, width * stride);
  clear(v, steps * stride);
  for (let j: usize = 0; j < width; j++) store<T>(q + j * (stride + sizeof<T>()), <T>1);
  for (let j: usize = 0; j < steps; j++) {
    makeReflector<T>(columns + j * stride, v + j * stride, length, j, negligibleSquare);
    reflect<T>(columns + (j + 1) * stride, stride, count - j - 1, v + j * stride, length, j, false);
  }
  for (let j = steps; j-- > 0;)
    reflect<T>(q + j * stride, stride, width - j, v + j * stride, length, j, false);
}

/** The m × n matrix A as Q·R, thin and not padded. R has the bits that the general path's one panel gives. */
export function factorQrDirectly<T>(
  work: usize,
  a: usize,
  m: usize,
  n: usize,
  q: usize,
  r: usize,
  negligibleSquare: f64,
): void {
  const size = sizeof<T>();
  const stride = strideFor<T>(m),
    bytes = paddedBytes<T>(m);
  const steps = min(m, n);
  const factors = work + HEADER;
  const columns = factors + 8 * ((n + 7) & ~7);
  const v = columns + n * stride;
  const basis = v + steps * stride;
  store<f64>(work, DOUBTFUL);
  clear(columns, n * stride);
  gather<T>(columns, stride, a, size, n * size, n, m);
  for (let j: usize = 0; j < n; j++) {
    const column = columns + j * stride;
    const length = sqrt(dot<T>(column, column, bytes));
    if (!isModerate<T>(length)) return;
    store<f64>(factors + 8 * j, normalizer(length));
    scaleRow<T>(column, bytes, <T>normalizer(length));
  }
  factorColumns<T>(columns, v, basis, stride, n, m, steps, negligibleSquare);
  for (let j: usize = 0; j < n; j++)
    scaleRow<T>(columns + j * stride, bytes, <T>normalizer(load<f64>(factors + 8 * j)));
  gather<T>(q, steps * size, basis, size, stride, m, steps);
  gather<T>(r, n * size, columns, size, stride, steps, n);
  store<f64>(work, REGULAR);
}

/**
 * The SVD of the m × n matrix A, with `left` and `right` vectors, by the method of algorithms/svd/jacobi.ts
 * without its first QR. The double after the status is the number of sweeps. It is doubtful if a singular
 * value is so small that its vector cannot be normalized.
 */
export function decomposeDirectly<T>(
  work: usize,
  a: usize,
  m: usize,
  n: usize,
  left: usize,
  right: usize,
  u: usize,
  s: usize,
  v: usize,
  threshold: f64,
  negligibleSquare: f64,
): void {
  const size = sizeof<T>();
  const isWide = m < n;
  const count = min(m, n),
    length = max(m, n);
  const stride = strideFor<T>(length),
    bytes = paddedBytes<T>(length),
    shortStride = strideFor<T>(count);
  const x = work + HEADER;
  const original = x + count * stride;
  const images = original + count * stride;
  const basis = images + 2 * count * shortStride;
  store<f64>(work, DOUBTFUL);
  clear(x, count * stride);
  gather<T>(x, stride, a, isWide ? n * size : size, isWide ? size : n * size, count, length);
  const norm = sqrt(dot<T>(x, x, count * stride));
  if (!isModerate<T>(norm)) return;
  scaleRow<T>(x, count * stride, <T>normalizer(norm));
  memory.copy(original, x, count * stride);
  const cosine = work + 8;
  let sweeps = 0;
  do {
    if (++sweeps > MOST_SWEEPS) return;
    store<T>(cosine, <T>0);
    rotateBlocks<T>(x, stride, length, 0, count, 0, count, threshold, negligibleSquare, cosine, 0);
  } while (!(<f64>load<T>(cosine) <= 2 * threshold));

  for (let j: usize = 0; j < count; j++) {
    const square = dot<T>(x + j * stride, x + j * stride, bytes);
    if (square <= 4 * negligibleSquare) return;
    scaleRow<T>(x + j * stride, bytes, <T>(1 / sqrt(square)));
    store<T>(s + j * size, <T>(sqrt(square) / normalizer(norm)));
    for (let i = j; i > 0 && load<T>(s + i * size) > load<T>(s + (i - 1) * size); i--) {
      swapEntries<T>(s + i * size, s + (i - 1) * size);
      swapRanges(x + i * stride, x + (i - 1) * stride, bytes);
    }
  }
  store<f64>(work + 8, <f64>sweeps);
  store<f64>(work, REGULAR);

  const short = isWide ? left : right;
  clear(images, count * shortStride);
  for (let j: usize = 0; j < short; j++) {
    for (let i: usize = 0; i < count; i++)
      store<T>(images + j * shortStride + i * size, <T>dot<T>(original + i * stride, x + j * stride, bytes));
  }
  const reflectors = images + count * shortStride;
  factorColumns<T>(images, reflectors, basis, shortStride, short, count, short, negligibleSquare);
  for (let j: usize = 0; j < short; j++) {
    if (load<T>(images + j * (shortStride + size)) < <T>0)
      scaleRow<T>(basis + j * shortStride, shortStride, <T>-1);
  }
  gather<T>(isWide ? u : v, short * size, basis, size, shortStride, count, short);

  const long = isWide ? right : left;
  const vectors = isWide ? v : u;
  gather<T>(vectors, long * size, x, size, stride, length, min(count, long));
  if (long <= count) return;
  // The later columns of their Q complete the basis.
  factorColumns<T>(x, original, images, stride, count, length, long, negligibleSquare);
  gather<T>(vectors + count * size, long * size, images + count * stride, size, stride, length, long - count);
}
