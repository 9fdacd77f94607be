import type { Operand } from '../../algorithms/device/operand.js';
import { type Part, readPart, reconstruct } from '../../algorithms/lu/packed.js';
import { inverseOf, movesAny } from '../../algorithms/lu/pivoting.js';
import { type LuSettings, type LuState, luState } from '../../algorithms/lu/state.js';
import type { ScaledMatrix } from '../../algorithms/scaling/equilibrate.js';
import { type Determinant, determinantOf } from '../../algorithms/systems/determinant.js';
import {
  estimateCondition,
  estimateInverseNorm,
  isSingular,
  scaleAlone,
} from '../../algorithms/systems/system.js';
import type { Kernels } from '../../backends/kernels.js';
import { sizeAt } from '../../matrix/dense.js';
import type { Shape } from '../../matrix/dtype.js';
import { ArgumentError, DisposedError } from '../../matrix/errors.js';
import { ldexp } from '../../matrix/exponent.js';
import type { Matrix } from '../../matrix/matrix.js';
import { type Options, checkFlag, checkTolerance } from '../../scheduler/options.js';
import type { Job } from '../../scheduler/task.js';
import type { Call } from '../common/call.js';
import { BaseSquareFactorization } from '../common/factorization.js';
import { ResidentFactors } from '../common/resident-factors.js';
import { noteSystem } from '../common/result.js';
import type { ResultOptions } from '../common/types.js';
import { luFlops } from '../common/workload.js';
import type { OneNormOptions } from '../norms/types.js';
import type { LuOptions } from './types.js';

const USUAL_SETTINGS: LuSettings = { pivoting: true, estimateCondition: true };

export function settingsOf({ pivoting, estimateCondition }: LuOptions, usual = USUAL_SETTINGS): LuSettings {
  checkFlag('pivoting', pivoting);
  checkFlag('estimateCondition', estimateCondition);
  return {
    pivoting: pivoting ?? usual.pivoting,
    estimateCondition: estimateCondition ?? usual.estimateCondition,
  };
}

/** What an LU factorization shows of its factors, and how it replaces them. */
export class BaseLu extends BaseSquareFactorization<LuState<ScaledMatrix>> {
  isSingular!: boolean;
  perm!: Int32Array;
  inversePerm!: Int32Array;
  parity!: 1 | -1;
  hasRowSwaps!: boolean;
  /** False once a `refactor` has begun to overwrite them. */
  private hasFactors = true;

  /** Takes over the state that a job has made. */
  constructor(
    call: Call,
    job: Job,
    state: LuState<ScaledMatrix>,
    protected settings: LuSettings,
  ) {
    super(ResidentFactors.of(call, job, job.kernels, state), state.shown.matrix);
    noteSystem(job, state.system);
    this.showState();
  }

  /** ‖A‖₁, which is known exactly, or an estimate of ‖A⁻¹‖₁. */
  static oneNorm(f: BaseLu, options: OneNormOptions): Promise<number> {
    const [method, { inverse }] = [{ name: 'estimateOneNorm' }, options];
    const call = inverse ? f.beginSquare(method, options) : f.resident.begin(method, options);
    return f.resident.run(call, f.rcondFlops(), async ({ kernels }) => {
      const { value, exponent } = f.state.system.matrix.originalNorm;
      return inverse ? estimateInverseNorm(kernels, f.state.system) : ldexp(value, exponent);
    });
  }

  L(options: ResultOptions = {}): Promise<Matrix> {
    return this.part('L', { rows: this.rows, cols: Math.min(this.rows, this.cols) }, options);
  }

  U(options: ResultOptions = {}): Promise<Matrix> {
    return this.part('U', { rows: Math.min(this.rows, this.cols), cols: this.cols }, options);
  }

  packed(options: ResultOptions = {}): Promise<Matrix> {
    return this.part('L\\U', this, options);
  }

  async reconstruct(options: ResultOptions = {}): Promise<Matrix> {
    const call = this.resident.begin({ name: 'L·U' }, options);
    return this.resident.factor(call, this, luFlops(this), (k) => reconstruct(k, this.state.shown));
  }

  async countPivots(threshold = 0, options: Options = {}): Promise<number> {
    const call = this.resident.begin({ name: 'countPivots' }, options);
    checkTolerance('threshold', threshold);
    return this.resident.run(call, 0, async () => {
      const { matrix, factors } = this.state.shown;
      const { rows, cols } = matrix.scaling;
      const isAbove = (row: number, j: number): boolean =>
        sizeAt(factors.pivots, 0, j) > ldexp(threshold, rows[row] + cols[j]);
      return factors.rowOrder.subarray(0, factors.pivots.cols).filter(isAbove).length;
    });
  }

  /** It may be read only under the lock. */
  protected get state(): LuState<ScaledMatrix> {
    if (this.hasFactors) return this.resident.state;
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

  protected checkOwnType({ op, options: { dtype = this.dtype } }: Call): void {
    if (dtype === this.dtype) return;
    throw new ArgumentError(
      `These factors are ${this.dtype}, and ${op.name} cannot make them ${dtype}. Call lu instead.`,
    );
  }

  /** The work of `refactor`. Only the scaling can find B at fault, and it runs before the old factors go. */
  protected factorAnew(call: Call<LuOptions>, B: Operand): Promise<void> {
    return this.resident.withLock('write', call, async () => {
      const settings = settingsOf(call.options, this.settings);
      await this.rewrite(call, luFlops(this), async (k) => {
        const matrix = await scaleAlone(k, B);
        // Elimination without pivoting can break down, so then the old factors stay until it is over.
        if (settings.pivoting) {
          this.hasFactors = false;
          this.resident.clear();
        }
        return luState(k, matrix, settings);
      });
      this.settings = settings;
    });
  }

  /** The caller must hold the write lock. */
  protected async rewrite(
    call: Call,
    flops: number,
    make: (k: Kernels) => Promise<LuState<ScaledMatrix>>,
  ): Promise<void> {
    await this.resident.rewrite(call, flops, async (job) => {
      const made = await make(job.kernels);
      noteSystem(job, made.system);
      return made;
    });
    this.showState();
  }

  private showState(): void {
    this.hasFactors = true;
    const { rowOrder, sign } = this.state.shown.factors;
    this.isSingular = isSingular(this.state.system);
    this.perm = rowOrder.slice();
    this.inversePerm = inverseOf(rowOrder);
    this.parity = sign;
    this.hasRowSwaps = movesAny(rowOrder);
  }

  private async part(name: Part, shape: Shape, options: ResultOptions): Promise<Matrix> {
    return this.resident.factor(this.resident.begin({ name }, options), shape, 0, (k) =>
      readPart(k, this.state.shown, name),
    );
  }
}
