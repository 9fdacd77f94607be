/** A Hermitian matrix made ready for solves by Cholesky's method: scaled, factored and judged. */
import type { Kernels } from '../../backends/kernels.js';
import { type View, transpose } from '../../backends/view.js';
import { partAt, submatrix, tabulate } from '../../matrix/dense.js';
import { type Dense, doubleOf, partsOf, roundoffOf } from '../../matrix/dtype.js';
import { NotPositiveDefiniteError } from '../../matrix/errors.js';
import { exponentOf, ldexp, powerOfTwo } from '../../matrix/exponent.js';
import { multiply, probeVector, rowsOf, triangleOf } from '../blas/matrix-vector.js';
import { makeHermitian } from '../blas/symmetry.js';
import { LOWER, UPPER, solveTriangular } from '../blas/triangular.js';
import { scaledBy, wideNorm } from '../scaling/equilibrate.js';
import { type Scaling, sizesOf, sumSizes } from '../scaling/scaling.js';
import type { Factors } from '../systems/factors.js';
import { type System, estimateCondition, isSingular } from '../systems/system.js';
import { FailedCheck, verifyFactors } from '../systems/verify.js';
import { factorCholesky, invertCholesky } from './factor.js';
import { readDiagonal, uploadUpper } from './transfers.js';

/**
 * A pivot of at most this many u times its diagonal entry is what rounding leaves of a zero. LAPACK takes
 * it for positive, and so factors [[2, 2], [2, 2]].
 */
const ROUNDING_PIVOT = 6;

export interface CholeskyFactors {
  /** Exactly Hermitian. */
  readonly original: Dense;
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
  { original, scaling, factors, failedAt: j }: CholeskyFactors,
): Promise<void> {
  const entry = ldexp(partAt(original, j, j, 0), 2 * scaling.rows[j]);
  if (!k.capabilities.needsChecking || entry <= 0) return;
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

/** A, which is private to the call, is made exactly Hermitian or refused. */
export async function choleskyFactors(k: Kernels, A: Dense, operation: string): Promise<CholeskyFactors> {
  const n = A.rows;
  await makeHermitian(k.pacer, A, operation);
  const exponents = Int32Array.from({ length: n }, (_, i) => symmetricExponent(partAt(A, i, i, 0)));
  const scaling = { rows: exponents, cols: exponents };
  const U = uploadUpper(k, A, scaling);
  factorCholesky(k, U);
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
  const failedAt = exponents.findIndex(
    (e, j) => !isPositivePivot(partAt(pivots, 0, j, 0), ldexp(partAt(A, j, j, 0), 2 * e), roundoffOf(k)),
  );
  const result = { original: A, scaling, factors, views: factors.views, failedAt };
  if (failedAt >= 0) await verifyFailure(k, result);
  return result;
}

/** Measures the matrix, and if asked its condition. Throws unless it is positive definite. */
export async function choleskySystem(
  k: Kernels,
  cholesky: CholeskyFactors,
  estimates: boolean,
): Promise<System> {
  const { original: A, scaling, factors, failedAt } = cholesky;
  if (failedAt >= 0) throw notPositiveDefinite(A.rows, failedAt);
  const weights = Float64Array.from(scaling.rows, powerOfTwo);
  const { plain, weighted } = await sumSizes(k.pacer, await sizesOf(k.pacer, A), weights);
  const columnNorms = weighted.map((sum, j) => sum * weights[j]);
  const originalNorm = await wideNorm(k.pacer, A, plain);
  const matrix = scaledBy(A, { scaling, columnNorms, originalNorm });
  const system = {
    matrix,
    factors,
    condition: estimates ? await estimateCondition(k, matrix, factors) : undefined,
  };
  if (isSingular(system)) await verifyFactors(k, matrix, factors);
  return system;
}
