import type { Kernels } from '../../backends/kernels.js';
import { maxAbs, sizeAt } from '../../matrix/dense.js';
import { FLOAT } from '../../matrix/dtype.js';
import { ArgumentError } from '../../matrix/errors.js';
import type { ScaledMatrix } from '../scaling/equilibrate.js';
import { type LuFactors, packedFactors } from '../systems/factors.js';
import { factorLu } from './factor.js';
import { movesAny } from './permutations.js';
import { permutationOf } from './pivoting.js';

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
