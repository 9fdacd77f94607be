/** What the fast paths of inverse, solve, det and rcond share: one kernel, in wasm/small-systems.ts. */
import { doubtfulBand } from '../../algorithms/condition/condition.js';
import { growthLimit } from '../../algorithms/systems/factors.js';
import type { Source } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import { type FastCall, padded } from '../common/fast-path.js';

/** How much the kernel is to find out about the condition. */
const CONDITION = { nothing: 0, verdict: 1, rcond: 2 };

export function systemEntries({ rows, cols }: Source, rightCols: number): number {
  return rows === cols ? 2 * padded(rows + 4, cols) + rows * (cols + 2 * rightCols) : 0;
}

/** True if A is clearly regular. `result` is the address for the inverse or solution, or 0 for neither. */
export function solveDirectly(
  { arena, findings }: FastCall<Options>,
  A: Source,
  B: Source | undefined,
  result: number,
  wanted: keyof typeof CONDITION,
): boolean {
  const n = A.rows;
  const a = arena.put(A);
  const b = B ? arena.put(B) : 0;
  const asked = findings && wanted !== 'nothing' ? 'rcond' : wanted;
  const { regularFrom } = doubtfulBand(arena.dtype, n);
  arena.kernel(arena.work, a, n, b, B?.cols ?? 0, result, CONDITION[asked], regularFrom, growthLimit(n));
  if (findings && asked === 'rcond') findings.rcond = arena.finding(3);
  return arena.isSettled;
}

/** Anything else, a value that is no flag included, is left to the general path. */
export const isOff = (flag: unknown): boolean => flag === undefined || flag === false;
