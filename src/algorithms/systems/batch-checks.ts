/** The checks of every small problem that a GPU calls regular, on the host and in O(n²) each. */
import type { Pacer } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { maxAbs } from '../../matrix/dense.js';
import { type Dense, type FloatArray, roundoffOf } from '../../matrix/dtype.js';
import { exponentOf, ldexp } from '../../matrix/exponent.js';
import { largestInRow } from '../../matrix/row-loops.js';
import { probeVector } from '../blas/matrix-vector.js';
import { doubtfulBand } from '../condition/condition.js';
import { FailedCheck } from '../device/operand.js';
import { FLUSHED } from '../device/probes.js';
import { parityOf } from '../lu/pivoting.js';
import { growthLimit } from './factors.js';

/** Problems of order n, one to a row, and what the kernel made of them. See `CheckedProblems` in backends/small-evidence.ts. */
export interface SolvedPiece {
  readonly n: number;
  readonly A: Dense;
  readonly B?: Dense;
  readonly info: FloatArray;
  readonly results?: Dense;
  readonly evidence?: Dense;
}

/** Throws if problem m has a wrong answer. */
type ProblemCheck = (m: number) => void;

/** Σ|aᵢⱼ·xⱼᵢ| is the same under every scaling, and at most n times the condition number. */
function verdictByInverse({ n, A }: SolvedPiece, X: Dense): ProblemCheck {
  const { regularFrom } = doubtfulBand(X.dtype, n);
  return (m) => {
    let condition = 0;
    for (let i = 0; i < n; i++)
      for (let j = 0; j < n; j++)
        condition += Math.abs(A.data[(m * n + i) * n + j] * X.data[(m * n + j) * n + i]);
    if (!(condition > 0 && condition * regularFrom <= 2 * n)) throw new FailedCheck('verdict');
  };
}

/** A·x = b, or X·A·z = z. */
function residualCheck({ n, A, B }: SolvedPiece, X: Dense): ProblemCheck {
  const z = probeVector(n);
  const [products, rowSizes] = [new Float64Array(n), new Float64Array(n)];
  const tolerance = 30 * growthLimit(n) * roundoffOf(X);
  return (m) => {
    const x = B ? X.data.subarray(m * n, (m + 1) * n) : z;
    const size = n * largestInRow(x, 0, n);
    for (let i = 0; i < n; i++) {
      products[i] = 0;
      for (let j = 0; j < n; j++) products[i] += A.data[(m * n + i) * n + j] * x[j];
      rowSizes[i] = size * largestInRow(A.data, (m * n + i) * n, n);
    }
    for (let i = 0; i < n; i++) {
      let [error, bound] = B ? [products[i] - B.data[m * n + i], rowSizes[i]] : [-z[i], 0];
      for (let j = 0; !B && j < n; j++) {
        error += X.data[(m * n + i) * n + j] * products[j];
        bound += Math.abs(X.data[(m * n + i) * n + j]) * rowSizes[j];
      }
      if (!(Math.abs(error) <= tolerance * bound)) throw new FailedCheck(B ? 'solution' : 'inverse');
    }
  };
}

/** A lower bound on ‖(L·U)⁻¹‖₁ by one step of Hager's estimator from x, which it overwrites. The factors start at `LU[at]`. */
function inverseNormFrom(x: Float64Array, LU: FloatArray, at: number): number {
  const n = x.length;
  for (let i = 1; i < n; i++) for (let j = 0; j < i; j++) x[i] -= LU[at + i * n + j] * x[j];
  for (let i = n - 1; i >= 0; i--) {
    for (let j = i + 1; j < n; j++) x[i] -= LU[at + i * n + j] * x[j];
    x[i] /= LU[at + i * n + i];
  }
  for (let i = 0; i < n; i++) x[i] = Math.sign(x[i]);
  for (let i = 0; i < n; i++) {
    x[i] /= LU[at + i * n + i];
    for (let j = i + 1; j < n; j++) x[j] -= LU[at + i * n + j] * x[i];
  }
  for (let i = n - 1; i > 0; i--) for (let j = 0; j < i; j++) x[j] -= LU[at + i * n + j] * x[i];
  return maxAbs(x);
}

/** The verdict and the determinant follow from factors, which must give L·U·z = P·Ã·z to within their rounding. */
function factorsCheck({ n, A, info }: SolvedPiece, { data: LU, cols: stride }: Dense): ProblemCheck {
  const [z, u, { regularFrom }] = [probeVector(n), roundoffOf(A), doubtfulBand(A.dtype, n)];
  const [x, bounds, sums] = [0, 1, 2].map(() => new Float64Array(n));
  const [order, lastSeen] = [new Int32Array(n), new Int32Array(n).fill(-1)];
  return (m) => {
    const at = m * stride;
    const rowsAt = at + n * n;
    const colsAt = rowsAt + n;
    let [norm, value, exponent] = [0, 1, 0];
    let isFactored = true;
    sums.fill(0);
    for (let i = 0; i < n; i++) {
      const row = (order[i] = LU[colsAt + n + i]);
      isFactored &&= row >= 0 && row < n && lastSeen[row] < m;
      lastSeen[row] = m;
      x[i] = bounds[i] = 0;
      for (let j = i; j < n; j++) {
        x[i] += LU[at + i * n + j] * z[j];
        bounds[i] += Math.abs(LU[at + i * n + j] * z[j]);
      }
      let error = x[i];
      let bound = bounds[i];
      for (let j = 0; j < i; j++) {
        error += LU[at + i * n + j] * x[j];
        bound += Math.abs(LU[at + i * n + j]) * bounds[j];
      }
      for (let j = 0; j < n; j++) {
        const entry = A.data[(m * n + row) * n + j] * LU[rowsAt + row] * LU[colsAt + j];
        error -= entry * z[j];
        norm = Math.max(norm, (sums[j] += Math.abs(entry)));
      }
      // A step of elimination may be 2 u out, and WGSL's quotient 5 u. The second test is of the growth.
      isFactored &&= Math.abs(error) <= (8 + 2 * n) * u * bound + FLUSHED;
      isFactored &&= bound <= 2 * n * n * growthLimit(n);
      value *= LU[at + i * n + i] / (LU[rowsAt + i] * LU[colsAt + i]);
      const shift = exponentOf(value);
      value = ldexp(value, -shift);
      exponent += shift;
    }
    x.set(z);
    // The kernel's own inverse is good to a few percent at the edge of the band of doubt.
    if (!(norm >= 0.5 && norm * inverseNormFrom(x, LU, at) * regularFrom <= 2))
      throw new FailedCheck('verdict');
    if (!isFactored) throw new FailedCheck('factorization');
    const ratio = ldexp(info[4 * m + 1] / value, info[4 * m + 2] - exponent) * parityOf(order);
    if (!(Math.abs(ratio - 1) <= 4 * n * u)) throw new FailedCheck('determinant');
  };
}

export async function verifyPiece(
  pacer: Pacer,
  piece: SolvedPiece,
  isRegular: (m: number) => boolean,
): Promise<void> {
  const { A, results, evidence } = piece;
  const checks = results ? [residualCheck(piece, results)] : [];
  if (evidence) checks.push(factorsCheck(piece, evidence));
  else if (results) checks.push(verdictByInverse(piece, results));
  await forEachRow(pacer, A, (m) => {
    if (isRegular(m)) for (const check of checks) check(m);
  });
}
