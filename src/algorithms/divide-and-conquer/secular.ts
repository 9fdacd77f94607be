/**
 * The eigenvalues and vectors of diag(p) + z·zᵀ, where p₀ < p₁ < … and no zⱼ is zero (Gu and Eisenstat). The
 * values are the roots of 1 + Σ zⱼ² / (pⱼ − λ), one above each pole pⱼ. A root is held as a shift from the nearer
 * pole, its origin, so that every λ − pⱼ has a small relative error.
 *
 * With pⱼ = dⱼ², d₀ = 0 and λ = σ² this is the SVD of diag(d) + e₀·zᵀ. That squared form takes d and gives σ.
 */
import { FLOAT, type FloatArray } from '../../matrix/dtype.js';

/** With no entry above 2, a zⱼ of this size or more keeps all the sums below within range. */
export const SMALLEST_WEIGHT = 2 ** -150;
const SMALLEST_SHIFT = 2 ** -490;
const ROUNDOFF = FLOAT.f64.unitRoundoff;
/** A root takes about three steps. After this many it is found by bisection alone, which always ends. */
const MOST_INTERPOLATIONS = 40;

/**
 * The root x of constant − near / x + far / (gap − x) that lies between the poles 0 and `gap`, or else the one
 * on the other side of 0. No formula here cancels.
 */
function rootOfModel(constant: number, near: number, far: number, gap: number, isBetween: boolean): number {
  const leading = constant * gap;
  const middle = leading + near + far;
  const difference = leading - near + far;
  const radical = (middle < 0 ? -1 : 1) * Math.sqrt(difference * difference + 4 * near * far);
  const half = (middle + radical) / 2;
  return gap * (isBetween === middle >= 0 ? near / half : half / leading);
}

/** The distance from one pole up to another. */
function distance(isSquared: boolean, from: number, to: number): number {
  return isSquared ? (to - from) * (to + from) : to - from;
}

export class SecularProblem {
  private readonly origins: Float64Array;
  private readonly shifts: Float64Array;
  /** What `evaluate` finds: the sum and its slope over the poles up to the split, then over the others. */
  private readonly sums = new Float64Array(4);

  /** `weights` is z. There are at least two poles. */
  constructor(
    readonly poles: Float64Array,
    readonly weights: Float64Array,
    private readonly isSquared: boolean,
  ) {
    this.origins = new Float64Array(poles.length);
    this.shifts = new Float64Array(poles.length);
  }

  /** Finds root i by Li's "middle way": a model with two poles, fitted to the value and slope on each side. */
  findValue(i: number): number {
    const { poles, weights, sums, isSquared } = this;
    const isBetween = i < poles.length - 1;
    const split = isBetween ? i : i - 1;
    const width = distance(isSquared, poles[split], poles[split + 1]);
    let reach = width;
    if (!isBetween) reach = 2 * weights.reduce((sum, weight) => sum + weight * weight, 0);
    let shift = reach / 2;
    let value = this.evaluate(poles[i], shift, split);

    // The function rises from pole to pole, so its sign at the midpoint tells which is the nearer.
    const side = isBetween && value < 0 ? -1 : 1;
    const isAtUpper = side < 0 || !isBetween;
    const origin = poles[isAtUpper ? split + 1 : split];
    const gap = isAtUpper ? -width : width;
    shift *= side;
    let least = SMALLEST_SHIFT;
    let most = reach;
    for (
      let steps = 0;
      Math.abs(value) > 4 * ROUNDOFF * (1 + Math.abs(sums[0]) + Math.abs(sums[2]));
      steps++
    ) {
      if (side * value > 0) most = side * shift;
      else least = side * shift;
      const toLower = (isAtUpper ? gap : 0) - shift;
      const toUpper = (isAtUpper ? 0 : gap) - shift;
      // Far from the root, the two poles' own weights make the better model.
      const lower = steps === 0 ? weights[split] ** 2 : toLower * toLower * sums[1];
      const upper = steps === 0 ? weights[split + 1] ** 2 : toUpper * toUpper * sums[3];
      const constant = value - lower / toLower - upper / toUpper;
      let size =
        side * rootOfModel(constant, isAtUpper ? upper : lower, isAtUpper ? lower : upper, gap, isBetween);
      if (steps > 0 && Math.abs(size - side * shift) <= 2 * ROUNDOFF * size) break;
      if (!(size > least && size < most && steps < MOST_INTERPOLATIONS))
        size = most > 4 * least ? Math.sqrt(least * most) : (least + most) / 2;
      if (!(size > least && size < most)) break;
      shift = side * size;
      value = this.evaluate(origin, shift, split);
    }
    this.origins[i] = origin;
    this.shifts[i] = shift;
    return isSquared ? Math.sqrt(origin * origin + shift) : origin + shift;
  }

  /**
   * Once all the values are found: replaces zⱼ by the one for which they are exact (Löwner's formula). The
   * vectors are then orthogonal however close the values lie.
   */
  recomputeWeight(j: number): void {
    const { poles, origins, shifts, isSquared } = this;
    const pole = poles[j];
    const last = poles.length - 1;
    let square = shifts[last] - distance(isSquared, origins[last], pole);
    for (let i = 0; i < last; i++) {
      const other = poles[i < j ? i : i + 1];
      square *= (shifts[i] - distance(isSquared, origins[i], pole)) / distance(isSquared, pole, other);
    }
    this.weights[j] = Math.sign(this.weights[j]) * Math.sqrt(square);
  }

  /**
   * Writes factor·numeratorⱼ / (λᵢ − pⱼ). With z as the numerators that is eigenvector i, or right singular vector i.
   * With dⱼ·zⱼ it is left vector i, but for its entry 0, which is `factor`.
   */
  writeVector(
    i: number,
    poles: Float64Array,
    numerators: Float64Array,
    factor: number,
    target: FloatArray,
    offset: number,
  ): void {
    const { isSquared } = this;
    const origin = this.origins[i];
    const shift = this.shifts[i];
    for (let j = 0; j < poles.length; j++)
      target[offset + j] = (factor * numerators[j]) / (shift - distance(isSquared, origin, poles[j]));
  }

  /** Each sum runs toward the root, so that its small terms come first. */
  private evaluate(origin: number, shift: number, split: number): number {
    const { poles, weights, sums, isSquared } = this;
    for (let side = 0; side < 2; side++) {
      const step = 1 - 2 * side;
      let sum = 0;
      let slope = 0;
      for (let j = side * (poles.length - 1); j !== split + 1 - side; j += step) {
        const ratio = weights[j] / (distance(isSquared, origin, poles[j]) - shift);
        sum += ratio * weights[j];
        slope += ratio * ratio;
      }
      sums[2 * side] = sum;
      sums[2 * side + 1] = slope;
    }
    return 1 + sums[0] + sums[2];
  }
}
