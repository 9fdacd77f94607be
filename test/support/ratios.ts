/** LAPACK's test ratios. Each is an error in units of what rounding alone would cause. */
import { type DType, Matrix } from 'webgpu-linalg';
import { columnOf, difference, largestEntry, map, oneNorm, product, tabulate } from './arithmetic.js';
import { UNIT_ROUNDOFF, randomMatrix } from './matrices.js';

export const LINEAR_LIMIT = 30;
export const SVD_LIMIT = 50;

/** Above this many entries a product is checked in a sample of its columns. */
const FULL_CHECK_ENTRIES = 300 * 300;
const SAMPLED_COLUMNS = 24;

function sample(A: Matrix): Matrix {
  if (A.data.length <= FULL_CHECK_ENTRIES || A.cols <= SAMPLED_COLUMNS) return A;
  return tabulate(A.rows, SAMPLED_COLUMNS, (i, j) =>
    A.get(i, Math.round((j * (A.cols - 1)) / (SAMPLED_COLUMNS - 1))),
  );
}

/** ‖X·Y − target‖₁ */
function productError(X: Matrix, Y: Matrix, target: Matrix): number {
  if (Math.min(Y.data.length, target.data.length) <= FULL_CHECK_ENTRIES)
    return oneNorm(difference(product(X, Y), target));
  return oneNorm(difference(product(X, sample(Y)), sample(target)));
}

/** error / (factor₁·factor₂·…), without overflow. An error of zero passes even if a factor is zero. */
function ratio(error: number, ...factors: number[]): number {
  return error === 0 ? 0 : factors.reduce((quotient, factor) => quotient / factor, error);
}

/** dget01, dpot01 and dqrt01: ‖X·Y − A‖ / (size·‖A‖·u) */
export function factorizationRatio(A: Matrix, X: Matrix, Y: Matrix, size: number): number {
  return ratio(productError(X, Y, A), oneNorm(A), size, UNIT_ROUNDOFF[X.dtype]);
}

/** dget03: ‖I − X·A‖ / (n·‖A‖·‖X‖·u) */
export function inverseRatio(A: Matrix, X: Matrix): number {
  return ratio(
    productError(X, A, Matrix.identity(A.rows)),
    oneNorm(A) * oneNorm(X),
    A.rows,
    UNIT_ROUNDOFF[X.dtype],
  );
}

/** ‖X·A·z − z‖ / (cond·u·‖z‖), which has no factor n to hide behind. It must be below 3. */
export function inverseProbeRatio(A: Matrix, X: Matrix): number {
  const z = randomMatrix(A.rows, 1, 77);
  const error = largestEntry(difference(product(X, product(A, z)), z));
  return ratio(error, largestEntry(z), oneNorm(A) * oneNorm(X), UNIT_ROUNDOFF[X.dtype]);
}

/** dget02: ‖b − A·x‖ / (‖A‖·‖x‖·u) in the worst column, over √n above order 50. */
export function solveRatio(A: Matrix, X: Matrix, B: Matrix, dtype: DType = X.dtype): number {
  const residual = difference(product(A, X), B);
  const norm = oneNorm(A);
  let worst = 0;
  for (let j = 0; j < B.cols; j++) {
    worst = Math.max(
      worst,
      ratio(oneNorm(columnOf(residual, j)), norm * oneNorm(columnOf(X, j)), UNIT_ROUNDOFF[dtype]),
    );
  }
  return A.rows > 50 ? worst / Math.sqrt(A.rows) : worst;
}

/** dget04: ‖x − x*‖∞·rcond / (‖x*‖∞·u) */
export function forwardRatio(X: Matrix, exact: Matrix, rcond: number): number {
  return ratio(largestEntry(difference(X, exact)) * rcond, largestEntry(exact), UNIT_ROUNDOFF[X.dtype]);
}

/** dget06 */
export function rcondRatio(estimate: number, exact: number): number {
  return Math.max(estimate, exact) / Math.min(estimate, exact) - 1;
}

/** dqrt01: ‖I − QᵀQ‖ / (m·u) */
export function orthogonalityRatio(Q: Matrix): number {
  return ratio(productError(Q.transpose(), Q, Matrix.identity(Q.cols)), Q.rows, UNIT_ROUNDOFF[Q.dtype]);
}

/** ddrvbd: the worst of ‖A − U·S·Vᵀ‖ / (n·‖A‖·ulp) and the two orthogonality ratios, in ulps. */
export function svdRatio(A: Matrix, { U, S, V }: { U: Matrix; S: ArrayLike<number>; V: Matrix }): number {
  const scaledVt = map(
    tabulate(U.cols, V.rows, (i, j) => (i < S.length ? V.get(j, i) : 0)),
    (value, i) => value * (S[i] ?? 0),
  );
  return (
    Math.max(factorizationRatio(A, U, scaledVt, A.cols), orthogonalityRatio(U), orthogonalityRatio(V)) / 2
  );
}

export function rowsInOrder(A: Matrix, order: ArrayLike<number>): Matrix {
  return tabulate(A.rows, A.cols, (i, j) => A.get(order[i], j), A.dtype);
}
