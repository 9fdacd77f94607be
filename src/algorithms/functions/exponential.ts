/** The exponential by scaling and squaring (Al-Mohy and Higham, 2009). */
import {
  type Complex,
  complexAt,
  minus,
  putComplex,
  quotient,
  times,
  timesReal,
} from '../../matrix/complex.js';
import { maxAbs } from '../../matrix/dense.js';
import { type Dense, FLOAT, copied, partsOf, precisionOf } from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import { columnSums, rowsOf } from '../blas/matrix-vector.js';
import { pacedAdjoint } from '../blas/symmetry.js';
import { asDense, leaveDevice } from '../device/operand.js';
import { balance } from '../eig/balance.js';
import { negated, rescale } from '../scaling/scaling.js';
import { solveSystem } from '../systems/checked-solve.js';
import { scaleAndFactor } from '../systems/system.js';
import type { Arithmetic, Term } from './arithmetic.js';
import { freeingAfter } from './freeing.js';
import {
  APPROXIMANTS,
  type Magnitudes,
  coefficientsOf,
  halvingsForRounding,
  halvingsForTruncation,
  magnitudesOf,
} from './pade.js';
import { power } from './power.js';
import { exp, expm1 } from './scalar.js';

/** Below this log₂‖A‖₁, balancing could save few squarings. */
const BALANCED_FROM = 10;
/** Powers are kept this many bits below overflow, for their sums. */
const HEADROOM = 16;
/** The approximant of this degree is evaluated as a polynomial in A⁶. */
const NESTED_DEGREE = 13;

/** A², A⁴ and so on, with log₂ of their 1-norms. */
class EvenPowers {
  readonly list: Dense[] = [];
  readonly norms: number[] = [];

  constructor(
    private readonly arithmetic: Arithmetic,
    readonly A: Dense,
  ) {}

  async extendTo(count: number): Promise<void> {
    const { arithmetic, A, list } = this;
    while (list.length < count) {
      const next = await arithmetic.hostProduct(list[0] ?? A, list[list.length - 1] ?? A);
      this.norms.push(Math.log2(maxAbs(await columnSums(arithmetic.k.pacer, rowsOf(next)))));
      list.push(next);
    }
  }

  /** Σ cⱼ·(A / 2^halvings)²ʲ */
  async polynomial(c: readonly number[], halvings: number): Promise<Dense> {
    const { arithmetic, list } = this;
    const terms = (weights: readonly number[]): Term[] =>
      weights.map((weight, j) => [ldexp(weight, -2 * (j + 1) * halvings), list[j]]);
    if (c.length - 1 <= list.length) return arithmetic.sum(c[0], ...terms(c.slice(1)));
    const inner = await arithmetic.sum(0, ...terms(c.slice(4)));
    const high = await arithmetic.hostProduct(list[2], inner);
    arithmetic.discard(inner);
    const result = await arithmetic.sum(c[0], [ldexp(1, -6 * halvings), high], ...terms(c.slice(1, 4)));
    arithmetic.discard(high);
    return result;
  }
}

/** The approximant's numerator and denominator at A / 2^halvings, which are V ± U. */
async function evaluate(
  arithmetic: Arithmetic,
  powers: EvenPowers,
  degree: number,
  halvings: number,
): Promise<Dense[]> {
  await powers.extendTo(degree === NESTED_DEGREE ? 3 : (degree - 1) / 2);
  const [even, odd] = [0, 1].map((parity) => coefficientsOf(degree).filter((_, j) => j % 2 === parity));
  const W = await powers.polynomial(odd, halvings);
  const U = await arithmetic.hostProduct(powers.A, W);
  arithmetic.discard(W);
  const V = await powers.polynomial(even, halvings);
  arithmetic.discard(...powers.list);
  const factor = ldexp(1, -halvings);
  const sides = [await arithmetic.sum(0, [1, V], [factor, U]), await arithmetic.sum(0, [1, V], [-factor, U])];
  arithmetic.discard(U, V);
  return sides;
}

/** The cheapest approximant that is accurate, as its numerator and denominator, and how often to square it. */
async function approximate(
  arithmetic: Arithmetic,
  A: Dense,
  magnitudes: Magnitudes,
): Promise<[Dense[], number]> {
  const approximants = APPROXIMANTS[precisionOf(A)];
  const last = approximants[approximants.length - 1];
  const highest = FLOAT[A.dtype].maxExponent - HEADROOM;
  // These halvings come first, so that no power overflows.
  const first = Math.max(
    0,
    ...magnitudes.absolute.slice(1).map((norm, j) => Math.ceil((norm - highest) / (j + 1))),
  );
  const scaled = first > 0 ? await arithmetic.sum(0, [ldexp(1, -first), A]) : A;
  const powers = new EvenPowers(arithmetic, scaled);
  for (const approximant of first > 0 ? [] : approximants) {
    if (halvingsForRounding(approximant, magnitudes, A) > 0) continue;
    await powers.extendTo(Math.min(3, (approximant.degree - 1) / 2));
    if (halvingsForTruncation(approximant, powers.norms) === 0)
      return [await evaluate(arithmetic, powers, approximant.degree, 0), 0];
  }
  await powers.extendTo(3);
  const least = halvingsForRounding(last, magnitudes, A) - first;
  // One more norm is worth its product where it may save several squarings.
  if (halvingsForTruncation(last, powers.norms) > Math.max(0, least) + 2) await powers.extendTo(4);
  const more = Math.max(least, halvingsForTruncation(last, powers.norms));
  return [await evaluate(arithmetic, powers, last.degree, more), first + more];
}

/** e to a lower power is near or below the smallest normal double. */
const SUBNORMAL_BELOW = -700;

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
    // In two factors, since e^high alone may underflow where the entry does not.
    const root = exp(timesReal(high, 0.5));
    putComplex(
      X.data,
      e + 1,
      X,
      high.re < SUBNORMAL_BELOW ? times(times(slope, root), root) : times(slope, exp(high)),
    );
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

async function scaleAndSquare(arithmetic: Arithmetic, A: Dense, magnitudes: Magnitudes): Promise<Dense> {
  const { k } = arithmetic;
  const [[numerator, denominator], squarings] = await approximate(arithmetic, A, magnitudes);
  let X = await freeingAfter(k, async (own) => {
    const { matrix, factors } = await scaleAndFactor(own, denominator);
    return asDense(await solveSystem(own, matrix, factors, numerator, false));
  });
  for (const M of [numerator, denominator]) leaveDevice(k, M);
  arithmetic.discard(numerator, denominator);
  if (!isZeroOn('below', A))
    return arithmetic.hasOverflowed(X) ? X : power(arithmetic, X, 1n << BigInt(squarings));
  for (let left = squarings; ; left--) {
    mendBand(X, A, left);
    if (left === 0 || arithmetic.hasOverflowed(X)) return X;
    const square = await arithmetic.hostProduct(X, X);
    arithmetic.discard(X);
    X = square;
  }
}

/** exp(A). If it overflows, it has an entry that is not finite. */
export async function exponential(arithmetic: Arithmetic, A: Dense): Promise<Dense> {
  const { pacer } = arithmetic.k;
  if (A.rows === 0) return A;
  if (isZeroOn('above', A) && !isZeroOn('below', A))
    return pacedAdjoint(pacer, await exponential(arithmetic, await pacedAdjoint(pacer, A)));
  const magnitudes = await magnitudesOf(arithmetic, A);
  const balanced = magnitudes.absolute[1] > BALANCED_FROM ? await balance(pacer, A) : undefined;
  if (!balanced?.isSafe) return scaleAndSquare(arithmetic, A, magnitudes);
  const [up, down] = [balanced.exponents, negated(balanced.exponents)];
  const B = await rescale(pacer, copied(A), { rows: down, cols: up }, A.dtype);
  const X = await scaleAndSquare(arithmetic, B, await magnitudesOf(arithmetic, B));
  await rescale(pacer, X, { rows: up, cols: down }, A.dtype);
  // Balancing may have shrunk the superdiagonal until it underflowed.
  if (isZeroOn('below', A)) mendBand(X, A, 0);
  return X;
}
