import { type Equilibrated, equilibrate } from '../algorithms/equilibrate.js';
import { type LuFactors, isStable, luFactors } from '../algorithms/factors.js';
import { negated, permuted, scaledRows } from '../algorithms/scaling.js';
import { type System, isSingular, prepareSystem } from '../algorithms/system.js';
import { forEachRow } from '../backends/rows.js';
import { type Dense, zeros } from '../matrix/dtype.js';
import type { Matrix } from '../matrix/matrix.js';
import { checkFlag } from '../scheduler/options.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import type { Job } from '../scheduler/task.js';
import { begin, luFlops, readMatrix, workload } from './call.js';
import { HeldFactors } from './held-factors.js';
import { SystemFactorization } from './square-factorization.js';
import { noteSystem } from './square.js';
import type { LU, LuOptions, ResultOptions } from './types.js';

/**
 * The caller sees factors with LAPACK's pivots. Where those are unstable, solves go through a second
 * factorization, the one in `system`.
 */
class LuFactorization extends SystemFactorization implements LU {
  readonly isSingular: boolean;
  readonly perm: Int32Array;
  readonly parity: 1 | -1;

  constructor(
    held: HeldFactors,
    system: System,
    private readonly shown: { readonly matrix: Equilibrated; readonly factors: LuFactors },
  ) {
    super(held, system);
    this.isSingular = isSingular(system);
    this.perm = shown.factors.rowOrder.slice();
    this.parity = shown.factors.sign;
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

  private part(
    name: 'L' | 'U' | 'L\\U',
    rows: number,
    cols: number,
    options: ResultOptions,
  ): Promise<Matrix> {
    const { matrix, factors } = this.shown;
    return this.held.factor(
      name,
      rows,
      cols,
      workload(0, 0, 0, 0),
      options,
      async ({ kernels: k }): Promise<Dense> => {
        const [packed] = await k.read(factors.views[0]);
        // R·P·A·C = L̃·Ũ gives L = R⁻¹·L̃·R and U = R⁻¹·Ũ·C⁻¹.
        const exponents = permuted(matrix.scaling.rows, factors.rowOrder);
        const ofColumns = matrix.scaling.cols.map((_, j) => (j < exponents.length ? exponents[j] : 0));
        const writeL = scaledRows(packed, { rows: negated(exponents), cols: ofColumns });
        const writeU = scaledRows(packed, { rows: negated(exponents), cols: negated(matrix.scaling.cols) });
        const result = rows === packed.rows && cols === packed.cols ? packed : zeros(rows, cols, k.dtype);
        await forEachRow(k.pacer, result, (i) => {
          const [start, diagonal] = [i * cols, Math.min(i, cols)];
          if (name === 'U') result.data.fill(0, start, start + diagonal);
          else writeL(i, result.data, start, 0, diagonal);
          if (name !== 'L') writeU(i, result.data, start, diagonal, cols);
          else if (i < cols) result.data.fill(0, start + i, start + cols)[start + i] = 1;
        });
        return result;
      },
    );
  }
}

export async function lu(scheduler: Scheduler, input: unknown, options: LuOptions = {}): Promise<LU> {
  const call = begin(options);
  checkFlag('estimateCondition', options.estimateCondition);
  const { estimateCondition = true, backend, allowIllConditioned } = options;
  const { A, dtype } = readMatrix('lu', input, options);
  const run = async (job: Job): Promise<LU> => {
    const k = job.kernels;
    const matrix = await equilibrate(k.pacer, A);
    const factors = await luFactors(k, matrix, true);
    const system =
      A.rows === A.cols
        ? await prepareSystem(k, matrix, estimateCondition, isStable(factors) ? factors : undefined)
        : { matrix, factors };
    noteSystem(job, system);
    const held = new HeldFactors(scheduler, job, [...factors.views, ...system.factors.views], dtype, {
      backend,
      allowIllConditioned,
    });
    return new LuFactorization(held, system, { matrix, factors });
  };
  return scheduler.run(
    { name: 'lu', dtype, workload: workload(luFlops(A), A.data.length, A.cols / 2, 6), run },
    call,
  );
}
