// The fast path of the symmetric eigenproblem: one panel makes A tridiagonal, and QR iteration rotates the rows of Qᵀ.
import { reflect } from './householder';
import { VECTOR, multiplyAdd, multiplySubtract, paddedBytes } from './simd';
import { DOUBTFUL, HEADER, REGULAR, isModerate, loadRows, normalizer, strideFor } from './small-rows';
import { reduceHermitianPanel } from './tridiagonal';
import { clear, dot, scaleRow } from './vectors';

const PATIENCE: usize = 30;
/** A sum of squares below this has lost digits. */
const LEAST_SQUARE: f64 = 1e-290;

/** The diagonal and the entries beside it, as doubles. */
let d: usize, e: usize;
/** The rows that are rotated along, whose length is 0 if no vectors are wanted. */
let rows: usize, stride: usize, bytes: usize;

// @inline
function at(list: usize, i: isize): f64 {
  return load<f64>(list + 8 * i);
}

// @inline
function set(list: usize, i: isize, value: f64): void {
  store<f64>(list + 8 * i, value);
}

// @inline
function rotate<T>(i: isize, j: isize, cosine: f64, sine: f64): void {
  const c = v128.splat<T>(<T>cosine),
    s = v128.splat<T>(<T>sine);
  const p = rows + i * stride,
    q = rows + j * stride;
  for (let offset: usize = 0, end = bytes; offset < end; offset += VECTOR) {
    const x = v128.load(p + offset),
      y = v128.load(q + offset);
    v128.store(p + offset, multiplyAdd<T>(c, x, v128.mul<T>(s, y)));
    v128.store(q + offset, multiplySubtract<T>(s, x, v128.mul<T>(c, y)));
  }
}

/** As in algorithms/eigh/qr-iteration.ts, but it gives up near underflow. */
function sweep<T>(first: isize, last: isize): bool {
  const step: isize = first < last ? 1 : -1;
  const beside = first < last ? e : e - 8;
  const corner = at(beside, last - step);
  const half = (at(d, last - step) - at(d, last)) / 2;
  const square = half * half + corner * corner;
  if (!(square > LEAST_SQUARE)) return false;
  const tangent = corner / (half + copysign(sqrt(square), half));
  const shift = at(d, last) - tangent * corner;
  if (first + step == last) {
    const cosine = 1 / sqrt(1 + tangent * tangent);
    rotate<T>(first, last, cosine, cosine * tangent);
    set(d, first, at(d, first) + tangent * corner);
    set(d, last, shift);
    set(beside, first, 0);
    return true;
  }
  let f = at(d, first) - shift;
  let bulge = at(beside, first);
  for (let i = first; i != last; i += step) {
    const next = i + step;
    const length = f * f + bulge * bulge;
    if (!(length > LEAST_SQUARE)) return false;
    const r = copysign(sqrt(length), f);
    const cosine = f / r,
      sine = bulge / r;
    if (i != first) set(beside, i - step, r);
    const t = sine * (at(d, next) - at(d, i)) + 2 * cosine * at(beside, i);
    set(d, i, at(d, i) + sine * t);
    set(d, next, at(d, next) - sine * t);
    f = cosine * t - at(beside, i);
    if (next != last) {
      bulge = sine * at(beside, next);
      set(beside, next, cosine * at(beside, next));
    }
    rotate<T>(i, next, cosine, sine);
  }
  set(beside, last - step, f);
  return true;
}

function iterateToDiagonal<T>(n: isize): bool {
  const roundoff = (sizeof<T>() == 4 ? <f64>f32.EPSILON : f64.EPSILON) / 2;
  let floor: f64 = 0;
  for (let i: isize = 0; i < n; i++) floor = max(floor, roundoff * roundoff * abs(at(e, i)));
  let sweepsLeft = PATIENCE * n;
  let blockTop = n;
  let isDownward = true;
  for (let bottom = n - 1; bottom > 0;) {
    let top = bottom;
    while (top > 0 && abs(at(e, top - 1)) > floor + roundoff * sqrt(abs(at(d, top - 1) * at(d, top)))) top--;
    if (top > 0) set(e, top - 1, 0);
    if (top == bottom) {
      bottom--;
      continue;
    }
    if (bottom < blockTop) {
      blockTop = top;
      isDownward = abs(at(d, top)) >= abs(at(d, bottom));
    }
    if (sweepsLeft-- == 0 || !sweep<T>(isDownward ? top : bottom, isDownward ? bottom : top)) return false;
  }
  return true;
}

function isSymmetric<T>(a: usize, n: usize): bool {
  for (let i: usize = 0; i < n; i++) {
    for (let j: usize = 0; j < i; j++)
      if (load<T>(a + (i * n + j) * sizeof<T>()) != load<T>(a + (j * n + i) * sizeof<T>())) return false;
  }
  return true;
}

/**
 * `count` eigenvalues from place `first` on, with their vectors unless `vectors` is 0. It is doubtful if A is not exactly
 * symmetric, or lies near either end of the range.
 */
export function diagonalizeDirectly<T>(
  work: usize,
  a: usize,
  n: usize,
  first: usize,
  count: usize,
  values: usize,
  vectors: usize,
  negligibleSquare: f64,
): void {
  const size = sizeof<T>();
  const padded = (n + 3) & ~3;
  stride = strideFor<T>(n);
  bytes = vectors ? paddedBytes<T>(n) : 0;
  d = work + HEADER;
  e = d + 8 * padded;
  rows = e + 8 * padded;
  const panel = rows + padded * stride;
  const bands = panel + 3 * padded * stride;
  store<f64>(work, DOUBTFUL);
  clear(rows, (4 * padded + 8) * stride);
  loadRows<T>(rows, stride, a, n, n);
  const norm = sqrt(dot<T>(rows, rows, n * stride));
  if (!isModerate<T>(norm) || !isSymmetric<T>(a, n)) return;
  // To the top of the moderate range, so that no entry is made smaller.
  const factor = normalizer(norm) * reinterpret<f64>((<u64>(size == 4 ? 1023 + 40 : 1023 + 300)) << 52);
  scaleRow<T>(rows, n * stride, <T>factor);
  reduceHermitianPanel<T>(rows, stride, 0, panel, stride, 0, n, n, negligibleSquare);

  clear(rows, n * stride);
  for (let j: usize = 0; j < n; j++) {
    set(d, j, <f64>load<T>(bands + j * size));
    set(e, j, <f64>load<T>(bands + stride + j * size));
    store<T>(rows + j * (stride + size), <T>1);
  }
  for (let head = n - 1; vectors && head > 0; head--)
    reflect<T>(rows + head * stride, stride, n - head, panel + (head - 1) * stride, n, head, false);
  if (!iterateToDiagonal<T>(n)) return;

  for (let i: usize = 0; i < n; i++) {
    const value = at(d, i);
    // Below `first` this wraps round, to far above `count`.
    let place = -first;
    for (let j: usize = 0; j < n; j++) place += <usize>(j < i ? at(d, j) <= value : at(d, j) < value);
    if (place >= count) continue;
    // Adding zero turns −0 into 0.
    store<T>(values + place * size, <T>(value / factor) + <T>0);
    for (let j: usize = 0; vectors && j < n; j++)
      store<T>(vectors + (j * count + place) * size, load<T>(rows + i * stride + j * size) + <T>0);
  }
  store<f64>(work, REGULAR);
}
