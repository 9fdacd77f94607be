/** QR of any shape, with or without pivoting, and products with its Q. */
import type { Blocking } from '../../backends/blocking.js';
import { rareKernels } from '../../backends/families.js';
import type { Kernels, Pivoting } from '../../backends/kernels.js';
import { type View, block } from '../../backends/view.js';
import type { Shape } from '../../matrix/dtype.js';
import type { RowBlocks } from '../blas/row-blocks.js';
import {
  type Application,
  type Reflectors,
  applyReflectors,
  factorInto,
  productOf,
  workspaceFor,
} from './reflectors.js';
import { type Group, applyLeaves, countLeaves, factorLeaves, putHeads, takeHeads } from './tree.js';

/** The Q of a tall matrix (see tree.ts). It has the shape of that matrix. */
export interface Tree extends Shape {
  readonly groups: readonly Group[];
  /** The Q of the stacked triangles. */
  readonly root: Orthogonal;
}

export type Orthogonal = Reflectors | Tree;

export function isTree(Q: Orthogonal): Q is Tree {
  return 'root' in Q;
}

/** Q's order, and the number of columns that it has eliminated. */
export function shapeOfQ(Q: Orthogonal): Shape {
  return isTree(Q) ? Q : Q.V;
}

/** Whether a real matrix is so small that blocking would not pay. The fast path takes just these. */
export function isOnePanel({ smallOrder }: Blocking, { rows, cols }: Shape): boolean {
  return Math.max(rows, cols) <= smallOrder && rows * cols * Math.min(rows, cols) <= (smallOrder / 2) ** 3;
}

/** A = Q·R with no tree, and with R left in A (LAPACK's geqrt). */
export function factorInPlace(k: Kernels, A: View): Reflectors {
  const V = k.allocate(A.rows, Math.min(A.rows, A.cols));
  if (V.cols > 0 && !A.imaginary && isOnePanel(k.blocking, A)) {
    k.factorQrPanel(A, V);
    return productOf(k, V);
  }
  const Q = { V, S: workspaceFor(k, V.cols, V.cols) };
  factorInto(k, [{ A, Q }]);
  return Q;
}

function copyOf(k: Kernels, A: View): View {
  const copy = k.allocate(A.rows, A.cols, true);
  k.copy(copy, A);
  return copy;
}

/** The rows of R that are not all zero, as a matrix of their own. `factored` is released. */
function takeR(k: Kernels, factored: View): View {
  if (factored.rows <= factored.cols) return factored;
  const R = copyOf(k, block(factored, 0, 0, factored.cols));
  k.release(factored);
  return R;
}

function copiedInBlocks(k: Kernels, A: View): RowBlocks {
  return { rows: A.rows, cols: A.cols, load: (top, rows) => copyOf(k, block(A, top, 0, rows)) };
}

function loadWhole(A: View | RowBlocks): View {
  return 'load' in A ? A.load(0, A.rows) : A;
}

/** A = Q·R (LAPACK's geqr). A view is overwritten or released. */
function factorUnpivoted(k: Kernels, A: View | RowBlocks): { Q: Orthogonal; R: View } {
  if (countLeaves(k, A) === 1) {
    const whole = loadWhole(A);
    return { Q: factorInPlace(k, whole), R: takeR(k, whole) };
  }
  const { groups, stack } = factorLeaves(k, 'load' in A ? A : copiedInBlocks(k, A));
  if (!('load' in A)) k.release(A);
  const { Q: root, R } = factorUnpivoted(k, stack);
  return { Q: { rows: A.rows, cols: A.cols, groups, root }, R };
}

/** A = Q·R for any shape, with R left in A's leading rows. */
export function factorQr(k: Kernels, A: View): Orthogonal {
  if (countLeaves(k, A) === 1) return factorInPlace(k, A);
  const { Q, R } = factorUnpivoted(k, copiedInBlocks(k, A));
  k.copy(block(A, 0, 0, R.rows), R);
  k.release(R);
  return Q;
}

/** Rows that differ in size by more than this need sorting and pivoting for QR to keep the small ones. */
export const GRADED_ROWS = 2 ** 10;

export interface QrFactors {
  /** Q is their product. A later one acts on the leading rows only. */
  readonly stages: readonly Orthogonal[];
  readonly R: View;
}

/**
 * QR of A. A view is overwritten or released. Pivoting takes the largest remaining column at each step (LAPACK's
 * geqp3), so half its work is outside GEMM. A tall A is therefore first cut down to a triangle without it, unless
 * `keepsRowErrorsSmall`: that takes pivoting from the first step on.
 */
export async function decomposeQr(
  k: Kernels,
  A: View | RowBlocks,
  pivoting?: Pivoting,
  keepsRowErrorsSmall = false,
): Promise<QrFactors> {
  const first =
    !pivoting || (2 * A.rows >= 3 * A.cols && !keepsRowErrorsSmall) ? factorUnpivoted(k, A) : undefined;
  const [stages, R] = first ? [[first.Q], first.R] : [[], loadWhole(A)];
  if (!pivoting) return { stages, R };
  const V = k.allocate(R.rows, Math.min(R.rows, R.cols));
  if (V.cols > 0) (await rareKernels(k)).factorPivotedQr(R, V, pivoting);
  return { stages: [...stages, productOf(k, V)], R: takeR(k, R) };
}

/** C ← Q·C or Qᴴ·C (LAPACK's gemqr). */
export function applyQ(k: Kernels, Q: Orthogonal, how: Application, C: View): void {
  if (C.cols === 0) return;
  if (!isTree(Q)) return applyReflectors(k, Q, how, C);
  const way = how === 'transposed' ? how : 'plain';
  const stack = k.allocate(shapeOfQ(Q.root).rows, C.cols, true);
  for (const group of Q.groups) {
    if (way === 'transposed') applyLeaves(k, group, way, block(C, group.top, 0));
    takeHeads(k, group, block(C, group.top, 0), stack);
  }
  applyQ(k, Q.root, way, stack);
  for (const group of Q.groups) {
    putHeads(k, group, block(C, group.top, 0), stack);
    if (way === 'plain') applyLeaves(k, group, way, block(C, group.top, 0));
  }
  k.release(stack);
}

/** The first `count` columns of the product of the given orthogonal matrices (LAPACK's orgqr). */
export function formQ(k: Kernels, stages: readonly Orthogonal[], count: number): View {
  const result = k.allocate(shapeOfQ(stages[0]).rows, count);
  k.setUnitDiagonal(result);
  [...stages].reverse().forEach((Q, index) => applyQ(k, Q, index === 0 ? 'to-triangular' : 'plain', result));
  return result;
}

export function viewsOf(stages: readonly Orthogonal[]): View[] {
  return stages.flatMap((Q) => (isTree(Q) ? viewsOf([...Q.groups, Q.root]) : [Q.V, Q.S]));
}
