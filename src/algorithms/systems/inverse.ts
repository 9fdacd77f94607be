import type { Kernels, Pacer } from '../../backends/kernels.js';
import { indices, maxAbs } from '../../matrix/dense.js';
import type { Dense } from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import { multiplyScaled } from '../blas/matrix-vector.js';
import { mirrorLowerTriangle } from '../blas/symmetry.js';
import {
  EXACTLY_SINGULAR,
  type InverseNorms,
  PERFECTLY_CONDITIONED,
  inverseWeights,
  judge,
} from '../condition/condition.js';
import type { Equilibrated } from '../scaling/equilibrate.js';
import {
  type Scaling,
  isModerate,
  negated,
  rescale,
  scaleInPlace,
  sizesOf,
  sumSizes,
  uniformScaling,
  uploadVector,
} from '../scaling/scaling.js';
import { type Factors, hasZeroPivot } from './factors.js';
import { type System, isSingular, prepareSystem, stableFactors, withSecondOpinion } from './system.js';
import { FailedCheck, verifyFactors, verifyInverse } from './verify.js';

/** A⁻¹ where the scaling is moderate, so that the back end can undo it; otherwise Ã⁻¹. */
async function readInverse(
  k: Kernels,
  matrix: Equilibrated,
  factors: Factors,
  overwritesFactors: boolean,
): Promise<Dense> {
  const { rows: n, scaling } = matrix;
  const transposed = factors.invertTransposed(k);
  const X = overwritesFactors ? factors.views[0] : k.allocate(n, n, true);
  const places = indices(n);
  factors.rowOrder?.forEach((row, place) => (places[row] = place));
  const order = uploadVector(k, n, (j) => places[j]);
  k.gatherTransposed(X, transposed, order);
  k.release(transposed, order);
  if (isModerate(scaling)) scaleInPlace(k, X, { rows: scaling.cols, cols: scaling.rows });
  const [result] = await k.read(X);
  k.release(X);
  return factors.method === 'cholesky' ? mirrorLowerTriangle(k.pacer, result) : result;
}

/** The scaling that turns the result of `readInverse` into Ã⁻¹. */
export function toScaled({ scaling, original }: Equilibrated): Scaling {
  return isModerate(scaling)
    ? { rows: negated(scaling.cols), cols: negated(scaling.rows) }
    : uniformScaling(original);
}

/** Turns the result of `readInverse` into A⁻¹, in place. */
export async function unscaleInverse(k: Kernels, { matrix: { scaling } }: System, X: Dense): Promise<Dense> {
  return isModerate(scaling) ? X : rescale(k.pacer, X, { rows: scaling.cols, cols: scaling.rows }, X.dtype);
}

async function measureInverse(pacer: Pacer, matrix: Equilibrated, X: Dense): Promise<InverseNorms> {
  const isUnscaled = isModerate(matrix.scaling);
  const { rows, cols } = toScaled(matrix);
  const { left, right, exponent } = inverseWeights(
    isUnscaled ? { scaling: { rows: cols, cols: rows } } : matrix,
  );
  const sums = await sumSizes(pacer, await sizesOf(pacer, X), left);
  const [plain, weighted] = [maxAbs(sums.plain), maxAbs(sums.weighted.map((sum, j) => sum * right[j]))];
  return isUnscaled
    ? { scaled: ldexp(weighted, exponent), weighted: plain, exponent: 0 }
    : { scaled: plain, weighted, exponent };
}

/** A⁻¹ from factors that are kept. */
export async function invertSystem(k: Kernels, system: System): Promise<Dense> {
  const { matrix, factors } = system;
  const X = await readInverse(k, matrix, factors, false);
  await verifyInverse(k, matrix, factors.growth, X, toScaled(matrix));
  return unscaleInverse(k, system, X);
}

export interface Inversion extends System {
  /** As `readInverse` gives it; absent if a pivot is zero. */
  readonly computedInverse?: Dense;
}

/** Factors and inverts in 2n³ flops. With the inverse at hand, its condition is measured, not estimated. */
export async function invert(k: Kernels, equilibrated: Equilibrated): Promise<Inversion> {
  const attempt = async (matrix: Equilibrated): Promise<Inversion> => {
    const factors = await stableFactors(k, matrix);
    if (hasZeroPivot(factors)) {
      await verifyFactors(k, matrix, factors);
      return { matrix, factors, condition: EXACTLY_SINGULAR };
    }
    const X = await readInverse(k, matrix, factors, true);
    const solve = ([b]: Float64Array[]): Promise<Float64Array[]> =>
      Promise.all([multiplyScaled(k.pacer, X, toScaled(matrix), b)]);
    const norms = await measureInverse(k.pacer, matrix, X);
    if (norms.scaled < Infinity) await verifyInverse(k, matrix, factors.growth, X, toScaled(matrix));
    else if (k.capabilities.needsChecking && !isSingular(await prepareSystem(k, matrix, true)))
      throw new FailedCheck('inverse');
    const condition = matrix.rows === 0 ? PERFECTLY_CONDITIONED : await judge(k, matrix, norms, solve);
    return { matrix, factors, condition, computedInverse: X };
  };
  return withSecondOpinion(k, await attempt(equilibrated), attempt);
}
