/**
 * Blocked Householder QR in compact WY form. With every reflector scaled to ‖v‖² = 2, a block of them is
 * I − V·S⁻¹·Vᴴ, where S is the upper triangle of VᴴV with ones on its diagonal.
 *
 * A tall matrix is cut into blocks of rows, the leaves of a tree (TSQR). Each is factored alone, and then
 * the stack of their triangles is. No sum is longer than a leaf, so rounding errors do not grow with the height.
 */
import type { Blocking } from '../../backends/blocking.js';
import type { Kernels, Pivoting } from '../../backends/kernels.js';
import { type View, block, forEachPiece, roundUp, transpose } from '../../backends/view.js';
import type { Shape } from '../../matrix/dtype.js';
import { UNIT_LOWER, UNIT_UPPER, solveTriangular } from '../blas/triangular.js';

/** An orthogonal matrix as a product of reflectors. */
export interface Reflectors {
  /** One reflector a column, zero above the diagonal. */
  readonly V: View;
  /** The S of each block, side by side. */
  readonly S: View;
  /** In a tree, V and S hold the leaves one below another, and this is the Q of their stacked triangles. */
  readonly root?: Reflectors;
}

/** A leaf is at least this many times as tall as its triangle, so each level of the tree is that much shorter. */
const LEAST_FAN_IN = 16;

/** The rows of a leaf. The last takes what is left over too, so it may have up to twice as many. */
export function leafHeight({ blocking }: Kernels, cols: number): number {
  return Math.max(blocking.qrLeafRows, LEAST_FAN_IN * roundUp(cols));
}

interface Leaf extends Reflectors {
  /** The leaf's rows of a matrix as tall as Q, and their first tiles, where its triangle ends up. */
  rowsOf(C: View): View;
  headOf(C: View): View;
  /** The place of that head in the stack. */
  slotOf(stack: View): View;
}

function leavesOf(k: Kernels, { V, S }: Reflectors): Leaf[] {
  const [height, head] = [leafHeight(k, V.cols), roundUp(V.cols)];
  const count = Math.floor(V.rows / height);
  return Array.from({ length: count }, (_, index) => {
    const top = index * height;
    const rowsOf = (C: View): View => block(C, top, 0, index + 1 < count ? height : V.rows - top);
    return {
      V: rowsOf(V),
      S: block(S, (index * S.rows) / count, 0, S.rows / count),
      rowsOf,
      headOf: (C) => block(C, top, 0, head),
      slotOf: (stack) => block(stack, index * head, 0, head),
    };
  });
}

function stackHeads(k: Kernels, leaves: readonly Leaf[], C: View): View {
  const stack = k.allocate(leaves.length * leaves[0].headOf(C).rows, C.cols, true);
  for (const leaf of leaves) k.copy(leaf.slotOf(stack), leaf.headOf(C));
  return stack;
}

function blockOf({ V, S }: Reflectors, start: number, count: number): Reflectors {
  return { V: block(V, start, start, V.rows - start, count), S: block(S, 0, start, count, count) };
}

function formTriangle(k: Kernels, { V, S }: Reflectors): void {
  k.gemm(S, 'set', transpose(V), V);
}

/** The product of the reflectors in V's columns, which are zero above the diagonal. */
export function productOf(k: Kernels, V: View): Reflectors {
  const Q = { V, S: k.allocate(Math.min(V.cols, k.blocking.qrBlock), V.cols) };
  forEachPiece(V.cols, k.blocking.qrBlock, (start, count) => formTriangle(k, blockOf(Q, start, count)));
  return Q;
}

/** C ← Q·C or Qᴴ·C for one block of reflectors. */
function applyBlock(k: Kernels, { V, S }: Reflectors, transposed: boolean, C: View, workspace: View): void {
  if (C.cols === 0) return;
  const W = block(workspace, 0, 0, V.cols, C.cols);
  k.gemm(W, 'set', transpose(V), C);
  solveTriangular(k, transposed ? transpose(S) : S, transposed ? UNIT_LOWER : UNIT_UPPER, W);
  k.gemm(C, 'subtract', V, W);
}

/** Fills Q, which starts as zeros, and leaves R in A (LAPACK's geqrt). */
function factorInto(k: Kernels, A: View, Q: Reflectors, workspace: View): void {
  const { qrBlock, qrPanel } = k.blocking;
  /** Factors columns `first` to `end`, a block at a time, and each block a panel at a time. */
  const factorColumns = (first: number, end: number, step: number): void => {
    for (let start = first; start < Math.min(end, A.rows); start += step) {
      const [height, width] = [A.rows - start, Math.min(step, end - start)];
      const reflectors = blockOf(Q, start, Math.min(width, height));
      if (width <= qrPanel) k.factorQrPanel(block(A, start, start, height, width), reflectors.V);
      else factorColumns(start, start + width, qrPanel);
      if (step === qrBlock || start + width < end) formTriangle(k, reflectors);
      applyBlock(k, reflectors, true, block(A, start, start + width, height, end - start - width), workspace);
    }
  };
  factorColumns(0, A.cols, qrBlock);
}

/** Whether a real matrix is so small that blocking would not pay. The fast path takes just these. */
export function isOnePanel({ smallOrder }: Blocking, { rows, cols }: Shape): boolean {
  return Math.max(rows, cols) <= smallOrder && rows * cols * Math.min(rows, cols) <= (smallOrder / 2) ** 3;
}

/** A = Q·R for any shape, with R left in A's leading rows (LAPACK's geqr). */
export function factorQr(k: Kernels, A: View): Reflectors {
  const steps = Math.min(A.rows, A.cols);
  if (steps > 0 && !A.imaginary && isOnePanel(k.blocking, A)) {
    const V = k.allocate(A.rows, steps);
    k.factorQrPanel(A, V);
    return productOf(k, V);
  }
  const count = steps === 0 ? 1 : Math.max(1, Math.floor(A.rows / leafHeight(k, A.cols)));
  const workspace = k.allocate(roundUp(Math.min(steps, k.blocking.qrBlock)), A.cols);
  const Q = { V: k.allocate(A.rows, steps), S: k.allocate(count * workspace.rows, steps) };
  const leaves = count > 1 ? leavesOf(k, Q) : undefined;
  if (!leaves) factorInto(k, A, Q, workspace);
  else for (const leaf of leaves) factorInto(k, leaf.rowsOf(A), leaf, workspace);
  k.release(workspace);
  if (!leaves) return Q;
  const stack = stackHeads(k, leaves, A);
  const root = factorQr(k, stack);
  k.copy(leaves[0].headOf(A), leaves[0].slotOf(stack));
  k.release(stack);
  return { ...Q, root };
}

/** A·P = Q·R with the largest remaining column taken at each step (LAPACK's geqp3). */
export function factorPivotedQr(k: Kernels, A: View, pivoting: Pivoting): Reflectors {
  const V = k.allocate(A.rows, Math.min(A.rows, A.cols));
  if (V.cols > 0) k.factorPivotedQr(A, V, pivoting);
  return productOf(k, V);
}

/** With 'to-triangular', C ← Q·C for an upper triangular C, whose first columns the later blocks leave alone. */
type Application = 'plain' | 'transposed' | 'to-triangular';

function applyBlocks(k: Kernels, Q: Reflectors, how: Application, C: View, workspace: View): void {
  const blocks: [start: number, count: number][] = [];
  forEachPiece(Q.V.cols, k.blocking.qrBlock, (start, count) => blocks.push([start, count]));
  for (const [start, count] of how === 'transposed' ? blocks : blocks.reverse()) {
    const firstCol = how === 'to-triangular' ? Math.min(start, C.cols) : 0;
    const target = block(C, start, firstCol, Q.V.rows - start);
    applyBlock(k, blockOf(Q, start, count), how === 'transposed', target, workspace);
  }
}

/** C ← Q·C or Qᴴ·C (LAPACK's gemqr). */
export function applyQ(k: Kernels, Q: Reflectors, how: Application, C: View): void {
  if (C.cols === 0) return;
  const workspace = k.allocate(Math.min(Q.V.cols, k.blocking.qrBlock), C.cols);
  if (!Q.root) applyBlocks(k, Q, how, C, workspace);
  else {
    const leaves = leavesOf(k, Q);
    const applyLeaves = (way: Application): void =>
      leaves.forEach((leaf) => applyBlocks(k, leaf, way, leaf.rowsOf(C), workspace));
    if (how === 'transposed') applyLeaves(how);
    const stack = stackHeads(k, leaves, C);
    applyQ(k, Q.root, how === 'transposed' ? how : 'plain', stack);
    for (const leaf of leaves) k.copy(leaf.headOf(C), leaf.slotOf(stack));
    k.release(stack);
    if (how !== 'transposed') applyLeaves('plain');
  }
  k.release(workspace);
}

/** The first `count` columns of the product of the given orthogonal matrices (LAPACK's orgqr). */
export function formQ(k: Kernels, stages: readonly Reflectors[], count: number): View {
  const result = k.allocate(stages[0].V.rows, count);
  k.setUnitDiagonal(result);
  [...stages].reverse().forEach((Q, index) => applyQ(k, Q, index === 0 ? 'to-triangular' : 'plain', result));
  return result;
}

/** The rows of R that are not all zero, as a matrix of their own. `factored` is released. */
function takeR(k: Kernels, factored: View): View {
  if (factored.rows <= factored.cols) return factored;
  const R = k.allocate(factored.cols, factored.cols);
  k.copy(R, block(factored, 0, 0, factored.cols));
  k.release(factored);
  return R;
}

export interface QrFactors {
  /** Q is their product. A later one acts on the leading rows only. */
  readonly stages: readonly Reflectors[];
  readonly R: View;
}

/**
 * QR of A, which is overwritten or released. Pivoting cannot be blocked, so a tall A is first cut down to a triangle
 * without it, unless `keepsRowErrorsSmall`: that takes pivoting from the first step on.
 */
export function decomposeQr(
  k: Kernels,
  A: View,
  pivoting?: Pivoting,
  keepsRowErrorsSmall = false,
): QrFactors {
  const stages: Reflectors[] = [];
  let R = A;
  if (!pivoting || (2 * A.rows >= 3 * A.cols && !keepsRowErrorsSmall)) {
    stages.push(factorQr(k, R));
    R = takeR(k, R);
  }
  if (pivoting) {
    stages.push(factorPivotedQr(k, R, pivoting));
    R = takeR(k, R);
  }
  return { stages, R };
}

export function viewsOf(stages: readonly Reflectors[]): View[] {
  return stages.flatMap(({ V, S, root }) => [V, S, ...(root ? viewsOf([root]) : [])]);
}
