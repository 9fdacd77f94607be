/**
 * Multishift QR iteration (LAPACK's laqr0). Each step copies a window on the diagonal to the host and works on it
 * there, in doubles. The rest of the matrix then gets the product of the window's reflectors, by GEMM.
 */
import type { Kernels } from '../../backends/kernels.js';
import { TILE, type View, block, costOf, roundUp, transpose } from '../../backends/view.js';
import type { Complex } from '../../matrix/complex.js';
import { isComplex } from '../../matrix/dtype.js';
import { type Tolerances, chase, checkSweeps, exceptionalShifts, iterate, split } from './double-shift.js';
import { deflateEarly } from './early-deflation.js';
import type { Pair } from './pairs.js';
import { Planar, lent, uploadPlanar } from './planar.js';
import { Similarity } from './similarity.js';

type Range = readonly [start: number, end: number];
type Window = Similarity & { readonly Q: Planar };

/** The bulges that go down the diagonal together, three rows apart. */
const CHAIN = 8;
/** The rows in which to look for converged eigenvalues. A wider search saves sweeps, but is scalar work. */
const NARROWEST_SEARCH = 16;
const WIDEST_SEARCH = 96;
/** If a search deflates this share of its rows, another follows with no sweep between. */
const GOOD_YIELD = 0.25;
/** After each run of so many searches that find nothing comes a sweep with exceptional shifts. */
const EXCEPTIONAL_PERIOD = 4;

/** Up to this order a matrix is one window. */
export function largestUnblocked({ blocking }: Kernels): number {
  return 2 * blocking.iterationLeaf;
}

/** Up to `count` pairs, each of which has a real sum and product if the matrix is real. */
function inPairs(values: readonly Complex[], isReal: boolean, count: number): Pair[] {
  const pairs: Pair[] = [];
  let single: Complex | undefined;
  for (let i = 0; i < values.length && pairs.length < count; i++) {
    if (isReal && values[i].im !== 0) pairs.push([values[i], values[++i]]);
    else if (!single) single = values[i];
    else {
      pairs.push([single, values[i]]);
      single = undefined;
    }
  }
  return pairs;
}

class Iteration {
  /** The unreduced block that is being worked on. */
  private active: Range = [0, 0];
  /** The memory of the windows. */
  private spares: Planar[] = [];

  constructor(
    private readonly k: Kernels,
    private readonly H: View,
    private readonly Z: View | undefined,
    private readonly tolerances: Tolerances,
  ) {}

  async run([first, end]: Range): Promise<void> {
    const { k, H, tolerances } = this;
    const order = end - first;
    const widest = Math.min(WIDEST_SEARCH / Math.sqrt(costOf(H)), NARROWEST_SEARCH + order / 20);
    for (let stalls = 0, sweeps = 0; end > first;) {
      await k.read();
      const start = split(lent(k, H), first, end, tolerances, stalls);
      this.active = [start, end];
      if (end - start <= largestUnblocked(k)) {
        if (end - start > 1)
          await this.inWindow(this.active, (window, top) =>
            iterate(window, start - top, end - top, tolerances),
          );
        [end, stalls] = [start, 0];
        continue;
      }
      checkSweeps(++sweeps, order);
      const width = Math.floor(Math.min(widest, (end - start) / 3));
      const from = end - width;
      const values = await this.inWindow([from - 1, end], (window, top) =>
        deflateEarly(window, from - top, end - top, tolerances),
      );
      const found = width - values.length;
      [end, stalls] = [end - found, found > 0 ? 0 : stalls + 1];
      if (found > GOOD_YIELD * width) continue;
      this.active = [start, end];
      const shifts = await this.chooseShifts(values, Math.ceil(width / 2), stalls);
      const chains = Math.ceil(shifts.length / CHAIN);
      const length = Math.ceil(shifts.length / chains);
      for (let at = 0; at < shifts.length; at += length) await this.sweep(shifts.slice(at, at + length));
    }
  }

  private async chooseShifts(values: readonly Complex[], count: number, stalls: number): Promise<Pair[]> {
    const { k, H, active } = this;
    const pairs = inPairs(values, !H.imaginary, count);
    if (pairs.length > 0 && (stalls === 0 || stalls % EXCEPTIONAL_PERIOD !== 0)) return pairs;
    await k.read();
    return Array.from({ length: count }, (_, j) =>
      exceptionalShifts(lent(k, H), active[1] - 1 - 2 * j, stalls + j),
    );
  }

  /** Chases a chain of bulges down the active block, a window at a time (LAPACK's laqr5). */
  private async sweep(shifts: readonly Pair[]): Promise<void> {
    const [start, end] = this.active;
    const [done, height] = [end - 1, roundUp(6 * shifts.length) + 2 * TILE];
    /** Each bulge's next step. */
    const next = shifts.map(() => start);
    while (next[next.length - 1] < done) {
      const from = Math.max(start, next[next.length - 1] - 1);
      const to = Math.min(end, from - (from % TILE) + height);
      await this.inWindow([from, to], (window, top) => {
        let limit = to === end ? done : to - 3;
        shifts.forEach((pair, bulge) => {
          chase(window, pair, [start - top, end - top], [next[bulge] - top, limit - top], bulge);
          next[bulge] = Math.max(next[bulge], limit);
          if (limit < done) limit -= 3;
        });
      });
    }
  }

  /** Runs `work` on the whole tiles that cover a range, which start at row `top`. */
  private async inWindow<T>([from, to]: Range, work: (window: Window, top: number) => T): Promise<T> {
    const { k, H } = this;
    const top = from - (from % TILE);
    const n = Math.min(H.rows, roundUp(to)) - top;
    await k.read();
    if (n > (this.spares[0]?.rows ?? 0)) this.spares = [0, 1].map(() => Planar.zeros(n, n, isComplex(k)));
    const [T, Q] = this.spares.map((spare) => spare.reused(n, n));
    const window = new Similarity(T, Q.withUnitDiagonal()) as Window;
    const matrix = lent(k, H);
    window.T.copy(0, 0, matrix, top, top, n, n);
    const result = work(window, top);
    matrix.copy(top, top, window.T, 0, 0, n, n);
    this.updateRest(top, uploadPlanar(k, window.Q));
    return result;
  }

  /** Applies a window's U to all that lies outside it, and releases U. Values alone need only the active block. */
  private updateRest(top: number, U: View): void {
    const { k, H, Z } = this;
    const [start, end] = Z ? [0, H.rows] : this.active;
    const [first, last, bottom] = [start - (start % TILE), Math.min(H.rows, roundUp(end)), top + U.rows];
    const replace = (target: View, left: View, right: View): void => {
      const product = k.allocate(target.rows, target.cols, true);
      k.gemm(product, 'set', left, right);
      k.copy(target, product);
      k.release(product);
    };
    const [above, beside] = [
      block(H, first, top, top - first, U.rows),
      block(H, top, bottom, U.rows, last - bottom),
    ];
    if (above.rows > 0) replace(above, above, U);
    if (beside.cols > 0) replace(beside, transpose(U), beside);
    if (Z) replace(block(Z, 0, top, Z.rows, U.rows), block(Z, 0, top, Z.rows, U.rows), U);
    k.release(U);
  }
}

/**
 * Brings a Hessenberg H, which is triangular outside `range`, to Schur form, and multiplies Z by what that takes.
 * Without Z only the diagonal blocks of H come out right.
 */
export function iterateInWindows(
  k: Kernels,
  H: View,
  Z: View | undefined,
  range: Range,
  tolerances: Tolerances,
): Promise<void> {
  return new Iteration(k, H, Z, tolerances).run(range);
}
