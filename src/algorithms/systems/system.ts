/** A square matrix made ready for solves: scaled, factored stably, and tested for singularity. */
import type { Kernels } from '../../backends/kernels.js';
import { moduli } from '../../matrix/complex.js';
import { findNonFinite } from '../../matrix/dense.js';
import { type DType, type Dense, doubleOf, isSingle } from '../../matrix/dtype.js';
import { SingularMatrixError } from '../../matrix/errors.js';
import { ldexp } from '../../matrix/exponent.js';
import { rowsOf } from '../blas/matrix-vector.js';
import {
  type Condition,
  EXACTLY_SINGULAR,
  PERFECTLY_CONDITIONED,
  estimateInverseNorms,
  judge,
} from '../condition/condition.js';
import { luFactors } from '../lu/factors.js';
import { applyQ, factorQr } from '../qr/factor.js';
import { type Equilibrated, type ScaledMatrix, otherScalings } from '../scaling/equilibrate.js';
import { type Scaling, columnExponents, negated, rescale } from '../scaling/scaling.js';
import {
  type Factors,
  type Solver,
  diagonalOf,
  firstZeroPivot,
  hasZeroPivot,
  isStable,
  solvesWith,
} from './factors.js';
import { lowestShifts, rightHandShifts, scalesAround, solveScaled, vectorSolver } from './solve.js';
import { verifyFactors, verifySolution } from './verify.js';

export interface System<M extends ScaledMatrix = Equilibrated> {
  readonly matrix: M;
  readonly factors: Factors;
  /** Absent if the estimate was skipped. */
  readonly condition?: Condition;
}

async function qrFactors(k: Kernels, matrix: ScaledMatrix): Promise<Factors> {
  const n = matrix.rows;
  const R = matrix.load(k);
  const Q = factorQr(k, R);
  const summaries = [k.summarize(R), k.summarize(Q.V)];
  const [pivots, heads] = (await k.read(...summaries)).map((summary) => diagonalOf(summary, n));
  k.release(...summaries);
  let reflections = 0;
  for (const head of moduli(heads.data, heads)) if (head !== 0) reflections++;
  return {
    method: 'qr',
    views: [R, Q.V, Q.S],
    pivots,
    sign: reflections % 2 === 0 ? 1 : -1,
    growth: 1,
    ...solvesWith(R, (kernels, B, transposed) => applyQ(kernels, Q, transposed ? 'plain' : 'transposed', B)),
  };
}

/** LU where its growth is small, and QR, which has none, where it is not. */
export async function stableFactors(k: Kernels, matrix: ScaledMatrix): Promise<Factors> {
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
  const { weighted, exponent } = await estimateInverseNorms(k, matrix, vectorSolver(k, factors));
  return weighted < Infinity ? ldexp(weighted, exponent) : Infinity;
}

export async function estimateCondition(
  k: Kernels,
  matrix: ScaledMatrix,
  factors: Factors,
): Promise<Condition> {
  if (matrix.rows === 0) return PERFECTLY_CONDITIONED;
  if (hasZeroPivot(factors)) return EXACTLY_SINGULAR;
  const solve = vectorSolver(k, factors);
  return judge(k, matrix, await estimateInverseNorms(k, matrix, solve), solve);
}

export function isSingular({ factors, condition }: System<ScaledMatrix>): boolean {
  return condition?.isSingular ?? hasZeroPivot(factors);
}

/** Factors a matrix that looks singular again under other scalings, and keeps the first that finds it regular. */
export async function withSecondOpinion<T extends System>(
  k: Kernels,
  first: T,
  attempt: (matrix: Equilibrated) => Promise<T>,
): Promise<T> {
  if (!isSingular(first)) return first;
  for await (const matrix of otherScalings(k.pacer, first.matrix)) {
    const second = await attempt(matrix);
    if (!isSingular(second)) return second;
    k.release(...second.factors.views);
  }
  return first;
}

/** `factors`, if given, are stable factors of `matrix` that the caller already has. */
export async function prepareSystem(
  k: Kernels,
  matrix: Equilibrated,
  estimates: boolean,
  factors?: Factors,
): Promise<System> {
  const attempt = async (scaled: Equilibrated, judges: boolean, known?: Factors): Promise<System> => {
    const made = known ?? (await stableFactors(k, scaled));
    const system = {
      matrix: scaled,
      factors: made,
      condition: judges ? await estimateCondition(k, scaled, made) : undefined,
    };
    if (isSingular(system)) await verifyFactors(k, scaled, made);
    return system;
  };
  return withSecondOpinion(k, await attempt(matrix, estimates, factors), (scaled) => attempt(scaled, true));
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

/** X = A⁻¹·B or A⁻ᴴ·B to the precision of the factors. What a GPU computes is checked. */
export async function solveSystem(
  k: Kernels,
  matrix: Equilibrated,
  solver: Solver & { growth?: number },
  B: Dense,
  transposed: boolean,
  dtype: DType,
): Promise<Dense> {
  const { before, after } = scalesAround(matrix.scaling, transposed);
  const range = await columnExponents(k.pacer, B, before);
  const attempt = async (shifts: Int32Array): Promise<{ input: Scaling; X: Dense }> => {
    const input = { rows: before, cols: shifts };
    return { input, X: await solveScaled(k, solver, B, input, transposed) };
  };
  let { input, X } = await attempt(rightHandShifts(range, k.dtype));
  // A triangle may amplify b beyond any bound, and then b must start as low as it can.
  if (findNonFinite(X.data, k.pacer.fastLoops) >= 0)
    ({ input, X } = await attempt(lowestShifts(range, k.dtype)));
  await verifySolution(k, matrix, solver.growth ?? 1, X, rowsOf(B, input), transposed);
  return rescale(k.pacer, X, { rows: after, cols: negated(input.cols) }, dtype);
}
