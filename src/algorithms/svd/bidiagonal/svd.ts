/** The SVD by way of a bidiagonal matrix (LAPACK's gesdd and gesvd), on the host back ends. */
import type { Kernels } from '../../../backends/kernels.js';
import type { View } from '../../../backends/view.js';
import { descendingOrder } from '../../../matrix/dense.js';
import { type Dense, type Shape, isComplex } from '../../../matrix/dtype.js';
import { rowsOf } from '../../blas/matrix-vector.js';
import { inBlocks } from '../../blas/row-blocks.js';
import { SECULAR_FLOPS } from '../../divide-and-conquer/merge.js';
import { decomposeQr, viewsOf } from '../../qr/factor.js';
import { multiplyByQ } from '../../qr/on-host.js';
import { type Scaling, plainRows, upload } from '../../scaling/scaling.js';
import type { BidiagonalMethod, TallSvd, VectorCounts } from '../types.js';
import { besideIdentity, transformBack } from './back-transform.js';
import { bidiagonalize } from './reduce.js';
import { QR_STEP_FLOPS, solveByDivideAndConquer, solveByQrIteration } from './solvers.js';

const SOLVERS = { 'divide-and-conquer': solveByDivideAndConquer, qr: solveByQrIteration };

/** Up to this order, merging costs more than the rotations that it saves. */
const LARGEST_FOR_QR = 80;

/** The choice depends on the order alone, so that the values are the same whichever vectors are wanted. */
export function fastestMethod({ rows, cols }: Shape): BidiagonalMethod {
  return Math.min(rows, cols) <= LARGEST_FOR_QR ? 'qr' : 'divide-and-conquer';
}

/** From this shape on it pays to reduce A to a triangle by QR first, which is nearly all GEMM. */
export function isTall(rows: number, cols: number): boolean {
  return rows >= 2 * cols;
}

/** Overwrites and releases A. */
async function decompose(
  k: Kernels,
  A: View,
  method: BidiagonalMethod,
  counts: VectorCounts,
): Promise<TallSvd> {
  const { B, ...bases } = await bidiagonalize(k, A, counts.left > 0, counts.right > 0);
  const solution = await SOLVERS[method](k.real, B, counts);
  const order = descendingOrder(solution.values);
  const vectors = (side: keyof VectorCounts): Promise<Dense> =>
    transformBack(k, bases[side], solution[side], order.subarray(0, counts[side]), counts[side]);
  const values = solution.values.map((_, j) => solution.values[order[j]]);
  const V = await vectors('right');
  return { U: await vectors('left'), values, V, sweeps: 0 };
}

/** The SVD of A·2^scaling, for rows ≥ cols ≥ 1. */
export async function bidiagonalSvd(
  k: Kernels,
  A: Dense,
  scaling: Scaling,
  method: BidiagonalMethod,
  { left, right }: VectorCounts,
): Promise<TallSvd> {
  if (!isTall(A.rows, A.cols)) return decompose(k, upload(k, A, scaling), method, { left, right });
  const { stages, R } = await decomposeQr(k, inBlocks(k, rowsOf(A, scaling)));
  if (left === 0) k.release(...viewsOf(stages));
  const inner = await decompose(k, R, method, { left: Math.min(left, A.cols), right });
  const U = await multiplyByQ(k, stages, 'plain', besideIdentity(k, plainRows(inner.U), A.cols, left));
  k.release(...viewsOf(stages));
  return { ...inner, U };
}

/** About what `bidiagonalSvd` takes for an m × n matrix, in flops on entries of its own kind. */
export function bidiagonalFlops(
  A: Pick<Dense, 'rows' | 'cols' | 'dtype'>,
  method: BidiagonalMethod,
  { left, right }: VectorCounts,
): number {
  const { rows: m, cols: n } = A;
  const reflecting = (rows: number, count: number): number => count * n * (4 * rows - 2 * n);
  const reducing = (rows: number): number => 4 * n * n * (rows - n / 3);
  const transforms = isTall(m, n)
    ? reducing(m) / 2 + reducing(n) + reflecting(n, Math.min(left, n))
    : reducing(m);
  const solvingFor = (count: number): number =>
    count === 0 ? 0 : method === 'qr' ? 6 * n ** 3 : n * n * (n / 3 + Math.min(count, n));
  const scalar = n * n * (method === 'qr' ? QR_STEP_FLOPS : 2 * SECULAR_FLOPS);
  // The bidiagonal matrix is real, and a complex flop counts as four.
  const solving = (scalar + solvingFor(left) + solvingFor(right)) / (isComplex(A) ? 4 : 1);
  return transforms + solving + reflecting(m, left) + reflecting(n, right);
}
