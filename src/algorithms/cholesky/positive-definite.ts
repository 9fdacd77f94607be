/** A Hermitian matrix made ready for solves by Cholesky's method: scaled, factored and judged. */
import { hasPrecision } from '../../backends/capabilities.js';
import { type DeviceKernels, type Kernels, isDevice } from '../../backends/kernels.js';
import { adjointOf } from '../../backends/raw.js';
import { type View, transpose } from '../../backends/view.js';
import { findNonFinite, maxAbs, partAt, submatrix, tabulate } from '../../matrix/dense.js';
import { type Dense, doubleOf, partsOf, roundoffOf } from '../../matrix/dtype.js';
import { NotPositiveDefiniteError } from '../../matrix/errors.js';
import { exponentOf, ldexp, powerOfTwo } from '../../matrix/exponent.js';
import { multiply, probeVector, rowsOf, triangleOf } from '../blas/matrix-vector.js';
import { makeHermitian } from '../blas/symmetry.js';
import { LOWER, UPPER, solveTriangular } from '../blas/triangular.js';
import { beginProductCheck } from '../device/checks.js';
import { measure, requireFiniteInput } from '../device/measures.js';
import {
  FailedCheck,
  type Operand,
  UPPER_PART,
  asDense,
  leaveDevice,
  onDevice,
  toHost,
  viewsHolding,
} from '../device/operand.js';
import { probe, probeDiagonal } from '../device/probes.js';
import { type ScaledMatrix, diagonalSizes, scaledBy, wideNorm } from '../scaling/equilibrate.js';
import { type Scaling, sizesOf, sumSizes, upload } from '../scaling/scaling.js';
import type { Factors } from '../systems/factors.js';
import { type System, estimateCondition } from '../systems/system.js';
import { factorCholesky, invertCholesky } from './factor.js';
import { readDiagonal, uploadUpper } from './transfers.js';

/**
 * A pivot of at most this many u times its diagonal entry is what rounding leaves of a zero. LAPACK takes
 * it for positive, and so factors [[2, 2], [2, 2]].
 */
const ROUNDING_PIVOT = 6;

export interface CholeskyFactors {
  /** Exactly Hermitian. */
  readonly original: Operand;
  /** A device has measured the matrix already. */
  readonly measured?: ScaledMatrix;
  /** The same for rows and columns. It brings a positive diagonal to between 1 and 4. */
  readonly scaling: Scaling;
  readonly factors: Factors;
  readonly views: readonly View[];
  /** The first pivot that is not positive, or −1. From there on the factors mean nothing. */
  readonly failedAt: number;
}

/** The exponent that, used on both sides, brings a diagonal entry to a size from 1 to 4. */
export function symmetricExponent(entry: number): number {
  return entry === 0 ? 0 : -(exponentOf(entry) >> 1);
}

/** Whether `pivot`, which is what elimination has left of `entry` on the diagonal, counts as positive. */
export function isPositivePivot(pivot: number, entry: number, unitRoundoff: number): boolean {
  return entry > 0 && pivot > ROUNDING_PIVOT * unitRoundoff * entry && pivot < 2 * entry;
}

export function notPositiveDefinite(order: number, index: number): NotPositiveDefiniteError {
  return new NotPositiveDefiniteError(
    `The ${order} × ${order} matrix is not positive definite: pivot ${index} is not positive, so neither is the determinant of its leading ` +
      `${index + 1} × ${index + 1} block, to working precision. Use lu or a plain solve, or if it is only semidefinite, lstsq.`,
    index,
  );
}

/** A faulty device must not get a sound matrix called indefinite: column `failedAt` is worked out again. */
async function verifyFailure(
  k: Kernels,
  { original: A, scaling, factors, failedAt: j }: CholeskyFactors,
): Promise<void> {
  const original = await toHost(k, A);
  const entry = ldexp(partAt(original, j, j, 0), 2 * scaling.rows[j]);
  if (entry <= 0) return;
  const leading = submatrix((await k.read(factors.views[0]))[0], j, j + 1);
  const [U, parts] = [triangleOf(leading, 'upper'), partsOf(k)];
  const tolerance = (30 + 4 * j) * 4 * roundoffOf(k);
  let above = 0;
  for (let i = 0; i < j; i++)
    for (let part = 0; part < parts; part++) above += partAt(leading, i, j, part) ** 2;
  if (entry - above > tolerance) throw new FailedCheck('factorization');

  // A column far too long may rightly have overflowed, so it is left out of the probe.
  const size = above < 2 ** 40 ? j + 1 : j;
  const cut = { rows: scaling.rows.subarray(0, j), cols: scaling.cols.subarray(0, size) };
  const z = probeVector(size * parts);
  const y = await multiply(k.pacer, size > j ? U : triangleOf(submatrix(leading, j, j), 'upper'), z);
  const product = await multiply(k.pacer, U, y, true);
  const expected = await multiply(k.pacer, rowsOf(submatrix(original, j, size), cut), z);
  const bound = tolerance * (j + (size > j ? Math.sqrt(above) : 0));
  if (!expected.every((value, e) => Math.abs(product[e] - value) <= bound))
    throw new FailedCheck('factorization');
}

/** An exactly Hermitian matrix, with the scaling for its diagonal and that diagonal once scaled. */
interface Hermitian extends Pick<CholeskyFactors, 'original' | 'measured' | 'scaling'> {
  readonly diagonal: Float64Array;
}

function scalingFor(diagonal: Float64Array): Scaling {
  const exponents = Int32Array.from(diagonal, symmetricExponent);
  return { rows: exponents, cols: exponents };
}

/**
 * Nothing, unless A is exactly Hermitian. Then Ã·z and Ãᴴ·z are the same sums in the same order, and so have
 * the same bits. A difference too small to change them is below the rounding errors of the factorization.
 */
async function measureOnDevice(k: DeviceKernels, A: Operand): Promise<Hermitian | undefined> {
  const sizes = await diagonalSizes(k, A);
  if (findNonFinite(sizes) >= 0) return undefined;
  const scaling = scalingFor(sizes);
  const scaled = { ...onDevice(k, A), ...scaling };
  const [ofOriginal, ofScaled] = [measure(k, onDevice(k, A)), measure(k, scaled)];
  const [ofRows, ofColumns] = [probe(k, [scaled]), probe(k, [adjointOf(scaled)])];
  const ofDiagonal = probeDiagonal(k, scaled);
  const [byRows, { norms: columnNorms }] = [await ofOriginal.result(), await ofScaled.result()];
  const [[direct], [mirrored], values] = [await ofRows(), await ofColumns(), await ofDiagonal()];
  await requireFiniteInput(k, A, byRows, false);
  const diagonal = sizes.map((_, i) => values[i * partsOf(k)]);
  const isBorneOut = diagonal.every((entry, i) => entry >= 1 && columnNorms[i] >= 1 && byRows.norms[i] > 0);
  if (!isBorneOut || direct.values.some((value, e) => value !== mirrored.values[e])) return undefined;
  const originalNorm = { value: maxAbs(byRows.norms), exponent: 0 };
  return { original: A, scaling, diagonal, measured: scaledBy(A, { scaling, columnNorms, originalNorm }) };
}

/** A, which is private to the call, is made exactly Hermitian or refused. */
async function hermitianOnHost(
  k: Kernels,
  operand: Operand,
  operation: string,
): Promise<Hermitian & { original: Dense }> {
  leaveDevice(k, operand);
  const A = await toHost(k, operand);
  await makeHermitian(k.pacer, A, operation);
  const entries = new Float64Array(A.rows).map((_, i) => partAt(A, i, i, 0));
  const scaling = scalingFor(entries);
  return { original: A, scaling, diagonal: entries.map((entry, i) => ldexp(entry, 2 * scaling.rows[i])) };
}

export async function choleskyFactors(k: Kernels, A: Operand, operation: string): Promise<CholeskyFactors> {
  const n = A.rows;
  const quick = isDevice(k) && hasPrecision(k.capabilities, A) ? await measureOnDevice(k, A) : undefined;
  const { original, scaling, diagonal, measured } = quick ?? (await hermitianOnHost(k, A, operation));
  const U = measured?.load(k) ?? uploadUpper(k, asDense(original), scaling);
  const source = isDevice(k)
    ? (measured?.mapped(k) ?? { matrix: upload(k, asDense(original), scaling) })
    : undefined;
  factorCholesky(k, U);
  const upper = { matrix: U, part: UPPER_PART };
  const check =
    source && isDevice(k)
      ? beginProductCheck(k, 'factorization', adjointOf(upper), upper)(source)
      : undefined;
  const roots = await readDiagonal(k, U);

  const pivots = tabulate(1, n, { dtype: doubleOf(k) }, (_, j, part) => (part ? 0 : roots[j] ** 2));
  const factors: Factors = {
    method: 'cholesky',
    views: [U],
    pivots,
    sign: 1,
    growth: 1,
    solveInPlace(kernels, B) {
      solveTriangular(kernels, transpose(U), LOWER, B);
      solveTriangular(kernels, U, UPPER, B);
    },
    invertTransposed: (kernels) => invertCholesky(kernels, U),
  };
  const failedAt = diagonal.findIndex((entry, j) => !isPositivePivot(roots[j] ** 2, entry, roundoffOf(k)));
  const result = { original, measured, scaling, factors, views: [U, ...viewsHolding(original)], failedAt };
  if (check) await (failedAt < 0 ? check() : verifyFailure(k, result));
  return result;
}

async function measureOnHost({ pacer }: Kernels, A: Dense, scaling: Scaling): Promise<ScaledMatrix> {
  const weights = Float64Array.from(scaling.rows, powerOfTwo);
  const { plain, weighted } = await sumSizes(pacer, await sizesOf(pacer, A), weights);
  const columnNorms = weighted.map((sum, j) => sum * weights[j]);
  return scaledBy(A, { scaling, columnNorms, originalNorm: await wideNorm(pacer, A, plain) });
}

/** Measures the matrix, and if asked its condition. Throws unless it is positive definite. */
export async function choleskySystem(
  k: Kernels,
  cholesky: CholeskyFactors,
  estimates: boolean,
): Promise<System<ScaledMatrix>> {
  const { original, measured, scaling, factors, failedAt } = cholesky;
  if (failedAt >= 0) throw notPositiveDefinite(original.rows, failedAt);
  const matrix = measured ?? (await measureOnHost(k, asDense(original), scaling));
  return { matrix, factors, condition: estimates ? await estimateCondition(k, matrix, factors) : undefined };
}
