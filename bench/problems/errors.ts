/** The measures of error that the checks are made of. */
import { distance, norm, times, transposed } from './arithmetic.js';
import { randomValues } from './random.js';

const PROBE_SEEDS = [101, 102, 103];

/** Zero for values that fall and are not negative. */
export function disorder(values: ArrayLike<number>): number {
  return relativeError(
    values,
    Array.from(values, Math.abs).sort((a, b) => b - a),
  );
}

export function worstOverProbes(n: number, errorAt: (z: Float64Array) => number): number {
  return Math.max(...PROBE_SEEDS.map((seed) => errorAt(randomValues(n, seed))));
}

export function relativeError(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  return distance(actual, expected) / norm(expected);
}

/** How much M stretches a typical vector. Scaling by the whole norm would hide errors √n times larger. */
export function gain(M: ArrayLike<number>, n: number): number {
  return norm(M) / Math.sqrt(n);
}

export function orthogonalityLoss(Q: ArrayLike<number>, m: number, n: number): number {
  const Qt = transposed(Q, m);
  return worstOverProbes(n, (z) => relativeError(times(Qt, times(Q, z)), z));
}
