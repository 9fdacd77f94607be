/**
 * Implicit-shift QR iteration on a bidiagonal matrix, with the convergence tests and the zero shift of Demmel
 * and Kahan, which give every singular value a small relative error (LAPACK's bdsqr).
 */
import { FLOAT, type Typed } from '../../../matrix/dtype.js';
import { ConvergenceError } from '../../../matrix/errors.js';
import type { Rotations } from '../../../matrix/rotations.js';
import type { Bidiagonal } from './reduce.js';

/** A matrix of order n takes about n² steps, and is given this many times as many. */
const PATIENCE = 30;
/** A shift is not worth the relative accuracy that it costs a block whose condition is over this times n. */
const MOST_CONDITION = 100;
/** Entries below this are too near underflow to converge by the relative tests. */
const NEGLIGIBLE = 2 ** -990;

/** The smaller singular value of [[f, g], [0, h]], whose entries are at most about 1. */
function smallerValue(f: number, g: number, h: number): number {
  const sum = Math.abs(f) + Math.abs(h);
  const difference = Math.abs(f) - Math.abs(h);
  return (2 * Math.abs(f * h)) / (Math.sqrt(sum * sum + g * g) + Math.sqrt(difference * difference + g * g));
}

/**
 * Makes rows and columns `start` up to `end` of B diagonal, in place, and lists the rotations that it makes.
 *
 * A sweep runs from `first`, the larger end of a block, to `last`. Running upward is running downward on the
 * reversed transpose: the entry between i and i + step is e[i + offset], and rows and columns change places.
 */
export class QrIteration {
  private readonly d: Float64Array;
  private readonly e: Float64Array;
  private readonly tolerance: number;
  private readonly threshold: number;
  private stepsLeft: number;
  /** The rows below this have converged. */
  private bottom: number;
  private first = -1;
  private last = -1;
  private step = 1;
  private offset = 0;

  constructor(
    { d, e }: Bidiagonal,
    private readonly start: number,
    private readonly end: number,
    { dtype }: Typed,
    private readonly left: Rotations,
    private readonly right: Rotations,
  ) {
    this.d = d;
    this.e = e;
    // The arithmetic is in doubles whatever the type, and a sweep's own rounding errors must pass.
    this.tolerance = Math.max(FLOAT[dtype].unitRoundoff, 10 * FLOAT.f64.unitRoundoff);
    this.stepsLeft = PATIENCE * (end - start + 1) ** 2;
    this.bottom = end - 1;
    let estimate = Math.abs(d[start]);
    let smallest = estimate;
    for (let i = start + 1; i < end && smallest > 0; i++) {
      estimate = Math.abs(d[i]) * (estimate / (estimate + Math.abs(e[i - 1])));
      smallest = Math.min(smallest, estimate);
    }
    this.threshold = Math.max((this.tolerance * smallest) / Math.sqrt(end - start), NEGLIGIBLE);
  }

  get isDone(): boolean {
    return this.bottom <= this.start;
  }

  /** Sweeps until it is done, or has listed at least `count` rotations on each side. */
  run(count = Infinity): void {
    const { d, e } = this;
    while (!this.isDone && this.left.count < count) {
      const { bottom } = this;
      let top = bottom;
      let largest = Math.abs(d[bottom]);
      for (; top > this.start && !(Math.abs(e[top - 1]) <= this.threshold); top--)
        largest = Math.max(largest, Math.abs(d[top - 1]), Math.abs(e[top - 1]));
      if (top > this.start) e[top - 1] = 0;
      if (top === bottom) this.bottom--;
      else this.sweep(top, bottom, largest);
    }
  }

  private sweep(top: number, bottom: number, largest: number): void {
    const { d, e } = this;
    // A block keeps its direction as it shrinks.
    if (top > Math.max(this.first, this.last) || bottom < Math.min(this.first, this.last))
      this.step = Math.abs(d[top]) >= Math.abs(d[bottom]) ? 1 : -1;
    const isDownward = this.step > 0;
    this.first = isDownward ? top : bottom;
    this.last = isDownward ? bottom : top;
    this.offset = isDownward ? 0 : -1;

    const smallest = this.testConvergence();
    if (smallest < 0) return;
    if ((this.stepsLeft -= bottom - top) < 0) {
      throw new ConvergenceError(
        `QR iteration left ${bottom + 1 - this.start} singular values unconverged. Try method 'jacobi'.`,
      );
    }
    const [rows, columns] = isDownward ? [this.left, this.right] : [this.right, this.left];
    if (MOST_CONDITION * (this.end - this.start) * smallest <= largest)
      return this.chaseWithoutShift(rows, columns);
    const before = this.last - this.step;
    const shift =
      largest * smallerValue(d[before] / largest, e[before + this.offset] / largest, d[this.last] / largest);
    if ((shift / d[this.first]) ** 2 < FLOAT.f64.unitRoundoff) this.chaseWithoutShift(rows, columns);
    else this.chase(shift, rows, columns);
  }

  /** Zeroes an entry that moves no value by more than the tolerance and gives −1, or estimates the least value. */
  private testConvergence(): number {
    const { d, e, first, last, step, offset, tolerance } = this;
    if (Math.abs(e[last - step + offset]) <= tolerance * Math.abs(d[last])) {
      e[last - step + offset] = 0;
      return -1;
    }
    let estimate = Math.abs(d[first]);
    let smallest = estimate;
    for (let i = first; i !== last; i += step) {
      const size = Math.abs(e[i + offset]);
      if (size <= tolerance * estimate) {
        e[i + offset] = 0;
        return -1;
      }
      estimate = Math.abs(d[i + step]) * (estimate / (estimate + size));
      if (estimate < smallest) smallest = estimate;
    }
    return smallest;
  }

  private chase(shift: number, rows: Rotations, columns: Rotations): void {
    const { d, e, first, last, step, offset } = this;
    let f = (Math.abs(d[first]) - shift) * (Math.sign(d[first]) + shift / d[first]);
    let bulge = e[first + offset];
    for (let i = first; i !== last; i += step) {
      const next = i + step;
      const r = columns.eliminate(i, next, f, bulge);
      if (i !== first) e[i - step + offset] = r;
      const above = columns.cosine * e[i + offset] - columns.sine * d[i];
      const below = columns.cosine * d[next];
      f = columns.cosine * d[i] + columns.sine * e[i + offset];
      d[i] = rows.eliminate(i, next, f, columns.sine * d[next]);
      f = rows.cosine * above + rows.sine * below;
      d[next] = rows.cosine * below - rows.sine * above;
      if (next === last) break;
      bulge = rows.sine * e[next + offset];
      e[next + offset] *= rows.cosine;
    }
    e[last - step + offset] = f;
  }

  /** With no shift the sweep needs no subtraction, so every entry keeps its relative accuracy. */
  private chaseWithoutShift(rows: Rotations, columns: Rotations): void {
    const { d, e, first, last, step, offset } = this;
    let columnCosine = 1;
    let rowCosine = 1;
    for (let i = first; i !== last; i += step) {
      const next = i + step;
      const r = columns.eliminate(i, next, d[i] * columnCosine, e[i + offset]);
      columnCosine = columns.cosine;
      if (i !== first) e[i - step + offset] = rows.sine * r;
      d[i] = rows.eliminate(i, next, rowCosine * r, d[next] * columns.sine);
      rowCosine = rows.cosine;
    }
    const corner = d[last] * columnCosine;
    d[last] = corner * rowCosine;
    e[last - step + offset] = corner * rows.sine;
  }
}
