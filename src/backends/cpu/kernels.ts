/** Cuts each kernel call into tasks of a few milliseconds for the WebAssembly under wasm/. */
import { FLOAT } from '../../matrix/dtype.js';
import { CAPABILITIES } from '../capabilities.js';
import { type Kernels, type Pivoting, type QrPanel, type Triangle, type Update } from '../kernels.js';
import { rowsPerStep } from '../rows.js';
import { TILE, type View, costOf, forEachPiece, roundUp, whole } from '../view.js';
import { factorQrPanels } from './householder.js';
import { addressOf, gapOf, located, strideOf } from './store.js';
import { CpuTasks } from './tasks.js';

/** A GEMM task is one packed block of B wide; see wasm/gemm.ts. */
const GEMM_ROW_BYTES = 2048;
/** A task's rows times its depth. One thread takes many rows, to pack B once; several take a long depth, to synchronize less. */
const GEMM_AREA = 2 ** 18;
const FEWEST_GEMM_ROWS = 24;
/** The most entries of a vector, and of the matrix, in a task of wasm/few-vectors.ts. */
const VECTOR_LENGTH = 2048;
const VECTOR_AREA = 2 ** 20;

const isFewVectors = (B: View): boolean => B.cols <= TILE && !B.imaginary;

const operand = (view: View, i: number, j: number): number[] => [...located(view, i, j), +view.transposed];

export class CpuKernels extends CpuTasks implements Kernels {
  readonly capabilities = CAPABILITIES.cpu;

  copy(target: View, source: View): void {
    this.runAll('copy', 0, (add) =>
      forEachPiece(target.rows, rowsPerStep(target.cols), (i, rows) =>
        add([...located(target, i), ...operand(source, i, 0), rows, target.cols]),
      ),
    );
  }

  gatherTransposed(target: View, source: View, order: View): void {
    this.runAll('gatherTransposed', 0, (add) =>
      forEachPiece(target.cols, roundUp(rowsPerStep(target.rows), 16), (j, cols) =>
        add([...located(target, 0, j), ...located(source), addressOf(order, 0, j), target.rows, cols]),
      ),
    );
  }

  scale(A: View, rowFactors: View, colFactors: View): void {
    this.runAll('scale', 0, (add) =>
      forEachPiece(A.rows, rowsPerStep(A.cols), (i, rows) =>
        add([...located(A, i), addressOf(rowFactors, 0, i), addressOf(colFactors), rows, A.cols]),
      ),
    );
  }

  gemm(C: View, update: Update, A: View, B: View): void {
    if (C.cols > 0 && isFewVectors(C)) return this.multiplyVectors(C, update, A, B);
    const width = GEMM_ROW_BYTES / FLOAT[this.dtype].bytes;
    const mostDepth = this.machine.threads === 1 ? 256 : 512;
    const strips = Math.ceil(C.cols / width);
    const height = this.pieceLength(C.rows, FEWEST_GEMM_ROWS, GEMM_AREA / mostDepth, strips);
    const sign = update === 'subtract' ? -1 : 1;
    forEachPiece(roundUp(A.cols), mostDepth, (k, depth) => {
      const flops = 2 * C.rows * C.cols * Math.min(depth, A.cols - k);
      this.runAll('gemm', flops, (add) => {
        const how = [sign, +(update === 'set' && k === 0), this.machine.tileHeight.forNext(flops)];
        forEachPiece(roundUp(C.cols), width, (j, cols) =>
          forEachPiece(roundUp(C.rows), height, (i, rows) =>
            add([...located(C, i, j), ...operand(A, i, k), ...operand(B, k, j), rows, cols, depth, ...how]),
          ),
        );
      });
    });
  }

  private multiplyVectors(Y: View, update: Update, A: View, X: View): void {
    forEachPiece(roundUp(A.cols), VECTOR_LENGTH, (k, depth) => {
      const height = this.pieceLength(Y.rows, 64, Math.min(VECTOR_LENGTH, VECTOR_AREA / depth));
      const how = [Y.cols, depth, update === 'subtract' ? -1 : 1, +(update === 'set' && k === 0)];
      this.runAll('multiplyVectors', 2 * Y.rows * Y.cols * Math.min(depth, A.cols - k), (add) =>
        forEachPiece(roundUp(Y.rows), height, (i, rows) =>
          add([...located(Y, i), ...operand(A, i, k), ...operand(X, k, 0), rows, ...how]),
        ),
      );
    });
  }

  takesAsLeaf(T: View, B: View): boolean {
    return isFewVectors(B) && T.rows <= this.blocking.triangularLeaf ** 2;
  }

  solveTriangularLeaf(T: View, { lower, unitDiagonal }: Triangle, B: View): void {
    const order = T.rows;
    if (isFewVectors(B)) {
      const args = (): number[] => [...operand(T, 0, 0), +lower, +unitDiagonal, ...located(B), order, B.cols];
      return this.run('substituteVectors', order ** 2 * B.cols, args);
    }
    const [first, direction] = lower ? [0, 1] : [order - 1, -1];
    this.runAll(B.imaginary ? 'substituteComplex' : 'substitute', costOf(B) * order ** 2 * B.cols, (add) => {
      const rowStride = direction * (addressOf(T, 1, 0) - addressOf(T));
      const colStride = direction * (addressOf(T, 0, 1) - addressOf(T));
      const triangle = [addressOf(T, first, first), rowStride, colStride, +unitDiagonal];
      const ifComplex = B.imaginary ? [gapOf(T), gapOf(B), +T.transposed] : [];
      forEachPiece(B.cols, this.pieceLength(B.cols, 64, 8192 / costOf(B)), (j, cols) =>
        add([...triangle, addressOf(B, first, j), direction * strideOf(B), order, cols, ...ifComplex]),
      );
    });
  }

  summarize(A: View): View {
    const summary = this.allocate(3, A.cols);
    forEachPiece(A.rows, rowsPerStep(A.cols), (start, count) =>
      this.run('summarize', 0, () => [...located(summary), ...located(A), start, start + count, A.cols]),
    );
    return summary;
  }

  factorLuPanel(A: View, start: number, width: number, { weights, swaps }: Pivoting): void {
    const plane = (): View['store'] => this.uninitialized(roundUp(width) + 1, A.rows - start).store;
    const panel = whole(plane(), A.imaginary && plane());
    const name = A.imaginary ? 'factorComplexLuPanel' : 'factorLuPanel';
    this.run(name, costOf(A) * (A.rows - start) * width ** 2, () => {
      const pivoting = [addressOf(weights), addressOf(swaps)];
      const ifComplex = A.imaginary ? [gapOf(A), gapOf(panel)] : [];
      return [...located(A), A.rows, A.cols, start, width, ...pivoting, ...located(panel), ...ifComplex];
    });
    this.release(panel);
  }

  factorCholeskyLeaf(A: View): void {
    const name = A.imaginary ? 'factorComplexCholeskyLeaf' : 'factorCholeskyLeaf';
    this.run(name, (costOf(A) * A.rows ** 3) / 3, () => [...located(A), A.rows, gapOf(A)]);
  }

  factorQrPanel(A: View, V: View): void {
    factorQrPanels(this, [{ A, V }]);
  }

  factorQrPanels(panels: readonly QrPanel[]): void {
    factorQrPanels(this, panels);
  }
}
