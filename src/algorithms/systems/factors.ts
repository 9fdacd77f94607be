/** Factorizations Ã = F·U of a scaled matrix, where U is upper triangular and F is Pᵀ·L, Q or Uᴴ. */
import type { Kernels, Triangle } from '../../backends/kernels.js';
import { type View, transpose } from '../../backends/view.js';
import { moduli } from '../../matrix/complex.js';
import { maxAbs, rowRange } from '../../matrix/dense.js';
import { type Dense, partsOf } from '../../matrix/dtype.js';
import type { ScaledMatrix } from '../scaling/equilibrate.js';
import { factorLu } from '../lu/factor.js';
import { type Permutation, createPivoting, permutationOf } from '../lu/pivoting.js';
import { applyQ, factorQr } from '../qr/factor.js';
import { LOWER, UNIT_LOWER, UNIT_UPPER, UPPER, invertLower, solveTriangular } from '../blas/triangular.js';

/** Whatever can apply the inverse of a square matrix. */
export interface Solver {
  /** The matrix that `solveInPlace` inverts has row `rowOrder[i]` as its row i. */
  readonly rowOrder?: Int32Array;
  solveInPlace(k: Kernels, B: View, transposed: boolean): void;
}

export interface Factors extends Solver {
  readonly method: 'lu' | 'qr' | 'cholesky';
  /** All that the factorization holds. The first has U as its upper triangle. */
  readonly views: readonly View[];
  /** One row, whose product times `sign` is det Ã. */
  readonly pivots: Dense;
  readonly sign: 1 | -1;
  /** How far the entries of the factors exceed the columns of Ã. Rounding errors grow with it. */
  readonly growth: number;
  /** The adjoint of the inverse, in n³·4/3 flops. Solving by rows like this keeps X·A − I small. */
  invertTransposed(k: Kernels): View;
}

export function triangularSolver(T: View, triangle: Triangle): Solver {
  const flipped = { ...triangle, lower: !triangle.lower };
  return {
    solveInPlace: (k, B, transposed) =>
      solveTriangular(k, transposed ? transpose(T) : T, transposed ? flipped : triangle, B),
  };
}

/** The solves that follow from U and a way to apply F⁻¹ or F⁻ᴴ. */
function solvesWith(
  U: View,
  undoF: Solver['solveInPlace'],
): Pick<Factors, 'solveInPlace' | 'invertTransposed'> {
  return {
    solveInPlace(k, B, transposed) {
      if (transposed) solveTriangular(k, transpose(U), LOWER, B);
      undoF(k, B, transposed);
      if (!transposed) solveTriangular(k, U, UPPER, B);
    },
    invertTransposed(k) {
      const X = invertLower(k, transpose(U));
      undoF(k, X, true);
      return X;
    },
  };
}

/** The first `count` entries of the diagonal that `summarize` found. */
export function diagonalOf(summary: Dense, count: number): Dense {
  return {
    rows: 1,
    cols: count,
    dtype: summary.dtype,
    data: summary.data.subarray(0, count * partsOf(summary)),
  };
}

export interface LuFactors extends Factors {
  readonly rowOrder: Int32Array;
  /** The size of L's largest entry below the diagonal. */
  readonly largestMultiplier: number;
}

/** With `pivotsAsUnscaled`, the rows are chosen as LAPACK would choose them in the original matrix. */
export async function luFactors(
  k: Kernels,
  matrix: ScaledMatrix,
  pivotsAsUnscaled = false,
): Promise<LuFactors> {
  const { rows, cols } = matrix;
  const LU = matrix.load(k);
  const pivoting = createPivoting(k, rows, pivotsAsUnscaled ? matrix.scaling.rows : undefined);
  factorLu(k, LU, pivoting);
  const summaryView = k.summarize(LU);
  const [swaps, summary] = await k.read(pivoting.swaps, summaryView);
  k.release(pivoting.weights, pivoting.swaps, summaryView);
  return packedFactors(LU, summary, permutationOf(swaps.data, Math.min(rows, cols)));
}

/** The factors in `LU`, which holds U with L below its diagonal, given what `summarize` found in it. */
export function packedFactors(LU: View, summary: Dense, { order, parity }: Permutation): LuFactors {
  const largestMultiplier = maxAbs(rowRange(summary, 2, 1).data);
  return {
    method: 'lu',
    views: [LU],
    rowOrder: order,
    pivots: diagonalOf(summary, Math.min(LU.rows, LU.cols)),
    sign: parity,
    growth: maxAbs(rowRange(summary, 1, 1).data) * Math.max(1, largestMultiplier),
    largestMultiplier,
    ...solvesWith(LU, (kernels, B, transposed) =>
      solveTriangular(kernels, transposed ? transpose(LU) : LU, transposed ? UNIT_UPPER : UNIT_LOWER, B),
    ),
  };
}

async function qrFactors(k: Kernels, matrix: ScaledMatrix): Promise<Factors> {
  const n = matrix.rows;
  const R = matrix.load(k);
  const Q = factorQr(k, R);
  const summaries = [k.summarize(R), k.summarize(Q.V)];
  const [pivots, heads] = (await k.read(...summaries)).map((summary) => diagonalOf(summary, n));
  k.release(...summaries);
  let reflections = 0;
  for (const head of moduli(heads.data, heads)) if (head !== 0) reflections++;
  return {
    method: 'qr',
    views: [R, Q.V, Q.S],
    pivots,
    sign: reflections % 2 === 0 ? 1 : -1,
    growth: 1,
    ...solvesWith(R, (kernels, B, transposed) => applyQ(kernels, Q, transposed ? 'plain' : 'transposed', B)),
  };
}

/**
 * Ã's columns have 1-norms near 1, and then partial pivoting keeps the entries of U near 1 on all but
 * contrived matrices. Beyond this limit the residual would no longer pass LAPACK's tests.
 */
export function growthLimit(order: number): number {
  return 16 + Math.sqrt(order);
}

export function isStable({ growth, pivots }: Factors): boolean {
  return growth <= growthLimit(pivots.cols);
}

/** LU where its growth is small, and QR, which has none, where it is not. */
export async function stableFactors(k: Kernels, matrix: ScaledMatrix): Promise<Factors> {
  const lu = await luFactors(k, matrix);
  if (isStable(lu)) return lu;
  k.release(...lu.views);
  return qrFactors(k, matrix);
}

/** −1 if there is none. */
export function firstZeroPivot({ pivots }: Factors): number {
  return moduli(pivots.data, pivots).indexOf(0);
}

export function hasZeroPivot(factors: Factors): boolean {
  return firstZeroPivot(factors) >= 0;
}
