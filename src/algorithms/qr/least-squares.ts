/** Least squares from a QR factorization, with the minimum-norm solution where there are many. */
import type { Kernels } from '../../backends/kernels.js';
import {
  columnOf,
  descendingOrder,
  euclideanNorm,
  maxAbs,
  partAt,
  rowRange,
  submatrix,
  tabulate,
} from '../../matrix/dense.js';
import { type Dense, doubleOf, partsOf, roundoffOf, zeros } from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import { adjointRows, checkedProduct } from '../blas/checked.js';
import { mapRows, rowsOf } from '../blas/matrix-vector.js';
import { inverseOf } from '../lu/pivoting.js';
import { type Scaling, columnExponents, negated, permuted, rescale, scaledRows } from '../scaling/scaling.js';
import { refineLeastSquares } from './least-squares-refinement.js';
import { type ScaledQr, leadingTriangle, rotated, scaledQr } from './scaled.js';

export interface LeastSquares {
  readonly X: Dense;
  /** ‖b − A·x‖₂ for each column. */
  readonly residualNorms: Float64Array;
  readonly refinementSteps: number;
}

/** Refinement takes one column at a time, so by default it is left out where it would dwarf the rest. */
export function isWorthRefining(A: Dense, count: number): boolean {
  return count <= 8 || A.data.length * count <= 1e6;
}

/**
 * Among the solutions of [I K]·Pᵀ·x̃ = G, the one that is shortest in the caller's units, which are not
 * those in which the rank was judged. G's columns are scaled by `rightScaling`.
 */
async function shortestSolution(
  k: Kernels,
  qr: ScaledQr,
  K: Dense,
  G: Dense,
  rightScaling: Int32Array,
): Promise<Dense> {
  const { pacer } = k;
  const [rank, n] = [K.rows, qr.order.length];
  // A coefficient of rounding size is no dependence, and a difference of units would magnify it.
  const noise = 8 * roundoffOf(k);
  const M = tabulate(n, rank, K, (i, j, part) => {
    const entry = i < rank ? +(i === j && !part) : partAt(K, j, i - rank, part) * (part ? -1 : 1);
    return Math.abs(entry) > noise ? entry : 0;
  });
  const units = negated(permuted(qr.scaling.cols, qr.order));
  const scaling: Scaling = { rows: units, cols: negated((await columnExponents(pacer, M, units)).top) };
  const rowOrder = descendingOrder(
    await mapRows(pacer, rowsOf(M), (row, i) => Math.log2(maxAbs(row)) + units[i]),
  );
  const second = await scaledQr(k, M, scaling, { rowOrder, handicaps: scaling.cols });

  // Mᴴ·x = G and M·P = Q·R give x = Q·R⁻ᴴ·Pᵀ·G.
  const triangle = leadingTriangle(k, second, rank);
  const shortest = async (right: Dense): Promise<Dense> => {
    const reordered = tabulate(rank, G.cols, right, (i, j, part) => partAt(right, second.order[i], j, part));
    const Y = await triangle.solve(reordered, true);
    return rotated(k, second, 'plain', rowsOf(Y));
  };
  // An unknown that no dependence touches is known already. Kept apart, it cannot pollute the others.
  const isCoupled = Array.from({ length: rank }, (_, j) => maxAbs(rowRange(K, j, 1).data) > noise);
  const coupled = tabulate(rank, G.cols, G, (i, j, part) => (isCoupled[i] ? partAt(G, i, j, part) : 0));
  const shifts = negated((await columnExponents(pacer, coupled, scaling.cols)).top);
  const scaled = await rescale(pacer, coupled, { rows: scaling.cols, cols: shifts }, doubleOf(k));
  const X = await shortest(scaled);

  // Q spreads the rounding errors of x's large entries to its small ones. One correction repairs the fit.
  const sorted = await rescale(pacer, M, scaling, k.dtype, inverseOf(rowOrder));
  const fit = await checkedProduct(k, adjointRows(sorted), rowsOf(X));
  const correction = await shortest({ ...scaled, data: scaled.data.map((value, e) => value - fit.data[e]) });
  for (let i = 0; i < X.data.length; i++) X.data[i] += correction.data[i];
  const output = { rows: new Int32Array(n), cols: shifts.map((shift, j) => -shift - rightScaling[j]) };
  const result = await rescale(pacer, X, output, k.dtype, permuted(qr.order, rowOrder));
  const writeKnown = scaledRows(G, { rows: negated(units.subarray(0, rank)), cols: negated(rightScaling) });
  for (let i = 0; i < rank; i++)
    if (!isCoupled[i]) writeKnown(i, result.data, qr.order[i] * G.cols * partsOf(k));
  return result;
}

/** Minimizes ‖B − A·X‖ with the first `rank` columns of the factorization taken as independent. */
export async function solveLeastSquares(
  k: Kernels,
  qr: ScaledQr,
  rank: number,
  B: Dense,
  refine?: boolean,
): Promise<LeastSquares> {
  const { pacer } = k;
  const { R, order } = qr;
  const n = order.length;
  const input = { rows: qr.scaling.rows, cols: negated((await columnExponents(pacer, B)).top) };
  const C = await rotated(k, qr, 'transposed', rowsOf(B, input));
  const rest = rowRange(C, rank, C.rows - rank);
  const residualNorms = Float64Array.from(input.cols, (e, j) =>
    ldexp(euclideanNorm(B.cols === 1 ? rest.data : columnOf(rest, j)), -e),
  );
  if (rank === 0 || B.cols === 0) return { X: zeros(n, B.cols, k.dtype), residualNorms, refinementSteps: 0 };

  const triangle = leadingTriangle(k, qr, rank);
  const G = await triangle.solve(rowRange(C, 0, rank));
  const refines = refine ?? isWorthRefining(qr.original, B.cols);
  const refinementSteps = refines ? await refineLeastSquares(k, qr, triangle, B, input, G) : 0;
  if (rank < n) {
    const K = await triangle.solve(submatrix(R, rank, n - rank, 0, rank));
    // K says how the other columns depend on these. Refining it brings what should be zeros down to noise.
    if (refine !== false && isWorthRefining(qr.original, K.cols)) {
      const A = qr.original;
      const dependent = tabulate(A.rows, K.cols, A, (i, j, part) => partAt(A, i, order[rank + j], part));
      const scaling = { rows: input.rows, cols: permuted(qr.scaling.cols, order).subarray(rank) };
      await refineLeastSquares(k, qr, triangle, dependent, scaling, K);
    }
    return { X: await shortestSolution(k, qr, K, G, input.cols), residualNorms, refinementSteps };
  }
  const output = { rows: permuted(qr.scaling.cols, order), cols: negated(input.cols) };
  return { X: await rescale(pacer, G, output, k.dtype, order), residualNorms, refinementSteps };
}
