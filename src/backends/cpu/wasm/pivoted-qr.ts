// A block of steps of QR with column pivoting (LAPACK's laqps), on transposed copies as in householder.ts.
//
// A step only reads the columns. What it would subtract from each is noted in that column's record, as weights of
// the block's vectors. A real reflector gives one vector, v. A complex one is two real ones, by v and by i·v.
// A record is `width` weights, the column's norm below the finished rows, and that norm as it was last measured.
import { addDots } from './four-rows';
import { makeComplexReflector, makeReflector, squaresFrom } from './householder';
import {
  VECTOR,
  multiplyAdd,
  paddedBytes,
  scratch,
  smallestNormal,
  sumLanes,
  swapEntries,
  zero,
} from './simd';
import { eliminate } from './strip';
import { SUM_BYTES, clear, dot, swapRanges } from './vectors';

/**
 * Subtracting squares loses the digits that cancel. A norm is measured again once its square has fallen by this
 * factor, where LAPACK lets it fall by 1/√u, so every pivot is chosen by norms that are good to nearly all digits.
 */
const MOST_DOWNDATE = 64;

// @inline
function measure<T>(x: usize, m: usize, from: usize, parts: usize, norms: usize): void {
  const whole = paddedBytes<T>(m);
  let square: f64 = 0;
  for (let part: usize = 0; part < parts; part++) square += squaresFrom<T>(x + part * whole, from, whole);
  store<T>(norms, <T>sqrt(square));
  store<T>(norms, <T>sqrt(square), sizeof<T>());
}

/** Subtracts from a column what its record holds of steps `start` up to `end`. */
function settle<T>(
  x: usize,
  record: usize,
  vectors: usize,
  stride: usize,
  m: usize,
  parts: usize,
  start: usize,
  end: usize,
): void {
  const size = sizeof<T>();
  const count = (end - start) * parts;
  const from = start * size;
  eliminate<T>(x + from, parts * paddedBytes<T>(m) - from, vectors + from, stride, record, size, count, <T>1);
  clear(record, paddedBytes<T>(count));
}

// @inline
function shortDot<T>(x: usize, y: usize, bytes: usize): f64 {
  let sum = zero();
  for (let at: usize = 0; at < bytes; at += VECTOR)
    sum = multiplyAdd<T>(v128.load(x + at), v128.load(y + at), sum);
  return sumLanes<T>(sum);
}

/** Starts the records of `count` columns for a block whose first step is `start`. */
export function measureColumns<T>(
  x: usize,
  stride: usize,
  record: usize,
  recordStride: usize,
  count: usize,
  m: usize,
  parts: usize,
  width: usize,
  start: usize,
): void {
  for (; count > 0; count--, x += stride, record += recordStride) {
    clear(record, width * sizeof<T>());
    measure<T>(x, m, start, parts, record + width * sizeof<T>());
  }
}

/**
 * Step j: swaps in the first column that has the largest weighted norm, and makes its reflector. For each part,
 * `table` gets two rows: the products of the new vector with the block's earlier ones, and row j of them all.
 */
export function pivotColumn<T>(
  columns: usize,
  stride: usize,
  records: usize,
  recordStride: usize,
  count: usize,
  m: usize,
  parts: usize,
  width: usize,
  start: usize,
  j: usize,
  vectors: usize,
  table: usize,
  reflector: usize,
  weights: usize,
  swaps: usize,
  negligibleSquare: f64,
): void {
  const size = sizeof<T>();
  const whole = paddedBytes<T>(m);
  let best = j;
  let heaviest = <T>0;
  for (let k = j; k < count; k++) {
    const norm = load<T>(records + k * recordStride + width * size);
    const weight = max<T>(norm * load<T>(weights + k * size), min<T>(norm, smallestNormal<T>()));
    if (weight > heaviest) {
      best = k;
      heaviest = weight;
    }
  }
  const column = columns + j * stride;
  store<T>(swaps + j * size, <T>best);
  swapEntries<T>(weights + j * size, weights + best * size);
  swapRanges(column, columns + best * stride, parts * whole);
  swapRanges(records + j * recordStride, records + best * recordStride, (width + 4) * size);
  settle<T>(column, records + j * recordStride, vectors, stride, m, parts, start, j);
  if (parts == 2) makeComplexReflector<T>(column, reflector, m, j, negligibleSquare);
  else makeReflector<T>(column, reflector, m, j, negligibleSquare);

  const earlier = (j - start) * parts;
  const v = vectors + earlier * stride;
  memory.copy(v, reflector, parts * whole);
  for (let at: usize = 0; parts == 2 && at < whole; at += VECTOR) {
    v128.store(v + stride + at, v128.neg<T>(v128.load(v + whole + at)));
    v128.store(v + stride + whole + at, v128.load(v + at));
  }
  const from = start * size;
  clear(table, 2 * parts * width * size);
  for (let part: usize = 0; part < parts; part++, table += 2 * width * size) {
    for (let s: usize = 0; s < earlier + parts; s++) {
      const other = vectors + s * stride;
      if (s < earlier)
        store<T>(table + s * size, <T>dot<T>(other + from, v + part * stride + from, parts * whole - from));
      store<T>(table + (width + s) * size, load<T>(other + part * whole + j * size));
    }
  }
}

/** The products of v with four columns, as doubles. Four streams draw on the cache faster than one. */
function fourDots<T>(products: usize, v: usize, x: usize, stride: usize, bytes: usize): void {
  clear(products, 32);
  for (let at: usize = 0; at < bytes; at += SUM_BYTES) {
    clear(scratch, 32);
    addDots<T>(scratch, <T>1, v + at, x + at, stride, min(SUM_BYTES, bytes - at));
    for (let c: usize = 0; c < 4; c++)
      store<f64>(products + 8 * c, load<f64>(products + 8 * c) + <f64>load<T>(scratch + c * sizeof<T>()));
  }
}

/** Adds step j to the records of `count` columns. It may read three columns beyond them. */
export function projectColumns<T>(
  x: usize,
  stride: usize,
  record: usize,
  recordStride: usize,
  count: usize,
  m: usize,
  parts: usize,
  width: usize,
  start: usize,
  j: usize,
  vectors: usize,
  table: usize,
): void {
  const size = sizeof<T>();
  const whole = paddedBytes<T>(m);
  const from = (j * size) & ~(VECTOR - 1);
  const earlier = (j - start) * parts;
  const used = paddedBytes<T>(earlier + parts);
  for (let c: usize = 0; c < count; c++, x += stride, record += recordStride) {
    for (let part: usize = 0; part < parts; part++) {
      const products = scratch + 32 * (part + 1);
      if (c % 4 == 0)
        fourDots<T>(
          products,
          vectors + (earlier + part) * stride + from,
          x + from,
          stride,
          parts * whole - from,
        );
      const product = load<f64>(products + 8 * (c % 4));
      store<T>(
        record + (earlier + part) * size,
        <T>(product - shortDot<T>(record, table + 2 * part * width * size, used)),
      );
    }
    const norms = record + width * size;
    const measured = <f64>load<T>(norms, sizeof<T>());
    let square = <f64>load<T>(norms) * <f64>load<T>(norms);
    for (let part: usize = 0; part < parts; part++) {
      const entry =
        <f64>load<T>(x + part * whole + j * size) -
        shortDot<T>(record, table + (2 * part + 1) * width * size, used);
      square -= entry * entry;
    }
    if (square * MOST_DOWNDATE >= measured * measured) store<T>(norms, <T>sqrt(square));
    else {
      settle<T>(x, record, vectors, stride, m, parts, start, j + 1);
      measure<T>(x, m, j + 1, parts, norms);
    }
  }
}
