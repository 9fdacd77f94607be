/** An operation and its input. */
export interface Work {
  operation: Operation;
  /** The number of columns. */
  order: number;
  /** For a tall matrix; without it the matrix is square. */
  rows?: number;
  /** For a batch: how many square matrices. */
  count?: number;
  /** The 2-norm condition number. Without it the entries are random. */
  condition?: number;
}

/** Textbook counts for a real m × n matrix, m ≥ n. They are the same for every library, whatever it really does. */
const NOMINAL_FLOPS = {
  matmul: (m, n) => 2 * m * n ** 2,
  lu: (m, n) => m * n ** 2 - n ** 3 / 3,
  solve: (_, n) => (2 * n ** 3) / 3 + 2 * n ** 2,
  det: (_, n) => (2 * n ** 3) / 3,
  inverse: (_, n) => 2 * n ** 3,
  inverseBatch: (m, n) => 2 * m * n ** 2,
  cholesky: (_, n) => n ** 3 / 3,
  // Forming the thin Q costs as much again as the factorization.
  qr: (m, n) => 4 * m * n ** 2 - (4 * n ** 3) / 3,
  // Thin vectors on both sides, with or without a QR first: whichever is cheaper.
  svd: (m, n) => Math.min(14 * m * n ** 2 + 8 * n ** 3, 6 * m * n ** 2 + 20 * n ** 3),
} satisfies Record<string, (m: number, n: number) => number>;

export type Operation = keyof typeof NOMINAL_FLOPS;

export const OPERATIONS = Object.keys(NOMINAL_FLOPS) as Operation[];

export function rowsOf({ rows, order, count }: Work): number {
  return rows ?? order * (count ?? 1);
}

export function flopsOf(work: Work): number {
  return NOMINAL_FLOPS[work.operation](rowsOf(work), work.order);
}

/** For example `inverse 1024` or `svd 20000x100`. Targets and `--only` refer to cases by this name. */
export function nameOf({ operation, order, rows, count, condition }: Work): string {
  const size = rows === undefined ? `${order}` : `${rows}x${order}`;
  return [operation, count && `${count} of`, size, condition && `cond ${condition}`]
    .filter(Boolean)
    .join(' ');
}
