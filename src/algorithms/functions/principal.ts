/** The principal square root and logarithm, as Q·f(T)·Qᴴ. */
import type { Kernels } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { transpose } from '../../backends/view.js';
import { type Complex, plus, timesReal } from '../../matrix/complex.js';
import { sizeAt } from '../../matrix/dense.js';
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
import { real, sizeOf, squareRoot, valuesOf } from '../eig/pairs.js';
import { Planar, takePlanar, uploadPlanar } from '../eig/planar.js';
import { schurForm } from '../eig/schur.js';
import { isSingular, prepareSystem, scaleAndFactor } from '../systems/system.js';
import { freeingAfter } from './freeing.js';
import { log } from './scalar.js';
import {
  type Triangularized,
  frobeniusNorm,
  gatherZeros,
  isHermitian,
  isOnCut,
  keepRealDiagonal,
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

const DEFECTIVE = 'its eigenvalue zero is defective';

function hasNone({ name, dtype }: Request, A: Dense | Planar, because: string): ArgumentError {
  const advice = isSingle({ dtype })
    ? ` dtype '${doubleOf({ dtype })}' tells more matrices from such a one.`
    : '';
  return new ArgumentError(
    `The principal ${name} of this ${shapeOf(A)} matrix does not exist: to ${dtype} precision, ${because}.${advice}`,
  );
}

/** An entry of T's diagonal. */
interface Eigenvalue {
  readonly value: Complex;
  /** It counts as negative, and so as above the cut, on whichever side rounding has left it. */
  readonly isNegative: boolean;
}

function checkReal(problem: Problem, spectrum: readonly Eigenvalue[]): void {
  const [{ name, dtype, form, exponent }, negative] = [
    problem,
    spectrum.find(({ isNegative }) => isNegative),
  ];
  if (!negative || isComplex(problem)) return;
  const value = Number(ldexp(negative.value.re, exponent).toPrecision(6));
  throw new ArgumentError(
    `The principal ${name} of this ${shapeOf(form.T)} matrix is not real, because it has the negative eigenvalue ` +
      `${value}. Pass dtype '${FLOAT[dtype].complex}' for the complex one.`,
  );
}

/** The verdict of `inverse`. */
async function judgeSingular(k: Kernels, A: Dense, estimates: boolean): Promise<boolean> {
  const { matrix, factors } = await scaleAndFactor(k, A);
  return isSingular(await prepareSystem(k, matrix, estimates, factors));
}

/** Decides which eigenvalues are zero or negative, puts the zeros last, and throws if the function is not defined at them. */
async function settleSpectrum({ pacer }: Kernels, problem: Problem): Promise<Eigenvalue[]> {
  const { form, core, name, isSingular } = problem;
  const { T } = form;
  const { noise, slack } = uncertaintyOf(T, problem.norm, problem, isSingular);
  const isZero = ({ value, isNegative }: Eigenvalue): boolean => {
    if (name === 'logarithm') return !problem.allowIllConditioned && isNegative && sizeOf(value) <= noise;
    const mayBeZero = isSingular || (isNegative && !isComplex(problem));
    return mayBeZero && sizeOf(value) <= (value.re > 0 ? noise : slack);
  };
  const [nonzeros, zeroPlaces] = [[] as Eigenvalue[], [] as number[]];
  for (const [i, value] of valuesOf(T, 0, T.rows).entries()) {
    const isExact = i < core[0] || i >= core[1];
    const isNegative = isExact ? value.re < 0 && value.im === 0 : isOnCut(T, value, slack, problem);
    if (sizeOf(value) === 0 || (!isExact && isZero({ value, isNegative }))) zeroPlaces.push(i);
    else nonzeros.push({ value, isNegative });
    if (value.re < 0 && pacer.isDue()) await pacer.pause();
  }
  if (zeroPlaces.length > 0 && name === 'logarithm')
    throw hasNone(problem, T, 'it has an eigenvalue of zero');
  for (const i of zeroPlaces) T.clear(i, i);
  if (!(await gatherZeros(pacer, form, slack))) throw hasNone(problem, T, DEFECTIVE);
  return [...nonzeros, ...zeroPlaces.map(() => ({ value: real(0), isNegative: false }))];
}

/** Rounding splits a defective zero into eigenvalues that look harmless. The root is then huge, and its square is off by u·‖root‖². */
async function checkGrowth(k: Kernels, problem: Problem, root: Planar): Promise<void> {
  const { core, isSingular, norm } = problem;
  if (core[0] === core[1] || problem.allowIllConditioned) return;
  const growth = ((await frobeniusNorm(k.pacer, root)) / Math.sqrt(norm)) ** 2;
  if (growth <= Math.sqrt(root.rows) * roundoffOf(k) ** (isSingular ? -1 / 3 : -3 / 4)) return;
  throw hasNone(problem, root, isSingular ? DEFECTIVE : 'it cannot be told from a matrix that has none');
}

function rootOf({ value, isNegative }: Eigenvalue): Complex {
  return timesReal(squareRoot(value), isNegative && value.im < 0 ? -1 : 1);
}

/** log(2^exponent·λ), which near 1 must not be a difference of two logarithms. */
function logarithmOf({ value, isNegative }: Eigenvalue, exponent: number): Complex {
  const folded = Math.abs(exponent) <= 16 ? exponent : 0;
  const rest = { re: (exponent - folded) * Math.LN2, im: isNegative && value.im < 0 ? 2 * Math.PI : 0 };
  return plus(log(timesReal(value, ldexp(1, folded))), rest);
}

/** f(T); for the logarithm, f(2^exponent·T). */
async function ofTriangle(k: Kernels, problem: Problem, spectrum: readonly Eigenvalue[]): Promise<Planar> {
  const { form, name, isDiagonal, exponent } = problem;
  const [n, isRoot] = [spectrum.length, name === 'square root'];
  let F = isDiagonal
    ? Planar.zeros(n, n, isComplex(k))
    : await triangularRoot(k, form.T, spectrum.map(rootOf));
  if (!isDiagonal) {
    await checkGrowth(k, problem, F);
    if (!isRoot) F = await triangularLogarithm(k, F);
  }
  spectrum.forEach((eigenvalue, i) =>
    F.set(i, i, isRoot ? rootOf(eigenvalue) : logarithmOf(eigenvalue, exponent)),
  );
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
  const estimates = name === 'square root' || !request.allowIllConditioned;
  const isSingular = await freeingAfter(k, (own) => judgeSingular(own, A, estimates));
  if (isSingular && name === 'logarithm') throw hasNone(request, A, 'it is singular');

  const [isolation, isDiagonal] = [await isolate(pacer, A), await isHermitian(pacer, A)];
  const balanced = isDiagonal ? undefined : await balance(pacer, A);
  const scaling = balanced?.isSafe ? balanced : await unbalanced(pacer, A);
  const [first, end] = isolation.core;
  // QR iteration keeps the small eigenvalues of a graded matrix only if its large entries come first.
  if (isDiagonal)
    isolation.order.subarray(first, end).sort((i, j) => sizeAt(A, j, j) - sizeAt(A, i, i) || i - j);
  // A matrix that is diagonal already needs no room for arithmetic, and scaling could flush its small entries.
  const top = isDiagonal && first === end ? 0 : scaling.top;
  const { T, Q, exponent } = await schurForm(k, A, isolation, { ...scaling, top }, true);
  const form = await triangularize(pacer, isDiagonal ? keepRealDiagonal(T) : T, Q);
  const norm = await frobeniusNorm(pacer, form.T);
  const problem: Problem = { ...request, form, exponent, core: isolation.core, norm, isDiagonal, isSingular };
  const spectrum = await settleSpectrum(k, problem);
  // A singular matrix's negative eigenvalue may be a piece of a defective zero, which only the root shows.
  if (!isSingular) checkReal(problem, spectrum);

  const crossesCut = spectrum.some(({ isNegative }) => isNegative);
  // Other kernels share the memory, so it is freed first.
  await k.read();
  const F = await request.withKernels(form.T.im || crossesCut ? FLOAT[dtype].complex : k.dtype, async (own) =>
    transformBack(own, form.Q, await ofTriangle(own, problem, spectrum)),
  );
  checkReal(problem, spectrum);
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
