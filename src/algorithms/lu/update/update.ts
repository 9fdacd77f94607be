/** Replacing a column of a factored matrix. */
import type { Kernels } from '../../../backends/kernels.js';
import { type Dense, converted, doubleOf, partsOf } from '../../../matrix/dtype.js';
import { equilibrate } from '../../scaling/equilibrate.js';
import type { LuFactors } from '../factors.js';
import { uploadPacked } from '../packed.js';
import { type LuSettings, type LuState, type ShownFactors, luState, stateOf } from '../state.js';
import { regularSystem, reproducesMatrix } from './checks.js';
import { amendLedger, difference, hasShrunkenRow, openLedger, scaledColumn } from './ledger.js';
import { LuSweeps } from './sweeps.js';

export function putColumn(A: Dense, j: number, column: ArrayLike<number>): void {
  const parts = partsOf(A);
  for (let i = 0; i < A.rows; i++)
    for (let part = 0; part < parts; part++)
      A.data[(i * A.cols + j) * parts + part] = column[i * parts + part];
}

/** The LU factors that solves use, if pivoting is allowed; otherwise those that the caller sees. */
function startingFactors({ shown, system }: LuState, { pivoting }: LuSettings): ShownFactors {
  return pivoting && system.factors.method === 'lu'
    ? { matrix: system.matrix, factors: system.factors as LuFactors }
    : shown;
}

/**
 * The state once column j is replaced: by updating the factors if the result passes its tests, and if
 * not, by factoring again. The column is written into the original matrix; `state`'s factors stay.
 */
export async function withColumn(
  k: Kernels,
  state: LuState,
  settings: LuSettings,
  j: number,
  column: ArrayLike<number>,
): Promise<LuState> {
  const { pacer } = k;
  const start = startingFactors(state, settings);
  const { original } = start.matrix;
  const earlier = state.updates?.ledger ?? (await openLedger(pacer, start.matrix));
  const old = scaledColumn(start.matrix, j);
  putColumn(original, j, column);
  const ledger = await amendLedger(pacer, earlier, j, old);

  const update = async (): Promise<LuState | undefined> => {
    if (hasShrunkenRow(ledger)) return undefined;
    const { matrix } = ledger;
    const packed = state.updates?.packed ?? converted((await k.read(start.factors.views[0]))[0], doubleOf(k));
    if (state.updates) state.updates.packed = undefined;
    const sweeps = new LuSweeps(pacer, packed, { order: start.factors.rowOrder, parity: start.factors.sign });
    const scaled = scaledColumn(matrix, j);
    if (settings.pivoting) await sweeps.replace(j, scaled);
    else await sweeps.addInPlace(j, difference(scaled, old));

    if (!(await reproducesMatrix(pacer, ledger, packed, sweeps.order))) return undefined;
    const factors = await uploadPacked(k, packed, sweeps);
    const system = await regularSystem(k, matrix, factors, settings.estimateCondition);
    if (!system) return void k.release(...factors.views);
    return { ...stateOf({ matrix, factors }, system), updates: { ledger, packed } };
  };
  return (await update()) ?? luState(k, await equilibrate(pacer, original), settings);
}
