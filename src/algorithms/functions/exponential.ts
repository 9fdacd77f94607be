/** The exponential by scaling and squaring (Al-Mohy and Higham, 2009). */
import type { Kernels, Pacer } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { type Complex, complexAt, minus, putComplex, quotient, times } from '../../matrix/complex.js';
import { maxAbs } from '../../matrix/dense.js';
import {
  type Dense,
  FLOAT,
  type FloatArray,
  copied,
  partsOf,
  precisionOf,
  zeros,
} from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import { columnSums, rowsOf } from '../blas/matrix-vector.js';
import { pacedAdjoint } from '../blas/symmetry.js';
import { asDense, leaveDevice } from '../device/operand.js';
import { balance } from '../eig/balance.js';
import { negated, rescale, uniformScaling } from '../scaling/scaling.js';
import { solveSystem } from '../systems/checked-solve.js';
import { scaleAndFactor } from '../systems/system.js';
import { freeingAfter } from './freeing.js';
import {
  APPROXIMANTS,
  absolutePowerNorms,
  coefficientsOf,
  halvingsForRounding,
  halvingsForTruncation,
} from './pade.js';
import { hasOverflowed, power, product } from './power.js';
import { exp, expm1 } from './scalar.js';

/** Below this log₂‖A‖₁, balancing could save few squarings. */
const BALANCED_FROM = 10;
/** Powers are kept this many bits below overflow, for their sums. */
const HEADROOM = 16;
/** The approximant of this degree is evaluated as a polynomial in A⁶. */
const NESTED_DEGREE = 13;

type Term = readonly [weight: number, matrix: Dense];

function addMultiple(sums: FloatArray, weight: number, data: FloatArray, from: number, to: number): void {
  for (let e = from; e < to; e++) sums[e] += weight * data[e];
}

/** constant·I + Σ weight·matrix */
async function combine(pacer: Pacer, constant: number, ...terms: Term[]): Promise<Dense> {
  const { rows: n, dtype } = terms[0][1];
  const [result, parts] = [zeros(n, n, dtype), partsOf({ dtype })];
  await forEachRow(pacer, result, (i) => {
    for (const [weight, { data }] of terms)
      addMultiple(result.data, weight, data, i * n * parts, (i + 1) * n * parts);
    result.data[(i * n + i) * parts] += constant;
  });
  return result;
}

async function denseProduct(k: Kernels, A: Dense, B: Dense): Promise<Dense> {
  return asDense(await product(k, A, B));
}

/** A², A⁴ and so on, with log₂ of their 1-norms. */
class EvenPowers {
  readonly list: Dense[] = [];
  readonly norms: number[] = [];

  constructor(
    private readonly k: Kernels,
    readonly A: Dense,
  ) {}

  async extendTo(count: number): Promise<void> {
    const { k, A, list } = this;
    while (list.length < count) {
      const next = await denseProduct(k, list[0] ?? A, list[list.length - 1] ?? A);
      this.norms.push(Math.log2(maxAbs(await columnSums(k.pacer, rowsOf(next)))));
      list.push(next);
    }
  }

  /** Σ cⱼ·(A / 2^halvings)²ʲ */
  async polynomial(c: readonly number[], halvings: number): Promise<Dense> {
    const { k, list } = this;
    const terms = (weights: readonly number[]): Term[] =>
      weights.map((weight, j) => [ldexp(weight, -2 * (j + 1) * halvings), list[j]]);
    if (c.length - 1 <= list.length) return combine(k.pacer, c[0], ...terms(c.slice(1)));
    const high = await denseProduct(k, list[2], await combine(k.pacer, 0, ...terms(c.slice(4))));
    return combine(k.pacer, c[0], [ldexp(1, -6 * halvings), high], ...terms(c.slice(1, 4)));
  }
}

/** The approximant's numerator and denominator at A / 2^halvings, which are V ± U. */
async function evaluate(k: Kernels, powers: EvenPowers, degree: number, halvings: number): Promise<Dense[]> {
  await powers.extendTo(degree === NESTED_DEGREE ? 3 : (degree - 1) / 2);
  const [even, odd] = [0, 1].map((parity) => coefficientsOf(degree).filter((_, j) => j % 2 === parity));
  const U = await denseProduct(k, powers.A, await powers.polynomial(odd, halvings));
  const V = await powers.polynomial(even, halvings);
  const factor = ldexp(1, -halvings);
  return [await combine(k.pacer, 0, [1, V], [factor, U]), await combine(k.pacer, 0, [1, V], [-factor, U])];
}

/** The cheapest approximant that is accurate, as its numerator and denominator, and how often to square it. */
async function approximate(
  k: Kernels,
  A: Dense,
  absoluteNorms: readonly number[],
): Promise<[Dense[], number]> {
  const approximants = APPROXIMANTS[precisionOf(A)];
  const last = approximants[approximants.length - 1];
  const highest = FLOAT[A.dtype].maxExponent - HEADROOM;
  // These halvings come first, so that no power overflows.
  const first = Math.max(
    halvingsForRounding(last, absoluteNorms, A),
    ...absoluteNorms.slice(1).map((norm, j) => Math.ceil((norm - highest) / (j + 1))),
  );
  const scaled = first > 0 ? await rescale(k.pacer, copied(A), uniformScaling(A, -first), A.dtype) : A;
  const powers = new EvenPowers(k, scaled);
  for (const approximant of first > 0 ? [] : approximants) {
    if (halvingsForRounding(approximant, absoluteNorms, A) > 0) continue;
    await powers.extendTo(Math.min(3, (approximant.degree - 1) / 2));
    if (halvingsForTruncation(approximant, powers.norms) === 0)
      return [await evaluate(k, powers, approximant.degree, 0), 0];
  }
  await powers.extendTo(3);
  // One more norm is worth its product where it may save several squarings.
  if (halvingsForTruncation(last, powers.norms) > 2) await powers.extendTo(4);
  const more = halvingsForTruncation(last, powers.norms);
  return [await evaluate(k, powers, last.degree, more), first + more];
}

/** Writes the diagonal and superdiagonal of exp(T / 2^halvings) to X, from their closed forms. */
function mendBand(X: Dense, T: Dense, halvings: number): void {
  const n = T.rows;
  const entry = (e: number): Complex => {
    const { re, im } = complexAt(T.data, e, T);
    return { re: ldexp(re, -halvings), im: ldexp(im, -halvings) };
  };
  for (let i = 0, e = 0; i < n; i++, e += n + 1) {
    putComplex(X.data, e, X, exp(entry(e)));
    if (i + 1 === n) return;
    // The divided difference of exp, from the side on which it cannot overflow before the result does.
    const [low, high] = [entry(e), entry(e + n + 1)].sort((x, y) => x.re - y.re);
    const gap = minus(low, high);
    const slope =
      gap.re === 0 && gap.im === 0 ? entry(e + 1) : times(entry(e + 1), quotient(expm1(gap), gap));
    putComplex(X.data, e + 1, X, times(slope, exp(high)));
  }
}

function isZeroOn(side: 'below' | 'above', A: Dense): boolean {
  const [{ rows: n, data }, parts] = [A, partsOf(A)];
  for (let i = 0; i < n; i++) {
    const [from, to] = side === 'below' ? [0, i] : [i + 1, n];
    for (let e = (i * n + from) * parts; e < (i * n + to) * parts; e++) if (data[e] !== 0) return false;
  }
  return true;
}

async function scaleAndSquare(k: Kernels, A: Dense, absoluteNorms: readonly number[]): Promise<Dense> {
  const [[numerator, denominator], squarings] = await approximate(k, A, absoluteNorms);
  let X = await freeingAfter(k, async (own) => {
    const { matrix, factors } = await scaleAndFactor(own, denominator);
    return asDense(await solveSystem(own, matrix, factors, numerator, false));
  });
  for (const M of [numerator, denominator]) leaveDevice(k, M);
  if (!isZeroOn('below', A)) return hasOverflowed(k, X) ? X : power(k, X, 1n << BigInt(squarings));
  for (let left = squarings; ; left--) {
    mendBand(X, A, left);
    if (left === 0 || hasOverflowed(k, X)) return X;
    X = await denseProduct(k, X, X);
  }
}

/** exp(A). If it overflows, it has an entry that is not finite. */
export async function exponential(k: Kernels, A: Dense): Promise<Dense> {
  const { pacer } = k;
  if (A.rows === 0) return A;
  if (isZeroOn('above', A) && !isZeroOn('below', A))
    return pacedAdjoint(pacer, await exponential(k, await pacedAdjoint(pacer, A)));
  const highest = Math.max(...APPROXIMANTS[precisionOf(A)].map(({ degree }) => 2 * degree + 1));
  const norms = await absolutePowerNorms(pacer, A, highest);
  const balanced = norms[1] > BALANCED_FROM ? await balance(pacer, A) : undefined;
  if (!balanced?.isSafe) return scaleAndSquare(k, A, norms);
  const [up, down] = [balanced.exponents, negated(balanced.exponents)];
  const B = await rescale(pacer, copied(A), { rows: down, cols: up }, A.dtype);
  const X = await scaleAndSquare(k, B, await absolutePowerNorms(pacer, B, highest));
  return rescale(pacer, X, { rows: up, cols: down }, A.dtype);
}
