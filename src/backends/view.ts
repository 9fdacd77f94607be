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

/** A block of a store. `row` and `col` are its corner in the store; `rows` and `cols` its shape as seen. */
export interface View<S extends Store = Store> {
  readonly store: S;
  readonly row: number;
  readonly col: number;
  readonly rows: number;
  readonly cols: number;
  readonly transposed: boolean;
}

export function whole<S extends Store>(store: S): View<S> {
  return { store, row: 0, col: 0, rows: store.rows, cols: store.cols, transposed: false };
}

/** The block of `view` from (i, j); without a shape, all that lies below and to the right. */
export function block<S extends Store>(
  view: View<S>,
  i: number,
  j: number,
  rows: number = view.rows - i,
  cols: number = view.cols - j,
): View<S> {
  const { store, row, col, transposed } = view;
  return { store, row: row + (transposed ? j : i), col: col + (transposed ? i : j), rows, cols, transposed };
}

export function transpose<S extends Store>({ store, row, col, rows, cols, transposed }: View<S>): View<S> {
  return { store, row, col, rows: cols, cols: rows, transposed: !transposed };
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
