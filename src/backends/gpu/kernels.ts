/** Turns each kernel call into dispatches of the shaders under shaders/. */
import type { Blocking } from '../blocking.js';
import { CAPABILITIES } from '../capabilities.js';
import {
  type Kernels,
  LONGEST_SUM,
  type Pacer,
  type Pivoting,
  type QrPanel,
  type Triangle,
  type Update,
} from '../kernels.js';
import { TILE, type View, block, costOf, planesOf, roundUp, storesOf, transpose } from '../view.js';
import type { Gpu } from './gpu.js';
import { bitsOf, bothPlanes, forEachSlab, groupsFor, tiles } from './operands.js';
import { factorQrPanels } from './qr.js';
import { SUBMISSION_MS } from './queue.js';
import { GpuRawKernels } from './raw.js';
import type { ShaderName } from './shaders.js';
import { type GpuStore, colsInSlab, locate, requireOneSlab, slabOf } from './store.js';
import { GpuTransfers } from './transfers.js';
import { luPanelTrips } from './trips.js';

/** The side of the block of C that one workgroup of a tiled GEMM makes. */
const GEMM_BLOCK = 64;
/** Up to this many columns, work is shared out by rows. */
const NARROW_COLS = 8;
/** Halving leaves a piece between half of this and all of it. Only a very slow device has products this long. */
const LONGEST_PRODUCT_MS = 160;
/** From this inner dimension on, a small C is worth a reduction. */
const SPLIT_DEPTH = 1024;

export class GpuKernels extends GpuTransfers implements Kernels {
  readonly capabilities = CAPABILITIES.gpu;
  readonly dtype = 'f32';
  readonly raw = new GpuRawKernels(this);

  constructor(
    gpu: Gpu,
    private readonly onClose: () => void,
    readonly blocking: Blocking,
    pacer: Pacer,
  ) {
    super(gpu, pacer);
  }

  override close(kept: readonly View<GpuStore>[]): void {
    super.close(kept);
    for (const store of storesOf(kept)) store.onResize = undefined;
    this.gpu.pool.endJob();
    this.onClose();
  }

  get real(): this {
    return this;
  }

  /** Then barriers are cheap, and idle lanes dear. */
  private get hasManyLanes(): boolean {
    return this.gpu.speed.team > 4;
  }

  get flopsPerStep(): number {
    return this.gpu.speed.flopsPerMs * SUBMISSION_MS;
  }

  copy(target: View, source: View, order?: View): void {
    const rows = colsInSlab(transpose(source));
    const cols = Math.min(colsInSlab(target), colsInSlab(source));
    const listed = order ? [order.col, order.col + cols] : [0, 0];
    this.dispatch({
      pipeline: this.gpu.pipelines.get('copy'),
      bindings: [target, source, order],
      params: [...locate(target), ...locate(source), tiles(rows), tiles(cols), +source.transposed, ...listed],
      groups: groupsFor(rows, 32) * groupsFor(cols, 32),
    });
    if (cols < target.cols) {
      const rest = block(source, 0, order ? 0 : cols, rows);
      this.copy(block(target, 0, cols, rows), rest, order && block(order, 0, cols));
    }
    if (rows < target.rows) this.copy(block(target, rows, 0), block(source, rows, 0), order);
  }

  gatherTransposed(target: View, source: View, order: View): void {
    this.copy(target, transpose(source), order);
  }

  scale(A: View, rowFactors: View, colFactors: View): void {
    requireOneSlab(rowFactors, 'The scaling');
    requireOneSlab(colFactors, 'The scaling');
    forEachSlab(A, (part, start) =>
      this.dispatch({
        pipeline: this.gpu.pipelines.get('scale'),
        bindings: [part, rowFactors, colFactors],
        params: [...locate(part), part.rows, tiles(part.cols), tiles(start)],
        groups: groupsFor(groupsFor(part.rows, 16) * tiles(part.cols), 64),
      }),
    );
  }

  negate(A: View): void {
    forEachSlab(A, (part) =>
      this.dispatch({
        pipeline: this.gpu.pipelines.get('negate'),
        bindings: [part],
        params: [...locate(part), part.rows, tiles(part.cols)],
        groups: groupsFor(groupsFor(part.rows, 16) * tiles(part.cols), 64),
      }),
    );
  }

  setUnitDiagonal(A: View): void {
    forEachSlab(block(A, 0, 0, A.rows, Math.min(A.rows, A.cols)), (part, start) =>
      this.dispatch({
        pipeline: this.gpu.pipelines.get('unit-diagonal'),
        bindings: [part],
        params: [...locate(block(part, start, 0)), part.cols],
        groups: groupsFor(part.cols, 64),
      }),
    );
  }

  gemm(C: View, update: Update, A: View, B: View): void {
    const [m, n, k] = [C.rows, C.cols, A.cols];
    if (m * n * k === 0) return;
    // The product is cut where an operand enters another slab, then in halves until it is short enough.
    let rows = colsInSlab(transpose(A));
    let cols = Math.min(colsInSlab(C), colsInSlab(B));
    let depth = Math.min(colsInSlab(A), colsInSlab(transpose(B)), LONGEST_SUM);
    const longest = Math.max(m, n, k);
    const mostFlops = (this.gpu.speed.flopsPerMs * LONGEST_PRODUCT_MS) / Math.max(1, this.gpu.slowness / 2);
    const isTooLong = 2 * m * n * k > mostFlops && longest > GEMM_BLOCK;
    if (isTooLong && rows * cols * depth === m * n * k) {
      const half = roundUp(longest / 2, GEMM_BLOCK);
      if (longest === m) rows = half;
      else if (longest === n) cols = half;
      else depth = half;
    }
    if (rows < m) {
      this.gemm(block(C, 0, 0, rows), update, block(A, 0, 0, rows), B);
      this.gemm(block(C, rows, 0), update, block(A, rows, 0), B);
    } else if (cols < n) {
      this.gemm(block(C, 0, 0, m, cols), update, A, block(B, 0, 0, k, cols));
      this.gemm(block(C, 0, cols), update, A, block(B, 0, cols));
    } else if (depth < k) {
      this.gemm(C, update, block(A, 0, 0, m, depth), block(B, 0, 0, depth));
      this.gemm(C, update === 'set' ? 'add' : update, block(A, 0, depth), block(B, depth, 0));
    } else this.dispatchGemm(C, update, A, B);
  }

  private dispatchGemm(C: View, update: Update, A: View, B: View): void {
    const [m, n, k] = [C.rows, C.cols, A.cols];
    const blocks = groupsFor(m, GEMM_BLOCK) * groupsFor(n, GEMM_BLOCK);
    const isNarrow = n <= NARROW_COLS;
    const [shader, groups]: [ShaderName, number] =
      k >= SPLIT_DEPTH && (isNarrow || blocks <= 4)
        ? ['gemm-split', groupsFor(m, 4 * TILE) * tiles(n)]
        : isNarrow
          ? ['gemm-narrow', groupsFor(tiles(m) * tiles(n), 32)]
          : [this.gpu.speed.gemm, blocks];
    const [isAInC, isBInC] = [slabOf(A) === slabOf(C), slabOf(B) === slabOf(C)];
    this.dispatch({
      pipeline: this.gpu.pipelines.get(shader, {
        A_TRANSPOSED: +A.transposed,
        B_TRANSPOSED: +B.transposed,
        A_IN_C: +isAInC,
        B_IN_C: +isBInC,
      }),
      bindings: [C, isAInC ? undefined : A, isBInC ? undefined : B],
      params: [
        ...[C, A, B].flatMap(locate),
        ...[m, n, k].map(tiles),
        +(update === 'set'),
        bitsOf(update === 'subtract' ? -1 : 1),
      ],
      groups,
      flops: 2 * m * n * k,
    });
  }

  takesAsLeaf(T: View, B: View): boolean {
    const isWhole = colsInSlab(T) === T.cols && colsInSlab(transpose(T)) === T.rows;
    return B.cols <= NARROW_COLS && T.rows <= TILE * this.blocking.triangularLeaf && isWhole;
  }

  solveTriangularLeaf(T: View, { lower, unitDiagonal }: Triangle, B: View): void {
    const STRIPS = B.cols <= NARROW_COLS ? 1 : 4;
    const isByTiles = this.hasManyLanes;
    forEachSlab(B, (part) => {
      const isTInB = slabOf(T) === slabOf(part);
      this.dispatch({
        pipeline: this.gpu.pipelines.get(
          isByTiles ? 'triangular-tiles' : 'triangular-solve',
          { T_IN_A: +isTInB, ...(isByTiles && { STRIPS }) },
          !!B.imaginary,
        ),
        bindings: [part, isTInB ? undefined : T].flatMap(bothPlanes),
        params: [
          ...locate(part),
          ...locate(T),
          T.rows,
          tiles(part.cols),
          +T.transposed,
          +lower,
          +unitDiagonal,
        ],
        groups: groupsFor(part.cols, (isByTiles ? STRIPS : 32) * TILE),
        flops: costOf(B) * T.rows ** 2 * part.cols,
      });
    });
  }

  summarize(A: View): View {
    const summary = this.allocate(3, A.cols);
    requireOneSlab(summary, 'The summary');
    forEachSlab(A, (part, start) =>
      this.dispatch({
        pipeline: this.gpu.pipelines.get('summarize'),
        bindings: [summary, part],
        params: [...locate(block(summary, 0, start)), ...locate(part), A.rows, tiles(part.cols), start],
        groups: groupsFor(tiles(part.cols) * groupsFor(A.rows, 64), 64),
      }),
    );
    return summary;
  }

  factorLuPanel(A: View, start: number, width: number, { weights, swaps }: Pivoting): void {
    const { pipelines, device } = this.gpu;
    const panel = block(A, start, start, A.rows - start, width);
    // One size for every panel of a matrix, so that they all reuse one buffer.
    const workspace = this.workspace(
      planesOf(A).length * A.rows * tiles(Math.min(A.cols, this.blocking.luPanel)),
    );
    requireOneSlab(weights, 'LU');
    const { maxComputeInvocationsPerWorkgroup, maxComputeWorkgroupSizeX } = device.limits;
    const SIZE = Math.min(
      this.hasManyLanes ? 256 : 32,
      maxComputeInvocationsPerWorkgroup,
      maxComputeWorkgroupSizeX,
    );
    this.dispatch({
      pipeline: pipelines.get('lu-panel', { SIZE }, !!A.imaginary),
      bindings: [...bothPlanes(panel), workspace, weights, swaps],
      params: [...locate(panel), panel.rows, width, start],
      groups: 1,
      flops: costOf(A) * panel.rows * width ** 2,
      trips: luPanelTrips(panel.rows, width, SIZE),
    });
    this.release(workspace);
    if (width < A.cols) for (const plane of planesOf(A)) this.repeatSwaps(plane, start, width, swaps);
  }

  private repeatSwaps(A: View, start: number, width: number, swaps: View): void {
    forEachSlab(A, (part, firstCol) => {
      const skipped = [start, start + width].map((col) => tiles(Math.max(0, col - firstCol)));
      this.dispatch({
        pipeline: this.gpu.pipelines.get('swap-rows'),
        bindings: [part, swaps],
        params: [...locate(part), tiles(part.cols), start, Math.min(A.rows, start + width), ...skipped],
        groups: groupsFor(part.cols, 64 * TILE),
      });
    });
  }

  factorCholeskyLeaf(A: View): void {
    this.dispatch({
      pipeline: this.gpu.pipelines.get('cholesky-leaf', {}, !!A.imaginary),
      bindings: bothPlanes(A),
      params: [...locate(A), A.rows],
      groups: 1,
      flops: (costOf(A) * A.rows ** 3) / 3,
    });
  }

  factorQrPanel(A: View, V: View): void {
    factorQrPanels(this, [{ A, V }]);
  }

  factorQrPanels(panels: readonly QrPanel[]): void {
    factorQrPanels(this, panels);
  }
}
