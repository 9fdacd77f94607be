/** What the visitor can run on a matrix. */
export type Operation = 'inverse' | 'solve' | 'svd' | 'eig';

/** The library's calls that the page times. */
export type Call = Operation | 'eigh' | 'matmul';

export interface FlopCount {
  readonly flops: number;
  readonly formula: string;
}

/** The textbook count for a real matrix, whatever the library really does. */
export function countFlops(operation: Call, rows: number, cols: number, rightCols = 1): FlopCount {
  const [m, n] = [Math.max(rows, cols), Math.min(rows, cols)];
  if (operation === 'inverse' || operation === 'matmul') return { flops: 2 * n ** 3, formula: '2n³' };
  if (operation === 'eigh') return { flops: 9 * n ** 3, formula: '9n³' };
  if (operation === 'eig') return { flops: 25 * n ** 3, formula: '25n³' };
  if (operation === 'solve') {
    return { flops: (2 * n ** 3) / 3 + 2 * rightCols * n ** 2, formula: `⅔n³ + ${2 * rightCols}n²` };
  }
  if (m === n) return { flops: 22 * n ** 3, formula: '22n³' };
  // Beyond this shape, a QR factorization first is the cheaper way.
  return m > 1.5 * n
    ? { flops: 6 * m * n ** 2 + 20 * n ** 3, formula: '6mn² + 20n³' }
    : { flops: 14 * m * n ** 2 + 8 * n ** 3, formula: '14mn² + 8n³' };
}

export function gflopsOf(flops: number, ms: number): number {
  return flops / (ms * 1e6);
}
