/** The O(n²) tests that updated factors must pass, or else the matrix is factored again. */
import type { Kernels, Pacer } from '../../../backends/kernels.js';
import { moduli } from '../../../matrix/complex.js';
import { euclideanNorm, maxAbs, sumAbs } from '../../../matrix/dense.js';
import { type Dense, FLOAT, partsOf, roundoffOf } from '../../../matrix/dtype.js';
import { exponentOf, ldexp } from '../../../matrix/exponent.js';
import { probeVector, reordered } from '../../blas/matrix-vector.js';
import { doubtfulBand } from '../../condition/condition.js';
import { indexOfLargest } from '../../condition/norm-estimate.js';
import type { Equilibrated } from '../../scaling/equilibrate.js';
import { extremes } from '../../scaling/scaling.js';
import { hasZeroPivot } from '../../systems/factors.js';
import { vectorSolver } from '../../systems/solve.js';
import { type System, estimateCondition } from '../../systems/system.js';
import type { LuFactors } from '../factors.js';
import { inverseOf } from '../pivoting.js';
import { type Ledger, difference, inOriginalUnits, scaledColumn } from './ledger.js';
import { adjointTimes, columnOfLu } from './packed-products.js';

/** A third of LAPACK's limit on ‖P·A − L·U‖₁ / (n·‖A‖₁·u), because ours is an estimate from below. */
const ERROR_LIMIT = 10;
const PROBES = 4;
/** All the probes fall short of the inverse's norm by this factor less than once in 10⁹ times. */
const BAD_LUCK = 256;
/** A step of refinement must leave no more than this of the error. */
const SLOWEST_CONTRACTION = 1 / 8;

/**
 * Whether P·A − L·U is small, both for A and for the scaled matrix Ã. As in Hager's estimator, a product from the
 * left points to the worst column, and that column is then measured.
 */
export async function reproducesMatrix(
  pacer: Pacer,
  ledger: Ledger,
  packed: Dense,
  order: Int32Array,
): Promise<boolean> {
  const { matrix, probes } = ledger;
  const signals: Float64Array[] = [];
  for (const { vector, image } of probes) {
    const product = await adjointTimes(pacer, packed, matrix, reordered(vector, order));
    signals.push(moduli(difference(product, image), matrix));
  }
  if (!signals.every((signal) => maxAbs(signal) < Infinity)) return false;

  // shares[j] turns column j of Ã, after `inOriginalUnits`, into that of A / ‖A‖₁.
  const { value, exponent } = matrix.originalNorm;
  const shift = -extremes(matrix.scaling.rows)[0] - exponent - exponentOf(value);
  const mantissa = ldexp(value, -exponentOf(value));
  const shares = Float64Array.from(matrix.scaling.cols, (e) => ldexp(1, shift - e) / mantissa);
  const unscaledSignal = signals[signals.length - 1].map((signal, j) => signal * shares[j]);
  const suspects = [indexOfLargest(signals[0]), indexOfLargest(unscaledSignal)];

  const limit = ERROR_LIMIT * matrix.rows * roundoffOf(matrix);
  const places = inverseOf(order);
  for (const j of new Set(suspects)) {
    const column = await columnOfLu(pacer, packed, matrix, j);
    const error = difference(reordered(column, places), scaledColumn(matrix, j));
    const [scaled, unscaled] = [error, inOriginalUnits(matrix, error)].map((e) => sumAbs(moduli(e, matrix)));
    if (!(scaled <= limit * matrix.columnNorms[j] && unscaled * shares[j] <= limit)) return false;
  }
  return true;
}

/** Whether L and U are sure to stay finite when the scaling is undone. */
function fitsItsType({ scaling, dtype }: Equilibrated, { growth, largestMultiplier }: LuFactors): boolean {
  const [[least, most], [leastOfColumns]] = [extremes(scaling.rows), extremes(scaling.cols)];
  const largestInU = growth / Math.max(1, largestMultiplier);
  const [inL, inU] = [ldexp(largestMultiplier, most - least), ldexp(largestInU, -least - leastOfColumns)];
  return Math.max(inL, inU) < 2 ** FLOAT[dtype].maxExponent;
}

/**
 * The system, if the matrix is regular by a margin that the errors of these factors cannot account for.
 * Then refinement converges too. Any doubt is left to a new factorization.
 */
export async function regularSystem(
  k: Kernels,
  matrix: Equilibrated,
  factors: LuFactors,
  estimates: boolean,
): Promise<System | undefined> {
  if (hasZeroPivot(factors) || !fitsItsType(matrix, factors)) return undefined;
  const solve = vectorSolver(k, factors);
  const length = matrix.rows * partsOf(k);
  const random = probeVector(PROBES * length);
  const probes = Array.from({ length: PROBES }, (_, p) => random.subarray(p * length, (p + 1) * length));
  const solutions = await solve(probes, false);
  const sizes = solutions.map(sumAbs);
  const mostError = ERROR_LIMIT * matrix.rows * roundoffOf(k);
  const leastRcond = 1 / (BAD_LUCK * maxAbs(sizes) * maxAbs(matrix.columnNorms));
  if (leastRcond > mostError) return { matrix, factors };
  if (!(leastRcond > 0)) return undefined;

  // The longest solution is the likeliest null vector, and so what refinement finds hardest.
  const longest = solutions[indexOfLargest(sizes)];
  const norm = euclideanNorm(longest);
  const z = longest.map((value) => value / norm);
  const [back] = await solve([await matrix.multiply(k, z)], false);
  if (!(euclideanNorm(difference(z, back)) <= SLOWEST_CONTRACTION)) return undefined;
  // With no null vector, only an rcond below `doubtfulBand` makes a matrix singular.
  if (!estimates || leastRcond >= doubtfulBand(k.dtype, matrix.rows).singularBelow)
    return { matrix, factors };
  const condition = await estimateCondition(k, matrix, factors);
  return condition.isSingular ? undefined : { matrix, factors, condition };
}
