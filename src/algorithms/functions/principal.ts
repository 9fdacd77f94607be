/** The principal square root and logarithm, as Q·f(T)·Qᴴ. */
import type { Kernels } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { transpose } from '../../backends/view.js';
import { type Complex, plus, timesReal } from '../../matrix/complex.js';
import {
  type DType,
  type Dense,
  FLOAT,
  doubleOf,
  isComplex,
  isSingle,
  partsOf,
  roundoffOf,
  shapeOf,
  zeros,
} from '../../matrix/dtype.js';
import { ArgumentError } from '../../matrix/errors.js';
import { ldexp } from '../../matrix/exponent.js';
import { mirrorLowerTriangle } from '../blas/symmetry.js';
import { type Isolation, balance, isolate, unbalanced } from '../eig/balance.js';
import { real, sizeOf, squareRoot } from '../eig/pairs.js';
import { Planar, takePlanar, uploadPlanar } from '../eig/planar.js';
import { schurForm } from '../eig/schur.js';
import { isSingular, prepareSystem, scaleAndFactor } from '../systems/system.js';
import { log } from './scalar.js';
import {
  type Triangularized,
  frobeniusNorm,
  gatherZeros,
  isHermitian,
  isNegative,
  keepRealDiagonal,
  snappedToCut,
  triangularize,
  uncertaintyOf,
} from './spectrum.js';
import { triangularLogarithm, triangularRoot } from './triangular.js';

export interface Request {
  readonly name: 'square root' | 'logarithm';
  /** The result's. It may be complex where A is real. */
  readonly dtype: DType;
  readonly allowIllConditioned: boolean;
  /** Runs part of the job with kernels of another type. */
  withKernels<T>(dtype: DType, run: (k: Kernels) => Promise<T>): Promise<T>;
}

/** A balanced and permuted A is 2^exponent·Q·T·Qᴴ. */
interface Problem extends Request {
  readonly form: Triangularized;
  readonly exponent: number;
  /** The eigenvalues outside it are entries of A, so they are exact. */
  readonly core: Isolation['core'];
  /** ‖T‖_F */
  readonly norm: number;
  readonly isDiagonal: boolean;
  readonly isSingular: boolean;
}

function hasNone({ name, dtype }: Request, A: Dense | Planar, because: string): ArgumentError {
  const advice = isSingle({ dtype })
    ? ` dtype '${doubleOf({ dtype })}' tells more matrices from such a one.`
    : '';
  return new ArgumentError(
    `The principal ${name} of this ${shapeOf(A)} matrix does not exist: to ${dtype} precision, ${because}.${advice}`,
  );
}

function isNotReal({ name, dtype, form, exponent }: Problem, value: number): ArgumentError {
  return new ArgumentError(
    `The principal ${name} of this ${shapeOf(form.T)} matrix is not real, because it has the negative eigenvalue ` +
      `${Number(ldexp(value, exponent).toPrecision(6))}. Pass dtype '${FLOAT[dtype].complex}' for the complex one.`,
  );
}

/** The verdict of `inverse`. */
async function judgeSingular(k: Kernels, A: Dense, estimates: boolean): Promise<boolean> {
  const { matrix, factors } = await scaleAndFactor(k, A);
  const system = await prepareSystem(k, matrix, estimates, factors);
  k.release(...factors.views, ...system.factors.views);
  return isSingular(system);
}

/** Undoes what rounding has done to eigenvalues at zero and on the cut, and throws if the function is not defined on them. */
async function settleSpectrum({ pacer }: Kernels, problem: Problem): Promise<void> {
  const { form, core, name, isSingular } = problem;
  const { T } = form;
  const uncertainty = uncertaintyOf(T, problem.norm, problem, isSingular);
  const { noise, slack } = uncertainty;
  const isZero = (value: Complex): boolean => {
    if (name === 'logarithm')
      return !problem.allowIllConditioned && isNegative(value) && sizeOf(value) <= noise;
    const mayBeZero = isSingular || (isNegative(value) && !isComplex(problem));
    return mayBeZero && sizeOf(value) <= (value.re > 0 ? noise : slack);
  };
  for (let i = core[0]; i < core[1]; i++) {
    const value = snappedToCut(T.get(i, i), uncertainty);
    T.set(i, i, isZero(value) ? real(0) : value);
  }
  const values = Array.from({ length: T.rows }, (_, i) => T.get(i, i));
  if (name === 'logarithm' && values.some((value) => sizeOf(value) === 0))
    throw hasNone(problem, T, 'it has an eigenvalue of zero');
  if (!problem.isDiagonal && !(await gatherZeros(pacer, form, slack)))
    throw hasNone(problem, T, 'its eigenvalue zero is defective');
  const negative = values.find(isNegative);
  if (negative && !isComplex(problem)) throw isNotReal(problem, negative.re);
}

/**
 * Rounding splits a defective eigenvalue at zero or on the cut into several that look harmless. The root is then
 * huge, and its square is off by u·‖root‖².
 */
async function checkGrowth(k: Kernels, problem: Problem, root: Planar): Promise<void> {
  const { core, isSingular, norm } = problem;
  if (core[0] === core[1] || problem.allowIllConditioned) return;
  const growth = ((await frobeniusNorm(k.pacer, root)) / Math.sqrt(norm)) ** 2;
  if (growth <= Math.sqrt(root.rows) * roundoffOf(k) ** (isSingular ? -1 / 3 : -3 / 4)) return;
  throw hasNone(
    problem,
    root,
    `it has a defective eigenvalue ${isSingular ? 'of zero' : 'on the negative axis'}`,
  );
}

/** log(2^exponent·z), which near 1 must not be a difference of two logarithms. */
function scaledLog(z: Complex, exponent: number): Complex {
  const folded = Math.abs(exponent) <= 16 ? exponent : 0;
  return plus(log(timesReal(z, ldexp(1, folded))), real((exponent - folded) * Math.LN2));
}

/** f(T); for the logarithm, f(2^exponent·T). */
async function ofTriangle(k: Kernels, problem: Problem): Promise<Planar> {
  const { T } = problem.form;
  const isRoot = problem.name === 'square root';
  let F = Planar.zeros(T.rows, T.cols, isComplex(k));
  if (!problem.isDiagonal) {
    F = await triangularRoot(k, T);
    await checkGrowth(k, problem, F);
    if (!isRoot) F = await triangularLogarithm(k, T, F);
  }
  for (let i = 0; i < T.rows; i++)
    F.set(i, i, isRoot ? squareRoot(T.get(i, i)) : scaledLog(T.get(i, i), problem.exponent));
  return F;
}

/** Q·F·Qᴴ, in F's memory. */
function transformBack(k: Kernels, Q: Planar, F: Planar): Promise<Planar> {
  const [basis, inner, half] = [uploadPlanar(k, Q), uploadPlanar(k, F), k.allocate(F.rows, F.cols, true)];
  k.gemm(half, 'set', basis, inner);
  k.gemm(inner, 'set', half, transpose(basis));
  k.release(basis, half);
  return takePlanar(k, inner, F);
}

/** If it overflows, it has an entry that is not finite. */
export async function principalValue(k: Kernels, A: Dense, request: Request): Promise<Dense> {
  const [{ pacer }, { name, dtype }, n] = [k, request, A.rows];
  if (n === 0) return zeros(0, 0, dtype);
  const isSingular = await judgeSingular(k, A, name === 'square root' || !request.allowIllConditioned);
  if (isSingular && name === 'logarithm') throw hasNone(request, A, 'it is singular');

  const [isolation, isDiagonal] = [await isolate(pacer, A), await isHermitian(pacer, A)];
  const balanced = isDiagonal ? undefined : await balance(pacer, A);
  const scaling = balanced?.isSafe ? balanced : await unbalanced(pacer, A);
  const { T, Q, exponent } = await schurForm(k, A, isolation, scaling, true);
  const form = await triangularize(pacer, isDiagonal ? keepRealDiagonal(T) : T, Q);
  const norm = await frobeniusNorm(pacer, form.T);
  const problem: Problem = { ...request, form, exponent, core: isolation.core, norm, isDiagonal, isSingular };
  await settleSpectrum(k, problem);

  const crossesCut = Array.from({ length: n }, (_, i) => form.T.get(i, i)).some(isNegative);
  const F = await request.withKernels(form.T.im || crossesCut ? FLOAT[dtype].complex : k.dtype, async (own) =>
    transformBack(own, form.Q, await ofTriangle(own, problem)),
  );
  // The function of a real matrix is real, unless it has an eigenvalue on the cut.
  const hasImaginary = isComplex(A) || crossesCut;
  const [result, parts, { order }, { exponents }] = [
    zeros(n, n, dtype),
    partsOf(request),
    isolation,
    scaling,
  ];
  await forEachRow(pacer, A, (i) => {
    const rowShift = (name === 'square root' ? exponent / 2 : 0) + exponents[order[i]];
    for (let j = 0; j < n; j++) {
      const [{ re, im }, at] = [F.get(i, j), (order[i] * n + order[j]) * parts];
      result.data[at] = ldexp(re, rowShift - exponents[order[j]]) + 0;
      if (hasImaginary) result.data[at + 1] = ldexp(im, rowShift - exponents[order[j]]) + 0;
    }
  });
  return isDiagonal && !crossesCut ? mirrorLowerTriangle(pacer, result) : result;
}
