import { type Equilibrated, equilibrate } from '../../algorithms/scaling/equilibrate.js';
import { hasZeroPivot } from '../../algorithms/systems/factors.js';
import { invertSystem } from '../../algorithms/systems/inverse.js';
import { type LuSettings, type LuState, luState } from '../../algorithms/lu/state.js';
import { putColumn, withColumn } from '../../algorithms/lu/update/update.js';
import { type System, isSingular } from '../../algorithms/systems/system.js';
import { refreshed, solveUpdated } from '../../algorithms/lu/update/solves.js';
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
import type { Matrix } from '../../matrix/matrix.js';
import { type Options, checkCount } from '../../scheduler/options.js';
import type { Call, Scheduler } from '../../scheduler/scheduler.js';
import type { Job, Workload } from '../../scheduler/task.js';
import { begin, factoring, readMatrix, workload } from '../common/call.js';
import { deviceOperationsFor } from '../device/handle.js';
import { HeldFactors } from '../common/resident-factors.js';
import { type DirectWays, type HeldSystem, invertHeld, solveHeld } from '../common/resident-solves.js';
import { LuParts, settingsOf } from './base-factorization.js';
import { noteSystem } from '../systems/square.js';
import type { LuOptions, ResultOptions, RightHandSide, Solution, TransposeOptions } from '../common/types.js';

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

function waysAfterUpdates({ updates }: LuState): DirectWays | undefined {
  return (
    updates && {
      async solve({ kernels, findings }, system, B, transposed) {
        const { X, steps } = await solveUpdated(kernels, system, updates.ledger, B, transposed);
        findings.refinementSteps = steps;
        return X;
      },
      // Factoring again costs less than refining an inverse.
      invert: async (k, system) => invertSystem(k, await refreshed(k, system)),
    }
  );
}

class LuFactorization extends LuParts<Equilibrated> {
  async solve<B extends RightHandSide>(b: B, options: TransposeOptions = {}): Promise<Solution<B>> {
    return solveHeld(this.heldSystem(), b, this.beginSquare('solve', options));
  }

  async inverse(options: ResultOptions = {}): Promise<Matrix> {
    return invertHeld(this.heldSystem(), this.beginSquare('inverse', options));
  }

  async updateColumn(j: number, input: unknown, options: Options = {}): Promise<void> {
    const call = this.beginSquare('updateColumn', options);
    this.checkOwnType('updateColumn', options);
    checkCount('The column index', j ?? null, 0, this.cols - 1);
    const source = pairedUp(matrixOrVectorSource(input, 'the column', this.dtype), this.rows, this);
    checkConformable(this, this.rows, source);
    if (source.cols !== 1)
      throw new ShapeError(`updateColumn takes one column, but this is ${shapeOf(source)}.`);
    const { data } = this.inOwnType(source);

    return this.held.inTurn('change', call, async () => {
      const { state, settings } = this;
      const { original } = state.shown.matrix;
      const old = columnOf(original, j);
      const isUseless = (system: System): boolean =>
        call.options.allowIllConditioned ? hasZeroPivot(system.factors) : isSingular(system);
      try {
        await this.change('updateColumn', UPDATE_FLOPS * entriesOf(this), call, async (k) => {
          const next = await withColumn(k, state, settings, j, data);
          if (isUseless(next.system) && !isUseless(state.system)) throw refusal(j, next.system);
          return next;
        });
      } catch (error) {
        putColumn(original, j, old);
        throw error;
      }
    });
  }

  async refactor(input: unknown, options: LuOptions = {}): Promise<void> {
    const call = this.beginRefactor(options);
    const source = matrixSource(input, 'B', this.dtype);
    this.checkSameShape(source);
    const B = this.inOwnType(source);
    return this.factorAnew(call, (k) => equilibrate(k.pacer, B), luState);
  }

  private inOwnType(source: Source): Dense {
    if (isComplex(source) && !isComplex(this))
      throw new ArgumentError(
        `These factors are real, but ${source.name} is complex. Factor with a complex dtype.`,
      );
    return snapshot(source, this.dtype);
  }

  private heldSystem(): HeldSystem {
    const original = (): Dense => this.latest.shown.matrix.original;
    return {
      held: this.held,
      get original() {
        return original();
      },
      systemOn: () => this.state.system,
      carefulWays: () => waysAfterUpdates(this.state),
    };
  }
}

/** Ends the job that made `state`, with the factorization that keeps it. */
export function holdLu<F>(
  scheduler: Scheduler,
  job: Job,
  call: Call,
  state: LuState,
  settings: LuSettings,
): F {
  const { backend, allowIllConditioned } = call.options;
  noteSystem(job, state.system);
  const held = new HeldFactors(scheduler, job, state.views, state.shown.matrix.dtype, {
    backend,
    allowIllConditioned,
  });
  return new LuFactorization(held, state, settings) as F;
}

export function luWorkload(A: { rows: number; cols: number }): Workload {
  return factoring('lu', A, workload(0, entriesOf(A), A.cols / 2, 6));
}

export async function lu<F>(scheduler: Scheduler, input: unknown, options: LuOptions = {}): Promise<F> {
  const call = begin(options);
  const settings = settingsOf(options);
  const onDevice = deviceOperationsFor(input);
  if (onDevice) return onDevice.lu(scheduler, input, options) as Promise<F>;
  const { A, dtype } = readMatrix('lu', input, options);
  const run = async (job: Job): Promise<F> => {
    const k = job.kernels;
    return holdLu(scheduler, job, call, await luState(k, await equilibrate(k.pacer, A), settings), settings);
  };
  return scheduler.run({ name: 'lu', dtype, workload: luWorkload(A), run }, call);
}
