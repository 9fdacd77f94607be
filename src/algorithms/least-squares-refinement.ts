/**
 * Refines a least-squares solution by the corrected seminormal equations, Rᵀ·R·δx = Aᵀ·(b − A·x), with
 * the right side in twice the working precision. That removes the κ²·‖r‖ term from the error of plain
 * QR, and most of the κ term too. AᵀA is never formed.
 */
import type { Kernels, Pacer } from '../backends/kernels.js';
import { columnOf, maxAbs } from '../matrix/dense.js';
import { type Dense, FLOAT } from '../matrix/dtype.js';
import type { Solver } from './factors.js';
import {
  type RowSource,
  compensatedDot,
  foldRows,
  mapRows,
  productError,
  sumError,
  rowsOf,
} from './products.js';
import type { ScaledQr } from './scaled-qr.js';
import { vectorSolver } from './solve.js';

const MOST_STEPS = 5;

/** Aᵀ·(b − A·x) */
async function gradient(pacer: Pacer, A: RowSource, b: Float64Array, x: Float64Array): Promise<Float64Array> {
  const errors = new Float64Array(A.cols);
  const totals = await foldRows(pacer, A, (sums, row, i) => {
    const residual = -compensatedDot(row, x, -b[i]);
    for (let j = 0; j < row.length; j++) {
      const product = row[j] * residual;
      const sum = sums[j] + product;
      errors[j] += productError(row[j], residual, product) + sumError(sums[j], product, sum);
      sums[j] = sum;
    }
  });
  return totals.map((sum, j) => sum + errors[j]);
}

/** Improves X, whose rows go with the leading columns in pivot order, in place. Returns the most steps that any column took. */
export async function refineLeastSquares(
  k: Kernels,
  qr: ScaledQr,
  triangle: Solver,
  B: RowSource,
  X: Dense,
): Promise<number> {
  const { order } = qr;
  const A = rowsOf(qr.original, qr.scaling);
  const solve = vectorSolver(k, triangle);
  const columns = [];
  for (let j = 0; j < X.cols; j++) {
    columns.push({
      j,
      b: await mapRows(k.pacer, B, (row) => row[j]),
      x: columnOf(X, j),
      lastChange: Infinity,
    });
  }

  let active = columns;
  let steps = 0;
  for (; steps < MOST_STEPS && active.length > 0; steps++) {
    const gradients: Float64Array[] = [];
    for (const { b, x } of active) {
      const unpermuted = new Float64Array(order.length);
      x.forEach((value, i) => (unpermuted[order[i]] = value));
      const g = await gradient(k.pacer, A, b, unpermuted);
      gradients.push(x.map((_, i) => g[order[i]]));
    }
    const corrections = await solve(await solve(gradients, true), false);
    active = active.filter((column, index) => {
      const change = maxAbs(corrections[index]) / maxAbs(column.x);
      const isSettled = change <= 4 * FLOAT[k.dtype].unitRoundoff;
      // An iterate is kept only once its own correction has shown it to be better than the last.
      if (!isSettled && !(change < column.lastChange / 2)) return false;
      const next = column.x.map((value, i) => value + corrections[index][i]);
      (isSettled ? next : column.x).forEach((value, i) => (X.data[i * X.cols + column.j] = value));
      [column.x, column.lastChange] = [next, change];
      return !isSettled;
    });
  }
  return steps;
}
