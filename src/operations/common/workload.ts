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
const PANEL_MS = { lu: 2e-6, qr: 3.6e-5 };
/** The workgroups that even a small GPU runs side by side. */
const GROUPS_AT_ONCE = 8;
/** For kernels that sweep the whole matrix at every step, and so go at the pace of a GPU's memory. */
export const MEMORY_BYTES_PER_MS = 1e8;

/** A workload that includes a factorization of the given shape. */
export function factoring(kind: 'lu' | 'qr' | 'pivoted-qr', { rows, cols }: Shape, rest: Workload): Workload {
  const short = Math.min(rows, cols);
  const flops = (kind === 'lu' ? 1 : 2) * luFlops({ rows, cols });
  // The leaves of a tall, thin QR are factored side by side, but each takes dispatches of its own.
  const leaves = kind === 'lu' || cols > 128 ? 1 : Math.max(1, rows >> 11);
  const panelsMs =
    (PANEL_MS[kind === 'lu' ? 'lu' : 'qr'] * short * (rows - short / 2)) / Math.min(leaves, GROUPS_AT_ONCE);
  const dispatches = rest.dispatches + (leaves - 1) * (6 + cols / 4);
  // Pivoting reads all that remains once for each column: 4n³/3 bytes for a square.
  // A tall matrix is first cut down to one, by QR without pivoting.
  const sweptBytes = kind === 'pivoted-qr' ? 2 * luFlops({ rows: short, cols }) : 0;
  const serialMs = panelsMs + sweptBytes / MEMORY_BYTES_PER_MS + (rest.serialMs ?? 0);
  return { ...rest, flops: flops + rest.flops, dispatches, serialMs };
}

export function luWorkload(A: Shape): Workload {
  return factoring('lu', A, workload(0, entriesOf(A), A.cols / 2, 6));
}
