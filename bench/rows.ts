import { caseName, rowsOf } from './cases.js';
import { type Contender, type ContenderName, type Precision, contenderNamed } from './contenders.js';
import { NOMINAL_FLOPS, type Operation } from './operations.js';
import type { Job, Measurement } from './protocol.js';

export interface Row extends Contender {
  case: string;
  contender: ContenderName;
  status: 'ok' | 'inaccurate' | 'failed' | 'skipped';
  /** Why the status is not `ok`. */
  reason?: string;
  measurement?: Measurement & { gflops: number; matrixBytes: number };
  /** The peer's time over this row's: above 1 is faster than the peer. */
  comparison?: { peer: ContenderName; ratio: number };
}

export type ValidRow = Row & Required<Pick<Row, 'measurement'>>;

const UNIT_ROUNDOFF: Record<Precision, number> = { f32: 2 ** -24, f64: 2 ** -53 };
const ENTRY_BYTES: Record<Precision, number> = { f32: 4, f64: 8 };

/**
 * In units of n·u. At n = 1024 a sound solve or inverse gives about 0.2, and an f32 inverse that is 10% off
 * about 4, which LAPACK's usual 30 would pass. The checks of QR and the SVD are sharper, and can allow more.
 */
const RESIDUAL_LIMITS: Record<Operation, number> = {
  matmul: 2,
  lu: 2,
  solve: 2,
  inverse: 2,
  inverseBatch: 2,
  qr: 30,
  svd: 30,
};
/** Below this order, rounding errors no longer shrink in step with n. */
const SMALLEST_SCALED_ORDER = 16;
/** Past this a result is wrong, not just inaccurate, whatever the method. */
const NO_CORRECT_DIGIT = 0.5;

export function unmeasuredRow(job: Job, status: 'failed' | 'skipped', reason: string): Row {
  return { ...identify(job), status, reason };
}

export function measuredRow(job: Job, measurement: Measurement): Row {
  const { operation, order } = job.case;
  const rows = rowsOf(job.case);
  return {
    ...identify(job),
    ...judgeResidual(job, measurement.residual),
    measurement: {
      ...measurement,
      gflops: NOMINAL_FLOPS[operation](rows, order) / (measurement.bestMs * 1e6),
      matrixBytes: rows * order * ENTRY_BYTES[contenderNamed(job.contender).dtype],
    },
  };
}

/** The time of a wrong answer counts for nothing, in ratios or in targets. */
export function isValid(row: Row): row is ValidRow {
  return row.measurement !== undefined && row.status !== 'failed';
}

/** Compares each row with the fastest peer on the same processor: of the same type, where there is one. */
export function withComparisons(rows: Row[]): Row[] {
  const peers = rows
    .filter(isValid)
    .filter((row) => row.library !== 'webgpu-linalg')
    .sort((a, b) => a.measurement.bestMs - b.measurement.bestMs);
  return rows.map((row) => {
    const rivals = peers.filter((peer) => peer.case === row.case && peer.processor === row.processor);
    const peer = rivals.find((rival) => rival.dtype === row.dtype) ?? rivals.at(0);
    if (!peer || !isValid(row)) return row;
    const ratio = peer.measurement.bestMs / row.measurement.bestMs;
    return { ...row, comparison: { peer: peer.contender, ratio } };
  });
}

function identify(job: Job): Omit<Row, 'status'> {
  return { case: caseName(job.case), contender: job.contender, ...contenderNamed(job.contender) };
}

function judgeResidual(job: Job, residual: number): Pick<Row, 'status' | 'reason'> {
  const n = Math.max(job.case.order, SMALLEST_SCALED_ORDER);
  const limit = RESIDUAL_LIMITS[job.case.operation] * n * UNIT_ROUNDOFF[contenderNamed(job.contender).dtype];
  if (residual <= limit) return { status: 'ok' };
  const knownCause = job.case.knownInaccurate?.[job.contender];
  if (knownCause && residual < NO_CORRECT_DIGIT) return { status: 'inaccurate', reason: knownCause };
  return {
    status: 'failed',
    reason: `the residual is ${residual.toExponential(1)} and the limit ${limit.toExponential(1)}`,
  };
}
