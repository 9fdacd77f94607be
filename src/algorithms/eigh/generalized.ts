/** A·v = λ·B·v with B = Uᴴ·U is the ordinary problem for U⁻ᴴ·A·U⁻¹, whose vectors are U·v (LAPACK's hegvd). */
import type { Kernels } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { transpose } from '../../backends/view.js';
import { asReal } from '../../matrix/complex.js';
import { findNonFinite, indices } from '../../matrix/dense.js';
import { type Dense, doubleOf, isSingle, partsOf } from '../../matrix/dtype.js';
import { NotPositiveDefiniteError, SingularMatrixError } from '../../matrix/errors.js';
import { exponentOf } from '../../matrix/exponent.js';
import { adjointRows, verifyProduct } from '../blas/checked.js';
import { rowsOf } from '../blas/matrix-vector.js';
import { mirrorLowerTriangle, pacedAdjoint } from '../blas/symmetry.js';
import { LOWER, UPPER, solveTriangular } from '../blas/triangular.js';
import { type CholeskyFactors, choleskyFactors, choleskySystem } from '../cholesky/positive-definite.js';
import { FailedCheck, UPPER_PART, keepTriangle } from '../device/operand.js';
import { largestPart } from '../scaling/range.js';
import { rescale, upload } from '../scaling/scaling.js';
import { decomposeHermitian } from './eigh.js';
import type { ScaledEigenpairs, Selection } from './types.js';

function singularB({ rows, dtype }: Dense, rcond: number): SingularMatrixError {
  const advice = isSingle({ dtype }) ? `Try dtype '${doubleOf({ dtype })}', or remove` : 'Remove';
  return new SingularMatrixError(
    `The ${rows} × ${rows} matrix B is singular to ${dtype} precision: rcond is ${rcond.toExponential(1)} after scaling, ` +
      `so the eigenvalues could not be trusted. ${advice} B's null space from the problem.`,
    rcond,
  );
}

async function factorB(k: Kernels, B: Dense, allowIllConditioned: boolean): Promise<CholeskyFactors> {
  const cholesky = await choleskyFactors(k, B, 'eigh');
  const { failedAt } = cholesky;
  if (failedAt >= 0) {
    throw new NotPositiveDefiniteError(
      `eigh needs a positive definite B, but pivot ${failedAt} of this one is not positive, to working precision. ` +
        `If A is positive definite, exchange the two: the eigenvalues are then the reciprocals.`,
      failedAt,
    );
  }
  const { condition } = await choleskySystem(k, cholesky, !allowIllConditioned);
  if (condition?.isSingular) throw singularB(B, condition.scaledRcond);
  return cholesky;
}

/** The highest exponent in A once both its rows and its columns are scaled, or 0 if A is zero. */
async function topExponent({ pacer }: Kernels, A: Dense, exponents: Int32Array): Promise<number> {
  const [{ data, cols }, shift] = [asReal(A), partsOf(A) - 1];
  let top = -Infinity;
  await forEachRow(pacer, A, (i) => {
    for (let e = i << shift; e < cols; e++) {
      const entry = data[i * cols + e];
      if (entry !== 0) top = Math.max(top, exponentOf(entry) + exponents[i] + exponents[e >> shift]);
    }
  });
  return top > -Infinity ? top : 0;
}

/** For exactly Hermitian A and B. The vectors have Vᴴ·B·V = I. */
export async function decomposePencil(
  k: Kernels,
  A: Dense,
  B: Dense,
  selection: Selection,
  allowIllConditioned: boolean,
): Promise<ScaledEigenpairs> {
  const { pacer } = k;
  const { views, factors, scaling } = await factorB(k, B, allowIllConditioned);
  const [U] = factors.views;
  const hostU = k.capabilities.needsChecking && keepTriangle((await k.read(U))[0], UPPER_PART);
  /** U⁻ᴴ·X or U⁻¹·X */
  const solve = async (X: Dense, isAdjoint: boolean): Promise<Dense> => {
    const view = upload(k, X);
    solveTriangular(k, isAdjoint ? transpose(U) : U, isAdjoint ? LOWER : UPPER, view);
    const [Y] = await k.read(view);
    k.release(view);
    const isInRange = hostU
      ? await verifyProduct(k, X, isAdjoint ? adjointRows(hostU) : rowsOf(hostU), rowsOf(Y))
      : findNonFinite(Y.data, pacer.fastLoops) < 0;
    if (isInRange) return Y;
    // A B that has been judged regular cannot cause an overflow.
    throw hostU && !allowIllConditioned ? new FailedCheck('triangular solve') : singularB(B, 0);
  };

  // A takes the scaling that gave B a diagonal near 1, which changes no eigenvalue. Its rows' places make C a copy.
  const top = await topExponent(k, A, scaling.rows);
  const lowered = { ...scaling, rows: scaling.rows.map((e) => e - top) };
  let C = await rescale(pacer, A, lowered, A.dtype, indices(A.rows));
  C = await solve(C, true);
  C = await pacedAdjoint(pacer, C);
  C = await mirrorLowerTriangle(pacer, await solve(C, true));
  const pairs = await decomposeHermitian(k, C, await largestPart(pacer, C), selection);
  const V = pairs.vectors.cols > 0 ? await solve(pairs.vectors, false) : pairs.vectors;
  k.release(...views);
  const vectors = await rescale(pacer, V, { rows: scaling.rows, cols: new Int32Array(V.cols) }, V.dtype);
  return { ...pairs, vectors, exponent: pairs.exponent + top };
}
