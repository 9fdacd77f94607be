/**
 * Refines a least-squares solution by the corrected seminormal equations, Rᴴ·R·δx = Aᴴ·(b − A·x), with
 * the right side in twice the working precision. That removes the κ²·‖r‖ term from the error of plain
 * QR, and most of the κ term too. AᴴA is never formed.
 */
import { addGradientOn } from '../../backends/families.js';
import type { Kernels, Pacer } from '../../backends/kernels.js';
import { inPieces } from '../../backends/rows.js';
import { columnOf, fromColumns, indices, maxAbs } from '../../matrix/dense.js';
import { type Dense, doubleOf, partsOf, roundoffOf } from '../../matrix/dtype.js';
import { powerOfTwo } from '../../matrix/exponent.js';
import { adjointProductOf, partForms, reordered } from '../blas/matrix-vector.js';
import { type Scaling, reach, rescale } from '../scaling/scaling.js';
import { factorizationNoise } from './rank-rule.js';
import type { LeadingTriangle, ScaledQr } from './scaled.js';

const MOST_STEPS = 5;

/** A scaled matrix as real numbers, each column of which is to be multiplied by its factor. */
interface Factored extends Dense {
  readonly factors: Float64Array;
}

/** Only a scaling that such factors cannot express takes a copy. */
async function withFactors(pacer: Pacer, A: Dense, scaling: Scaling): Promise<Factored> {
  const [shift, factors] = [partsOf(A) - 1, new Float64Array(A.cols * partsOf(A))];
  if (reach(scaling.rows) === 0 && reach(scaling.cols) <= 1022)
    return { ...A, factors: factors.map((_, e) => powerOfTwo(scaling.cols[e >> shift])) };
  return { ...(await rescale(pacer, A, scaling, doubleOf(A), indices(A.rows))), factors: factors.fill(1) };
}

/** Aᴴ·(b − A·x), where b is column j of B. */
async function gradient(
  k: Kernels,
  A: Factored,
  B: Factored,
  j: number,
  x: Float64Array,
): Promise<Float64Array> {
  const byPart = partForms(x, A).map((form, part) => {
    const [{ data }, first, width] = [B, j * partsOf(B) + part, B.factors.length];
    const factor = B.factors[first];
    const rightSide = (i: number): number => data[i * width + first] * factor;
    return { ...A, x: form, rightSide, sums: x.map(() => 0), errors: x.map(() => 0) };
  });
  await inPieces(k.pacer, A, (start, end) => {
    for (const part of byPart) addGradientOn(k, part, start, end);
  });
  const corrections = adjointProductOf(byPart.map(({ errors }) => errors));
  return adjointProductOf(byPart.map(({ sums }) => sums)).map((sum, e) => sum + corrections[e]);
}

/** Improves X, whose rows go with the leading columns in pivot order, in place. Returns the most steps that any column took. */
export async function refineLeastSquares(
  k: Kernels,
  qr: ScaledQr,
  triangle: LeadingTriangle,
  right: Dense,
  rightScaling: Scaling,
  X: Dense,
): Promise<number> {
  const { order } = qr;
  const A = await withFactors(k.pacer, qr.original, qr.scaling);
  const B = await withFactors(k.pacer, right, rightScaling);
  const parts = partsOf(k);
  const columns = Array.from({ length: X.cols }, (_, j) => ({ j, x: columnOf(X, j), lastChange: Infinity }));
  const places = new Int32Array(order.length);
  order.forEach((column, place) => (places[column] = place));

  // A step leaves at most κ² times the relative error of R, where ‖Ã‖² is below 4n.
  const { smallestValue = 0 } = qr;
  const contraction = Math.min(1, (factorizationNoise(k, A) * 4 * A.cols) / smallestValue ** 2);
  let active = columns;
  let steps = 0;
  for (; steps < MOST_STEPS && active.length > 0; steps++) {
    const gradients: Float64Array[] = [];
    for (const { j, x } of active) {
      const padded = new Float64Array(order.length * parts);
      padded.set(x);
      gradients.push(
        reordered(await gradient(k, A, B, j, reordered(padded, places)), order).subarray(0, x.length),
      );
    }
    const solved = await triangle.solve(await triangle.solve(fromColumns(gradients, k), true));
    const corrections = active.map((_, index) => columnOf(solved, index));
    active = active.filter((column, index) => {
      const change = maxAbs(corrections[index]) / maxAbs(column.x);
      const isSettled = contraction * change <= 4 * roundoffOf(k);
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
