/** Checks a product from the device in O(n²), by C·z = A·(B·z) row by row, and lets it update C. */
import { FLOAT, type FloatArray } from '../../matrix/dtype.js';
import { BackendError } from '../../matrix/errors.js';
import type { Product } from '../cpu/delegating.js';
import { extentOf, storedEntries, storedShape } from '../cpu/pieces.js';
import type { Pacer } from '../kernels.js';
import { copyRows, forEachRow } from '../rows.js';
import { TILE, type View } from '../view.js';
import type { Answer } from './queue.js';

const { unitRoundoff, maxExponent } = FLOAT.f64;
/** The probe's exponents stay within this. */
const SAFE_EXPONENT = 1000;

/** B·z, for the pieces of a product that share a view of B. */
const probed = new WeakMap<View, Float64Array>();

const failedCheck = (): BackendError =>
  new BackendError('an f64 product failed its check, so the GPU or its driver is at fault');

const largest = (values: Float64Array): number => values.reduce((a, b) => Math.max(a, b));

/** Seeded, and over the length of each column, so that a short column counts as much as a long one. */
function probeFor(colExponents: Float64Array): Float64Array {
  let seed = 1;
  return colExponents.map((exponent) => {
    seed = (seed * 48271) % 2147483647;
    const scale = 2 ** -Math.max(-SAFE_EXPONENT, Math.min(SAFE_EXPONENT, exponent));
    return (seed & 1 ? scale : -scale) * (1 + seed / 2147483647);
  });
}

// The loops below take the four rows that start at M[at]. Four streams hide the latency of memory and of addition.

/** Sets entries i to i + 3 of y = M·x. */
function dotRows(
  M: FloatArray,
  at: number,
  stride: number,
  x: Float64Array,
  y: Float64Array,
  i: number,
): void {
  // prettier-ignore
  let y0 = 0, y1 = 0, y2 = 0, y3 = 0;
  for (let j = 0; j < x.length; j++, at++) {
    const factor = x[j];
    y0 += M[at] * factor;
    y1 += M[at + stride] * factor;
    y2 += M[at + 2 * stride] * factor;
    y3 += M[at + 3 * stride] * factor;
  }
  y.set([y0, y1, y2, y3], i);
}

/** Adds the terms i to i + 3 of y = Mᵀ·x. */
function sumRows(
  M: FloatArray,
  at: number,
  stride: number,
  x: Float64Array,
  y: Float64Array,
  i: number,
): void {
  // prettier-ignore
  const x0 = x[i], x1 = x[i + 1], x2 = x[i + 2], x3 = x[i + 3];
  for (let j = 0; j < y.length; j++, at++)
    y[j] += M[at] * x0 + M[at + stride] * x1 + (M[at + 2 * stride] * x2 + M[at + 3 * stride] * x3);
}

function addToRows(M: FloatArray, at: number, stride: number, sign: number, band: Float64Array): void {
  const cols = band.length >> 2;
  for (let j = 0; j < cols; j++, at++) {
    M[at] += sign * band[j];
    M[at + stride] += sign * band[j + cols];
    M[at + 2 * stride] += sign * band[j + 2 * cols];
    M[at + 3 * stride] += sign * band[j + 3 * cols];
  }
}

async function times(pacer: Pacer, M: View, x: Float64Array): Promise<Float64Array> {
  const [rows, cols] = storedShape(M);
  const y = new Float64Array(M.transposed ? cols : rows);
  await forEachRow(pacer, { rows: rows / TILE, cols: TILE * cols }, (tile) => {
    const { entries, start, stride } = storedEntries(M);
    (M.transposed ? sumRows : dotRows)(entries, start + TILE * tile * stride, stride, x, y, TILE * tile);
  });
  return y;
}

/** Entry (i, j) of A·B in ordinary arithmetic. */
function entryOf({ A, B }: Product, i: number, j: number): number {
  const [a, b] = [storedEntries(A), storedEntries(B)];
  const [aStart, aStep] = A.transposed ? [a.start + i, a.stride] : [a.start + i * a.stride, 1];
  const [bStart, bStep] = B.transposed ? [b.start + j * b.stride, 1] : [b.start + j, b.stride];
  let sum = 0;
  for (let k = 0; k < A.cols; k++) sum += a.entries[aStart + k * aStep] * b.entries[bStart + k * bStep];
  return sum;
}

function nextDoubt(entries: Float64Array, from: number): number {
  while (from < entries.length && !Number.isNaN(entries[from])) from++;
  return from;
}

/**
 * Works out the doubtful entries on the way. Returns false, with C as it was, for operands that are not finite or
 * are so large that the product or its check could overflow.
 */
export async function accept(pacer: Pacer, product: Product, answer: Answer): Promise<boolean> {
  const { C, update, A, B } = product;
  const [rows, cols, depth] = extentOf(product);
  const { rowExponents, colExponents } = answer;
  const tops = [largest(rowExponents), largest(colExponents)];
  if (tops.includes(NaN)) throw failedCheck();
  if (tops[0] + tops[1] >= maxExponent || Math.max(...tops) > SAFE_EXPONENT) return false;
  const z = probeFor(colExponents);
  const y = probed.get(B) ?? (await times(pacer, B, z));
  probed.set(B, y);
  const expected = await times(pacer, A, y);
  if (!expected.every(Number.isFinite)) return false;

  // In units of u times the row's length. The terms of A·y may be alike, but those of a sum over z have random
  // signs, and are at most 2.
  const rounding = depth * Math.hypot(...y) + (32 + 4 * Math.sqrt(cols)) * cols;
  const allowed = rowExponents.map(
    (exponent) => 2 ** exponent * (unitRoundoff * rounding) + (cols + depth) * Number.MIN_VALUE,
  );
  const [found, band] = [new Float64Array(rows), new Float64Array(TILE * cols)];
  let doubtsLeft = answer.doubts;
  for (let i = 0; i < rows; i += TILE) {
    // A mapped buffer is taken away with its device.
    if (answer.entries.length === 0) throw new BackendError('the GPU device was lost');
    band.set(answer.entries.subarray(i * cols, (i + TILE) * cols));
    dotRows(band, 0, cols, z, found, i);
    if (found.subarray(i, i + TILE).includes(NaN)) {
      for (let e = nextDoubt(band, 0); e < band.length; e = nextDoubt(band, e + 1)) {
        if (--doubtsLeft < 0) throw failedCheck();
        const [row, col] = [i + Math.floor(e / cols), e % cols];
        band[e] = entryOf(product, row, col);
        // Each of its terms is rounded, and may have underflowed.
        allowed[row] +=
          2 ** rowExponents[row] * (2 * depth * unitRoundoff) + depth * Number.MIN_VALUE * Math.abs(z[col]);
        if (pacer.isDue()) await pacer.pause();
      }
      dotRows(band, 0, cols, z, found, i);
    }
    for (let row = i; row < i + TILE; row++)
      if (!(Math.abs(found[row] - expected[row]) <= allowed[row])) throw failedCheck();
    const { entries, start, stride } = storedEntries(C);
    if (update === 'set') copyRows(entries, start + i * stride, stride, band, 0, cols, TILE, cols);
    else addToRows(entries, start + i * stride, stride, update === 'add' ? 1 : -1, band);
    if (pacer.isDue()) await pacer.pause();
  }
  return true;
}
