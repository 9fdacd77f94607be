/**
 * Blocked Householder QR in compact WY form. With every reflector scaled to ‖v‖² = 2, a block of them is
 * I − V·S⁻¹·Vᴴ, where S is the upper triangle of VᴴV with ones on its diagonal.
 */
import type { Kernels, QrPanel } from '../../backends/kernels.js';
import { type View, block, forEachPiece, transpose } from '../../backends/view.js';
import { UNIT_LOWER, UNIT_UPPER, solveTriangular } from '../blas/triangular.js';

/** An orthogonal matrix as a product of reflectors. */
export interface Reflectors {
  /** One reflector a column, zero above the diagonal. */
  readonly V: View;
  /** The S of each block, side by side. */
  readonly S: View;
}

/** With 'to-triangular', C ← Q·C for an upper triangular C, whose first columns the later blocks leave alone. */
export type Application = 'plain' | 'transposed' | 'to-triangular';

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

/** C ← Q·C or Qᴴ·C for one block of reflectors. C is zero below its first `filled` rows. */
function applyBlock(
  k: Kernels,
  { V, S }: Reflectors,
  transposed: boolean,
  C: View,
  workspace: View,
  filled = C.rows,
): void {
  if (C.cols === 0) return;
  const W = block(workspace, 0, 0, V.cols, C.cols);
  k.gemm(W, 'set', transpose(block(V, 0, 0, filled)), block(C, 0, 0, filled));
  solveTriangular(k, transposed ? transpose(S) : S, transposed ? UNIT_LOWER : UNIT_UPPER, W);
  k.gemm(C, 'subtract', V, W);
}

/** Room for `applyBlocks` to apply so many reflectors to so many columns. */
export function workspaceFor(k: Kernels, reflectors: number, cols: number): View {
  return k.allocate(Math.min(reflectors, k.blocking.qrBlock), cols);
}

/** C ← Q·C or Qᴴ·C. C is zero below its first `filled` rows, which are no fewer than the reflectors. */
export function applyBlocks(
  k: Kernels,
  Q: Reflectors,
  how: Application,
  C: View,
  workspace: View,
  filled = Q.V.rows,
): void {
  const blocks: [start: number, count: number][] = [];
  forEachPiece(Q.V.cols, k.blocking.qrBlock, (start, count) => blocks.push([start, count]));
  for (const [start, count] of how === 'transposed' ? blocks : blocks.reverse()) {
    const firstCol = how === 'to-triangular' ? Math.min(start, C.cols) : 0;
    const target = block(C, start, firstCol, Q.V.rows - start);
    applyBlock(k, blockOf(Q, start, count), how === 'transposed', target, workspace, filled - start);
    filled = Q.V.rows;
  }
}

/** C ← Q·C or Qᴴ·C (LAPACK's gemqrt). */
export function applyReflectors(k: Kernels, Q: Reflectors, how: Application, C: View): void {
  const workspace = workspaceFor(k, Q.V.cols, C.cols);
  applyBlocks(k, Q, how, C, workspace);
  k.release(workspace);
}

function factorPanels(k: Kernels, panels: readonly QrPanel[]): void {
  if (k.real.factorQrPanels) k.real.factorQrPanels(panels);
  else for (const { A, V } of panels) k.factorQrPanel(A, V);
}

/**
 * Leaves R in each A, and fills its Q, which starts as zeros (LAPACK's geqrt). The matrices have one shape, and
 * lie evenly spaced below one another, so that a back end can factor their panels side by side.
 */
export function factorInto(k: Kernels, problems: readonly { A: View; Q: Reflectors }[]): void {
  const [{ qrBlock, qrPanel }, { rows, cols }] = [k.blocking, problems[0].A];
  const workspace = workspaceFor(k, Math.min(rows, cols), cols);
  /** Factors columns `first` to `end`, a block at a time, and each block a panel at a time. */
  const factorColumns = (first: number, end: number, step: number): void => {
    for (let start = first; start < Math.min(end, rows); start += step) {
      const [height, width] = [rows - start, Math.min(step, end - start)];
      const panels = problems.map(({ A, Q }) => ({
        ...blockOf(Q, start, Math.min(width, height)),
        A: block(A, start, start, height, width),
        rest: block(A, start, start + width, height, end - start - width),
      }));
      if (width <= qrPanel) factorPanels(k, panels);
      else factorColumns(start, start + width, qrPanel);
      for (const panel of panels) {
        if (step === qrBlock || start + width < end) formTriangle(k, panel);
        applyBlock(k, panel, true, panel.rest, workspace);
      }
    }
  };
  factorColumns(0, cols, qrBlock);
  k.release(workspace);
}
