import {
  type Contender,
  type ContenderName,
  ceilingOf,
  contenderNamed,
  isComplex,
  isOurs,
  isPeer,
  isSingle,
} from './contenders.js';
import { flopsOf, rowsOf, widthOf } from './operations.js';
import { residualLimit } from './problems/residuals.js';
import type { Job } from './protocol.js';
import type { Measurement } from './trial.js';

export interface Row extends Job, Contender {
  status: 'ok' | 'inaccurate' | 'failed' | 'skipped';
  /** Why the status is not `ok`. */
  reason?: string;
  measurement?: Measurement & { gflops: number; matrixBytes: number };
  /** The peer's time over this row's: above 1 is faster than the peer. */
  comparison?: { peer: ContenderName; ratio: number };
  /** For ours: its rate over that of its ceiling on as many threads. */
  shareOfCeiling?: number;
}

export type ValidRow = Row & Required<Pick<Row, 'measurement'>>;

/** Past this a result is wrong, not just inaccurate, whatever the method. */
const NO_CORRECT_DIGIT = 0.5;

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function unmeasuredRow(job: Job, status: 'failed' | 'skipped', reason: string): Row {
  return { ...job, ...contenderNamed(job.contender), status, reason };
}

export function measuredRow(job: Job, measurement: Measurement): Row {
  const { work } = job;
  const contender = contenderNamed(job.contender);
  const parts = isComplex(contender.dtype) ? 2 : 1;
  return {
    ...job,
    ...contender,
    ...judgeResidual(job, measurement.residual),
    measurement: {
      ...measurement,
      gflops: (parts ** 2 * flopsOf(work)) / (measurement.bestMs * 1e6),
      matrixBytes: rowsOf(work) * widthOf(work) * parts * (isSingle(contender.dtype) ? 4 : 8),
    },
  };
}

/** The time of a wrong answer counts for nothing, in ratios or in targets. */
export function isValid(row: Row): row is ValidRow {
  return row.measurement !== undefined && row.status !== 'failed';
}

/** Sets each row beside its fastest peer, and ours beside their ceilings. */
export function withComparisons(rows: Row[]): Row[] {
  const fastestFirst = rows.filter(isValid).sort((a, b) => a.measurement.bestMs - b.measurement.bestMs);
  return rows.map((row) =>
    isValid(row) && row.library !== 'ceiling'
      ? { ...row, comparison: compare(row, fastestFirst), shareOfCeiling: shareOfCeiling(row, fastestFirst) }
      : row,
  );
}

/** The peer is on the same processor, and of the same type where there is one. No peer is timed on complex input. */
function compare(row: ValidRow, fastestFirst: ValidRow[]): Row['comparison'] {
  if (isComplex(row.dtype)) return undefined;
  const peers = fastestFirst.filter(
    (peer) => isPeer(peer) && peer.case === row.case && peer.processor === row.processor,
  );
  const peer = peers.find(({ dtype }) => dtype === row.dtype) ?? peers.at(0);
  return peer && { peer: peer.contender, ratio: peer.measurement.bestMs / row.measurement.bestMs };
}

/** The ceiling is the one that took turns with the row, or else the highest of the run. */
function shareOfCeiling(row: ValidRow, fastestFirst: ValidRow[]): number | undefined {
  if (row.measurement.gflops === 0) return undefined;
  const ceilings = fastestFirst.filter(({ contender }) => isOurs(row) && contender === ceilingOf(row));
  const ceiling = ceilings.find((beside) => beside.case === row.case) ?? ceilings.at(0);
  return ceiling && row.measurement.gflops / (ceiling.measurement.gflops * (row.threads ?? 1));
}

function judgeResidual(job: Job, residual: number | undefined): Pick<Row, 'status' | 'reason'> {
  const limit = residualLimit(job.work, contenderNamed(job.contender).dtype);
  if (residual === undefined || residual <= limit) return { status: 'ok' };
  if (job.knownInaccurate && residual < NO_CORRECT_DIGIT) {
    return { status: 'inaccurate', reason: job.knownInaccurate };
  }
  return {
    status: 'failed',
    reason: `the residual is ${residual.toExponential(1)} and the limit ${limit.toExponential(1)}`,
  };
}
