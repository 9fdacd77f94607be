/** Aggressive early deflation (Braman, Byers and Mathias; LAPACK's laqr3). */
import { type Complex, conjugate, times } from '../../matrix/complex.js';
import { type Tolerances, iterate } from './double-shift.js';
import { orderBefore, pairAt, sizeOf, standardize, valuesOf } from './pairs.js';
import type { Planar } from './planar.js';
import type { Similarity } from './similarity.js';
import { Swapper } from './swap.js';

/** Moves the block at i up to `top`, or as far as it can go. Returns where it ends. */
function raise(swapper: Swapper, T: Planar, i: number, order: number, top: number): number {
  while (i > top) {
    const above = orderBefore(T, i, top);
    if (!swapper.swap(i - above, above, order)) break;
    i -= above;
  }
  return i + order;
}

/**
 * Brings the block from `start` up to `end` to Schur form, which spreads the entry before it into a spike down
 * that column. Where the spike is negligible, an eigenvalue has converged. Those are left at the end, and the rest
 * of the block is Hessenberg again. Returns the eigenvalues of that rest, those nearest to converging first.
 * Q must start as the identity.
 */
export function deflateEarly(
  form: Similarity & { readonly Q: Planar },
  start: number,
  end: number,
  tolerances: Tolerances,
): Complex[] {
  const { T, Q } = form;
  const link = T.get(start, start - 1);
  T.clear(start, start - 1);
  iterate(form, start, end, tolerances);

  const swapper = new Swapper(form);
  for (let kept = start; kept < end;) {
    const order = orderBefore(T, end, kept);
    const i = end - order;
    const value = order === 1 ? T.size(i, i) : Math.min(...pairAt(T, i).map(sizeOf));
    const spike = sizeOf(link) * Math.max(Q.size(start, i), Q.size(start, end - 1));
    if (spike > Math.max(tolerances.floor, tolerances.ulp * (value || sizeOf(link)))) {
      kept = raise(swapper, T, i, order, kept);
      continue;
    }
    if (order === 2) standardize(form, i);
    end = i;
  }

  const values = valuesOf(T, start, end);
  for (let i = start; i < end; i++) T.set(i, start - 1, times(link, conjugate(Q.get(start, i))));
  form.reduce(start - 1, end);
  return values;
}
