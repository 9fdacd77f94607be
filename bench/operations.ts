/** An operation and its input. */
export interface Work extends Input {
  operation: Operation;
}

interface Input {
  /** The number of columns. */
  order: number;
  /** For a tall or wide matrix; without it the matrix is square. */
  rows?: number;
  /** For a batch: how many square matrices. */
  count?: number;
  /** The 2-norm condition number. Without it the entries are random. */
  condition?: number;
  /** For a symmetric band matrix: the diagonals below the main one. */
  bandwidth?: number;
  /** How many right-hand sides are solved for, one call after another. */
  solves?: number;
}

/** Textbook counts for a real m × n matrix, m ≥ n. They are the same for every library, whatever it really does. */
const NOMINAL_FLOPS = {
  matmul: (m, n) => 2 * m * n ** 2,
  lu: (m, n) => m * n ** 2 - n ** 3 / 3,
  // Hessenberg elimination from the middle column on, after a triangular solve.
  updateColumn: (_, n) => (5 * n ** 2) / 4,
  solve: (_, n) => (2 * n ** 3) / 3 + 2 * n ** 2,
  // The factorization is off the clock.
  luSolve: (_, n, { solves = 1 }) => 2 * solves * n ** 2,
  det: (_, n) => (2 * n ** 3) / 3,
  inverse: (_, n) => 2 * n ** 3,
  inverseBatch: (m, n) => 2 * m * n ** 2,
  cholesky: (_, n) => n ** 3 / 3,
  // The band forms are factored, and then solve for one right-hand side.
  choleskyBanded: (_, n, { bandwidth: b = 0 }) => n * (b ** 2 + 7 * b),
  choleskyTridiagonal: (_, n) => 8 * n,
  // Forming the thin Q costs as much again as the factorization.
  qr: (m, n) => 2 * qrFlops(m, n),
  // R and the permutation, without Q.
  qrPivoted: qrFlops,
  lstsq: (m, n) => qrFlops(Math.max(m, n), Math.min(m, n)),
  // Thin vectors on both sides, with or without a QR first: whichever is cheaper.
  svd: (m, n) => Math.min(14 * m * n ** 2 + 8 * n ** 3, 6 * m * n ** 2 + 20 * n ** 3),
} satisfies Record<string, (m: number, n: number, sizes: Input) => number>;

function qrFlops(m: number, n: number): number {
  return 2 * m * n ** 2 - (2 * n ** 3) / 3;
}

export type Operation = keyof typeof NOMINAL_FLOPS;

export const OPERATIONS = Object.keys(NOMINAL_FLOPS) as Operation[];

export function rowsOf({ rows, order, count }: Work): number {
  return rows ?? order * (count ?? 1);
}

/** How many entries of each row are stored. */
export function widthOf({ order, bandwidth }: Work): number {
  return bandwidth === undefined ? order : bandwidth + 1;
}

export function flopsOf(work: Work): number {
  return NOMINAL_FLOPS[work.operation](rowsOf(work), work.order, work);
}

/** For example `inverse 1024` or `svd 20000x100`. Targets and `--only` refer to cases by this name. */
export function nameOf({ operation, order, rows, count, condition, bandwidth, solves }: Work): string {
  const size = rows === undefined ? `${order}` : `${rows}x${order}`;
  return [
    operation,
    count && `${count} of`,
    size,
    condition && `cond ${condition}`,
    bandwidth && `band ${bandwidth}`,
    solves && `times ${solves}`,
  ]
    .filter(Boolean)
    .join(' ');
}
