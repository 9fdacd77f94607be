import type { Kernels } from '../../backends/kernels.js';
import { ldexp } from '../../matrix/exponent.js';
import { estimateInverseNorms } from './condition.js';
import type { ScaledMatrix } from '../scaling/equilibrate.js';
import { hasZeroPivot } from '../systems/factors.js';
import { vectorSolver } from '../systems/solve.js';
import type { System } from '../systems/system.js';

/** An estimate of ‖A⁻¹‖₁, or Infinity. It cannot be had from rcond, which may underflow where this is in range. */
export async function estimateInverseNorm(
  k: Kernels,
  { matrix, factors }: System<ScaledMatrix>,
): Promise<number> {
  if (matrix.rows === 0) return 0;
  if (hasZeroPivot(factors)) return Infinity;
  const { weighted, exponent } = await estimateInverseNorms(k, matrix, vectorSolver(k, factors));
  return weighted < Infinity ? ldexp(weighted, exponent) : Infinity;
}
