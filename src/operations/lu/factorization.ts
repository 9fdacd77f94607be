import { asDense } from '../../algorithms/device/operand.js';
import { type LuState, luState } from '../../algorithms/lu/state.js';
import { refreshed, solveUpdated } from '../../algorithms/lu/update/solves.js';
import { putColumn, withColumn } from '../../algorithms/lu/update/update.js';
import { type ScaledMatrix, equilibrate, isOnHost } from '../../algorithms/scaling/equilibrate.js';
import { hasZeroPivot } from '../../algorithms/systems/factors.js';
import { invertSystem } from '../../algorithms/systems/inverse.js';
import { type System, isSingular } from '../../algorithms/systems/system.js';
import type { Kernels } from '../../backends/kernels.js';
import { columnOf } from '../../matrix/dense.js';
import { type Dense, entriesOf, isComplex, shapeOf } from '../../matrix/dtype.js';
import { ArgumentError, ShapeError, SingularMatrixError } from '../../matrix/errors.js';
import {
  type Source,
  checkConformable,
  matrixOrVectorSource,
  matrixSource,
  pairedUp,
  snapshot,
} from '../../matrix/input.js';
import { type Options, checkCount } from '../../scheduler/options.js';
import type { Job } from '../../scheduler/task.js';
import type { Call } from '../common/call.js';
import type { Delivered } from '../common/operands.js';
import type { ResultOptions, TransposeOptions } from '../common/types.js';
import { homeOf } from '../device/home.js';
import {
  type DirectWays,
  type ResidentSystem,
  invertFromFactors,
  solveFromFactors,
} from '../systems/from-factors.js';
import { INVERSE, SOLVE } from '../systems/tasks.js';
import { confirmingBreakdown } from './afresh.js';
import { BaseLu, settingsOf } from './base-factorization.js';
import type { LuOptions } from './types.js';

/** About what an update takes for each entry of the matrix, with its checks. */
const UPDATE_FLOPS = 16;

function refusal(j: number, { matrix, condition }: System): SingularMatrixError {
  const rcond = condition?.scaledRcond ?? 0;
  return new SingularMatrixError(
    `The new column ${j} would make the ${shapeOf(matrix)} matrix singular to ${matrix.dtype} precision ` +
      `(rcond would be ${rcond.toExponential(1)} after scaling), so the factorization is unchanged.`,
    rcond,
  );
}

function hasHostOriginal(state: LuState<ScaledMatrix>): state is LuState {
  return isOnHost(state.shown.matrix);
}

function waysAfterUpdates(state: LuState<ScaledMatrix>): DirectWays | undefined {
  if (!hasHostOriginal(state) || !state.updates) return undefined;
  const { system, updates } = state;
  return {
    async solve({ kernels, findings }, _, B, transposed) {
      const { X, steps } = await solveUpdated(kernels, system, updates.ledger, asDense(B), transposed);
      findings.refinementSteps = steps;
      return X;
    },
    // Factoring again costs less than refining an inverse.
    invert: async (k) => invertSystem(k, await refreshed(k, system)),
  };
}

export class LuFactorization extends BaseLu {
  async solve(b: unknown, options: TransposeOptions = {}): Promise<Delivered> {
    return solveFromFactors(this.residentSystem(), b, this.beginSquare(SOLVE, options));
  }

  async inverse(options: ResultOptions = {}): Promise<Delivered> {
    return invertFromFactors(this.residentSystem(), this.beginSquare(INVERSE, options));
  }

  async updateColumn(j: number, input: unknown, options: Options = {}): Promise<void> {
    const call = this.beginSquare({ name: 'updateColumn' }, options);
    this.checkOwnType(call);
    checkCount('The column index', j ?? null, 0, this.cols - 1);
    const source = pairedUp(matrixOrVectorSource(input, 'the column', this.dtype), this.rows, this);
    checkConformable(this, this.rows, source);
    if (source.cols !== 1)
      throw new ShapeError(`updateColumn takes one column, but this is ${shapeOf(source)}.`);
    const { data } = this.inOwnType(source, call);

    return this.resident.withLock('write', call, async () => {
      const { state, settings } = this;
      if (!hasHostOriginal(state))
        throw new ArgumentError(
          'updateColumn needs the matrix on the host. Factor the result of its read(), or use refactor.',
        );
      const { original } = state.shown.matrix;
      const old = columnOf(original, j);
      const isUseless = (system: System): boolean =>
        call.options.allowIllConditioned ? hasZeroPivot(system.factors) : isSingular(system);
      const judged = (make: (k: Kernels) => Promise<LuState>) => async (job: Job) => {
        const next = await confirmingBreakdown(job, original, settings, make(job.kernels));
        if (isUseless(next.system) && !isUseless(state.system)) throw refusal(j, next.system);
        return next;
      };
      const update = judged((k) => withColumn(k, state, settings, j, data));
      const afresh = judged(async (k) => {
        putColumn(original, j, data);
        return luState(k, await equilibrate(k.pacer, original), settings);
      });
      try {
        await this.rewrite(call, UPDATE_FLOPS * entriesOf(this), update, afresh);
      } catch (error) {
        putColumn(original, j, old);
        throw error;
      }
    });
  }

  async refactor(input: unknown, options: LuOptions = {}): Promise<void> {
    const call = this.resident.begin({ name: 'refactor' }, options);
    settingsOf(options);
    this.checkOwnType(call);
    return this.resident.serve(call, async (served) => {
      const { device } = served;
      if (device && !homeOf(input))
        throw new ArgumentError(
          "These factors are on the device, so B must be too. Use their context's toDevice.",
        );
      const source = device?.source(input, 'B') ?? matrixSource(input, 'B', this.dtype);
      if (source.rows !== this.rows || source.cols !== this.cols)
        throw new ShapeError(
          `This factorization is ${shapeOf(this)}, but B is ${shapeOf(source)}. For another shape call lu.`,
        );
      return this.factorAnew(served, device?.copy(source) ?? this.inOwnType(source, call));
    });
  }

  override dispose(): void {
    this.resident.dispose(() => this.resident.state.shown.matrix.original);
  }

  private inOwnType(source: Source, { op }: Call): Dense {
    if (isComplex(source) && !isComplex(this))
      throw new ArgumentError(
        `These factors are real, but ${source.name} is complex. Factor with a complex dtype.`,
      );
    return snapshot(source, this.dtype, op.scheduler.host);
  }

  private residentSystem(): ResidentSystem {
    const { resident } = this;
    return {
      resident,
      get original() {
        return resident.state.shown.matrix.original;
      },
      systemOn: () => this.state.system,
      readySystem: () => (this.state.updates ? undefined : this.state.system),
      carefulWays: () => waysAfterUpdates(this.state),
    };
  }
}
