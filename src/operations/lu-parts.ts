import { determinantOf, toNumber, toSignAndLog } from '../algorithms/determinant.js';
import type { ScaledMatrix, Wide } from '../algorithms/equilibrate.js';
import type { LuFactors } from '../algorithms/factors.js';
import { negated, permuted, scaledRows } from '../algorithms/scaling.js';
import { type System, estimateCondition, isSingular } from '../algorithms/system.js';
import { forEachRow } from '../backends/rows.js';
import { type DType, type Dense, zeros } from '../matrix/dtype.js';
import { checkSquare } from '../matrix/input.js';
import type { Matrix } from '../matrix/matrix.js';
import type { Options } from '../scheduler/options.js';
import type { Call } from '../scheduler/scheduler.js';
import { workload } from './call.js';
import { DISPOSE, type HeldFactors } from './held-factors.js';
import type { ResultOptions, SignedLog } from './types.js';

/**
 * All of an LU factorization but its solves, which depend on where the matrix is. The caller sees factors
 * with LAPACK's pivots. Where those are unstable, all else goes through a second factorization, `system`.
 */
export class LuParts<M extends ScaledMatrix> {
  readonly rows: number;
  readonly cols: number;
  readonly dtype: DType;
  readonly isSingular: boolean;
  readonly perm: Int32Array;
  readonly parity: 1 | -1;

  constructor(
    protected readonly held: HeldFactors,
    protected readonly system: System<M>,
    private readonly shown: { readonly matrix: M; readonly factors: LuFactors },
  ) {
    this.rows = system.matrix.rows;
    this.cols = system.matrix.cols;
    this.dtype = held.dtype;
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

  async det(options: Options = {}): Promise<number> {
    return toNumber(await this.determinant('det', options));
  }

  async slogdet(options: Options = {}): Promise<SignedLog> {
    return toSignAndLog(await this.determinant('slogdet', options));
  }

  async rcond(options: Options = {}): Promise<number> {
    const call = this.beginSquare('rcond', options);
    const { matrix, factors, condition } = this.system;
    return this.held.run(
      'rcond',
      workload(20 * this.rows ** 2, 0, 0, 0),
      call,
      async ({ kernels, findings }) => {
        return (findings.rcond = (condition ?? (await estimateCondition(kernels, matrix, factors))).rcond);
      },
    );
  }

  dispose(): void {
    this.held.dispose();
  }

  [DISPOSE](): void {
    this.dispose();
  }

  protected beginSquare(operation: string, options: Options): Call {
    const call = this.held.begin(options);
    checkSquare(this, operation);
    return call;
  }

  private determinant(name: string, options: Options): Promise<Wide> {
    const call = this.beginSquare(name, options);
    this.held.narrowType(options);
    const { matrix, factors } = this.system;
    return this.held.run(name, workload(0, 0, 0, 0), call, async () =>
      determinantOf(factors.pivots, factors.sign, matrix.scaling),
    );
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
