import { type Determinant, determinantOf } from '../algorithms/determinant.js';
import type { ScaledMatrix } from '../algorithms/equilibrate.js';
import type { LuFactors } from '../algorithms/factors.js';
import { negated, permuted, scaledRows } from '../algorithms/scaling.js';
import { type System, estimateCondition, isSingular } from '../algorithms/system.js';
import type { Kernels } from '../backends/kernels.js';
import { forEachRow } from '../backends/rows.js';
import { type Dense, partsOf, zeros } from '../matrix/dtype.js';
import type { Matrix } from '../matrix/matrix.js';
import { workload } from './call.js';
import type { HeldFactors } from './held-factors.js';
import { SquareParts } from './square-parts.js';
import type { ResultOptions } from './types.js';

/**
 * All of an LU factorization but its solves, which depend on where the matrix is. The caller sees factors
 * with LAPACK's pivots. Where those are unstable, all else goes through a second factorization, `system`.
 */
export class LuParts<M extends ScaledMatrix> extends SquareParts {
  readonly isSingular: boolean;
  readonly perm: Int32Array;
  readonly parity: 1 | -1;

  constructor(
    held: HeldFactors,
    protected readonly system: System<M>,
    private readonly shown: { readonly matrix: M; readonly factors: LuFactors },
  ) {
    super(held, system.matrix.rows, system.matrix.cols);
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

  protected findDeterminant(): Determinant {
    return determinantOf(this.system.factors, this.system.matrix.scaling);
  }

  protected async findRcond(k: Kernels): Promise<number> {
    const { matrix, factors, condition } = this.system;
    return (condition ?? (await estimateCondition(k, matrix, factors))).rcond;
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
        const parts = partsOf(k);
        await forEachRow(k.pacer, result, (i) => {
          const [start, diagonal] = [i * cols * parts, Math.min(i, cols)];
          if (name === 'U') result.data.fill(0, start, start + diagonal * parts);
          else writeL(i, result.data, start, 0, diagonal);
          if (name !== 'L') writeU(i, result.data, start, diagonal, cols);
          else if (i < cols)
            result.data.fill(0, start + i * parts, start + cols * parts)[start + i * parts] = 1;
        });
        return result;
      },
    );
  }
}
