/**
 * Hager's estimator with no readback until its end. The four columns of a tile cost no more than one, so it
 * climbs from two starts for each of the two norms, for a fixed number of solves.
 */
import type { DeviceKernels } from '../../backends/kernels.js';
import { planesOf } from '../../backends/view.js';
import { moduli, modulus } from '../../matrix/complex.js';
import { columnOf, sumAbs } from '../../matrix/dense.js';
import { type Dense, partsOf } from '../../matrix/dtype.js';
import { complexDot, reordered } from '../blas/matrix-vector.js';
import type { ScaledMatrix } from '../scaling/equilibrate.js';
import { extremes } from '../scaling/scaling.js';
import type { Factors } from '../systems/factors.js';
import { type InverseNorms, inverseWeights } from './condition.js';
import { alternatingEntry } from './norm-estimate.js';

const SOLVES = 5;
/** Smaller weights could be flushed. */
const LEAST_WEIGHT = 2 ** -40;
/** Rounding moves the steps of the ascent by less than this, unless the matrix is nearly singular. */
const SLACK = 0.05;

export interface DeviceEstimate extends InverseNorms {
  /** The column of Ã⁻¹ that has the norm `scaled`. */
  readonly longestColumn: Float64Array;
}

/** Column j of a matrix that was read as one real plane or two. */
function columnIn(planes: Dense[], j: number): Float64Array {
  const parts = planes.map((plane) => columnOf(plane, j));
  const shift = parts.length - 1;
  return new Float64Array(parts[0].length << shift).map((_, e) => parts[e & shift][e >> shift]);
}

/**
 * Queues the estimate, to travel with the next readback. It gives nothing if the weights are too uneven for
 * single precision, or the steps do not bear each other out.
 */
export function beginEstimate(
  k: DeviceKernels,
  matrix: ScaledMatrix,
  factors: Factors,
): () => Promise<DeviceEstimate | undefined> {
  const [n, parts] = [matrix.rows, partsOf(k)];
  const { left, right: unpermuted, exponent } = inverseWeights(matrix);
  const right = reordered(unpermuted, factors.rowOrder);
  if (extremes(left)[0] * extremes(right)[0] < LEAST_WEIGHT) return async () => undefined;

  const weights = k.real.upload(n, 4, (i, target, offset) => target.set([left[i], right[i]], offset));
  const X = k.upload(n, 4, (i, target, offset) => {
    const starts = [1 / n, alternatingEntry(i, n)];
    [...starts, ...starts.map((start) => start * right[i])].forEach(
      (entry, j) => (target[offset + j * parts] = entry),
    );
  });
  const [signs, record] = [k.allocate(n, 4), k.real.allocate(SOLVES - 1, 4)];
  for (let round = 0; round < SOLVES; round++) {
    if (round === SOLVES - 2) k.copy(signs, X);
    factors.solveInPlace(k, X, round % 2 === 1);
    if (round < SOLVES - 1) k.raw.stepNorms(X, weights, record, round);
  }
  k.release(weights);
  const reads = [X, signs, record].map((view) => k.raw.readLater(...planesOf(view)));

  return async () => {
    const [Y, S, steps] = [await reads[0](), await reads[1](), await reads[2]()];
    const norms = [0, 1, 2, 3].map((j) => {
      const y = columnIn(Y, j);
      const norm = sumAbs(moduli(y, k).map((size, i) => (j < 2 ? size : size * left[i])));
      // Each step is a lower bound no smaller than the one before, and the last is sᴴ·y by the adjoint's definition.
      const ascent = [...columnIn(steps, j), norm];
      const { re, im } = complexDot(columnIn(S, j), y, k, true);
      const rises = ascent.every((bound, step) => bound > (1 - SLACK) * (ascent[step - 1] ?? 0));
      return rises && Math.abs(modulus(re, im) / ascent[SOLVES - 2] - 1) < SLACK ? norm : NaN;
    });
    if (!norms.every(Number.isFinite)) return undefined;
    const best = +(norms[1] > norms[0]);
    const weighted = Math.max(norms[2], norms[3]);
    return { scaled: norms[best], weighted, exponent, longestColumn: columnIn(Y, best) };
  };
}
