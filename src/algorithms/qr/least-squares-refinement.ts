/**
 * Refines a least-squares solution by the corrected seminormal equations, Rᴴ·R·δx = Aᴴ·(b − A·x), with
 * the right side in twice the working precision. That removes the κ²·‖r‖ term from the error of plain
 * QR, and most of the κ term too. AᴴA is never formed.
 */
import type { Kernels, Pacer } from '../../backends/kernels.js';
import { columnOf, fromColumns, maxAbs } from '../../matrix/dense.js';
import { type Dense, partsOf, roundoffOf } from '../../matrix/dtype.js';
import {
  type RowSource,
  adjointProductOf,
  compensatedDot,
  partForms,
  productError,
  reordered,
  rowsOf,
  sumError,
  visitRows,
} from '../blas/matrix-vector.js';
import type { LeadingTriangle, ScaledQr } from './scaled.js';

const MOST_STEPS = 5;

function addCompensated(sums: Float64Array, errors: Float64Array, weight: number, row: Float64Array): void {
  for (let j = 0; j < row.length; j++) {
    const product = row[j] * weight;
    const sum = sums[j] + product;
    errors[j] += productError(row[j], weight, product) + sumError(sums[j], product, sum);
    sums[j] = sum;
  }
}

/** Aᴴ·(b − A·x) */
async function gradient(pacer: Pacer, A: RowSource, b: Float64Array, x: Float64Array): Promise<Float64Array> {
  const forms = partForms(x, A);
  const [sums, errors] = [0, 1].map(() => forms.map(() => new Float64Array(x.length)));
  await visitRows(pacer, A, (row, i) =>
    forms.forEach((form, part) =>
      addCompensated(sums[part], errors[part], -compensatedDot(row, form, -b[i * forms.length + part]), row),
    ),
  );
  const corrections = adjointProductOf(errors);
  return adjointProductOf(sums).map((sum, j) => sum + corrections[j]);
}

/** Improves X, whose rows go with the leading columns in pivot order, in place. Returns the most steps that any column took. */
export async function refineLeastSquares(
  k: Kernels,
  qr: ScaledQr,
  triangle: LeadingTriangle,
  B: RowSource,
  X: Dense,
): Promise<number> {
  const { order } = qr;
  const A = rowsOf(qr.original, qr.scaling);
  const parts = partsOf(k);
  const columns = Array.from({ length: X.cols }, (_, j) => ({
    j,
    b: new Float64Array(B.rows * parts),
    x: columnOf(X, j),
    lastChange: Infinity,
  }));
  await visitRows(k.pacer, B, (row, i) =>
    row.forEach((value, e) => (columns[Math.floor(e / parts)].b[i * parts + (e % parts)] = value)),
  );
  const places = new Int32Array(order.length);
  order.forEach((column, place) => (places[column] = place));

  let active = columns;
  let steps = 0;
  for (; steps < MOST_STEPS && active.length > 0; steps++) {
    const gradients: Float64Array[] = [];
    for (const { b, x } of active) {
      const padded = new Float64Array(order.length * parts);
      padded.set(x);
      gradients.push(
        reordered(await gradient(k.pacer, A, b, reordered(padded, places)), order).subarray(0, x.length),
      );
    }
    const solved = await triangle.solve(await triangle.solve(fromColumns(gradients, k), true));
    const corrections = active.map((_, index) => columnOf(solved, index));
    active = active.filter((column, index) => {
      const change = maxAbs(corrections[index]) / maxAbs(column.x);
      const isSettled = change <= 4 * roundoffOf(k);
      // An iterate is kept only once its own correction has shown it to be better than the last.
      if (!isSettled && !(change < column.lastChange / 2)) return false;
      const next = column.x.map((value, i) => value + corrections[index][i]);
      (isSettled ? next : column.x).forEach(
        (value, e) => (X.data[(Math.floor(e / parts) * X.cols + column.j) * parts + (e % parts)] = value),
      );
      [column.x, column.lastChange] = [next, change];
      return !isSettled;
    });
  }
  return steps;
}
