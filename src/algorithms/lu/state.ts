/** All that an LU factorization holds. */
import type { Kernels } from '../../backends/kernels.js';
import type { View } from '../../backends/view.js';
import { viewsHolding } from '../device/operand.js';
import type { Equilibrated, ScaledMatrix } from '../scaling/equilibrate.js';
import type { Determinant } from '../systems/determinant.js';
import { isStable } from '../systems/factors.js';
import { type System, prepareSystem } from '../systems/system.js';
import { type LuFactors, luFactors, unpivotedFactors } from './factors.js';
import type { Updates } from './update/ledger.js';

export interface LuSettings {
  readonly pivoting: boolean;
  readonly estimateCondition: boolean;
}

export interface ShownFactors<M extends ScaledMatrix = Equilibrated> {
  readonly matrix: M;
  readonly factors: LuFactors;
}

export interface LuState<M extends ScaledMatrix = Equilibrated> {
  /** The factors that `L()` and `U()` return. */
  readonly shown: ShownFactors<M>;
  /** What solves go through: the same factors, or where those are unstable, a second factorization. */
  readonly system: System<M>;
  readonly views: readonly View[];
  /** Present where given factors state it more exactly than `system` does. */
  readonly determinant?: Determinant;
  /** Present if the factors come from an update. */
  readonly updates?: Updates;
}

/** Without pivoting, many multipliers can be large at once, which the growth alone understates. */
const LARGEST_SAFE_MULTIPLIER = 4;

/** `isStable`, for factors whose pivots were not searched for. */
export function isStableAsItStands(factors: LuFactors): boolean {
  return isStable(factors) && factors.largestMultiplier <= LARGEST_SAFE_MULTIPLIER;
}

/** A matrix that is not square, or has a zero pivot, needs no system of its own. */
export function stateOf<M extends ScaledMatrix>(
  shown: ShownFactors<M>,
  system: System<M> = shown,
): LuState<M> {
  return {
    shown,
    system,
    views: [...shown.factors.views, ...system.factors.views, ...viewsHolding(shown.matrix.original)],
  };
}

export function luState(k: Kernels, matrix: Equilibrated, settings: LuSettings): Promise<LuState>;
export function luState(
  k: Kernels,
  matrix: ScaledMatrix,
  settings: LuSettings,
): Promise<LuState<ScaledMatrix>>;
export async function luState(
  k: Kernels,
  matrix: ScaledMatrix,
  { pivoting, estimateCondition }: LuSettings,
): Promise<LuState<ScaledMatrix>> {
  const factors = await (pivoting ? luFactors(k, matrix, matrix.scaling.rows) : unpivotedFactors(k, matrix));
  if (matrix.rows !== matrix.cols) return stateOf({ matrix, factors });
  const isSound = pivoting ? isStable(factors) : isStableAsItStands(factors);
  return stateOf(
    { matrix, factors },
    await prepareSystem(k, matrix, estimateCondition, isSound ? factors : undefined),
  );
}
