import { weightedProduct } from '../../algorithms/svd/svd.js';
import { columnOf, fromColumns } from '../../matrix/dense.js';
import { type Dense, type FloatArray, converted } from '../../matrix/dtype.js';
import { ArgumentError, describeValue } from '../../matrix/errors.js';
import type { Matrix } from '../../matrix/matrix.js';
import { checkCount, checkTolerance } from '../../scheduler/options.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import type { Job } from '../../scheduler/task.js';
import { begin, schedule } from '../common/call.js';
import { resultType } from '../common/operands.js';
import { checkFinite, deliveryTo } from '../common/result.js';
import type { ResultOptions } from '../common/types.js';
import { workload } from '../common/workload.js';
import type { SVD } from './types.js';

export class SvdResult implements SVD {
  /** Hidden, so that the result prints and clones as the plain data that it is. */
  readonly #scheduler: Scheduler;

  constructor(
    scheduler: Scheduler,
    readonly U: Matrix,
    readonly S: FloatArray,
    readonly V: Matrix,
    public rank: number,
    readonly sweeps: number,
  ) {
    this.#scheduler = scheduler;
  }

  truncate(tolerance: number): this {
    checkTolerance('tolerance', tolerance ?? NaN);
    this.rank = this.S.filter((value) => value >= tolerance && value > 0).length;
    this.S.fill(0, this.rank);
    return this;
  }

  leftVector(index: number): FloatArray {
    return vectorOf(this.U, index, 'left');
  }

  rightVector(index: number): FloatArray {
    return vectorOf(this.V, index, 'right');
  }

  async reconstruct(rank?: number, options: ResultOptions = {}): Promise<Matrix> {
    const call = begin({ name: 'reconstruct', scheduler: this.#scheduler }, options);
    const { U, S, V } = this;
    checkCount('rank', rank, 0, S.length);
    const computed = Math.min(U.cols, V.cols, S.length);
    const count = rank ?? (computed || S.length);
    if (count > computed) {
      throw new ArgumentError(
        `Rank ${count} takes ${count} singular vectors on each side, but ${U.cols} left and ${V.cols} right ones were computed. ` +
          `Call svd with { left: ${count}, right: ${count} }.`,
      );
    }
    const dtype = resultType(options, U);
    const deliver = deliveryTo(options.out, { rows: U.rows, cols: V.rows, dtype });
    const weights = Float64Array.from(S.subarray(0, count));
    const run = async ({ kernels }: Job): Promise<Dense> =>
      checkFinite(await weightedProduct(kernels, U, weights, V, 0), 'The reconstruction', kernels);
    const load = workload(2 * U.rows * V.rows * count, U.rows * V.rows + (U.rows + V.rows) * count, 1, 2);
    return deliver(await schedule(call, { dtype }, load, run));
  }
}

function vectorOf(vectors: Matrix, index: number, side: 'left' | 'right'): FloatArray {
  if (!(Number.isInteger(index) && index >= 0 && index < vectors.rows)) {
    throw new ArgumentError(
      `There are ${vectors.rows} ${side} singular vectors, counted from 0, so ${describeValue(index)} is not one.`,
    );
  }
  if (index >= vectors.cols) {
    throw new ArgumentError(
      `The ${side} singular vector ${index} was not computed; only the first ${vectors.cols} were. Call svd with { ${side}: ${index + 1} }.`,
    );
  }
  return converted(fromColumns([columnOf(vectors, index)], vectors), vectors.dtype).data;
}
