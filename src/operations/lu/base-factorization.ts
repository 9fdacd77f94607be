import { type Determinant, determinantOf } from '../../algorithms/systems/determinant.js';
import type { ScaledMatrix } from '../../algorithms/scaling/equilibrate.js';
import { estimateInverseNorm } from '../../algorithms/condition/inverse-norm.js';
import type { LuSettings, LuState } from '../../algorithms/lu/state.js';
import { type Part, readPart, reconstruct } from '../../algorithms/lu/packed.js';
import { inverseOf, movesAny } from '../../algorithms/lu/permutations.js';
import { estimateCondition, isSingular } from '../../algorithms/systems/system.js';
import type { Kernels } from '../../backends/kernels.js';
import { sizeAt } from '../../matrix/dense.js';
import { shapeOf } from '../../matrix/dtype.js';
import { ArgumentError, DisposedError, ShapeError } from '../../matrix/errors.js';
import { ldexp } from '../../matrix/exponent.js';
import type { Matrix } from '../../matrix/matrix.js';
import { type Options, checkFlag, checkTolerance } from '../../scheduler/options.js';
import type { Call } from '../../scheduler/scheduler.js';
import { luFlops, workload } from '../common/call.js';
import type { HeldFactors } from '../common/resident-factors.js';
import { SquareParts } from '../common/square-factorization.js';
import { noteSystem } from '../systems/square.js';
import type { LuOptions, OneNormOptions, ResultOptions } from '../common/types.js';

const USUAL_SETTINGS: LuSettings = { pivoting: true, estimateCondition: true };
const NO_WORK = /* @__PURE__ */ workload(0, 0, 0, 0);

export function settingsOf({ pivoting, estimateCondition }: LuOptions, usual = USUAL_SETTINGS): LuSettings {
  checkFlag('pivoting', pivoting);
  checkFlag('estimateCondition', estimateCondition);
  return {
    pivoting: pivoting ?? usual.pivoting,
    estimateCondition: estimateCondition ?? usual.estimateCondition,
  };
}

/** All of an LU factorization that does not depend on where the matrix is. */
export class LuParts<M extends ScaledMatrix> extends SquareParts {
  isSingular!: boolean;
  perm!: Int32Array;
  inversePerm!: Int32Array;
  parity!: 1 | -1;
  hasRowSwaps!: boolean;
  /** Its factors are gone if a `refactor` has begun to overwrite them. */
  protected latest!: LuState<M>;
  private hasFactors = true;

  constructor(
    held: HeldFactors,
    state: LuState<M>,
    protected settings: LuSettings,
  ) {
    super(held, state.shown.matrix.rows, state.shown.matrix.cols);
    this.adopt(state);
  }

  /** ‖A‖₁, which is known exactly, or an estimate of ‖A⁻¹‖₁. */
  static oneNorm(f: LuParts<ScaledMatrix>, options: OneNormOptions): Promise<number> {
    const [name, { inverse }] = ['estimateOneNorm', options];
    const call = inverse ? f.beginSquare(name, options) : f.held.begin(options);
    return f.held.run(name, workload(20 * f.rows ** 2, 0, 0, 0), call, async ({ kernels }) => {
      const { value, exponent } = f.state.system.matrix.originalNorm;
      return inverse ? estimateInverseNorm(kernels, f.state.system) : ldexp(value, exponent);
    });
  }

  L(options: ResultOptions = {}): Promise<Matrix> {
    return this.part('L', this.rows, Math.min(this.rows, this.cols), options);
  }

  U(options: ResultOptions = {}): Promise<Matrix> {
    return this.part('U', Math.min(this.rows, this.cols), this.cols, options);
  }

  packed(options: ResultOptions = {}): Promise<Matrix> {
    return this.part('L\\U', this.rows, this.cols, options);
  }

  reconstruct(options: ResultOptions = {}): Promise<Matrix> {
    return this.held.factor(
      'L·U',
      this.rows,
      this.cols,
      workload(luFlops(this), 0, 0, 0),
      options,
      ({ kernels }) => reconstruct(kernels, this.state.shown),
    );
  }

  async countPivots(threshold = 0, options: Options = {}): Promise<number> {
    const call = this.held.begin(options);
    checkTolerance('threshold', threshold);
    return this.held.run('countPivots', NO_WORK, call, async () => {
      const { matrix, factors } = this.state.shown;
      const { rows, cols } = matrix.scaling;
      const isAbove = (row: number, j: number): boolean =>
        sizeAt(factors.pivots, 0, j) > ldexp(threshold, rows[row] + cols[j]);
      return factors.rowOrder.subarray(0, factors.pivots.cols).filter(isAbove).length;
    });
  }

  /** It may be read only in a call's turn. */
  protected get state(): LuState<M> {
    if (this.hasFactors) return this.latest;
    throw new DisposedError(
      'This factorization has no factors, because a refactor that was overwriting them did not finish. Call refactor again.',
    );
  }

  protected findDeterminant(): Determinant {
    const { determinant, system } = this.state;
    return determinant ?? determinantOf(system.factors, system.matrix.scaling);
  }

  protected async findRcond(k: Kernels): Promise<number> {
    const { matrix, factors, condition } = this.state.system;
    return (condition ?? (await estimateCondition(k, matrix, factors))).rcond;
  }

  protected checkOwnType(name: string, { dtype = this.dtype }: Options): void {
    if (dtype === this.dtype) return;
    throw new ArgumentError(
      `These factors are ${this.dtype}, and ${name} cannot make them ${dtype}. Call lu instead.`,
    );
  }

  protected checkSameShape(B: { rows: number; cols: number }): void {
    if (B.rows === this.rows && B.cols === this.cols) return;
    throw new ShapeError(
      `This factorization is ${shapeOf(this)}, but B is ${shapeOf(B)}. For another shape call lu.`,
    );
  }

  protected beginRefactor(options: LuOptions): Call {
    const call = this.held.begin(options);
    settingsOf(options);
    this.checkOwnType('refactor', options);
    return call;
  }

  /** The work of `refactor`. All that can be wrong with the new matrix comes to light in `scale`. */
  protected factorAnew(
    call: Call,
    scale: (k: Kernels) => Promise<M>,
    factor: (k: Kernels, matrix: M, settings: LuSettings) => Promise<LuState<M>>,
  ): Promise<void> {
    return this.held.inTurn('change', call, async () => {
      const settings = settingsOf(call.options, this.settings);
      await this.change('refactor', luFlops(this), call, async (k) => {
        const matrix = await scale(k);
        // The back end hands the memory that is freed here to the new factors. Without pivoting there may be none.
        if (settings.pivoting) {
          this.hasFactors = false;
          this.held.replace([]);
        }
        return factor(k, matrix, settings);
      });
      this.settings = settings;
    });
  }

  /** In a turn of the kind 'change': takes on the state that `make` gives, once the call can no longer fail. */
  protected async change(
    name: string,
    flops: number,
    call: Call,
    make: (k: Kernels) => Promise<LuState<M>>,
  ): Promise<void> {
    const state = await this.held.runNow(name, workload(flops, 0, 0, 0), call, async (job) => {
      const made = await make(job.kernels);
      noteSystem(job, made.system);
      job.keep(made.views);
      return made;
    });
    this.held.replace(state.views);
    this.adopt(state);
  }

  private adopt(state: LuState<M>): void {
    const { rowOrder, sign } = state.shown.factors;
    [this.latest, this.hasFactors] = [state, true];
    this.isSingular = isSingular(state.system);
    this.perm = rowOrder.slice();
    this.inversePerm = inverseOf(rowOrder);
    this.parity = sign;
    this.hasRowSwaps = movesAny(rowOrder);
  }

  private part(name: Part, rows: number, cols: number, options: ResultOptions): Promise<Matrix> {
    return this.held.factor(name, rows, cols, NO_WORK, options, ({ kernels }) =>
      readPart(kernels, this.state.shown, name),
    );
  }
}
