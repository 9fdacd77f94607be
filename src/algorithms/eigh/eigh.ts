/** What both methods for a Hermitian eigenproblem share: symmetry, range, and the check of a device's result. */
import type { Kernels } from '../../backends/kernels.js';
import { copyRows, forEachRow } from '../../backends/rows.js';
import { euclideanNorm, maxAbs } from '../../matrix/dense.js';
import { type Dense, partsOf, roundoffOf, zeros } from '../../matrix/dtype.js';
import { requireNear, sumNoise } from '../blas/checked.js';
import { multiply, probeVector, rowsOf } from '../blas/matrix-vector.js';
import { type SymmetryRule, makeHermitian } from '../blas/symmetry.js';
import { largestPart, rangeExponent } from '../scaling/range.js';
import { uniformScaling } from '../scaling/scaling.js';
import { jacobiEigenpairs } from './jacobi.js';
import { tridiagonalEigenpairs } from './tridiagonal.js';
import type { ScaledEigenpairs, Selection } from './types.js';

/** Jacobi's errors are relative to the shifted matrix, whose norm is up to about this many times A's. */
const SHIFTED_NORM = 4;

/**
 * Makes A, which is private to the call, exactly Hermitian or refuses it, and returns its largest part. The diagonal of
 * an indefinite matrix bounds nothing, so a difference also passes if it is below the rounding errors of the method.
 */
export async function requireHermitian(k: Kernels, A: Dense, rule: SymmetryRule): Promise<number> {
  const largest = await largestPart(k.pacer, A);
  await makeHermitian(k.pacer, A, 'eigh', { ...rule, floor: (16 + A.rows) * roundoffOf(A) * largest });
  return largest;
}

/** Checks Vᴴ·V = I and A·V = V·Λ for all the eigenpairs, on a probe. */
async function verify(k: Kernels, A: Dense, { values, vectors, exponent }: ScaledEigenpairs): Promise<void> {
  const [{ pacer }, V, shift] = [k, rowsOf(vectors), partsOf(k) - 1];
  const z = probeVector(A.rows << shift);
  const bound = sumNoise(k, 8 * z.length) * euclideanNorm(z);
  const mixed = await multiply(pacer, V, z);
  requireNear('basis', await multiply(pacer, V, mixed, true), z, bound);
  const image = await multiply(pacer, rowsOf(A, uniformScaling(A, -exponent)), mixed);
  const stretched = z.map((value, e) => value * values[e >> shift]);
  requireNear(
    'eigenvector',
    await multiply(pacer, V, stretched),
    image,
    bound * SHIFTED_NORM * maxAbs(values),
  );
}

async function selected(
  { pacer }: Kernels,
  all: ScaledEigenpairs,
  { first, count, hasVectors }: Selection,
): Promise<ScaledEigenpairs> {
  const [{ rows: n, data, dtype }, parts] = [all.vectors, partsOf(all.vectors)];
  if (count === n && hasVectors) return all;
  const vectors = zeros(n, hasVectors ? count : 0, dtype);
  const width = vectors.cols * parts;
  await forEachRow(pacer, vectors, (i) =>
    copyRows(vectors.data, i * width, 0, data, (i * n + first) * parts, 0, 1, width),
  );
  return { ...all, values: all.values.subarray(first, first + count), vectors };
}

/** For an exactly Hermitian A with the given largest part. */
export async function decomposeHermitian(
  k: Kernels,
  A: Dense,
  largest: number,
  selection: Selection,
): Promise<ScaledEigenpairs> {
  const [n, { first, count, hasVectors }] = [A.rows, selection];
  if (largest === 0 || count === 0) {
    const vectors = zeros(n, hasVectors ? count : 0, A.dtype);
    for (let j = 0; j < vectors.cols; j++) vectors.data[((first + j) * count + j) * partsOf(A)] = 1;
    return { values: new Float64Array(count), vectors, sweeps: 0, exponent: 0 };
  }
  const exponent = rangeExponent(A, largest);
  const reduce = async (wanted: Selection): Promise<ScaledEigenpairs> => ({
    ...(await tridiagonalEigenpairs(k, rowsOf(A, uniformScaling(A, -exponent)), wanted)),
    exponent,
  });
  const { condenses, needsChecking } = k.capabilities;
  if (condenses && !needsChecking) return reduce(selection);
  // Only all the pairs together show that none has been missed.
  const all = await (condenses
    ? reduce({ first: 0, count: n, hasVectors: true })
    : jacobiEigenpairs(k, A, exponent));
  await verify(k, A, all);
  return selected(k, all, selection);
}
