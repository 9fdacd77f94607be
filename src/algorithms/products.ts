/** Matrix–vector products on the host, in f64 or in twice that precision. */
import type { Pacer, RowWriter } from '../backends/kernels.js';
import { forEachRow } from '../backends/rows.js';
import type { Dense } from '../matrix/dtype.js';
import { type Scaling, plainRows, scaledRows } from './scaling.js';

export interface RowSource {
  readonly rows: number;
  readonly cols: number;
  readonly writeRow: RowWriter;
}

export function rowsOf(A: Dense, scaling?: Scaling): RowSource {
  return { rows: A.rows, cols: A.cols, writeRow: scaling ? scaledRows(A, scaling) : plainRows(A) };
}

const SPLITTER = 2 ** 27 + 1;

/** a·b − fl(a·b), exactly (Dekker), for |a| and |b| below 2⁹⁹⁶. */
export function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aLow * bLow - (product - aHigh * bHigh - aLow * bHigh - aHigh * bLow);
}

/** a + b − fl(a + b), exactly (Knuth). */
export function sumError(a: number, b: number, sum: number): number {
  const part = sum - a;
  return a - (sum - part) + (b - part);
}

export function dot(x: Float64Array, y: Float64Array): number {
  let sum = 0;
  for (let j = 0; j < x.length; j++) sum += x[j] * y[j];
  return sum;
}

/** start + x·y as if in twice the precision, then rounded (Ogita, Rump and Oishi). */
export function compensatedDot(x: Float64Array, y: Float64Array, start = 0): number {
  let sum = start;
  let error = 0;
  for (let j = 0; j < x.length; j++) {
    const product = x[j] * y[j];
    const next = sum + product;
    error += productError(x[j], y[j], product) + sumError(sum, product, next);
    sum = next;
  }
  return sum + error;
}

/** One number from each row. */
export async function mapRows(
  pacer: Pacer,
  A: RowSource,
  map: (row: Float64Array, i: number) => number,
): Promise<Float64Array> {
  const [result, row] = [new Float64Array(A.rows), new Float64Array(A.cols)];
  await forEachRow(pacer, A, (i) => {
    A.writeRow(i, row, 0);
    result[i] = map(row, i);
  });
  return result;
}

/** Folds the rows into one number for each column. */
export async function foldRows(
  pacer: Pacer,
  A: RowSource,
  add: (totals: Float64Array, row: Float64Array, i: number) => void,
): Promise<Float64Array> {
  const [totals, row] = [new Float64Array(A.cols), new Float64Array(A.cols)];
  await forEachRow(pacer, A, (i) => {
    A.writeRow(i, row, 0);
    add(totals, row, i);
  });
  return totals;
}

/** The 1-norm of each column. */
export function columnSums(pacer: Pacer, A: RowSource): Promise<Float64Array> {
  return foldRows(pacer, A, (sums, row) => {
    for (let j = 0; j < row.length; j++) sums[j] += Math.abs(row[j]);
  });
}

/** A·x or Aᵀ·x. */
export async function multiply(
  pacer: Pacer,
  A: RowSource,
  x: Float64Array,
  transposed = false,
): Promise<Float64Array> {
  if (!transposed) return mapRows(pacer, A, (row) => dot(row, x));
  return foldRows(pacer, A, (sums, row, i) => {
    for (let j = 0; j < row.length; j++) sums[j] += x[i] * row[j];
  });
}

/** Entries of random sign, from ½ to 1 in size. They are the same at every call, so results repeat. */
export function probeVector(length: number): Float64Array {
  let state = 0x9e3779b9;
  return new Float64Array(length).map(() => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state / 2 ** 32 + (state < 0 ? -0.5 : 0.5);
  });
}
