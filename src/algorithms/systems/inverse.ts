/** The inverse from factors. The back end undoes a moderate scaling, and the host any other. */
import { type DeviceKernels, type Kernels, type Pacer, isDevice } from '../../backends/kernels.js';
import { adjointOf } from '../../backends/raw.js';
import { type View, transpose } from '../../backends/view.js';
import { indices, maxAbs } from '../../matrix/dense.js';
import type { Dense } from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import { multiplyScaled } from '../blas/matrix-vector.js';
import { mirrorLowerTriangle } from '../blas/symmetry.js';
import {
  EXACTLY_SINGULAR,
  type InverseNorms,
  type NullSearch,
  PERFECTLY_CONDITIONED,
  inverseWeights,
  judge,
  searchBy,
} from '../condition/condition.js';
import { beginInverseCheck } from '../device/checks.js';
import { measure } from '../device/measures.js';
import { FailedCheck, LOWER_PART, UPPER_PART, asDense, isRaw, leaveDevice, load } from '../device/operand.js';
import { multiplyBack, probe, valuesOf } from '../device/probes.js';
import { type Result, resultOf } from '../device/results.js';
import { inverseOf } from '../lu/pivoting.js';
import type { Equilibrated, ScaledMatrix } from '../scaling/equilibrate.js';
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

/** A⁻¹ where the scaling is moderate, and otherwise Ã⁻¹. Of a Hermitian one, only the lower triangle. */
function formInverse(
  k: Kernels,
  { matrix, factors }: System<ScaledMatrix>,
  overwritesFactors: boolean,
): View {
  const { rows: n, scaling } = matrix;
  const transposed = factors.invertTransposed(k);
  const X = overwritesFactors ? factors.views[0] : k.allocate(n, n, true);
  const places = factors.rowOrder ? inverseOf(factors.rowOrder) : indices(n);
  const order = uploadVector(k, n, (j) => places[j]);
  k.gatherTransposed(X, transposed, order);
  k.release(transposed, order);
  return isModerate(scaling) ? scaleInPlace(k, X, { rows: scaling.cols, cols: scaling.rows }) : X;
}

/** The scaling that turns the result of `formInverse` into Ã⁻¹. */
export function toScaled({ scaling, original }: ScaledMatrix): Scaling {
  return isModerate(scaling)
    ? { rows: negated(scaling.cols), cols: negated(scaling.rows) }
    : uniformScaling(original);
}

/** Turns the result of `formInverse` into A⁻¹, in place. */
export async function unscaleInverse<X extends Result>(
  k: Kernels,
  { matrix: { scaling } }: System<ScaledMatrix>,
  X: X,
): Promise<X | Dense> {
  if (isModerate(scaling)) return X;
  const { rows, cols, dtype, data } = asDense(X);
  return rescale(k.pacer, { rows, cols, dtype, data }, { rows: scaling.cols, cols: scaling.rows }, dtype);
}

/** The result of `formInverse`, with what the verdict needs of it. */
interface Computed {
  readonly X: Result;
  readonly norms: () => Promise<InverseNorms>;
  /** With Ã⁻¹·b in place of a solve. */
  readonly search: NullSearch;
}

async function measureInverse(pacer: Pacer, matrix: ScaledMatrix, X: Dense): Promise<InverseNorms> {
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

async function invertOnHost(
  k: Kernels,
  system: System<ScaledMatrix>,
  overwritesFactors: boolean,
): Promise<Computed> {
  const [{ pacer }, { matrix, factors }] = [k, system];
  const view = formInverse(k, system, overwritesFactors);
  const [X] = await k.read(view);
  k.release(view);
  if (factors.method === 'cholesky') await mirrorLowerTriangle(pacer, X);
  return {
    X,
    norms: () => measureInverse(pacer, matrix, X),
    search: searchBy(k, matrix, async ([b]) => [await multiplyScaled(pacer, X, toScaled(matrix), b)]),
  };
}

/** The check gives way if the inverse is not finite, and its norms are then Infinity. */
async function invertOnDevice(
  k: DeviceKernels,
  system: System<ScaledMatrix>,
  overwritesFactors: boolean,
): Promise<Computed> {
  const { matrix, factors } = system;
  const { original, scaling } = matrix;
  const checkOf = beginInverseCheck(k, matrix.mapped(k), factors.growth);
  leaveDevice(k, original);
  let view = formInverse(k, system, overwritesFactors);
  if (factors.method === 'cholesky') {
    const lower = view;
    view = load(k, { matrix: lower, part: { ...LOWER_PART, diagonal: 'real' } });
    k.raw.move(view, { matrix: transpose(lower), part: { ...UPPER_PART, from: 1 } }, { keepsRest: true });
    k.release(lower);
  }
  const scaled = { matrix: view, ...toScaled(matrix) };
  const unscaled = isModerate(scaling)
    ? { matrix: view }
    : { matrix: view, rows: scaling.cols, cols: scaling.rows };
  const [check, ...columns] = [
    checkOf(scaled),
    measure(k, adjointOf(scaled)),
    measure(k, adjointOf(unscaled)),
  ] as const;
  const ofProbe = probe(k, [scaled]);
  const X = await resultOf(k, view, isRaw(original) && isModerate(scaling));
  const [ofScaled, ofUnscaled] = [(await columns[0].result()).norms, (await columns[1].result()).norms];
  const norms = { scaled: maxAbs(ofScaled), weighted: maxAbs(ofUnscaled), exponent: 0 };
  if (ofScaled.includes(0) || ofUnscaled.includes(0)) throw new FailedCheck('inverse');
  if (norms.scaled < Infinity) await check();

  const [solved] = await ofProbe();
  const search: NullSearch = {
    start: async () => valuesOf(solved),
    roundTrip: (z) => multiplyBack(k, scaled, matrix.mapped(k), z),
  };
  return { X: { ...X, isFinite: norms.scaled < Infinity }, norms: async () => norms, search };
}

function computeInverse(
  k: Kernels,
  system: System<ScaledMatrix>,
  overwritesFactors: boolean,
): Promise<Computed> {
  return isDevice(k)
    ? invertOnDevice(k, system, overwritesFactors)
    : invertOnHost(k, system, overwritesFactors);
}

/** A⁻¹ from factors that are kept. It stays on the device if A is there. */
export async function invertSystem(k: Kernels, system: System<ScaledMatrix>): Promise<Result> {
  const { X, norms } = await computeInverse(k, system, false);
  if (isDevice(k) && !isSingular(system) && !((await norms()).scaled < Infinity))
    throw new FailedCheck('inverse');
  return unscaleInverse(k, system, X);
}

export interface Inversion<M extends ScaledMatrix = Equilibrated, X = Dense> extends System<M> {
  /** As `formInverse` gives it; absent if a pivot is zero. */
  readonly computedInverse?: X;
}

/** Factors and inverts in 2n³ flops. With the inverse at hand, its condition is measured, not estimated. */
export function invert(k: Kernels, matrix: Equilibrated): Promise<Inversion>;
export function invert(
  k: Kernels,
  matrix: ScaledMatrix,
  factors: Factors,
): Promise<Inversion<ScaledMatrix, Result>>;
export async function invert(
  k: Kernels,
  first: ScaledMatrix,
  known?: Factors,
): Promise<Inversion<ScaledMatrix, Result>> {
  const attempt = async (matrix: ScaledMatrix, given?: Factors): Promise<Inversion<ScaledMatrix, Result>> => {
    const factors = given ?? (await stableFactors(k, matrix));
    if (hasZeroPivot(factors)) return { matrix, factors, condition: EXACTLY_SINGULAR };
    const computed = await computeInverse(k, { matrix, factors }, true);
    const norms = await computed.norms();
    const isInfinite = !(norms.scaled < Infinity);
    if (isInfinite && isDevice(k) && !isSingular(await prepareSystem(k, matrix, true)))
      throw new FailedCheck('inverse');
    const condition =
      matrix.rows === 0 ? PERFECTLY_CONDITIONED : await judge(k, matrix, norms, computed.search);
    // An inverse whose 1-norm is finite has finite entries.
    return { matrix, factors, condition, computedInverse: { ...computed.X, isFinite: !isInfinite } };
  };
  return withSecondOpinion(k, await attempt(first, known), attempt);
}
