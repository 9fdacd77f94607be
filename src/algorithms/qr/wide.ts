/** The shortest solution of a wide system of full row rank, from the QR of Aᴴ (LAPACK's gels). */
import type { Kernels } from '../../backends/kernels.js';
import { compensatedDot } from '../../matrix/compensated.js';
import {
  columnOf,
  descendingOrder,
  fromColumns,
  indices,
  maxAbs,
  partAt,
  rowRange,
  tabulate,
} from '../../matrix/dense.js';
import { type Dense, doubleOf, roundoffOf } from '../../matrix/dtype.js';
import { addMultiple, multiplyWith, reordered, rowsOf } from '../blas/matrix-vector.js';
import { pacedAdjoint } from '../blas/symmetry.js';
import { inverseOf } from '../lu/pivoting.js';
import { columnExponents, extremes, negated, rescale, uniformScaling } from '../scaling/scaling.js';
import { GRADED_ROWS, viewsOf } from './factor.js';
import { type LeastSquares, isWorthRefining } from './least-squares.js';
import { factorizationNoise } from './rank-rule.js';
import { columnScaling, leadingTriangle, rotated, scaledQr, weakestDirection } from './scaled.js';

const MOST_STEPS = 3;
/** The estimate of the smallest singular value is from above, and is trusted only to this factor. */
const MARGIN = 16;

/**
 * Nothing, unless the rank is clearly full. `rankRevealingQr` has no pivot below σₘ(Ã) / √n, and A scaled as its
 * longest column is has no larger a σₘ than Ã. So this takes no matrix to which that would give a lower rank.
 */
export async function solveWide(
  k: Kernels,
  A: Dense,
  cutoff: number,
  B: Dense,
  refine = isWorthRefining(A, B.cols),
): Promise<LeastSquares | undefined> {
  const { pacer } = k;
  const adjoint = await pacedAdjoint(pacer, A);
  const units = negated((await columnScaling(k, A)).cols);
  const lengths = Float64Array.from(units, (e, j) =>
    rowRange(adjoint, j, 1).data.some(Boolean) ? e : -Infinity,
  );
  const [shortest, longest] = extremes(lengths.filter(Number.isFinite));
  const scaling = uniformScaling(adjoint, -longest);
  const rowOrder = descendingOrder(lengths);
  const handicaps = 2 ** (longest - shortest) > GRADED_ROWS ? new Int32Array(A.rows) : undefined;
  const qr = await scaledQr(k, adjoint, scaling, { rowOrder, handicaps });
  const { value } = await weakestDirection(k, qr, A.rows);
  if (!(value > MARGIN * Math.sqrt(A.cols) * cutoff && value > factorizationNoise(k, adjoint))) {
    k.release(...viewsOf(qr.stages));
    return undefined;
  }

  // Aᴴ·P = Q·R gives x = Q·R⁻ᴴ·Pᵀ·b.
  const [triangle, places] = [leadingTriangle(k, qr, A.rows), inverseOf(rowOrder)];
  const solve = async (right: Dense): Promise<Float64Array[]> => {
    const ordered = tabulate(right.rows, right.cols, right, (i, j, part) =>
      partAt(right, qr.order[i], j, part),
    );
    const X = await rotated(k, qr, 'plain', rowsOf(await triangle.solve(ordered, true)));
    return Array.from({ length: X.cols }, (_, j) => reordered(columnOf(X, j), places));
  };
  const shifts = negated((await columnExponents(pacer, B)).top);
  const right = await rescale(
    pacer,
    B,
    { rows: new Int32Array(B.rows), cols: shifts },
    doubleOf(k),
    indices(B.rows),
  );
  const [columns, scaled] = [await solve(right), rowsOf(A, uniformScaling(A, -longest))];

  let steps = 0;
  for (let isSettled = !refine; !isSettled && steps < MOST_STEPS; steps++) {
    const excesses: Float64Array[] = [];
    for (const [j, x] of columns.entries()) {
      const b = columnOf(right, j);
      excesses.push(await multiplyWith(pacer, scaled, x, (row, form, e) => compensatedDot(row, form, -b[e])));
    }
    const corrections = await solve(fromColumns(excesses, k));
    corrections.forEach((correction, j) => addMultiple(columns[j], -1, correction));
    isSettled = columns.every((x, j) => maxAbs(corrections[j]) <= Math.sqrt(roundoffOf(k)) * maxAbs(x));
  }
  const output = { rows: new Int32Array(A.cols).fill(-longest), cols: negated(shifts) };
  const X = await rescale(pacer, fromColumns(columns, k), output, k.dtype);
  return { X, residualNorms: new Float64Array(B.cols), refinementSteps: steps };
}
