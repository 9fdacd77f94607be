/** The diagonal Padé approximants of the exponential, and where each is accurate (Al-Mohy and Higham). */
import type { Pacer } from '../../backends/kernels.js';
import { euclideanNorm, maxAbs } from '../../matrix/dense.js';
import {
  type Dense,
  type RealDType,
  type Typed,
  partsOf,
  precisionOf,
  roundoffOf,
} from '../../matrix/dtype.js';
import { multiply, probeVector, rowsOf } from '../blas/matrix-vector.js';
import { sizesBelow } from '../eig/balance.js';
import type { Arithmetic } from './arithmetic.js';

export interface Approximant {
  readonly degree: number;
  /** Its backward error is below u where ‖Aᵏ‖ grows no faster than this to the power k. */
  readonly reach: number;
}

export const APPROXIMANTS: Readonly<Record<RealDType, readonly Approximant[]>> = {
  f32: [
    { degree: 3, reach: 0.4258 },
    { degree: 5, reach: 1.88 },
    { degree: 7, reach: 3.925 },
  ],
  f64: [
    { degree: 3, reach: 0.01495 },
    { degree: 5, reach: 0.2539 },
    { degree: 7, reach: 0.9504 },
    { degree: 9, reach: 2.097 },
    { degree: 13, reach: 4.25 },
  ],
};

/** The numerator's coefficients, from the constant on. The denominator is the numerator at −x. */
export function coefficientsOf(degree: number): number[] {
  const b = [1];
  for (let j = 0; j < degree; j++) b.push((b[j] * (degree - j)) / ((2 * degree - j) * (j + 1)));
  return b;
}

/** If no entry of the vector grows faster than this times its norm, the rest of the norms are extrapolated. */
const SETTLED = 1.1;

/** log₂ of the 1-norms of |A|ᵏ, for k from 0 to `last`. They are exact, or slightly too large. */
async function absolutePowerNorms(
  pacer: Pacer,
  sizes: Dense,
  exponent: number,
  last: number,
): Promise<number[]> {
  const logs = [0];
  let sums: Float64Array = new Float64Array(sizes.rows).fill(1);
  for (let rate = Infinity, isSettled = false; logs.length <= last;) {
    if (!isSettled) {
      const [before, after] = [sums, await multiply(pacer, rowsOf(sizes), sums, true)];
      const [growth, most] = [maxAbs(after), maxAbs(after.map((sum, j) => sum && sum / before[j]))];
      isSettled = logs.length > 1 && most <= SETTLED * growth;
      rate = isSettled ? most : growth;
      sums = after.map((sum) => sum && sum / growth);
    }
    logs.push(logs[logs.length - 1] + Math.log2(rate) + exponent);
  }
  return logs;
}

/** Steps of the power method. They come near enough to ‖A‖₂ for a safeguard. */
const NORM_STEPS = 4;

async function estimateTwoNorm(pacer: Pacer, A: Dense): Promise<number> {
  let [x, length] = [probeVector(A.cols * partsOf(A)), 1];
  for (let step = 0; step < NORM_STEPS; step++) {
    x = await multiply(
      pacer,
      rowsOf(A),
      x.map((value) => value / length),
      step % 2 === 1,
    );
    length = euclideanNorm(x);
  }
  // The vector may have vanished or overflowed.
  return length > 0 ? length : Infinity;
}

/** log₂ of the norms that bound the rounding errors of an approximant. */
export interface Magnitudes {
  /** ‖ |A|ᵏ ‖₁, from k = 0 to the first term of the last approximant's error. */
  readonly absolute: readonly number[];
  readonly twoNorm: number;
}

export async function magnitudesOf(arithmetic: Arithmetic, A: Dense): Promise<Magnitudes> {
  const { pacer } = arithmetic.k;
  const last = Math.max(...APPROXIMANTS[precisionOf(A)].map(({ degree }) => 2 * degree + 1));
  const { sizes, exponent } = await sizesBelow(pacer, A);
  const absolute = await absolutePowerNorms(pacer, sizes, exponent, last);
  arithmetic.discard(sizes);
  return { absolute, twoNorm: Math.log2(await estimateTwoNorm(pacer, A)) };
}

/**
 * The halvings of A that bring the first term of the backward error below u, even if nothing in it cancels. For a
 * dense matrix that is too cautious, and it is enough that ‖A‖₂ comes within reach (Higham, 2005).
 */
export function halvingsForRounding(
  { degree, reach }: Approximant,
  { absolute, twoNorm }: Magnitudes,
  typed: Typed,
): number {
  // The term's coefficient is (m!)² / ((2m)!·(2m + 1)!).
  let coefficient = 1 / (2 * degree + 1);
  for (let j = 1; j <= degree; j++) coefficient /= (degree + j) ** 2;
  const excess = absolute[2 * degree + 1] - absolute[1] + Math.log2(coefficient / roundoffOf(typed));
  const halvings = Math.min(excess / (2 * degree), twoNorm - Math.log2(reach));
  return halvings > 0 ? Math.ceil(halvings) : 0;
}

/**
 * The halvings that bring A within reach, given log₂ of the norms of A², A⁴ and so on. For a matrix that is far
 * from normal they call for far fewer than ‖A‖ would.
 */
export function halvingsForTruncation({ degree, reach }: Approximant, evenNorms: readonly number[]): number {
  /** Bounds for the powers of A², from its zeroth on. */
  const bounds = [0];
  let rate = Infinity;
  for (let p = 0; p * (p - 1) <= degree; p++) {
    bounds.push(Math.min(...evenNorms.slice(0, p + 1).map((norm, j) => norm + bounds[p - j])));
    if (p > 0) rate = Math.min(rate, Math.max(bounds[p] / (2 * p), bounds[p + 1] / (2 * p + 2)));
  }
  return Math.max(0, Math.ceil(rate - Math.log2(reach)));
}
