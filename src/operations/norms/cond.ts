import { equilibrate } from '../../algorithms/scaling/equilibrate.js';
import { rescale, uniformScaling } from '../../algorithms/scaling/scaling.js';
import { invert, unscaleInverse } from '../../algorithms/systems/inverse.js';
import type { AnyMatrix } from '../../matrix/complex-types.js';
import { maxAbs } from '../../matrix/dense.js';
import { type Dense, converted, copied, doubleOf, entriesOf } from '../../matrix/dtype.js';
import { ShapeError } from '../../matrix/errors.js';
import { exponentOf } from '../../matrix/exponent.js';
import { checkSquare } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import type { Job } from '../../scheduler/task.js';
import { type Call, schedule } from '../common/call.js';
import { toDecompose } from '../common/memory.js';
import { readMatrix } from '../common/operands.js';
import { operation } from '../common/operation.js';
import { workload } from '../common/workload.js';
import { withSvd } from '../svd/task.js';
import { beginWithKind, entrywiseNorm } from './kinds.js';
import type { NormKind, NormOptions } from './types.js';

async function conditionNumber(call: Call, A: Dense, ord: NormKind): Promise<number> {
  if (entriesOf(A) === 0) throw new ShapeError('An empty matrix has no condition number.');
  if (ord === 2) {
    return withSvd(call, A, { cutoff: { rtol: 0 } }, ({ values }) =>
      values[0] > 0 ? values[0] / values[values.length - 1] : Infinity,
    );
  }
  checkSquare(A, `cond in the ${ord}-norm`);
  // With its largest entry near 1, the inverse overflows only if the condition number does.
  const scaling = uniformScaling(A, -exponentOf(maxAbs(A.data) || 1));
  const run = async ({ kernels: k }: Job): Promise<number> => {
    const unit = await rescale(k.pacer, copied(A, doubleOf(A)), scaling, doubleOf(A));
    const inversion = await invert(k, await equilibrate(k.pacer, unit));
    const { computedInverse: X } = inversion;
    if (!X) return Infinity;
    const inverse = await unscaleInverse(k, inversion, converted(X, doubleOf(X)));
    return (
      (await entrywiseNorm(k.pacer, unit, ord)) * (await entrywiseNorm(k.pacer, inverse, ord)) || Infinity
    );
  };
  return schedule(call, A, workload(2 * A.rows ** 3, 2 * entriesOf(A), A.rows / 4, 3), run);
}

/**
 * The condition number ‖A‖·‖A⁻¹‖, or Infinity for a singular matrix. In the 2-norm, the default, A may have any shape.
 * @throws ShapeError if A is empty, or in another norm if it is not square.
 */
export const cond = /* @__PURE__ */ operation(
  { name: 'cond', footprint: toDecompose },
  (op) =>
    async (A: AnyMatrix, ord?: NormKind | NormOptions, options?: Options): Promise<number> => {
      const { call, ord: kind } = beginWithKind(op, ord, options, 2);
      return conditionNumber(call, readMatrix(call, A), kind);
    },
);
