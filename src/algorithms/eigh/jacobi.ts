/**
 * The eigenproblem by one-sided Jacobi, for a device.
 *
 * Rotations that make the rows of a matrix orthogonal leave them as multiples of its right singular vectors. Those
 * of A would mix the eigenvectors of λ and −λ, so the rows are those of A + σ·I, which is positive definite. The
 * values are then Rayleigh quotients with A itself, which the shift does not blur.
 */
import { rareKernels } from '../../backends/families.js';
import type { Kernels } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import type { View } from '../../backends/view.js';
import { indices, maxAbs, rowRange, sumAbs } from '../../matrix/dense.js';
import { type Dense, partsOf, roundoffOf } from '../../matrix/dtype.js';
import { exponentOf, ldexp } from '../../matrix/exponent.js';
import { dot, mapRows, rowsOf, visitRows } from '../blas/matrix-vector.js';
import { pacedAdjoint } from '../blas/symmetry.js';
import { FailedCheck } from '../device/operand.js';
import { uniformScaling, upload } from '../scaling/scaling.js';
import { jacobiThreshold } from '../svd/jacobi.js';
import type { ScaledEigenpairs } from './types.js';

/** A sound device needs far fewer sweeps than this. */
const MOST_SWEEPS = 60;
const SQUARINGS = 3;
/** The shift is this many times a bound on ‖A‖₂, so that no row ends up short. */
const MARGIN = 1.125;

function product(k: Kernels, X: View, Y: View): View {
  const result = k.allocate(X.rows, Y.cols, true);
  k.gemm(result, 'set', X, Y);
  return result;
}

/** (trace A⁸)^⅛, which lies from ‖A‖₂ to n^⅛·‖A‖₂. Errors grow with the shift, and cheaper bounds can be √n too large. */
async function boundOnNorm(k: Kernels, A: View): Promise<number> {
  let power = A;
  for (let count = 0; count < SQUARINGS; count++) {
    const square = product(k, power, power);
    if (power !== A) k.release(power);
    power = square;
  }
  const summary = k.summarize(power);
  const [sizes] = await k.read(summary);
  k.release(power, summary);
  return sumAbs(rowRange(sizes, 0, 1).data) ** (2 ** -SQUARINGS);
}

async function orthogonalizeRows(k: Kernels, X: View): Promise<number> {
  const noise = jacobiThreshold(X.cols * partsOf(k), k.dtype);
  // The shift makes a cosine an error relative to ‖A‖, so the last sweep still rotates away what it can.
  const threshold = Math.max(4 * roundoffOf(k), noise / 4);
  const rare = await rareKernels(k);
  for (let sweeps = 1; sweeps <= MOST_SWEEPS; sweeps++) {
    const cosines = rare.jacobiSweep(X, threshold);
    const [{ data }] = await k.read(cosines);
    k.release(cosines);
    if (maxAbs(data) <= 2 * noise) return sweeps;
  }
  throw new FailedCheck('sweep');
}

function normalizeRows({ pacer }: Kernels, X: Dense): Promise<void> {
  return visitRows(pacer, rowsOf(X), (row, i) => {
    const length = Math.sqrt(dot(row, row));
    for (let e = 0; e < row.length; e++) X.data[i * row.length + e] = row[e] / length;
  });
}

/** All the eigenpairs of an A that is not zero, and whose squares are in range once it is divided by 2^rangeExponent. */
export async function jacobiEigenpairs(
  k: Kernels,
  A: Dense,
  rangeExponent: number,
): Promise<ScaledEigenpairs> {
  const [{ pacer }, n, width] = [k, A.rows, A.cols * partsOf(A)];
  const squares = await mapRows(pacer, rowsOf(A, uniformScaling(A, -rangeExponent)), (row) => dot(row, row));
  const frobenius = Math.sqrt(sumAbs(squares));
  const exponent = rangeExponent + exponentOf(frobenius);
  const scaled = rowsOf(A, uniformScaling(A, -exponent));
  const original = k.upload(n, n, scaled.writeRow);
  const [bound, most] = [await boundOnNorm(k, original), ldexp(frobenius, rangeExponent - exponent)];
  if (!(bound > most / (2 * Math.sqrt(n)) && bound < 2 * most)) throw new FailedCheck('product');

  const shifted = k.upload(n, n, (i, target, offset) => {
    scaled.writeRow(i, target, offset);
    target[offset + i * partsOf(A)] += MARGIN * bound;
  });
  const sweeps = await orthogonalizeRows(k, shifted);
  const [X] = await k.read(shifted);
  k.release(shifted);

  await normalizeRows(k, X);
  const directions = upload(k, X);
  const images = product(k, directions, original);
  k.release(directions, original);
  const [Y] = await k.read(images);
  k.release(images);
  const image = new Float64Array(width);
  const quotients = await mapRows(pacer, rowsOf(X), (row, i) => {
    image.set(rowRange(Y, i, 1).data);
    return dot(row, image) / dot(row, row);
  });

  const order = indices(n).sort((i, j) => quotients[i] - quotients[j] || i - j);
  await forEachRow(pacer, X, (i) => Y.data.set(rowRange(X, order[i], 1).data, i * width));
  const values = Float64Array.from(order, (i) => quotients[i]);
  return { values, vectors: await pacedAdjoint(pacer, Y), sweeps, exponent };
}
