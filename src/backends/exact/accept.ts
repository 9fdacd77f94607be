/** Checks a product from the device in O(n²), by C·z = A·(B·z) row by row, and lets it update C. */
import { FLOAT, type FloatArray } from '../../matrix/dtype.js';
import { BackendError } from '../../matrix/errors.js';
import type { Product } from '../cpu/delegating.js';
import { extentOf, storedEntries, storedShape } from '../cpu/pieces.js';
import type { Pacer } from '../kernels.js';
import { forEachRow } from '../rows.js';
import { TILE, type View } from '../view.js';
import type { Answer } from './queue.js';

const ROUNDOFF = 2 ** -53;
/** The probe's exponents stay within this, and a bound is at least 2 to minus this, which covers underflow. */
const SAFE_EXPONENT = 1000;

/** A vector, and a bound on the sizes of the terms that were summed for each entry. */
interface Probed {
  readonly values: Float64Array;
  readonly bounds: Float64Array;
}

export function failedCheck(): BackendError {
  return new BackendError('an f64 product failed its check, so the GPU or its driver is at fault');
}

/** Seeded, and over the length of each column, so that a short column counts as much as a long one. */
function probeFor(colExponents: Float64Array): Probed {
  let seed = 1;
  const values = colExponents.map((exponent) => {
    seed = (seed * 48271) % 2147483647;
    const scale = 2 ** -Math.max(-SAFE_EXPONENT, Math.min(SAFE_EXPONENT, exponent));
    return (seed & 1 ? scale : -scale) * (1 + seed / 2147483647);
  });
  return { values, bounds: values.map(Math.abs) };
}

/** Entries i to i + 3 of M·x, from the four rows at `at`. */
function dotFourRows(M: FloatArray, at: number, stride: number, x: Probed, y: Probed, i: number): void {
  const { values, bounds } = x;
  // prettier-ignore
  let v0 = 0, v1 = 0, v2 = 0, v3 = 0, b0 = 0, b1 = 0, b2 = 0, b3 = 0;
  for (let j = 0; j < values.length; j++, at++) {
    // prettier-ignore
    const m0 = M[at], m1 = M[at + stride], m2 = M[at + 2 * stride], m3 = M[at + 3 * stride];
    const value = values[j];
    const bound = bounds[j];
    v0 += m0 * value;
    v1 += m1 * value;
    v2 += m2 * value;
    v3 += m3 * value;
    b0 += Math.abs(m0) * bound;
    b1 += Math.abs(m1) * bound;
    b2 += Math.abs(m2) * bound;
    b3 += Math.abs(m3) * bound;
  }
  y.values.set([v0, v1, v2, v3], i);
  y.bounds.set([b0, b1, b2, b3], i);
}

/** Adds to Mᵀ·x the terms i to i + 3, from the four rows at `at`. */
function addFourRows(M: FloatArray, at: number, stride: number, x: Probed, y: Probed, i: number): void {
  const { values, bounds } = y;
  const [v0, v1, v2, v3] = x.values.subarray(i);
  const [b0, b1, b2, b3] = x.bounds.subarray(i);
  for (let j = 0; j < values.length; j++, at++) {
    // prettier-ignore
    const m0 = M[at], m1 = M[at + stride], m2 = M[at + 2 * stride], m3 = M[at + 3 * stride];
    values[j] += m0 * v0 + m1 * v1 + (m2 * v2 + m3 * v3);
    bounds[j] += Math.abs(m0) * b0 + Math.abs(m1) * b1 + (Math.abs(m2) * b2 + Math.abs(m3) * b3);
  }
}

async function times(pacer: Pacer, M: View, x: Probed): Promise<Probed> {
  const [rows, cols] = storedShape(M);
  const length = M.transposed ? cols : rows;
  const y = { values: new Float64Array(length), bounds: new Float64Array(length) };
  await forEachRow(pacer, { rows: rows / TILE, cols: TILE * cols }, (tile) => {
    const { entries, start, stride } = storedEntries(M);
    (M.transposed ? addFourRows : dotFourRows)(
      entries,
      start + TILE * tile * stride,
      stride,
      x,
      y,
      TILE * tile,
    );
  });
  return { values: y.values, bounds: y.bounds.map((bound) => bound + 2 ** -SAFE_EXPONENT) };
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

/** The length is a multiple of 4. */
function dot(x: Float64Array, y: Float64Array): number {
  // prettier-ignore
  let s0 = 0, s1 = 0, s2 = 0, s3 = 0;
  for (let j = 0; j < x.length; j += 4) {
    s0 += x[j] * y[j];
    s1 += x[j + 1] * y[j + 1];
    s2 += x[j + 2] * y[j + 2];
    s3 += x[j + 3] * y[j + 3];
  }
  return s0 + s1 + (s2 + s3);
}

function addTo(target: FloatArray, at: number, sign: number, row: Float64Array): void {
  for (let j = 0; j < row.length; j++) target[at + j] += sign * row[j];
}

const largest = (values: Float64Array): number => values.reduce((a, b) => Math.max(a, b));

/**
 * Works out the doubtful entries on the way. Returns false, with C as it was, for operands that are not finite or
 * are so large that the product or its check could overflow.
 */
export async function accept(pacer: Pacer, product: Product, answer: Answer): Promise<boolean> {
  const { C, update, A, B } = product;
  const [rows, cols, depth] = extentOf(product);
  const top = largest(answer.rowExponents) + largest(answer.colExponents);
  if (Number.isNaN(top)) throw failedCheck();
  if (top >= FLOAT.f64.maxExponent) return false;
  const z = probeFor(answer.colExponents);
  const expected = await times(pacer, A, await times(pacer, B, z));
  if (!(largest(expected.bounds) < 2 ** SAFE_EXPONENT)) return false;

  const tolerance = 2 * (cols + depth + 8) * ROUNDOFF;
  const row = new Float64Array(cols);
  let doubtsLeft = answer.doubts;
  for (let i = 0; i < rows; i++) {
    // A mapped buffer is taken away with its device.
    if (answer.entries.length === 0) throw new BackendError('the GPU device was lost');
    row.set(answer.entries.subarray(i * cols, (i + 1) * cols));
    let found = dot(row, z.values);
    let allowed = tolerance * expected.bounds[i];
    if (Number.isNaN(found)) {
      for (let j = 0; j < cols; j++) {
        if (!Number.isNaN(row[j])) continue;
        if (--doubtsLeft < 0) throw failedCheck();
        row[j] = entryOf(product, i, j);
        allowed += depth * Number.MIN_VALUE * z.bounds[j];
        if (pacer.isDue()) await pacer.pause();
      }
      found = dot(row, z.values);
    }
    if (!(Math.abs(found - expected.values[i]) <= allowed)) throw failedCheck();
    const { entries, start, stride } = storedEntries(C);
    if (update === 'set') entries.set(row, start + i * stride);
    else addTo(entries, start + i * stride, update === 'add' ? 1 : -1, row);
    if (i % 16 === 0 && pacer.isDue()) await pacer.pause();
  }
  return true;
}
