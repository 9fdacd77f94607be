/** The LU factorization of a scaled matrix, as `Factors`. */
import { type Kernels, type Pivoting, isDevice } from '../../backends/kernels.js';
import type { Band } from '../../backends/raw.js';
import { type View, transpose } from '../../backends/view.js';
import { maxAbs, rowRange, sizeAt } from '../../matrix/dense.js';
import { type Dense, FLOAT } from '../../matrix/dtype.js';
import { ArgumentError } from '../../matrix/errors.js';
import { UNIT_LOWER, UNIT_UPPER, solveTriangular } from '../blas/triangular.js';
import { beginProductCheck, readSummary } from '../device/checks.js';
import { UPPER_PART } from '../device/operand.js';
import { FLUSHED } from '../device/probes.js';
import type { Loadable } from '../scaling/equilibrate.js';
import { type Factors, diagonalOf, solvesWith } from '../systems/factors.js';
import { factorLu } from './factor.js';
import { type Permutation, createPivoting, movesAny, permutationOf } from './pivoting.js';

export interface LuFactors extends Factors {
  readonly rowOrder: Int32Array;
  /** The size of L's largest entry below the diagonal. */
  readonly largestMultiplier: number;
}

/** Factors that have grown beyond this may rightly have overflowed in a check. They are never solved with. */
const MOST_CHECKED_GROWTH = 2 ** 50;

export const UNIT_LOWER_PART: Band = { from: -Infinity, to: 0, diagonal: 'unit' };

/** `inspect` may refuse the outcome of the elimination. */
async function eliminate(
  k: Kernels,
  matrix: Loadable,
  pivoting: Pivoting,
  inspect?: (summary: Dense, permutation: Permutation) => void,
): Promise<LuFactors> {
  const LU = matrix.load(k);
  factorLu(k, LU, pivoting);
  const triangles = [UNIT_LOWER_PART, UPPER_PART].map((part) => ({ matrix: LU, part }));
  const check = isDevice(k)
    ? beginProductCheck(k, 'factorization', ...triangles)(matrix.mapped(k))
    : undefined;
  // Bad entries are the first thing to report, since they may have caused any other fault.
  const [summary, swaps] = await readSummary(k, LU, pivoting.swaps).finally(() => matrix.settle());
  k.release(pivoting.weights, pivoting.swaps);
  const permutation = permutationOf(swaps.data, Math.min(LU.rows, LU.cols));
  inspect?.(summary, permutation);
  const factors = packedFactors(LU, summary, permutation);
  if (factors.growth < MOST_CHECKED_GROWTH)
    await check?.(permutation.order, FLUSHED * Math.max(1, factors.growth));
  return factors;
}

/** Given the exponents by which the rows were scaled, it chooses them as LAPACK would in the original matrix. */
export function luFactors(k: Kernels, matrix: Loadable, rowExponents?: Int32Array): Promise<LuFactors> {
  return eliminate(k, matrix, createPivoting(k, matrix.rows, rowExponents));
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
export function unpivotedFactors(k: Kernels, matrix: Loadable): Promise<LuFactors> {
  const [weights, swaps] = [k.real.allocate(1, matrix.rows), k.real.allocate(1, matrix.rows)];
  return eliminate(k, matrix, { weights, swaps }, (summary, { order }) => {
    for (let j = 0; j < Math.min(matrix.rows, matrix.cols); j++) {
      if (sizeAt(summary, 0, j) === 0 && sizeAt(summary, 2, j) > 0)
        throw breakdown(`pivot ${j} is zero in ${k.dtype}, and an entry below it is not`);
    }
    // Only an entry that is not finite can win a search against weights of zero.
    if (!(maxAbs(summary.data) < 2 ** FLOAT[k.dtype].maxExponent) || movesAny(order))
      throw breakdown(`a pivot is so small that the factors overflow ${k.dtype}`);
  });
}
