/** Checks of an SVD, against the matrix itself. `noise` is the error allowed in a vector of length 1. */
import type { Kernels } from '../../backends/kernels.js';
import { euclideanNorm } from '../../matrix/dense.js';
import { type Dense, FLOAT, partsOf, roundoffOf } from '../../matrix/dtype.js';
import { requireNear } from '../blas/checked.js';
import { type RowSource, multiply, probeVector, rowsOf } from '../blas/matrix-vector.js';

/**
 * Checks the values with no left vectors. `directions` is Vᴴ, less the vectors of negligible values.
 * V must be orthonormal, span the rows of A, and give (A·V)ᴴ·A·V = diag(values)².
 */
export async function verifyValues(
  k: Kernels,
  A: RowSource,
  values: Float64Array,
  directions: RowSource,
  noise: number,
): Promise<void> {
  const [{ pacer }, shift, slack] = [k, partsOf(k) - 1, noise * values[0]];
  const V = (x: Float64Array, adjoint = false): Promise<Float64Array> =>
    multiply(pacer, directions, x, !adjoint);
  const [z, whole] = [probeVector(directions.rows << shift), probeVector(A.cols << shift)];
  requireNear('basis', await V(await V(z), true), z, noise * euclideanNorm(z));
  const projected = await multiply(pacer, A, await V(await V(whole, true)));
  requireNear('SVD', projected, await multiply(pacer, A, whole), slack * euclideanNorm(whole));

  // Squares would hide the small values, so a second probe is divided by them. None counts as less than its
  // own error, or than what the rounding of this check leaves of it.
  const floor = slack + (values[0] * FLOAT.f64.unitRoundoff) / roundoffOf(k);
  const sizes = z.map((_, e) => values[e >> shift] + floor);
  for (const w of [z, z.map((value, e) => value / sizes[e])]) {
    const squared = await V(await multiply(pacer, A, await multiply(pacer, A, await V(w)), true), true);
    const [plain, weighted] = [euclideanNorm(w), euclideanNorm(w.map((value, e) => value * sizes[e]))];
    const expected = w.map((value, e) => value * values[e >> shift] ** 2);
    requireNear('singular value', squared, expected, (e) => slack * (sizes[e] * plain + weighted));
  }
}

/** Checks that Q's columns are orthonormal, and that the first ones times `lengths` are those of the product of `factors`. */
export async function verifyBasis(
  k: Kernels,
  Q: Dense,
  lengths: Float64Array,
  factors: RowSource[],
  noise: number,
): Promise<void> {
  if (!k.capabilities.needsChecking) return;
  const [{ pacer }, shift, rows] = [k, partsOf(k) - 1, rowsOf(Q)];
  const z = probeVector(Q.cols << shift);
  const bound = noise * euclideanNorm(z);
  requireNear('basis', await multiply(pacer, rows, await multiply(pacer, rows, z), true), z, bound);
  let expected = z.subarray(0, lengths.length << shift);
  for (const factor of [...factors].reverse()) expected = await multiply(pacer, factor, expected);
  const stretched = z.map((value, e) => value * (lengths[e >> shift] ?? 0));
  requireNear('singular vector', await multiply(pacer, rows, stretched), expected, bound * lengths[0]);
}
