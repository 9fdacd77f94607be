/** TypeScript only: the oracle for the other back ends, and the fallback where WebAssembly is barred. */
import { type FloatArray, type RealDType, zeros } from '../../matrix/dtype.js';
import { blockPairWaves } from '../block-pairs.js';
import type { Blocking } from '../blocking.js';
import { CAPABILITIES } from '../capabilities.js';
import { HostKernels, type HostStore } from '../host-kernels.js';
import {
  type Backend,
  type Kernels,
  NEGLIGIBLE_SQUARE,
  type Pivoting,
  type RareKernels,
  type Triangle,
  type Update,
} from '../kernels.js';
import { rowsPerStep } from '../rows.js';
import { type View, block, costOf, forEachPiece, planesOf, roundUp } from '../view.js';
import { Planes, Strided } from './strided.js';
import * as loops from './loops.js';

const GEMM_TILE = 64;
const GEMM_DEPTH = 256;

class ArrayStore implements HostStore {
  readonly stride: number;
  private data: FloatArray = new Float64Array();

  constructor(
    readonly rows: number,
    readonly cols: number,
    private readonly dtype: RealDType,
  ) {
    // An odd stride keeps the entries of a column out of one another's cache sets.
    this.stride = cols | 1;
  }

  reserve(): void {
    this.data = zeros(roundUp(this.rows), this.stride, this.dtype).data;
  }

  entries(): FloatArray {
    return this.data;
  }

  free(): void {
    this.data = new Float64Array();
  }
}

function strided(view: View): Strided {
  const store = view.store as ArrayStore;
  const [rowStride, colStride] = view.transposed ? [1, store.stride] : [store.stride, 1];
  const offset = view.row * store.stride + view.col;
  return new Strided(view.rows, view.cols, store.entries(), offset, rowStride, colStride);
}

function planes(view: View): Planes {
  const [re, im] = planesOf(view).map(strided);
  return new Planes(re, im, view.transposed ? -1 : 1);
}

class ReferenceKernels extends HostKernels<ArrayStore> implements Kernels, RareKernels {
  readonly capabilities = CAPABILITIES.reference;

  protected createStore(rows: number, cols: number): ArrayStore {
    return new ArrayStore(rows, cols, this.dtype);
  }

  run(flops: number, views: View[], work: (...matrices: Planes[]) => void): void {
    this.defer(() => {
      work(...views.map(planes));
      this.pacer.advance(flops * costOf(views[0]));
    });
  }

  copy(target: View, source: View): void {
    this.fill(target, [source], (i, j, from) => from.get(i, j));
  }

  gatherTransposed(target: View, source: View, order: View): void {
    this.fill(target, [source, order], (i, j, from, rows) => from.get(rows.get(0, j), i));
  }

  scale(A: View, rowFactors: View, colFactors: View): void {
    this.fill(A, [A, rowFactors, colFactors], (i, j, a, r, c) => a.get(i, j) * (r.get(0, i) * c.get(0, j)));
  }

  private fill(
    target: View,
    sources: View[],
    entry: (i: number, j: number, ...m: Strided[]) => number,
  ): void {
    forEachPiece(target.rows, rowsPerStep(4 * target.cols), (start, count) =>
      this.defer(() => {
        const [to, x, y, z] = [target, ...sources].map(strided);
        for (let i = start; i < start + count; i++)
          for (let j = 0; j < to.cols; j++) to.set(i, j, entry(i, j, x, y, z));
      }),
    );
  }

  gemm(C: View, update: Update, A: View, B: View): void {
    if (C.rows === 0 || C.cols === 0) return;
    // One step covers a band of C, so that the queue of a large product stays short.
    forEachPiece(A.cols, GEMM_DEPTH, (k, depth) =>
      forEachPiece(C.rows, GEMM_TILE, (i, rows) =>
        this.defer(async () => {
          const mode = update === 'set' && k > 0 ? 'add' : update;
          for (let j = 0; j < C.cols; j += GEMM_TILE) {
            const cols = Math.min(GEMM_TILE, C.cols - j);
            const [a, b] = [strided(block(A, i, k, rows, depth)), strided(block(B, k, j, depth, cols))];
            loops.gemm(strided(block(C, i, j, rows, cols)), mode, a, b);
            this.pacer.advance(2 * rows * cols * depth);
            if (this.pacer.isDue()) await this.pacer.pause();
          }
        }),
      ),
    );
  }

  solveTriangularLeaf(T: View, triangle: Triangle, B: View): void {
    forEachPiece(B.cols, rowsPerStep(T.rows * 8), (j, cols) =>
      this.run(T.rows ** 2 * cols, [T, block(B, 0, j, B.rows, cols)], (t, b) =>
        loops.substitute(t, triangle, b),
      ),
    );
  }

  summarize(A: View): View {
    const summary = this.allocate(3, A.cols);
    forEachPiece(A.rows, rowsPerStep(A.cols), (start, count) =>
      this.run(0, [summary, A], (target, a) => loops.summarizeRows(target.re, a.re, start, count)),
    );
    return summary;
  }

  factorLuPanel(A: View, start: number, width: number, pivoting: Pivoting): void {
    const end = start + width;
    for (let j = start; j < Math.min(end, A.rows); j++) {
      this.run(2 * (A.rows - j) * (end - j), [A, pivoting.weights, pivoting.swaps], (a, weights, swaps) => {
        loops.pivot(a, j, (i) => loops.pivotSize(a, i, j), weights.re, swaps.re);
        loops.eliminate(a, j, end);
      });
    }
  }

  factorCholeskyLeaf(A: View): void {
    this.run(A.rows ** 3 / 3, [A], loops.factorCholesky);
  }

  private reflectColumn(A: View, V: View, j: number): void {
    this.run(0, [A, V], (a, v) => loops.makeReflector(a, v, j, NEGLIGIBLE_SQUARE[this.dtype]));
    forEachPiece(A.cols - j - 1, rowsPerStep(A.rows), (start, count) =>
      this.run(4 * (A.rows - j) * count, [A, V], (a, v) => loops.reflect(a, v, j, j + 1 + start, count)),
    );
  }

  factorQrPanel(A: View, V: View): void {
    for (let j = 0; j < V.cols; j++) this.reflectColumn(A, V, j);
  }

  factorPivotedQr(A: View, V: View, pivoting: Pivoting): void {
    const norms = new Float64Array(A.cols);
    for (let j = 0; j < V.cols; j++) {
      forEachPiece(A.cols - j, rowsPerStep(A.rows), (start, count) =>
        this.run(0, [A], (a) => {
          for (let k = j + start; k < j + start + count; k++) norms[k] = loops.normBelow(a, k, j);
        }),
      );
      this.run(0, [A, pivoting.weights, pivoting.swaps], (a, weights, swaps) =>
        loops.pivot(a.adjoint, j, (k) => norms[k], weights.re, swaps.re),
      );
      this.reflectColumn(A, V, j);
    }
  }

  jacobiSweep(X: View, threshold: number): View {
    const largestCosine = this.allocate(1, 1);
    const size = this.blocking.jacobiBlock;
    for (const [P, Q] of blockPairWaves(Math.ceil(X.rows / size)).flat()) {
      this.run((P === Q ? 4 : 8) * size ** 2 * X.cols, [X, largestCosine], (x, { re: largest }) => {
        for (let p = P * size; p < (P + 1) * size; p++) {
          for (let q = Math.max(p + 1, Q * size); q < Math.min(x.rows, (Q + 1) * size); q++) {
            const cosine = loops.rotate(x, p, q, threshold, NEGLIGIBLE_SQUARE[this.dtype]);
            largest.set(0, 0, Math.max(largest.get(0, 0), cosine));
          }
        }
      });
    }
    return largestCosine;
  }
}

export function createReferenceBackend(blocking: Blocking): Backend {
  return {
    name: 'reference',
    open: (dtype, pacer) => new ReferenceKernels(dtype, blocking, pacer),
    dispose: () => undefined,
  };
}
