/** Francis's QR iteration, two shifts at a time, on real and complex Hessenberg matrices alike (LAPACK's lahqr). */
import { type Complex, conjugate, minus, plus, times, timesReal } from '../../matrix/complex.js';
import { ConvergenceError } from '../../matrix/errors.js';
import { type Pair, pairAt, sizeOf, standardize } from './pairs.js';
import type { Planar } from './planar.js';
import type { Similarity } from './similarity.js';

export interface Tolerances {
  /** The spacing of the call's numbers near 1. */
  readonly ulp: number;
  /** An entry this small is always negligible. */
  readonly floor: number;
  /** The size of the matrix's largest entry. */
  readonly norm: number;
}

/** After each run of so many sweeps that deflate nothing comes one with exceptional shifts. */
const EXCEPTIONAL_PERIOD = 10;
/** From so many on, an entry need only be small against the whole matrix. Shifts cannot pass one that is far smaller. */
const PATIENCE = 25;

export function checkSweeps(sweeps: number, order: number): void {
  if (sweeps <= 30 * Math.max(10, order)) return;
  throw new ConvergenceError(
    `QR iteration did not converge in ${sweeps - 1} sweeps on a block of order ${order}.`,
  );
}

/** Whether the entry before (i, i) can be dropped with little change even to small eigenvalues (Ahues and Tisseur). */
function isNegligible(H: Planar, i: number, { ulp, floor }: Tolerances): boolean {
  const below = H.size(i, i - 1);
  if (below <= floor) return true;
  const near =
    H.size(i - 1, i - 1) + H.size(i, i) ||
    (i > 1 ? H.size(i - 1, i - 2) : 0) + (i + 1 < H.rows ? H.size(i + 1, i) : 0);
  if (below > ulp * near) return false;
  const [above, last] = [H.size(i - 1, i), H.size(i, i)];
  const gap = sizeOf(minus(H.get(i - 1, i - 1), H.get(i, i)));
  const scale = Math.max(below, above) + Math.max(last, gap);
  const product = (x: number, y: number): number => Math.min(x, y) * (Math.max(x, y) / scale);
  return product(below, above) <= Math.max(floor, ulp * product(last, gap));
}

/** Where the last unreduced block before `end` starts. The negligible entry before it becomes zero. */
export function split(H: Planar, start: number, end: number, tolerances: Tolerances, stalls: number): number {
  const coarse = stalls < PATIENCE ? 0 : tolerances.ulp * tolerances.norm;
  for (let i = end - 1; i > start; i--) {
    if (H.size(i, i - 1) > coarse && !isNegligible(H, i, tolerances)) continue;
    H.clear(i, i - 1);
    return i;
  }
  return start;
}

/** Shifts that break a cycle: on a circle about the entry (i, i), at an angle that differs with each `turn`. */
export function exceptionalShifts(H: Planar, i: number, turn: number): Pair {
  const radius = H.size(i, i - 1) + H.size(i - 1, i - 2);
  const step = { re: radius * Math.cos(0.72 * turn), im: radius * Math.sin(0.72 * turn) };
  return [plus(H.get(i, i), step), plus(H.get(i, i), conjugate(step))];
}

/** A multiple of the first column of (H − s)·(H − t), for the block that starts at (i, i) (LAPACK's laqr1). */
function firstColumn(H: Planar, i: number, [s, t]: Pair): Complex[] {
  const [lessS, lessT] = [minus(H.get(i, i), s), minus(H.get(i, i), t)];
  const scale = 1 / Math.max(2 ** -1000, sizeOf(lessT) + H.size(i + 1, i));
  const below = timesReal(H.get(i + 1, i), scale);
  const column = [
    plus(times(lessS, timesReal(lessT, scale)), times(below, H.get(i, i + 1))),
    times(below, plus(lessS, minus(H.get(i + 1, i + 1), t))),
    times(below, H.get(i + 2, i + 1)),
  ];
  if (!H.im) for (const entry of column) entry.im = 0;
  return column;
}

/**
 * Takes the steps from `from` up to `to` of a sweep over the block from `start` up to `end`. Step i reflects
 * rows and columns i to i + 2: the first makes a bulge of the shifts, and each other moves it down by one.
 * If Q was the identity before `ahead` other bulges went further down, its zeros are skipped.
 */
export function chase(
  form: Similarity,
  shifts: Pair,
  [start, end]: readonly [number, number],
  [from, to]: readonly [number, number],
  ahead?: number,
): void {
  const { T, reflector } = form;
  for (let i = from; i < to; i++) {
    if (i === start) reflector.pointAlong(firstColumn(T, i, shifts));
    else reflector.eliminate(T, i, i - 1, Math.min(3, end - i));
    const endRow = Math.min(end, i + 4);
    if (ahead === undefined) form.reflect(reflector, i, i, endRow);
    else form.reflect(reflector, i, i, endRow, from, Math.min(T.rows, i + 3 + 2 * ahead));
  }
}

function shiftsFor(T: Planar, end: number, stalls: number): Pair {
  if (stalls % EXCEPTIONAL_PERIOD === 0) return exceptionalShifts(T, end - 1, stalls / EXCEPTIONAL_PERIOD);
  const pair = pairAt(T, end - 2);
  // Two different shifts can favour two halves of the spectrum equally, and so separate neither.
  const takesBoth = T.im ? stalls <= 4 : pair[1].im !== 0;
  return takesBoth ? pair : [pair[1], pair[1]];
}

/** Brings the Hessenberg block from `start` up to `end` to Schur form. */
export function iterate(form: Similarity, start: number, end: number, tolerances: Tolerances): void {
  const { T } = form;
  const order = end - start;
  for (let stalls = 0; end > start;) {
    const top = split(T, start, end, tolerances, stalls);
    if (end - top > 2) {
      checkSweeps(++stalls, order);
      chase(form, shiftsFor(T, end, stalls), [top, end], [top, end - 1]);
      continue;
    }
    if (end - top === 2) standardize(form, top);
    [end, stalls] = [top, 0];
  }
}
