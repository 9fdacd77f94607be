/** Least squares with the rank judged by the singular values of A as it stands (LAPACK's gelsd). */
import type { Kernels } from '../../backends/kernels.js';
import { indices, submatrix } from '../../matrix/dense.js';
import type { Dense } from '../../matrix/dtype.js';
import { exponentOf, ldexp } from '../../matrix/exponent.js';
import { type LeastSquares, solveLeastSquares } from '../qr/least-squares.js';
import { columnScaling, scaledQr } from '../qr/scaled.js';
import { columnExponents, negated, rescale } from '../scaling/scaling.js';
import { scaledProduct } from './svd.js';
import type { ScaledSvd } from './types.js';

async function solveFullRank(k: Kernels, A: Dense, B: Dense, refine?: boolean): Promise<LeastSquares> {
  return solveLeastSquares(k, await scaledQr(k, A, await columnScaling(k, A)), A.cols, B, refine);
}

/** X = V·Y, where V holds the first `rank` right singular vectors and Y minimizes ‖B − A·V·Y‖. */
export async function solveTruncated(
  k: Kernels,
  A: Dense,
  decomposition: ScaledSvd,
  rank: number,
  B: Dense,
  refine?: boolean,
): Promise<LeastSquares> {
  if (rank === A.cols) return solveFullRank(k, A, B, refine);
  const V = submatrix(decomposition.V, A.cols, rank);
  // With both sides near 1 in size, Y stays in range whenever X does.
  const exponent = decomposition.exponent + exponentOf(decomposition.values[0] || 1);
  const { top } = await columnExponents(k.pacer, B);
  const unit = await rescale(
    k.pacer,
    B,
    { rows: new Int32Array(B.rows), cols: negated(top) },
    B.dtype,
    indices(B.rows),
  );
  const {
    X: Y,
    residualNorms,
    refinementSteps,
  } = await solveFullRank(k, await scaledProduct(k, A, V, -exponent), unit, refine);
  const undone = { rows: new Int32Array(A.cols).fill(-exponent), cols: top };
  return {
    X: await rescale(k.pacer, await scaledProduct(k, V, Y), undone, k.dtype),
    residualNorms: residualNorms.map((norm, j) => ldexp(norm, top[j])),
    refinementSteps,
  };
}
