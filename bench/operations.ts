export type Operation = 'matmul' | 'lu' | 'solve' | 'inverse' | 'inverseBatch' | 'qr' | 'svd';

/** Textbook counts for an m × n matrix, m ≥ n. They are the same for every library, whatever it really does. */
export const NOMINAL_FLOPS: Record<Operation, (m: number, n: number) => number> = {
  matmul: (m, n) => 2 * m * n ** 2,
  lu: (m, n) => m * n ** 2 - n ** 3 / 3,
  solve: (_, n) => (2 * n ** 3) / 3 + 2 * n ** 2,
  inverse: (_, n) => 2 * n ** 3,
  inverseBatch: (m, n) => 2 * m * n ** 2,
  // Forming the thin Q costs as much again as the factorization.
  qr: (m, n) => 4 * m * n ** 2 - (4 * n ** 3) / 3,
  // Thin vectors on both sides, with or without a QR first: whichever is cheaper.
  svd: (m, n) => Math.min(14 * m * n ** 2 + 8 * n ** 3, 6 * m * n ** 2 + 20 * n ** 3),
};
