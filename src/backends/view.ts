/**
 * Back ends pad every matrix with zeros to whole 4 × 4 tiles and work a tile at a time, so that no
 * kernel needs edge code. A view therefore starts on a tile, and ends on one or at its matrix's edge.
 */
export const TILE = 4;

/** A row-major matrix in a back end's own memory. */
export interface Store {
  readonly rows: number;
  readonly cols: number;
  /** Gives the memory back. A second call does nothing. */
  free(): void;
}

/**
 * A block of a store. `row` and `col` are its corner in the store; `rows` and `cols` its shape as seen.
 * A complex matrix is two stores of one shape, and a transposed view of it is also conjugated.
 */
export interface View<S extends Store = Store> {
  readonly store: S;
  readonly imaginary: S | undefined;
  readonly row: number;
  readonly col: number;
  readonly rows: number;
  readonly cols: number;
  readonly transposed: boolean;
}

export function whole<S extends Store>(store: S, imaginary?: S): View<S> {
  return { store, imaginary, row: 0, col: 0, rows: store.rows, cols: store.cols, transposed: false };
}

export function storesOf<S extends Store>(views: readonly View<S>[]): S[] {
  return views.flatMap(({ store, imaginary }) => (imaginary ? [store, imaginary] : [store]));
}

/** The view as one real matrix or two, which are transposed if it is, but never conjugated. */
export function planesOf<S extends Store>(view: View<S>): View<S>[] {
  return view.imaginary
    ? storesOf([view]).map((store) => ({ ...view, store, imaginary: undefined }))
    : [view];
}

/** The real multiplications in one product of its entries. */
export function costOf(view: View): 1 | 4 {
  return view.imaginary ? 4 : 1;
}

/** The block of `view` from (i, j); without a shape, all that lies below and to the right. */
export function block<S extends Store>(
  view: View<S>,
  i: number,
  j: number,
  rows: number = view.rows - i,
  cols: number = view.cols - j,
): View<S> {
  const { store, imaginary, transposed } = view;
  const row = view.row + (transposed ? j : i);
  const col = view.col + (transposed ? i : j);
  return { store, imaginary, row, col, rows, cols, transposed };
}

export function transpose<S extends Store>({
  store,
  imaginary,
  row,
  col,
  rows,
  cols,
  transposed,
}: View<S>): View<S> {
  return { store, imaginary, row, col, rows: cols, cols: rows, transposed: !transposed };
}

export function roundUp(count: number, multiple: number = TILE): number {
  return Math.ceil(count / multiple) * multiple;
}

/** Calls `visit` on consecutive pieces of 0..length, each at most `step` long. */
export function forEachPiece(
  length: number,
  step: number,
  visit: (start: number, size: number) => void,
): void {
  for (let start = 0; start < length; start += step) visit(start, Math.min(step, length - start));
}
