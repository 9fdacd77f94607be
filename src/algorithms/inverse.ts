import type { Kernels, Pacer } from '../backends/kernels.js';
import { forEachRow } from '../backends/rows.js';
import { transpose } from '../backends/view.js';
import { indices, maxAbs } from '../matrix/dense.js';
import type { Dense } from '../matrix/dtype.js';
import { addSizes } from '../matrix/row-loops.js';
import {
  EXACTLY_SINGULAR,
  type InverseNorms,
  PERFECTLY_CONDITIONED,
  inverseWeights,
  judge,
} from './condition.js';
import type { Equilibrated } from './equilibrate.js';
import { type Factors, hasZeroPivot, stableFactors } from './factors.js';
import { multiply, reordered, rowsOf } from './products.js';
import { permuted, rescaleAndReorder, sizesOf } from './scaling.js';
import { mirrorLowerTriangle } from './symmetry.js';
import { type System, isSingular, prepareSystem, withSecondOpinion } from './system.js';
import { FailedCheck, needsChecking, verifyFactors, verifyInverse } from './verify.js';

/** Ã⁻¹, with column j standing for column `rowOrder[j]`. With `overwritesFactors` it needs no third matrix. */
async function invertScaled(k: Kernels, factors: Factors, overwritesFactors: boolean): Promise<Dense> {
  const transposed = factors.invertTransposed(k);
  const X = overwritesFactors ? factors.views[0] : k.allocate(transposed.rows, transposed.rows);
  k.copy(X, transpose(transposed));
  k.release(transposed);
  const [result] = await k.read(X);
  k.release(X);
  return factors.method === 'cholesky' ? mirrorLowerTriangle(k.pacer, result) : result;
}

/** Turns the result of `invertScaled` into A⁻¹, in place. */
export function unscaleInverse(k: Kernels, { matrix, factors }: System, X: Dense): Promise<Dense> {
  const { rows, cols } = matrix.scaling;
  const places = factors.rowOrder ?? indices(X.cols);
  return rescaleAndReorder(k.pacer, X, { rows: cols, cols: permuted(rows, places) }, places);
}

async function measureInverse(
  pacer: Pacer,
  matrix: Equilibrated,
  X: Dense,
  order?: Int32Array,
): Promise<InverseNorms> {
  const { left, right, exponent } = inverseWeights(matrix);
  const { cols: n, data } = await sizesOf(pacer, X);
  const [sums, weightedSums] = [new Float64Array(n), new Float64Array(n)];
  await forEachRow(pacer, X, (i) => i % 4 === 0 && addSizes(data, i, left, sums, weightedSums));
  const weighted = maxAbs(weightedSums.map((sum, j) => sum * right[order ? order[j] : j]));
  return { scaled: maxAbs(sums), weighted, exponent };
}

/** A⁻¹ from factors that are kept. */
export async function invertSystem(k: Kernels, system: System): Promise<Dense> {
  const { matrix, factors } = system;
  const X = await invertScaled(k, factors, false);
  await verifyInverse(k, matrix, factors.growth, X, factors.rowOrder);
  return unscaleInverse(k, system, X);
}

export interface Inversion extends System {
  /** As `invertScaled` gives it; absent if a pivot is zero. */
  readonly scaledInverse?: Dense;
}

/** Factors and inverts in 2n³ flops. With the inverse at hand, its condition is measured, not estimated. */
export async function invert(k: Kernels, equilibrated: Equilibrated): Promise<Inversion> {
  const attempt = async (matrix: Equilibrated): Promise<Inversion> => {
    const factors = await stableFactors(k, matrix);
    if (hasZeroPivot(factors)) {
      await verifyFactors(k, matrix, factors);
      return { matrix, factors, condition: EXACTLY_SINGULAR };
    }
    const X = await invertScaled(k, factors, true);
    const order = factors.rowOrder;
    const solve = ([b]: Float64Array[]): Promise<Float64Array[]> =>
      Promise.all([multiply(k.pacer, rowsOf(X), reordered(b, order))]);
    const norms = await measureInverse(k.pacer, matrix, X, order);
    if (norms.scaled < Infinity) await verifyInverse(k, matrix, factors.growth, X, order);
    else if (needsChecking(k) && !isSingular(await prepareSystem(k, matrix, true)))
      throw new FailedCheck('inverse');
    const condition = matrix.rows === 0 ? PERFECTLY_CONDITIONED : await judge(k, matrix, norms, solve);
    return { matrix, factors, condition, scaledInverse: X };
  };
  return withSecondOpinion(k, await attempt(equilibrated), attempt);
}
