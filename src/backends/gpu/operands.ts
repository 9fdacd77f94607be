/** Turning views and sizes into a dispatch's bindings and parameters. */
import { TILE, type View, block, planesOf } from '../view.js';
import { colsInSlab } from './store.js';

export const tiles = (count: number): number => Math.ceil(count / TILE);
export const groupsFor = (count: number, perGroup: number): number => Math.ceil(count / perGroup);
export const bitsOf = (value: number): number => new Uint32Array(Float32Array.of(value).buffer)[0];

/** Visits the parts of a view that lie in one slab each, with the column at which each starts. */
export function forEachSlab(view: View, visit: (part: View, start: number) => void): void {
  for (let start = 0; start < view.cols;) {
    const cols = colsInSlab(block(view, 0, start));
    visit(block(view, 0, start, view.rows, cols), start);
    start += cols;
  }
}

/** The two bindings of a matrix in a shader that serves both kinds. */
export function bothPlanes(view: View | undefined): (View | undefined)[] {
  const [re, im] = view ? planesOf(view) : [];
  return [re, im];
}
