/** Cuts each kernel call into tasks of a few milliseconds for the WebAssembly under wasm/. */
import { type DType, FLOAT } from '../../matrix/dtype.js';
import { blockPairWaves } from '../block-pairs.js';
import type { Blocking } from '../blocking.js';
import { HostKernels } from '../host-kernels.js';
import { rowsPerStep } from '../rows.js';
import {
  type Kernels,
  NEGLIGIBLE_SQUARE,
  type Pacer,
  type Pivoting,
  type SmallProblems,
  type Triangle,
  type Update,
} from '../kernels.js';
import { type View, forEachPiece, roundUp, transpose } from '../view.js';
import type { KernelName } from './kernel-names.js';
import type { Machine } from './machine.js';
import { HeapStore, addressOf, strideOf } from './store.js';

/** A GEMM task is one packed block of B wide; see wasm/gemm.ts. */
const GEMM_ROW_BYTES = 1024;
const GEMM_DEPTH = 512;
const GEMM_ROWS = 512;
const FEWEST_GEMM_ROWS = 32;
/** Enough tasks for each thread that they all finish at about the same time. */
const TASKS_PER_THREAD = 4;

export class CpuKernels extends HostKernels<HeapStore> implements Kernels {
  readonly backend = 'cpu';

  constructor(
    private readonly machine: Machine,
    private readonly onClose: () => void,
    dtype: DType,
    blocking: Blocking,
    pacer: Pacer,
  ) {
    super(dtype, blocking, pacer);
  }

  protected createStore(rows: number, cols: number): HeapStore {
    return new HeapStore(rows, cols, this.dtype, this.machine.heap);
  }

  override close(kept: readonly View<HeapStore>[]): void {
    super.close(kept);
    this.onClose();
  }

  /** A matrix that a kernel is about to overwrite. */
  private uninitialized(rows: number, cols: number): View<HeapStore> {
    const store = this.createStore(rows, cols);
    this.defer(() => store.reserve());
    return this.own(store);
  }

  private run(name: KernelName, flops: number, args: () => number[]): void {
    this.runAll(name, flops, (add) => add(args()));
  }

  /** Queues independent tasks, which `list` names when their turn comes. */
  private runAll(name: KernelName, flops: number, list: (add: (args: number[]) => void) => void): void {
    this.defer(
      () => {
        const tasks: number[][] = [];
        list((args) => tasks.push(args));
        if (tasks.length !== 1) return this.machine.callAll(name, this.dtype, tasks, flops, this.pacer);
        this.machine.call(name, this.dtype, tasks[0]);
        return this.pacer.advance(flops);
      },
      name,
      flops,
    );
  }

  /** The length of the pieces, `least` to `most`, that share `length` out over the threads. */
  private pieceLength(length: number, least: number, most: number, otherPieces = 1): number {
    const { threads } = this.machine;
    const wanted = threads === 1 ? 1 : Math.ceil((TASKS_PER_THREAD * threads) / otherPieces);
    return roundUp(Math.max(1, length / Math.max(wanted, Math.ceil(length / most))), least);
  }

  copy(target: View, source: View): void {
    this.runAll('copy', 0, (add) =>
      forEachPiece(target.rows, rowsPerStep(target.cols), (i, rows) => {
        const from = [addressOf(source, i), strideOf(source), +source.transposed];
        add([addressOf(target, i), strideOf(target), ...from, rows, target.cols]);
      }),
    );
  }

  setUnitDiagonal({ store, row, col, rows, cols }: View<HeapStore>): void {
    this.defer(() => {
      const entries = store.entries();
      for (let i = 0; i < Math.min(rows, cols); i++) entries[(row + i) * store.stride + col + i] = 1;
    });
  }

  gemm(C: View, update: Update, A: View, B: View): void {
    const width = GEMM_ROW_BYTES / FLOAT[this.dtype].bytes;
    const height = this.pieceLength(C.rows, FEWEST_GEMM_ROWS, GEMM_ROWS, Math.ceil(C.cols / width));
    const sign = update === 'subtract' ? -1 : 1;
    forEachPiece(roundUp(A.cols), GEMM_DEPTH, (k, depth) =>
      this.runAll('gemm', 2 * C.rows * C.cols * Math.min(depth, A.cols - k), (add) =>
        forEachPiece(roundUp(C.cols), width, (j, cols) =>
          forEachPiece(roundUp(C.rows), height, (i, rows) =>
            // prettier-ignore
            add([
              addressOf(C, i, j), strideOf(C),
              addressOf(A, i, k), strideOf(A), +A.transposed,
              addressOf(B, k, j), strideOf(B), +B.transposed,
              rows, cols, depth, sign, +(update === 'set' && k === 0),
            ]),
          ),
        ),
      ),
    );
  }

  solveTriangularLeaf(T: View, { lower, unitDiagonal }: Triangle, B: View): void {
    const order = T.rows;
    const [first, direction] = lower ? [0, 1] : [order - 1, -1];
    this.runAll('substitute', order ** 2 * B.cols, (add) => {
      const t = addressOf(T, first, first);
      const rowStride = direction * (addressOf(T, 1, 0) - addressOf(T));
      const colStride = direction * (addressOf(T, 0, 1) - addressOf(T));
      forEachPiece(B.cols, this.pieceLength(B.cols, 64, 8192), (j, cols) =>
        add([
          t,
          rowStride,
          colStride,
          +unitDiagonal,
          addressOf(B, first, j),
          direction * strideOf(B),
          order,
          cols,
        ]),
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
    const panel = this.uninitialized(width, A.rows - start);
    this.run('factorLuPanel', (A.rows - start) * width ** 2, () => {
      return [
        ...located(A),
        A.rows,
        A.cols,
        start,
        width,
        addressOf(weights),
        addressOf(swaps),
        ...located(panel),
      ];
    });
    this.release(panel);
  }

  factorQrPanel(A: View, V: View): void {
    this.householder(A, V);
  }

  factorPivotedQr(A: View, V: View, pivoting: Pivoting): void {
    this.householder(A, V, pivoting);
  }

  /** Works on transposed copies, where columns and reflectors lie along memory. */
  private householder(A: View, V: View, pivoting?: Pivoting): void {
    const { rows: m, cols: n } = A;
    const columns = this.uninitialized(n, m);
    const reflectors = this.allocate(V.cols, m);
    const norms = this.uninitialized(1, n);
    const stride = strideOf(columns);
    const normAt = (k: number): number => (pivoting ? addressOf(norms, 0, k) : 0);
    this.copy(columns, transpose(A));
    if (pivoting) this.run('measureColumns', 0, () => [...located(columns), n, m, normAt(0)]);
    for (let j = 0; j < V.cols; j++) {
      if (pivoting) {
        const { weights, swaps } = pivoting;
        this.run('pivotColumn', 0, () => [
          ...located(columns),
          n,
          m,
          j,
          normAt(0),
          addressOf(weights),
          addressOf(swaps),
        ]);
      }
      this.run('makeReflector', 0, () => [
        addressOf(columns, j),
        addressOf(reflectors, j),
        m,
        j,
        NEGLIGIBLE_SQUARE[this.dtype],
      ]);
      const remaining = n - j - 1;
      const share = this.pieceLength(remaining, Math.ceil(8192 / m), rowsPerStep(m / 4));
      this.runAll('reflect', 4 * (m - j) * remaining, (add) =>
        forEachPiece(remaining, share, (k, count) =>
          add([
            addressOf(columns, j + 1 + k),
            stride,
            count,
            addressOf(reflectors, j),
            m,
            j,
            normAt(j + 1 + k),
          ]),
        ),
      );
    }
    this.copy(A, transpose(columns));
    this.copy(V, transpose(reflectors));
    this.release(columns, reflectors, norms);
  }

  jacobiSweep(X: View, threshold: number): View {
    const size = this.blocking.jacobiBlock;
    const blocks = Math.ceil(X.rows / size);
    const largestCosines = this.allocate(1, blocks);
    const range = (index: number): number[] => [index * size, Math.min(X.rows, (index + 1) * size)];
    const limits = [threshold, NEGLIGIBLE_SQUARE[this.dtype]];
    for (const wave of blockPairWaves(blocks)) {
      const flops = wave.reduce((sum, [p, q]) => sum + (p === q ? 4 : 8) * size ** 2 * X.cols, 0);
      this.runAll('rotateBlocks', flops, (add) => {
        for (const [p, q] of wave) {
          add([...located(X), X.cols, ...range(p), ...range(q), ...limits, addressOf(largestCosines, 0, p)]);
        }
      });
    }
    return largestCosines;
  }

  solveSmall({ order, A, B, results, info, regularFrom, mostGrowth }: SmallProblems): void {
    const share = this.pieceLength(A.rows, 16, rowsPerStep(4 * order ** 2));
    this.runAll('solveSmall', 2 * order ** 3 * A.rows, (add) =>
      forEachPiece(A.rows, share, (m, count) => {
        const outputs = [
          results ? addressOf(results, m) : 0,
          results ? strideOf(results) : 0,
          addressOf(info, m),
        ];
        const inputs = [addressOf(A, m), strideOf(A), B ? addressOf(B, m) : 0];
        add([...inputs, ...outputs, count, order, regularFrom, mostGrowth]);
      }),
    );
  }
}

function located(view: View): [address: number, stride: number] {
  return [addressOf(view), strideOf(view)];
}
