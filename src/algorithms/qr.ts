/**
 * Blocked Householder QR in compact WY form. With every reflector scaled to ‖v‖² = 2, a block of them is
 * I − V·S⁻¹·Vᴴ, where S is the upper triangle of VᴴV with ones on its diagonal.
 */
import type { Kernels, Pivoting } from '../backends/kernels.js';
import { type View, block, forEachPiece, transpose } from '../backends/view.js';
import { UNIT_LOWER, UNIT_UPPER, solveTriangular } from './triangular.js';

/** An orthogonal matrix as a product of reflectors. */
export interface Reflectors {
  /** One reflector a column, zero above the diagonal. */
  readonly V: View;
  /** The S of each block, side by side. */
  readonly S: View;
}

function allocateReflectors(k: Kernels, A: View): Reflectors {
  const count = Math.min(A.rows, A.cols);
  return { V: k.allocate(A.rows, count), S: k.allocate(Math.min(count, k.blocking.qrBlock), count) };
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

/** A = Q·R for any shape, with R left in A (LAPACK's geqrt). */
export function factorQr(k: Kernels, A: View): Reflectors {
  const { qrBlock, qrPanel } = k.blocking;
  const Q = allocateReflectors(k, A);
  const workspace = k.allocate(Q.S.rows, A.cols);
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
  k.release(workspace);
  return Q;
}

/** A·P = Q·R with the largest remaining column taken at each step (LAPACK's geqp3). */
export function factorPivotedQr(k: Kernels, A: View, pivoting: Pivoting): Reflectors {
  const V = k.allocate(A.rows, Math.min(A.rows, A.cols));
  if (V.cols > 0) k.factorPivotedQr(A, V, pivoting);
  return productOf(k, V);
}

/**
 * C ← Q·C or Qᴴ·C (LAPACK's gemqrt). If C is upper triangular, as the identity is, a block of Q leaves
 * the columns before it alone.
 */
export function applyQ(
  k: Kernels,
  Q: Reflectors,
  how: 'plain' | 'transposed' | 'to-triangular',
  C: View,
): void {
  const workspace = k.allocate(Q.S.rows, C.cols);
  const blocks: [start: number, count: number][] = [];
  forEachPiece(Q.V.cols, k.blocking.qrBlock, (start, count) => blocks.push([start, count]));
  for (const [start, count] of how === 'transposed' ? blocks : blocks.reverse()) {
    const firstCol = how === 'to-triangular' ? Math.min(start, C.cols) : 0;
    const target = block(C, start, firstCol, Q.V.rows - start);
    applyBlock(k, blockOf(Q, start, count), how === 'transposed', target, workspace);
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
 * QR of A, which is used up. Pivoting cannot be blocked, so a tall A is first cut down to a triangle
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
  return stages.flatMap(({ V, S }) => [V, S]);
}
