/** The counts by which the scheduler prices a call. */
import { type Shape, entriesOf } from '../../matrix/dtype.js';
import type { Workload } from '../../scheduler/task.js';

export function workload(flops: number, entriesMoved = 0, dispatches = 0, readbacks = 0): Workload {
  return { flops, transferBytes: 4 * entriesMoved, dispatches, readbacks };
}

/** The flops of LU; QR takes twice as many. */
export function luFlops({ rows, cols }: Shape): number {
  const short = Math.min(rows, cols);
  return short ** 2 * (Math.max(rows, cols) - short / 3);
}

/** One workgroup walks down every column that is eliminated, at about this many ms an entry. */
const PANEL_MS = { lu: 2e-6, qr: 1e-5 };

/** A workload that includes a factorization of the given shape. */
export function factoring(kind: 'lu' | 'qr', { rows, cols }: Shape, rest: Workload): Workload {
  const short = Math.min(rows, cols);
  const flops = (kind === 'qr' ? 2 : 1) * luFlops({ rows, cols });
  return { ...rest, flops: flops + rest.flops, serialMs: PANEL_MS[kind] * short * (rows - short / 2) };
}

export function luWorkload(A: Shape): Workload {
  return factoring('lu', A, workload(0, entriesOf(A), A.cols / 2, 6));
}
