/** The sweep over orders, in f64 on one thread: who takes part, and for how long. */
import type { ContenderName } from './contenders.js';
import type { Operation } from './operations.js';
import type { Job } from './protocol.js';
import { type Row, isValid } from './rows.js';

export const SWEEP_OPERATIONS: Operation[] = ['inverse', 'solve', 'det', 'cholesky', 'qr', 'svd'];
export const SWEEP_ORDERS = [4, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096];
export const OURS_IN_SWEEP: ContenderName = 'ours-cpu-f64';
export const SWEEP_CONTENDERS: ContenderName[] = [OURS_IN_SWEEP, 'numpy-ts', 'ml-matrix', 'openblas'];

/** Ours sees these through to the last order, however long they take. */
const RUN_TO_THE_END: Operation[] = ['inverse', 'solve', 'det', 'cholesky'];
/** A call this long is a contender's last: the next order would take eight times as long, or more. */
const LAST_CALL_MS = { native: 200, others: 750, inFullRun: 1500 };

/** Whether the job's contender has dropped out of its operation's sweep at a lower order. */
export function hasLeftSweep({ work, contender }: Job, rows: Row[], full: boolean): boolean {
  const hasNoLimit = contender === OURS_IN_SWEEP && RUN_TO_THE_END.includes(work.operation);
  const limitMs = hasNoLimit
    ? Infinity
    : LAST_CALL_MS[full ? 'inFullRun' : contender === 'openblas' ? 'native' : 'others'];
  return rows
    .filter((row) => row.inSweep && row.contender === contender && row.work.operation === work.operation)
    .some((row) => row.work.order < work.order && (!isValid(row) || row.measurement.bestMs > limitMs));
}
