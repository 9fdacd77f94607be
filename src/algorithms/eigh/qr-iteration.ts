/** Implicit QR iteration with Wilkinson's shift, on a symmetric tridiagonal matrix (LAPACK's steqr). */
import { modulus } from '../../matrix/complex.js';
import { ConvergenceError } from '../../matrix/errors.js';
import type { Rotations } from '../../matrix/rotations.js';
import type { Tridiagonal } from './reduce.js';

/** An eigenvalue takes about two sweeps, and is given this many. */
const PATIENCE = 30;
/** Entries below this are too near underflow to converge by the relative tests. */
const NEGLIGIBLE = 2 ** -900;

/** One sweep over an unreduced block, from row `first` to row `last`, which may lie above or below it. */
function sweep({ d, e }: Tridiagonal, first: number, last: number, rotations: Rotations): void {
  const step = first < last ? 1 : -1;
  // The entry between i and i + step is e[i + offset].
  const offset = first < last ? 0 : -1;
  const before = last - step;
  const corner = e[before + offset];
  const half = (d[before] - d[last]) / 2;
  // Of the rotation that makes the last 2 × 2 block diagonal.
  const tangent = corner / (half + (half < 0 ? -1 : 1) * modulus(half, corner));
  const shift = d[last] - tangent * corner;
  if (before === first) {
    rotations.eliminate(first, last, 1, tangent);
    d[first] += tangent * corner;
    d[last] = shift;
    e[first + offset] = 0;
    return;
  }
  let f = d[first] - shift;
  let bulge = e[first + offset];
  for (let i = first; i !== last; i += step) {
    const next = i + step;
    const r = rotations.eliminate(i, next, f, bulge);
    const { cosine, sine } = rotations;
    if (i !== first) e[i - step + offset] = r;
    const t = sine * (d[next] - d[i]) + 2 * cosine * e[i + offset];
    d[i] += sine * t;
    d[next] -= sine * t;
    f = cosine * t - e[i + offset];
    if (next === last) break;
    bulge = sine * e[next + offset];
    e[next + offset] *= cosine;
  }
  e[before + offset] = f;
}

/** Makes rows and columns `start` up to `end` of T diagonal, in place, and lists the rotations that it makes. */
export function iterateToDiagonal(
  T: Tridiagonal,
  start: number,
  end: number,
  roundoff: number,
  rotations: Rotations,
): void {
  const { d, e } = T;
  let largest = 0;
  for (let i = start; i + 1 < end; i++) largest = Math.max(largest, Math.abs(e[i]));
  // An entry is judged by its neighbours on the diagonal, which spares small eigenvalues, but those may be zeros.
  const floor = Math.max(NEGLIGIBLE, roundoff * roundoff * largest);
  const isNegligible = (i: number): boolean =>
    Math.abs(e[i]) <= floor + roundoff * Math.sqrt(Math.abs(d[i] * d[i + 1]));
  let sweepsLeft = PATIENCE * (end - start);
  let [blockTop, isDownward] = [end, true];
  for (let bottom = end - 1; bottom > start;) {
    let top = bottom;
    while (top > start && !isNegligible(top - 1)) top--;
    if (top > start) e[top - 1] = 0;
    if (top === bottom) {
      bottom--;
      continue;
    }
    if (sweepsLeft-- === 0)
      throw new ConvergenceError(`QR iteration left ${bottom + 1 - start} eigenvalues unconverged.`);
    // A sweep runs from the larger end of a block, which keeps its direction as it shrinks.
    if (bottom < blockTop) [blockTop, isDownward] = [top, Math.abs(d[top]) >= Math.abs(d[bottom])];
    sweep(T, isDownward ? top : bottom, isDownward ? bottom : top, rotations);
  }
}
