/** What the Lanczos iteration costs, and how long it is worth going on with when the full SVD is the alternative. */
import { roundUp } from '../../../backends/view.js';
import type { Shape, Typed } from '../../../matrix/dtype.js';
import { bidiagonalFlops, fastestMethod } from '../bidiagonal/svd.js';

/** Columns beyond those wanted, so that the last wanted value converges at the rate of a wider gap. */
const OVERSAMPLING = 3;
/** A matrix of low rank needs two steps, and few others need under this many. */
const FEWEST_STEPS = 4;
/** Where values fall like 1/k, in double precision. */
const TYPICAL_STEPS = 12;
/** Products with a narrow block run at about this share of a large GEMM's rate. */
const EFFICIENCY = 0.75;
/** Convergence speeds up as it goes, so this share of the steps that its present rate predicts is expected. */
const OPTIMISM = 0.5;
/** The first steps say little about the rate, so no iteration is given up before this share of its steps. */
const TRIAL = 0.15;
/** What Jacobi's sweeps add to a full SVD, in cubes of its order. */
const SWEEPING = 40;

export class Budget {
  /** The columns of a block. No fewer than `count`, so that a repeated value is found as often as it occurs. */
  readonly width: number;
  /** The steps that cost no more than the full SVD. With none, that is to be taken at once. */
  readonly mostSteps: number;
  readonly fullFlops: number;

  constructor(
    private readonly A: Shape & Typed,
    private readonly count: number,
    fullMethod: 'bidiagonal' | 'jacobi',
  ) {
    const short = Math.min(A.rows, A.cols);
    this.width = roundUp(count + OVERSAMPLING);
    this.fullFlops =
      this.svdFlops(Math.max(A.rows, A.cols), short) + (fullMethod === 'jacobi' ? SWEEPING * short ** 3 : 0);
    // The bases then take less memory than the full SVD does.
    const room = Math.floor((2 * short) / (3 * this.width)) - 1;
    let steps = 0;
    while (steps < room && this.flopsOf(steps + 1) <= this.fullFlops) steps++;
    this.mostSteps = steps < FEWEST_STEPS ? 0 : steps;
  }

  /** The steps to expect, or 0 if the full SVD is the likelier end. */
  get typicalSteps(): number {
    return this.mostSteps < TYPICAL_STEPS ? 0 : TYPICAL_STEPS;
  }

  /** Of so many steps. Their tests of convergence come to about twice the last one. */
  flopsOf(steps: number): number {
    const size = steps * this.width;
    return this.extendingFlops(steps) / EFFICIENCY + 2 * this.svdFlops(size, size);
  }

  extendingFlops(steps: number): number {
    const [{ rows, cols }, size] = [this.A, steps * this.width];
    return 4 * size * (rows * cols + (rows + cols) * size);
  }

  /** A test costs an SVD of the projected matrix, so it waits until the steps since the last have cost more. */
  isTestDue(step: number, lastTest: number): boolean {
    const size = step * this.width;
    const since = this.extendingFlops(step) - this.extendingFlops(lastTest);
    return step === this.mostSteps || step <= 2 || since >= this.svdFlops(size, size);
  }

  /** `rate` is the factor by which a step has lately cut the error, and `excess` the error over the one allowed. */
  isHopeless(step: number, rate: number, excess: number): boolean {
    if (step < Math.max(FEWEST_STEPS, TRIAL * this.mostSteps)) return false;
    // An error that rises means that a new value has entered, and says nothing about the rate.
    return rate > 1 && step + (OPTIMISM * Math.log(excess)) / Math.log(rate) > this.mostSteps;
  }

  private svdFlops(rows: number, cols: number): number {
    const shape = { rows, cols, dtype: this.A.dtype };
    return bidiagonalFlops(shape, fastestMethod(shape), { left: this.count, right: this.count });
  }
}
