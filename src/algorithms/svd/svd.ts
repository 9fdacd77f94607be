/** What every SVD method shares: shapes, range, and the matrices that are built from the result. */
import type { Kernels } from '../../backends/kernels.js';
import { transpose } from '../../backends/view.js';
import { identity, maxAbs, partAt, submatrix, tabulate } from '../../matrix/dense.js';
import { type Dense, FLOAT, converted, isComplex, roundoffOf } from '../../matrix/dtype.js';
import { ConvergenceError } from '../../matrix/errors.js';
import { exponentOf, ldexp } from '../../matrix/exponent.js';
import { adjointRows, checkedProduct, verifyProduct } from '../blas/checked.js';
import { rowsOf } from '../blas/matrix-vector.js';
import { pacedAdjoint } from '../blas/symmetry.js';
import { FailedCheck } from '../device/operand.js';
import { factorizationNoise, valueCutoff } from '../qr/rank-rule.js';
import { largestPart, rangeExponent } from '../scaling/range.js';
import { rescale, uniformScaling, upload } from '../scaling/scaling.js';
import { bidiagonalSvd, isTall } from './bidiagonal/svd.js';
import { jacobiSvd } from './jacobi.js';
import type { Cutoff, ScaledSvd, SvdRequest } from './types.js';

/** A sound device needs far fewer sweeps than this. */
const AMPLE_SWEEPS = 40;

/** For rows ≥ cols. */
async function decomposeTall(k: Kernels, A: Dense, request: SvdRequest): Promise<ScaledSvd> {
  const largest = await largestPart(k.pacer, A);
  if (largest === 0) {
    return {
      U: identity(A.rows, request.left, A),
      V: identity(A.cols, request.right, A),
      values: new Float64Array(A.cols),
      sweeps: 0,
      exponent: 0,
    };
  }
  const exponent = rangeExponent(A, largest);
  const scaling = uniformScaling(A, -exponent);
  const { method } = request;
  if (method !== 'jacobi') return { ...(await bidiagonalSvd(k, A, scaling, method, request)), exponent };
  const decomposition = await jacobiSvd(k, A, scaling, request).catch((error: unknown) => {
    if (!(error instanceof ConvergenceError && k.capabilities.needsChecking)) throw error;
    if (request.maxSweeps >= AMPLE_SWEEPS) throw new FailedCheck('sweep');
    // A fault can cost a sweep and leave no other trace, so a low cap counts only if it is met twice.
    return jacobiSvd(k, A, scaling, request);
  });
  return { ...decomposition, exponent };
}

/** 2^exponent·X·Y */
export function scaledProduct(k: Kernels, X: Dense, Y: Dense, exponent = 0): Promise<Dense> {
  return checkedProduct(k, rowsOf(X, uniformScaling(X, exponent)), rowsOf(Y));
}

/**
 * The SVD from that of A·V, if it shows that a doubtful value was rounding error (see rank-rule.ts). The
 * columns of A·V are nearly orthogonal, so the QR that starts the SVD of a tall matrix gets even the shortest right.
 */
async function confirmed(k: Kernels, A: Dense, request: SvdRequest, first: ScaledSvd): Promise<ScaledSvd> {
  const { values, exponent } = first;
  const limit = request.cutoff ? cutoffOf(first, request.cutoff) : 0;
  const noise = factorizationNoise(k, A) * values[0];
  const isDoubtful = limit > 0 && values.some((value) => value > limit && value <= noise);
  if (!isDoubtful || !isTall(A.rows, A.cols)) return first;

  const { V } =
    request.right === A.cols ? first : await decomposeTall(k, A, { ...request, left: 0, right: A.cols });
  const rotated = await decomposeTall(k, await scaledProduct(k, A, V, -exponent), request);
  const second = { ...rotated, exponent: exponent + rotated.exponent, sweeps: first.sweeps + rotated.sweeps };
  if (rankOf(second, request.cutoff) >= rankOf(first, request.cutoff)) return first;
  return { ...second, V: await scaledProduct(k, V, second.V) };
}

export async function decomposeSvd(k: Kernels, A: Dense, request: SvdRequest): Promise<ScaledSvd> {
  if (A.rows >= A.cols) return confirmed(k, A, request, await decomposeTall(k, A, request));
  const flipped = { ...request, left: request.right, right: request.left };
  const { U, V, ...rest } = await decomposeSvd(k, await pacedAdjoint(k.pacer, A), flipped);
  return { U: V, V: U, ...rest };
}

/** On the scale of `values`. */
function cutoffOf({ U, V, values, exponent }: ScaledSvd, { tolerance, rtol }: Cutoff): number {
  const usual = tolerance === undefined ? valueCutoff({ rows: U.rows, cols: V.rows, dtype: U.dtype }) : 0;
  return Math.max(ldexp(tolerance ?? 0, -exponent), (rtol ?? usual) * values[0]);
}

export function rankOf(decomposition: ScaledSvd, cutoff: Cutoff = {}): number {
  const limit = cutoffOf(decomposition, cutoff);
  let rank = decomposition.values.length;
  while (decomposition.values[rank - 1] <= limit) rank--;
  return rank;
}

/** After bidiagonalization, a value below this many times u·σ₁ may be rounding error and nothing else. */
const NOISE = 8;

/** Whether the cutoff lies among values so small that a bidiagonal method cannot tell them from zero. */
export function cutsThroughNoise(decomposition: ScaledSvd, cutoff: Cutoff): boolean {
  const { values } = decomposition;
  const noise = NOISE * roundoffOf(decomposition.U) * values[0];
  return values[values.length - 1] < noise && cutoffOf(decomposition, cutoff) < noise;
}

/** 2^exponent·X·diag(weights)·Yᴴ over the first `weights.length` columns of X and Y. */
export async function weightedProduct(
  k: Kernels,
  X: Dense,
  weights: Float64Array,
  Y: Dense,
  exponent: number,
): Promise<Dense> {
  const top = weights.some(Boolean) ? exponentOf(maxAbs(weights)) : 0;
  const relative = weights.map((weight) => ldexp(weight, -top));
  const [left, right] = [
    tabulate(X.rows, weights.length, X, (i, j, part) => partAt(X, i, j, part) * relative[j]),
    submatrix(Y, Y.rows, weights.length),
  ].map((M) => (isComplex(k) ? converted(M, FLOAT[M.dtype].complex) : M));
  const product = k.allocate(X.rows, Y.rows);
  k.gemm(product, 'add', upload(k, left), transpose(upload(k, right)));
  const [result] = await k.read(product);
  await verifyProduct(k, result, rowsOf(left), adjointRows(right));
  return rescale(k.pacer, result, uniformScaling(result, exponent + top), k.dtype);
}
