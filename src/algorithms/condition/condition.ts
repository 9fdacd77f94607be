/** Condition numbers, and the one rule by which every back end calls a matrix singular. */
import type { Kernels } from '../../backends/kernels.js';
import { euclideanNorm, maxAbs } from '../../matrix/dense.js';
import { type DType, FLOAT, type Typed, isSingle, partsOf } from '../../matrix/dtype.js';
import { exponentOf, ldexp } from '../../matrix/exponent.js';
import { probeVector } from '../blas/matrix-vector.js';
import type { Balance, ScaledMatrix } from '../scaling/equilibrate.js';
import { extremes } from '../scaling/scaling.js';
import type { VectorSolver } from '../systems/solve.js';
import { estimateOneNorms } from './norm-estimate.js';

export interface Condition {
  /** 1 / (‖A‖₁·‖A⁻¹‖₁) */
  readonly rcond: number;
  /** The same for Ã. The verdict rests on it. */
  readonly scaledRcond: number;
  readonly isSingular: boolean;
}

/** What the test for singularity needs of a matrix. */
type Measured = Balance & Pick<ScaledMatrix, 'rows' | 'multiply'>;

export const EXACTLY_SINGULAR: Condition = { rcond: 0, scaledRcond: 0, isSingular: true };
export const PERFECTLY_CONDITIONED: Condition = { rcond: 1, scaledRcond: 1, isSingular: false };

/** A⁻¹ = 2^exponent·diag(left)·Ã⁻¹·diag(right), with no weight above 1. */
export interface InverseWeights {
  readonly left: Float64Array;
  readonly right: Float64Array;
  readonly exponent: number;
}

export function inverseWeights({ scaling }: Pick<ScaledMatrix, 'scaling'>): InverseWeights {
  const relative = (exponents: Int32Array, top: number): Float64Array =>
    new Float64Array(exponents.length).map((_, i) => ldexp(1, exponents[i] - top));
  const [rowTop, colTop] = [extremes(scaling.rows)[1], extremes(scaling.cols)[1]];
  return {
    left: relative(scaling.cols, colTop),
    right: relative(scaling.rows, rowTop),
    exponent: rowTop + colTop,
  };
}

/** The 1-norms of Ã⁻¹ and of diag(left)·Ã⁻¹·diag(right). */
export interface InverseNorms {
  readonly scaled: number;
  readonly weighted: number;
  readonly exponent: number;
}

/** In O(n²): a handful of solves, which serve both norms at once. */
export async function estimateInverseNorms(
  typed: Typed,
  matrix: ScaledMatrix,
  solve: VectorSolver,
): Promise<InverseNorms> {
  const { left, right, exponent } = inverseWeights(matrix);
  const shift = partsOf(typed) - 1;
  const [scaled, weighted] = await estimateOneNorms(
    matrix.rows,
    2,
    typed,
    async (vectors, owners, transposed) => {
      const weigh = (list: Float64Array[], weights: Float64Array): Float64Array[] =>
        list.map((vector, index) =>
          owners[index] === 0 ? vector : vector.map((value, i) => value * weights[i >> shift]),
        );
      return weigh(
        await solve(weigh(vectors, transposed ? left : right), transposed),
        transposed ? right : left,
      );
    },
  );
  return { scaled, weighted, exponent };
}

function reciprocal(norm: number, inverseNorm: number, exponent: number): number {
  if (!(norm > 0 && inverseNorm > 0 && inverseNorm < Infinity)) return 0;
  const [a, b] = [exponentOf(norm), exponentOf(inverseNorm)];
  return Math.min(1, ldexp(1 / (ldexp(norm, -a) * ldexp(inverseNorm, -b)), -(a + b + exponent)));
}

/** The z of a singular matrix is nearly all null vector, and keeps nearly all its length at every step. */
const CLEARLY_SHRUNK = 2 ** -8;

/** The two things that the null-vector test does with the factors. A device has ways that wait for it less. */
export interface NullSearch {
  /** The solution for a right-hand side that has no reason to miss a null vector. */
  start(): Promise<Float64Array>;
  /** solve(Ã·z), for ‖z‖₂ = 1. */
  roundTrip(z: Float64Array): Promise<Float64Array>;
}

export function searchBy(k: Kernels, matrix: Measured, solve: VectorSolver): NullSearch {
  const solveOne = async (b: Float64Array): Promise<Float64Array> => (await solve([b], false))[0];
  return {
    start: () => solveOne(probeVector(matrix.rows * partsOf(k))),
    roundTrip: async (z) => solveOne(await matrix.multiply(k, z)),
  };
}

/**
 * Up to three steps of z ← z − solve(Ã·z). A null vector of Ã passes through unchanged, whereas with factors
 * that are good for anything every vector shrinks. A first solve makes z the likeliest null vector.
 */
async function hasNullVector(search: NullSearch): Promise<boolean> {
  let z = await search.start();
  let norm = euclideanNorm(z);
  for (let step = 0; step < 3 && norm > 0; step++) {
    const unit = z.map((value) => value / norm);
    const back = await search.roundTrip(unit);
    z = unit.map((value, i) => value - back[i]);
    norm = euclideanNorm(z);
    if (norm < CLEARLY_SHRUNK) break;
  }
  return !(norm < 0.5);
}

/**
 * A threshold on rcond alone fails both ways: a sound f32 matrix of order 4096 can lie below u, and the
 * factors of a singular one above it. So there is a band of doubt, in which a null vector is looked for.
 */
export function doubtfulBand(dtype: DType, order: number): { singularBelow: number; regularFrom: number } {
  const u = FLOAT[dtype].unitRoundoff;
  return { singularBelow: isSingle({ dtype }) ? (4 * u) / order : 4 * u, regularFrom: 32 * u };
}

export async function judge(
  k: Kernels,
  matrix: Measured,
  norms: InverseNorms,
  way: VectorSolver | NullSearch,
): Promise<Condition> {
  const search = typeof way === 'function' ? searchBy(k, matrix, way) : way;
  const { singularBelow, regularFrom } = doubtfulBand(k.dtype, matrix.rows);
  const { value, exponent } = matrix.originalNorm;
  const scaledRcond = reciprocal(maxAbs(matrix.columnNorms), norms.scaled, 0);
  const isSingular =
    scaledRcond < singularBelow || (scaledRcond < regularFrom && (await hasNullVector(search)));
  return { rcond: reciprocal(value, norms.weighted, exponent + norms.exponent), scaledRcond, isSingular };
}
