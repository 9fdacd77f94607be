/** The LU factorization of a scaled matrix, as `Factors`. */
import type { Kernels } from '../../backends/kernels.js';
import { type View, transpose } from '../../backends/view.js';
import { maxAbs, rowRange, sizeAt } from '../../matrix/dense.js';
import { type Dense, FLOAT } from '../../matrix/dtype.js';
import { ArgumentError } from '../../matrix/errors.js';
import { UNIT_LOWER, UNIT_UPPER, solveTriangular } from '../blas/triangular.js';
import type { ScaledMatrix } from '../scaling/equilibrate.js';
import { type Factors, diagonalOf, solvesWith } from '../systems/factors.js';
import { factorLu } from './factor.js';
import { type Permutation, createPivoting, movesAny, permutationOf } from './pivoting.js';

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

function breakdown(fault: string): ArgumentError {
  return new ArgumentError(
    `Elimination without row swaps breaks down: ${fault}. The matrix need not be singular; factor it without pivoting: false.`,
  );
}

/** Ã = L·U with no row moved. It throws where a pivot is too small to eliminate its column. */
export async function unpivotedFactors(k: Kernels, matrix: ScaledMatrix): Promise<LuFactors> {
  const LU = matrix.load(k);
  const [weights, swapsView] = [k.real.allocate(1, matrix.rows), k.real.allocate(1, matrix.rows)];
  factorLu(k, LU, { weights, swaps: swapsView });
  const summaryView = k.summarize(LU);
  const [swaps, summary] = await k.read(swapsView, summaryView);
  k.release(weights, swapsView, summaryView);

  const steps = Math.min(matrix.rows, matrix.cols);
  for (let j = 0; j < steps; j++) {
    if (sizeAt(summary, 0, j) === 0 && sizeAt(summary, 2, j) > 0)
      throw breakdown(`pivot ${j} is zero in ${k.dtype}, and an entry below it is not`);
  }
  const permutation = permutationOf(swaps.data, steps);
  // Only an entry that is not finite can win a search against weights of zero.
  if (!(maxAbs(summary.data) < 2 ** FLOAT[k.dtype].maxExponent) || movesAny(permutation.order))
    throw breakdown(`a pivot is so small that the factors overflow ${k.dtype}`);
  return packedFactors(LU, summary, permutation);
}
