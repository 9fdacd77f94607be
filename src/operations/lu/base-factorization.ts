import type { Operand } from '../../algorithms/device/operand.js';
import { type Part, readPart, reconstruct, uploadPacked } from '../../algorithms/lu/packed.js';
import { inverseOf, movesAny } from '../../algorithms/lu/pivoting.js';
import { type LuSettings, type LuState, luState } from '../../algorithms/lu/state.js';
import { type ScaledMatrix, scaleAlone } from '../../algorithms/scaling/equilibrate.js';
import { type Determinant, determinantOf } from '../../algorithms/systems/determinant.js';
import { integerDeterminant } from '../../algorithms/systems/integer-determinant.js';
import { estimateCondition, estimateInverseNorm, isSingular } from '../../algorithms/systems/system.js';
import type { Kernels } from '../../backends/kernels.js';
import { sizeAt } from '../../matrix/dense.js';
import type { Dense, Shape } from '../../matrix/dtype.js';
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
import { luFlops, luWorkload } from '../common/workload.js';
import type { OneNormOptions } from '../norms/types.js';
import { confirmingBreakdown, fromNewFactors } from './afresh.js';
import type { LuOptions } from './types.js';

type MakeState = (job: Job) => Promise<LuState<ScaledMatrix>>;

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
    const find = async ({ kernels }: Job, system = f.state.system): Promise<number> => {
      const { value, exponent } = system.matrix.originalNorm;
      return inverse ? estimateInverseNorm(kernels, system) : ldexp(value, exponent);
    };
    return f.resident.run(call, f.rcondFlops(), find, () => fromNewFactors(f.findOriginal(), find));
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
    const read = (k: Kernels): Promise<Dense> => reconstruct(k, this.state.shown);
    const detached = async (): Promise<typeof read> => {
      const { matrix, factors } = this.state.shown;
      const permutation = { order: factors.rowOrder, parity: factors.sign };
      const quiet = { ...call, options: { signal: call.options.signal } };
      const [packed] = await this.resident.runLocked(quiet, 0, (job) => job.kernels.read(factors.views[0]));
      return async (k: Kernels) =>
        reconstruct(k, { matrix, factors: await uploadPacked(k, packed, permutation) });
    };
    return this.resident.factor(call, this, luFlops(this), read, false, detached);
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

  protected override findOriginal(): Operand {
    return this.state.shown.matrix.original;
  }

  protected findDeterminant(): Determinant {
    const { determinant, system } = this.state;
    return (
      determinant ??
      integerDeterminant(this.findOriginal()) ??
      determinantOf(system.factors, system.matrix.scaling)
    );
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
      const make: MakeState = async (job) => {
        const matrix = await scaleAlone(job.kernels, B);
        // Elimination without pivoting can break down, so then the old factors stay until it is over.
        if (settings.pivoting) {
          this.hasFactors = false;
          this.resident.clear();
        }
        return confirmingBreakdown(job, B, settings, luState(job.kernels, matrix, settings));
      };
      await this.rewrite(call, luFlops(this), make, make);
      this.settings = settings;
    });
  }

  /** `afresh` does the same as `make` without the old factors. The caller must hold the write lock. */
  protected async rewrite(call: Call, flops: number, make: MakeState, afresh: MakeState): Promise<void> {
    const noted =
      (run: MakeState): MakeState =>
      async (job) => {
        const made = await run(job);
        noteSystem(job, made.system);
        return made;
      };
    await this.resident.rewrite(call, flops, noted(make), { workload: luWorkload(this), run: noted(afresh) });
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
