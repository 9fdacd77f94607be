/** O(n²) checks of what a GPU returns, with a random vector. Drivers do miscompile shaders. */
import type { Kernels, Pacer } from '../backends/kernels.js';
import { columnOf, euclideanNorm, maxAbs, sumAbs } from '../matrix/dense.js';
import { type Dense, FLOAT } from '../matrix/dtype.js';
import { BackendError } from '../matrix/errors.js';
import type { Equilibrated } from './equilibrate.js';
import { type Factors, hasZeroPivot } from './factors.js';
import { type RowSource, columnSums, dot, mapRows, multiply, probeVector, rowsOf } from './products.js';
import { vectorSolver } from './solve.js';

const u = FLOAT.f32.unitRoundoff;

export class FailedCheck extends BackendError {
  constructor(what: string) {
    super(`the GPU returned a wrong ${what}: it failed the residual check, which points to a driver fault`);
  }
}

/** LAPACK's limit on ‖b − A·x‖ / (‖A‖·‖x‖·u), widened for the order and the growth. */
export function residualLimit(order: number, growth: number): number {
  return 30 * Math.sqrt(order) * Math.max(1, growth);
}

/** Checks Ã·X = B, or Ãᵀ·X = B, on a random combination of the columns. */
export async function verifySolution(
  pacer: Pacer,
  matrix: Equilibrated,
  growth: number,
  X: Dense,
  B: RowSource,
  transposed: boolean,
): Promise<void> {
  const sizes = await columnSums(pacer, rowsOf(X));
  const weights = probeVector(X.cols).map((weight, j) => weight / (sizes[j] || 1));
  const x = await multiply(pacer, rowsOf(X), weights);
  const [product, b] = [await multiply(pacer, matrix, x, transposed), await multiply(pacer, B, weights)];
  const norm = transposed ? maxAbs(await mapRows(pacer, matrix, sumAbs)) : maxAbs(matrix.columnNorms);
  const bound = residualLimit(X.rows, growth) * u * norm * Math.max(sumAbs(x), Math.sqrt(X.cols));
  if (!(sumAbs(product.map((value, i) => value - b[i])) <= bound)) throw new FailedCheck('solution');
}

/** Checks X·Ã·z = z in every row, where column j of X stands for column `order[j]` of the inverse. */
export async function verifyInverse(
  pacer: Pacer,
  matrix: Equilibrated,
  growth: number,
  X: Dense,
  order?: Int32Array,
): Promise<void> {
  const z = probeVector(matrix.rows);
  let largestRow = 0;
  const product = await mapRows(pacer, matrix, (row) => {
    largestRow = Math.max(largestRow, sumAbs(row));
    return dot(row, z);
  });
  const reordered = order ? product.map((_, j) => product[order[j]]) : product;
  // Each row of X is exact for Ã + E, and this is a generous bound on the entries of E·z.
  const bound = u * (30 * largestRow + 4 * matrix.rows * growth);
  const ratios = await mapRows(
    pacer,
    rowsOf(X),
    (row, i) => (dot(row, reordered) - z[i]) / (bound * Math.sqrt(dot(row, row))),
  );
  if (!(maxAbs(ratios) <= 1)) throw new FailedCheck('inverse');
}

/** A faulty device must not get a sound matrix called singular, so the factors behind that verdict are checked. */
export async function verifyFactors(k: Kernels, matrix: Equilibrated, factors: Factors): Promise<void> {
  const { pacer } = k;
  const n = matrix.rows;
  const z = probeVector(n);
  const [U, V] = await k.read(...factors.views.slice(0, 2));
  const y = await mapRows(pacer, rowsOf(U), (row, i) =>
    row[i] === factors.pivots[i] ? dot(row.subarray(i), z.subarray(i)) : NaN,
  );
  let product = y;
  if (factors.method === 'lu')
    product = await mapRows(pacer, rowsOf(U), (row, i) => y[i] + dot(row.subarray(0, i), y));
  for (let j = n - 1; V && j >= 0; j--) {
    const v = columnOf(V, j);
    const projection = dot(v, product);
    for (let i = j; i < n; i++) product[i] -= projection * v[i];
  }
  const expected = await multiply(pacer, matrix, z);
  const error = euclideanNorm(product.map((value, i) => value - expected[factors.rowOrder?.[i] ?? i]));
  if (!(error <= (30 + 4 * n) * Math.max(1, factors.growth) * u * sumAbs(matrix.columnNorms)))
    throw new FailedCheck('factorization');

  if (hasZeroPivot(factors)) return;
  // The solves are checked too, unless they may rightly have overflowed.
  const back = z.slice();
  for (let i = n - 1; i >= 0; i--) {
    for (let j = i + 1; j < n; j++) back[i] -= U.data[i * n + j] * back[j];
    back[i] /= factors.pivots[i];
  }
  if (!(maxAbs(back) < 2 ** 60)) return;
  const [x] = await vectorSolver(k, factors)([z], false);
  const asColumn = (data: Float64Array): Dense => ({ rows: n, cols: 1, data });
  await verifySolution(pacer, matrix, factors.growth, asColumn(x), rowsOf(asColumn(z)), false);
}
