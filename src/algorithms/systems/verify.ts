/** O(n²) checks of a result, with a random vector. Each returns at once unless the back end `needsChecking`. */
import type { Kernels } from '../../backends/kernels.js';
import { complexAt, minus, putComplex, quotient, times } from '../../matrix/complex.js';
import { columnOf, euclideanNorm, fromColumns, maxAbs, sizeAt, sumAbs } from '../../matrix/dense.js';
import { type Dense, partsOf, roundoffOf } from '../../matrix/dtype.js';
import { BackendError } from '../../matrix/errors.js';
import {
  type RowSource,
  columnSums,
  complexDot,
  mapRows,
  multiply,
  multiplyScaled,
  probeScaled,
  probeVector,
  reordered,
  rowsOf,
  triangleOf,
} from '../blas/matrix-vector.js';
import type { Equilibrated } from '../scaling/equilibrate.js';
import type { Scaling } from '../scaling/scaling.js';
import { type Factors, hasZeroPivot } from './factors.js';
import { vectorSolver } from './solve.js';

export class FailedCheck extends BackendError {
  constructor(what: string) {
    super(`the GPU returned a wrong ${what}: it failed the residual check, which points to a driver fault`);
  }
}

/** LAPACK's limit on ‖b − A·x‖ / (‖A‖·‖x‖·u), widened for the order and the growth. */
export function residualLimit(order: number, growth: number): number {
  return 30 * Math.sqrt(order) * Math.max(1, growth);
}

/** Checks Ã·X = B, or Ãᴴ·X = B, on a random combination of the columns. */
export async function verifySolution(
  k: Kernels,
  matrix: Equilibrated,
  growth: number,
  X: Dense,
  B: RowSource,
  transposed: boolean,
): Promise<void> {
  if (!k.capabilities.needsChecking) return;
  const { pacer } = k;
  const parts = partsOf(k);
  const sizes = await columnSums(pacer, rowsOf(X));
  const weights = probeVector(X.cols * parts).map(
    (weight, e) => weight / (sizes[Math.floor(e / parts)] || 1),
  );
  const x = await multiply(pacer, rowsOf(X), weights);
  const [product, b] = [
    await (transposed
      ? multiply(pacer, matrix, x, true)
      : multiplyScaled(pacer, matrix.original, matrix.scaling, x)),
    await multiply(pacer, B, weights),
  ];
  const norm = transposed ? maxAbs(await mapRows(pacer, matrix, sumAbs)) : maxAbs(matrix.columnNorms);
  const bound = residualLimit(X.rows, growth) * roundoffOf(k) * norm * Math.max(sumAbs(x), Math.sqrt(X.cols));
  if (!(sumAbs(product.map((value, i) => value - b[i])) <= bound)) throw new FailedCheck('solution');
}

/** Checks X̃·Ã·z = z in every row, where X̃ is X under `scaling`. */
export async function verifyInverse(
  k: Kernels,
  matrix: Equilibrated,
  growth: number,
  X: Dense,
  scaling: Scaling,
): Promise<void> {
  if (!k.capabilities.needsChecking) return;
  const z = probeVector(matrix.rows * partsOf(k));
  const { product, rowSizes } = await probeScaled(k.pacer, matrix.original, matrix.scaling, z);
  // Each row of X is exact for Ã + E, and this is a generous bound on the entries of E·z.
  const bound = roundoffOf(k) * (30 * maxAbs(rowSizes) + 4 * z.length * growth);
  const back = await probeScaled(k.pacer, X, scaling, product);
  const ratios = z.map((value, e) => (back.product[e] - value) / back.rowLengths[Math.floor(e / partsOf(k))]);
  if (!(maxAbs(ratios) <= bound)) throw new FailedCheck('inverse');
}

/** F·y, where the factors are Ã = F·U. */
async function applyLeftFactor(
  k: Kernels,
  { method }: Factors,
  [U, V]: Dense[],
  y: Float64Array,
): Promise<Float64Array> {
  if (method === 'cholesky') return multiply(k.pacer, triangleOf(U, 'upper'), y, true);
  if (method === 'lu')
    return (await multiply(k.pacer, triangleOf(U, 'below'), y)).map((value, e) => value + y[e]);
  for (let j = V.cols - 1; j >= 0; j--) {
    const v = columnOf(V, j);
    const projection = complexDot(v, y, k, true);
    for (let i = j; i < V.rows; i++)
      putComplex(y, i, k, minus(complexAt(y, i, k), times(projection, complexAt(v, i, k))));
  }
  return y;
}

/** Whether U⁻¹·z stays far from overflow. */
function hasModerateSolution(U: Dense, z: Float64Array): boolean {
  const [x, row] = [new Float64Array(z.length), new Float64Array(z.length)];
  const { writeRow } = triangleOf(U, 'upper');
  for (let i = U.rows - 1; i >= 0; i--) {
    writeRow(i, row, 0);
    putComplex(x, i, U, quotient(minus(complexAt(z, i, U), complexDot(row, x, U)), complexAt(row, i, U)));
  }
  return maxAbs(x) < 2 ** 60;
}

/** A faulty device must not get a sound matrix called singular, so the factors behind that verdict are checked. */
export async function verifyFactors(k: Kernels, matrix: Equilibrated, factors: Factors): Promise<void> {
  if (!k.capabilities.needsChecking) return;
  const { pacer } = k;
  const z = probeVector(matrix.rows * partsOf(k));
  const stored = await k.read(...factors.views.slice(0, 2));
  const [U] = stored;
  const power = factors.method === 'cholesky' ? 2 : 1;
  for (let i = 0; i < U.rows; i++) {
    if (sizeAt(U, i, i) ** power !== sizeAt(factors.pivots, 0, i)) throw new FailedCheck('factorization');
  }
  const product = await applyLeftFactor(k, factors, stored, await multiply(pacer, triangleOf(U, 'upper'), z));
  const expected = reordered(await multiply(pacer, matrix, z), factors.rowOrder);
  const error = euclideanNorm(product.map((value, e) => value - expected[e]));
  if (
    !(error <= (30 + 4 * z.length) * Math.max(1, factors.growth) * roundoffOf(k) * sumAbs(matrix.columnNorms))
  )
    throw new FailedCheck('factorization');

  // The solves are checked too, unless they may rightly have overflowed.
  if (hasZeroPivot(factors) || !hasModerateSolution(U, z)) return;
  const x = await vectorSolver(k, factors)([z], false);
  await verifySolution(k, matrix, factors.growth, fromColumns(x, k), rowsOf(fromColumns([z], k)), false);
}
