/**
 * Checks of products, on the host and in doubles. Two matrices that differ almost surely differ on a random
 * vector, and a product is applied to a vector one factor at a time, in O(n²).
 */
import { type Kernels, NEGLIGIBLE_SQUARE } from '../../backends/kernels.js';
import { roundUp } from '../../backends/view.js';
import { euclideanNorm, maxAbs } from '../../matrix/dense.js';
import { type Dense, FLOAT, partsOf, precisionOf, roundoffOf, zeros } from '../../matrix/dtype.js';
import { FailedCheck } from '../device/operand.js';
import { type RowSource, mapRows, multiply, probeVector, rowsOf, visitRows } from './matrix-vector.js';
import { inBlocks, moveInto, productInBlocks } from './row-blocks.js';

/** The size at which a kernel may take a row or column for zero. */
export const negligible = (k: Kernels): number => Math.sqrt(NEGLIGIBLE_SQUARE[precisionOf(k)]);

/** The relative error of sums of so many terms, if the terms are alike and most roundings go one way. */
export const sumNoise = (k: Kernels, terms: number): number => roundoffOf(k) * (96 + terms);

/** A number bounds the length of x − y, and a function each entry of it. A NaN fails either. */
export function requireNear(
  what: string,
  x: Float64Array,
  y: Float64Array,
  bound: number | ((e: number) => number),
): void {
  const boundAt = typeof bound === 'number' ? () => bound : bound;
  // An error of zero is within a bound of zero.
  const errors = y.map((value, e) => x[e] - value && (x[e] - value) / boundAt(e));
  if (!((typeof bound === 'number' ? euclideanNorm : maxAbs)(errors) <= 1)) throw new FailedCheck(what);
}

/** The lengths of A's columns plus `floor`, and a random vector divided by them, so that no column hides another. */
export async function columnProbe(
  k: Kernels,
  A: RowSource,
  floor: number,
): Promise<{ lengths: Float64Array; probe: Float64Array }> {
  const [squares, shift] = [new Float64Array(A.cols), partsOf(A) - 1];
  await visitRows(k.pacer, A, (row) => {
    for (let e = 0; e < row.length; e++) squares[e >> shift] += row[e] * row[e];
  });
  const lengths = squares.map((sum) => Math.sqrt(sum) + floor);
  return { lengths, probe: probeVector(A.cols << shift).map((value, e) => value / lengths[e >> shift]) };
}

export function adjointRows(A: Dense): RowSource {
  const parts = partsOf(A);
  const writeRow: RowSource['writeRow'] = (j, target, offset) => {
    for (let i = 0; i < A.rows; i++)
      for (let part = 0; part < parts; part++)
        target[offset++] = A.data[(i * A.cols + j) * parts + part] * (1 - 2 * part);
  };
  return { rows: A.cols, cols: A.rows, dtype: A.dtype, writeRow };
}

/**
 * Checks C = X·Y, each entry against the lengths of its row of X and its column of Y. Returns false, with
 * nothing checked, if X and Y are so large that C may rightly have overflowed.
 */
export async function verifyProduct(k: Kernels, C: Dense, X: RowSource, Y: RowSource): Promise<boolean> {
  if (!k.capabilities.needsChecking) return true;
  const [{ pacer }, floor, shift] = [k, negligible(k), partsOf(k) - 1];
  const [{ lengths, probe }, rows] = [await columnProbe(k, Y, floor), await mapRows(pacer, X, euclideanNorm)];
  if (!(maxAbs(rows) * maxAbs(lengths) < 2 ** FLOAT[k.dtype].maxExponent)) return false;
  const expected = await multiply(pacer, X, await multiply(pacer, Y, probe));
  const noise = sumNoise(k, X.cols) * Math.sqrt(probe.length);
  requireNear(
    'product',
    await multiply(pacer, rowsOf(C), probe),
    expected,
    (e) => noise * (rows[e >> shift] + floor),
  );
  return true;
}

/** So many entries of a product's rows fit in any GPU buffer. */
const BLOCK_ENTRIES = 2 ** 22;

/** X·Y by the back end, which takes a tall X a block of rows at a time. */
export async function checkedProduct(k: Kernels, X: RowSource, Y: RowSource): Promise<Dense> {
  const [right, product] = [k.upload(Y.rows, Y.cols, Y.writeRow), zeros(X.rows, Y.cols, k.dtype)];
  const blocks = productInBlocks(k, inBlocks(k, X), right);
  const step = Math.max(k.blocking.qrLeafRows, roundUp(BLOCK_ENTRIES / roundUp(Math.max(1, X.cols, Y.cols))));
  for (let top = 0; top < X.rows; top += step)
    await moveInto(k, blocks.load(top, Math.min(step, X.rows - top)), product, top);
  k.release(right);
  await verifyProduct(k, product, X, Y);
  return product;
}

/**
 * Checks Zᴴ·Z, for columns of length 1 at most. The result takes each stripe of its rows in turn, from the diagonal
 * on, and gives its verdict at the last one, so that Z is gone through only twice.
 */
export function gramCheck(k: Kernels, Z: RowSource): (stripe: Dense) => Promise<void> {
  const [{ pacer }, parts] = [k, partsOf(k)];
  const [z, sums] = [probeVector(Z.cols * parts), new Float64Array(Z.cols * parts)];
  return async (stripe) => {
    if (!k.capabilities.needsChecking) return;
    const [start, rows] = [(Z.cols - stripe.cols) * parts, rowsOf(stripe)];
    const own = await multiply(pacer, rows, z.subarray(start));
    const mirrored = await multiply(pacer, rows, z.subarray(start), true);
    mirrored.forEach((value, e) => (sums[start + e] += own[e] ?? value));
    if (stripe.rows < stripe.cols) return;
    const expected = await multiply(pacer, Z, await multiply(pacer, Z, z), true);
    requireNear('correlation', sums, expected, () => sumNoise(k, Z.rows) * euclideanNorm(z));
  };
}
