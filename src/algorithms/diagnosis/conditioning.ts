/** 2-norm condition numbers as ‖A‖·‖A⁺‖. Unlike a ratio of singular values, that holds far beyond 1/u. */
import type { Kernels } from '../../backends/kernels.js';
import { adjoint, descendingOrder, maxAbs, sizeAt } from '../../matrix/dense.js';
import type { Dense } from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import { mapRows, rowsOf } from '../blas/matrix-vector.js';
import { GRADED_ROWS, viewsOf } from '../qr/factor.js';
import { columnScaling, leadingTriangle, scaledQr } from '../qr/scaled.js';
import { type Scaling, extremes, permuted, uniformScaling } from '../scaling/scaling.js';
import { estimateTwoNorm } from '../svd/two-norm.js';
import { type Inversion, toScaled } from '../systems/inverse.js';
import { type Unitless, unitlessForms } from './units.js';

/** Below this, no better scaling is looked for. */
const HARMLESS = 1e3;

export interface Conditioning {
  readonly condition: number;
  readonly scaledCondition: number;
}

type Scaled = [matrix: Dense, scaling: Scaling];

async function productOfNorms({ pacer }: Kernels, A: Scaled, inverse: Scaled): Promise<number> {
  const [a, x] = [await estimateTwoNorm(pacer, ...A), await estimateTwoNorm(pacer, ...inverse)];
  return Math.max(1, ldexp(a.value * x.value, a.exponent + x.exponent));
}

async function leastCondition(
  condition: number,
  forms: AsyncIterable<Unitless>,
  conditionOf: (form: Unitless) => Promise<number>,
): Promise<Conditioning> {
  let scaledCondition = condition;
  for await (const form of forms) {
    scaledCondition = Math.min(scaledCondition, await conditionOf(form));
    if (scaledCondition < HARMLESS) break;
  }
  return { condition, scaledCondition };
}

/** X is the inversion's `computedInverse`. It is rescaled, not recomputed, for each scaling. */
export async function squareConditioning(k: Kernels, { matrix }: Inversion, X: Dense): Promise<Conditioning> {
  const { original: A, scaling: own } = matrix;
  const toOwn = toScaled(matrix);
  const under = (scaling: Scaling): Promise<number> => {
    const rows = own.cols.map((e, j) => toOwn.rows[j] + e - scaling.cols[j]);
    const cols = own.rows.map((e, i) => toOwn.cols[i] + e - scaling.rows[i]);
    return productOfNorms(k, [A, scaling], [X, { rows, cols }]);
  };
  const condition = await under(uniformScaling(A));
  return leastCondition(condition, unitlessForms(k, A, own.rows), ({ scaling }) => under(scaling));
}

/** With A·D·P = Q·R, ‖A⁺‖ is ‖R⁻ᴴ·Pᵀ·D‖. */
async function tallCondition(k: Kernels, A: Dense): Promise<number> {
  const scaling = await columnScaling(k, A);
  const sizes = await mapRows(k.pacer, rowsOf(A), maxAbs);
  const [least, most] = extremes(sizes.filter((size) => size > 0));
  const isGraded = most > GRADED_ROWS * least;
  const pivots = isGraded ? { rowOrder: descendingOrder(sizes), handicaps: scaling.cols } : undefined;
  const qr = await scaledQr(k, A, scaling, pivots);
  k.release(...viewsOf(qr.stages));
  if (qr.order.some((_, j) => sizeAt(qr.R, j, j) === 0)) return Infinity;
  const triangle = leadingTriangle(k, qr, A.cols);
  const X = await triangle.invertAdjoint();
  triangle.release();
  const weights = { rows: new Int32Array(A.cols), cols: permuted(scaling.cols, qr.order) };
  return productOfNorms(k, [A, uniformScaling(A)], [X, weights]);
}

/** For a matrix of full rank. */
export async function rectangularConditioning(k: Kernels, A: Dense): Promise<Conditioning> {
  const tall = A.rows < A.cols ? adjoint(A) : A;
  return leastCondition(await tallCondition(k, tall), unitlessForms(k, tall), (form) =>
    tallCondition(k, form.A),
  );
}
