/** Turns each call of `RawKernels` into dispatches of the shaders under shaders/device/. */
import { type Dense, type Shape, type Typed, partsOf } from '../../matrix/dtype.js';
import type { Mapped, RawKernels, RawMatrix } from '../raw.js';
import { type View, forEachPiece, storesOf } from '../view.js';
import { bothPlanes, groupsFor, tiles } from './operands.js';
import type { Pipeline } from './pipelines.js';
import type { ShaderName } from './shaders.js';
import { type GpuStore, type Slab, locate } from './store.js';
import type { GpuTransfers } from './transfers.js';

/** The columns that one dispatch reduces, which bounds an invocation's loop. */
const MOST_REDUCED = 2 ** 15;
const NO_TABLE = 4;
/** The lane of `measureRows` that holds each exponent. */
const LANES = { top: 0, norm: 2 };
const DIAGONALS = { unit: 1, real: 2 };
/** The rows of a workgroup in rows.wgsl, and `COLUMNS_EACH` in move.wgsl. */
const REDUCED_ROWS = 16;
const MOVED_COLUMNS = 16;
const WIDEST_BAND = 2 ** 30;

type Pair = [number, number];

/** What one slab holds of a view: the rows and columns from `first` up to `end`. See operand.wgsl. */
interface Piece {
  /** For the real parts, and for the imaginary ones if there are any. */
  readonly slabs: Slab[];
  readonly origin: Pair;
  readonly strides: Pair;
  readonly first: Pair;
  readonly end: Pair;
}

/** For a view that starts in its store's first corner. */
function piecesOf(view: View): Piece[] {
  const [store, imaginary] = storesOf([view]) as [GpuStore, GpuStore?];
  const step = store.rawType ? partsOf({ dtype: store.rawType }) : 1;
  const turned = (i: number, j: number): Pair => (view.transposed ? [j, i] : [i, j]);
  const [height, width] = turned(view.rows, view.cols);
  return store.slabs.map((slab, index) => {
    const { firstRow, rows, firstCol, cols } = slab;
    const origin = -(firstRow * cols + firstCol);
    return {
      slabs: imaginary ? [slab, imaginary.slabs[index]] : Array<Slab>(step).fill(slab),
      origin: [origin, origin + step - 1],
      strides: turned(cols, step),
      first: turned(firstRow, firstCol),
      end: turned(Math.min(height, firstRow + rows), Math.min(width, firstCol + cols / step)),
    };
  });
}

/** The bindings that follow the destination's, and the parameters, for the part of a piece from `first` up to `end`. */
type Arguments = (
  piece: Piece,
  first: Pair,
  end: Pair,
) => { bindings: (Slab | View | undefined)[]; params: number[] };

export class GpuRawKernels implements RawKernels {
  private readonly copies = new Map<Dense, RawMatrix>();

  constructor(private readonly k: GpuTransfers) {}

  put(A: Dense): RawMatrix {
    const copy = this.copies.get(A) ?? this.k.createRaw(A, A.data);
    this.copies.set(A, copy);
    return copy;
  }

  forget(A: Dense): void {
    const copy = this.copies.get(A);
    if (copy) this.k.release(copy);
    this.copies.delete(A);
  }

  create(like: Shape & Typed): RawMatrix {
    return this.k.createRaw(like);
  }

  readLater(...views: View[]): () => Promise<Dense[]> {
    return this.k.readLater(...views);
  }

  move(
    target: View,
    source: Mapped,
    { order, keepsRest = false }: { order?: Int32Array; keepsRest?: boolean } = {},
  ): void {
    const { k } = this;
    const orderTable = order && this.table(order, 1);
    this.withOperand(source, (operand, from) => {
      for (const to of piecesOf(target)) {
        // Under an order, any row may come from this piece.
        const first: Pair = [
          Math.max(to.first[0], order ? 0 : from.first[0]),
          Math.max(to.first[1], from.first[1]),
        ];
        const end: Pair = [
          Math.min(to.end[0], order ? Infinity : from.end[0]),
          Math.min(to.end[1], from.end[1]),
        ];
        if (end[0] <= first[0] || end[1] <= first[1]) continue;
        const { bindings, params } = operand(from, first, end);
        to.slabs.forEach((slab, part) =>
          k.dispatch({
            pipeline: this.pipelineFor('move', source),
            bindings: [slab, ...bindings, orderTable],
            params: [
              ...params,
              part,
              ...to.strides,
              from.first[0],
              from.end[0],
              to.origin[part],
              +!!order,
              +keepsRest,
            ],
            groups: groupsFor(tiles(end[0] - first[0]) * groupsFor(end[1] - first[1], MOVED_COLUMNS), 64),
          }),
        );
      }
    });
    if (orderTable) k.release(orderTable);
  }

  measureRows(A: Mapped): View {
    return this.reduce('measure', A);
  }

  multiplyRows(A: Mapped, vector: View): View {
    return this.reduce('product', A, vector);
  }

  multiplyRowsExactly(A: Mapped, vector: View): View {
    return this.reduce('exact-product', A, vector);
  }

  stepNorms(X: View, weights: View, record: View, round: number): void {
    this.k.dispatch({
      pipeline: this.k.gpu.pipelines.get('norm-step', {}, !!X.imaginary),
      bindings: [...bothPlanes(X), record, weights],
      params: [...locate(X), X.rows, round],
      groups: 1,
    });
  }

  private reduce(shader: ShaderName, A: Mapped, ...vector: View[]): View {
    const { k } = this;
    const results = k.allocate(A.matrix.rows, 4);
    this.withOperand(A, (operand, piece) => {
      const [[top, left], [bottom, right]] = [piece.first, piece.end];
      forEachPiece(right - left, MOST_REDUCED, (start, count) => {
        const { bindings, params } = operand(piece, [top, left + start], [bottom, left + start + count]);
        const [pipeline, groups] = [this.pipelineFor(shader, A), groupsFor(bottom - top, REDUCED_ROWS)];
        k.dispatch({ pipeline, bindings: [results, ...bindings, ...vector], params, groups });
      });
    });
    return results;
  }

  private pipelineFor(shader: ShaderName, { matrix, rows, cols, shift, part }: Mapped): Pipeline {
    const HAS_IMAGINARY = +(piecesOf(matrix)[0].slabs.length > 1);
    return this.k.gpu.pipelines.get(shader, {
      HAS_IMAGINARY,
      IS_SCALED: +((rows ?? cols ?? shift) !== undefined),
      IS_MASKED: +!!part,
    });
  }

  private table(values: Int32Array, sign: number): View {
    return this.k.upload(values.length, 4, (i, target, offset) => (target[offset] = sign * values[i]));
  }

  private withOperand(
    { matrix, rows, cols, shift = 0, part }: Mapped,
    use: (operand: Arguments, piece: Piece) => void,
  ): void {
    const sides = [rows, cols].map((side) => {
      if (side && 'measures' in side) return { table: side.measures, lane: LANES[side.by] };
      return side?.some(Boolean) ? { table: this.table(side, -1), lane: 0, isOwn: true } : { lane: NO_TABLE };
    });
    const band = [
      Math.max(-WIDEST_BAND, part?.from ?? -Infinity),
      Math.min(WIDEST_BAND, part?.to ?? Infinity),
    ];
    const diagonal = part?.diagonal ? DIAGONALS[part.diagonal] : 0;
    const operand: Arguments = ({ slabs: [re, im], origin, strides }, first, end) => {
      return {
        bindings: [re, im, ...sides.map(({ table }) => table)],
        params: [
          ...origin,
          ...strides,
          ...first,
          ...end,
          ...band,
          ...sides.map(({ lane }) => lane),
          shift,
          +matrix.transposed,
          diagonal,
        ],
      };
    };
    for (const piece of piecesOf(matrix)) use(operand, piece);
    for (const { table, isOwn } of sides) if (isOwn) this.k.release(table);
  }
}
