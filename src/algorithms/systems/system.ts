/** A square matrix made ready for solves: scaled, factored stably, and tested for singularity. */
import { type DeviceKernels, type Kernels, isDevice } from '../../backends/kernels.js';
import type { View } from '../../backends/view.js';
import { moduli } from '../../matrix/complex.js';
import { euclideanNorm, fromColumns } from '../../matrix/dense.js';
import { type DType, doubleOf, isSingle, roundoffOf } from '../../matrix/dtype.js';
import { SingularMatrixError } from '../../matrix/errors.js';
import { ldexp } from '../../matrix/exponent.js';
import {
  type Condition,
  EXACTLY_SINGULAR,
  PERFECTLY_CONDITIONED,
  estimateInverseNorms,
  judge,
  searchBy,
} from '../condition/condition.js';
import { beginEstimate } from '../condition/device-estimate.js';
import { readSummary } from '../device/checks.js';
import { FEW_COLUMNS, FailedCheck, type Operand, UPPER_PART } from '../device/operand.js';
import { probe } from '../device/probes.js';
import type { Result } from '../device/results.js';
import { luFactors } from '../lu/factors.js';
import { factorInPlace } from '../qr/factor.js';
import { type Reflectors, applyReflectors } from '../qr/reflectors.js';
import {
  type Equilibrated,
  type Loadable,
  type ScaledMatrix,
  beginScaling,
  otherScalings,
  withHostOriginal,
} from '../scaling/equilibrate.js';
import { upload } from '../scaling/scaling.js';
import { checkedSolver, solveBack, solveSystem } from './checked-solve.js';
import { type Factors, diagonalOf, firstZeroPivot, hasZeroPivot, isStable, solvesWith } from './factors.js';

export interface System<M extends ScaledMatrix = Equilibrated> {
  readonly matrix: M;
  readonly factors: Factors;
  /** Absent if the estimate was skipped. */
  readonly condition?: Condition;
}

/** Checks Q·R·z = Ã·z. */
async function checkQr(k: DeviceKernels, matrix: Loadable, Q: Reflectors, R: View): Promise<void> {
  const [expected, ofR] = [probe(k, [matrix.mapped(k)]), probe(k, [{ matrix: R, part: UPPER_PART }])];
  const y = upload(k, fromColumns([(await ofR())[0].values], k));
  applyReflectors(k, Q, 'plain', y);
  const [[found], [{ values, lengths }]] = [await k.read(y), await expected()];
  const limit = (30 + 4 * values.length) * roundoffOf(k) * euclideanNorm(lengths);
  if (!(euclideanNorm(values.map((value, e) => value - found.data[e])) <= limit))
    throw new FailedCheck('factorization');
}

async function qrFactors(k: Kernels, matrix: Loadable): Promise<Factors> {
  const R = matrix.load(k);
  const Q = factorInPlace(k, R);
  const [[ofR], [ofV]] = [await readSummary(k, R), await readSummary(k, Q.V)];
  if (isDevice(k)) await checkQr(k, matrix, Q, R);
  const reflections = moduli(diagonalOf(ofV, R.rows).data, k).filter(Boolean).length;
  return {
    method: 'qr',
    views: [R, Q.V, Q.S],
    pivots: diagonalOf(ofR, R.rows),
    sign: reflections % 2 === 0 ? 1 : -1,
    growth: 1,
    ...solvesWith(R, (kernels, B, transposed) =>
      applyReflectors(kernels, Q, transposed ? 'plain' : 'transposed', B),
    ),
  };
}

/** LU where its growth is small, and QR, which has none, where it is not. */
export async function stableFactors(k: Kernels, matrix: Loadable): Promise<Factors> {
  const lu = await luFactors(k, matrix);
  if (isStable(lu)) return lu;
  k.release(...lu.views);
  return qrFactors(k, matrix);
}

/** An estimate of ‖A⁻¹‖₁, or Infinity. It cannot be had from rcond, which may underflow where this is in range. */
export async function estimateInverseNorm(
  k: Kernels,
  { matrix, factors }: System<ScaledMatrix>,
): Promise<number> {
  if (matrix.rows === 0) return 0;
  if (hasZeroPivot(factors)) return Infinity;
  const { weighted, exponent } = await estimateInverseNorms(k, matrix, checkedSolver(k, matrix, factors));
  return weighted < Infinity ? ldexp(weighted, exponent) : Infinity;
}

/** On a device the estimate is queued at once, and travels with the next readback. */
function beginCondition(k: Kernels, matrix: ScaledMatrix, factors: Factors): () => Promise<Condition> {
  if (matrix.rows === 0) return async () => PERFECTLY_CONDITIONED;
  if (hasZeroPivot(factors)) return async () => EXACTLY_SINGULAR;
  const solve = checkedSolver(k, matrix, factors);
  const estimate = isDevice(k) ? beginEstimate(k, matrix, factors) : undefined;
  const search = searchBy(k, matrix, solve);
  if (isDevice(k)) search.roundTrip = (z) => solveBack(k, matrix, factors, z);
  return async () => {
    const quick = await estimate?.();
    const condition =
      quick && (await judge(k, matrix, quick, { ...search, start: async () => quick.longestColumn }));
    // Only an estimate in which every solve is checked may call a matrix singular.
    if (condition && !condition.isSingular) return condition;
    return judge(k, matrix, await estimateInverseNorms(k, matrix, solve), search);
  };
}

export async function estimateCondition(
  k: Kernels,
  matrix: ScaledMatrix,
  factors: Factors,
): Promise<Condition> {
  return beginCondition(k, matrix, factors)();
}

export function isSingular({ factors, condition }: System<ScaledMatrix>): boolean {
  return condition?.isSingular ?? hasZeroPivot(factors);
}

/** Factors a matrix that looks singular again under other scalings, and keeps the first that finds it regular. */
export async function withSecondOpinion<T extends System<ScaledMatrix>>(
  k: Kernels,
  first: T,
  attempt: (matrix: Equilibrated) => Promise<T>,
): Promise<T> {
  if (!isSingular(first)) return first;
  for await (const matrix of otherScalings(k.pacer, await withHostOriginal(k, first.matrix))) {
    const second = await attempt(matrix);
    if (!isSingular(second)) return second;
    k.release(...second.factors.views);
  }
  return first;
}

async function judgedSystem(k: Kernels, matrix: Equilibrated): Promise<System> {
  const factors = await stableFactors(k, matrix);
  return { matrix, factors, condition: await estimateCondition(k, matrix, factors) };
}

/** `known`, if given, are stable factors of `matrix` that the caller already has. */
export async function prepareSystem<M extends ScaledMatrix>(
  k: Kernels,
  matrix: M,
  estimates: boolean,
  known?: Factors,
): Promise<System<M | Equilibrated>> {
  const factors = known ?? (await stableFactors(k, matrix));
  const condition = estimates ? await estimateCondition(k, matrix, factors) : undefined;
  const first: System<M | Equilibrated> = { matrix, factors, condition };
  return withSecondOpinion<typeof first>(k, first, (scaled) => judgedSystem(k, scaled));
}

/** Scales and factors A, which on a device takes one readback. */
export async function scaleAndFactor(k: Kernels, A: Operand): Promise<System<ScaledMatrix>> {
  const scaled = await beginScaling(k, A);
  const factors = await stableFactors(k, scaled);
  return { matrix: await scaled.settle(), factors };
}

export interface SolvedSystem extends System<ScaledMatrix> {
  /** It counts only if the verdict allows it. Without it, `solveSystem` has still to be called. */
  readonly solution?: Result;
}

/** A judged system. A device solves for a few columns ahead of the verdict, so that one readback brings both. */
export async function prepareAndSolve(
  k: Kernels,
  A: Operand,
  B: Operand,
  transposed: boolean,
): Promise<SolvedSystem> {
  const { matrix, factors } = await scaleAndFactor(k, A);
  const verdict = beginCondition(k, matrix, factors);
  let solution: Result | undefined;
  if (isDevice(k) && B.cols <= FEW_COLUMNS && !hasZeroPivot(factors)) {
    // The factors of a singular matrix may rightly fail the check.
    solution = await solveSystem(k, matrix, factors, B, transposed).catch((error: unknown) => {
      if (error instanceof FailedCheck) return undefined;
      throw error;
    });
  }
  const first = { matrix, factors, condition: await verdict(), solution };
  return withSecondOpinion<SolvedSystem>(k, first, (scaled) => judgedSystem(k, scaled));
}

const ADVICE = 'Use lstsq or pinv for a least-squares answer';

export function requireRegular(
  system: System<ScaledMatrix>,
  dtype: DType,
  allowIllConditioned = false,
): void {
  const { rows } = system.matrix;
  const zero = firstZeroPivot(system.factors);
  if (zero >= 0) {
    throw new SingularMatrixError(
      `The ${rows} × ${rows} matrix is singular: pivot ${zero} is exactly zero. ${ADVICE}.`,
      0,
    );
  }
  if (system.condition && !allowIllConditioned) requireWellConditioned(rows, system.condition, dtype);
}

export function requireWellConditioned(rows: number, condition: Condition, dtype: DType): void {
  if (!condition.isSingular) return;
  const { scaledRcond } = condition;
  throw new SingularMatrixError(
    `The ${rows} × ${rows} matrix is singular to ${dtype} precision: rcond is ${scaledRcond.toExponential(1)} after scaling, ` +
      `so no digit of the result could be trusted. ${ADVICE}${isSingle({ dtype }) ? `, or try dtype '${doubleOf({ dtype })}'` : ''}.`,
    scaledRcond,
  );
}
