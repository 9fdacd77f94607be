import { luState } from '../../algorithms/lu/state.js';
import { scaleAlone } from '../../algorithms/scaling/equilibrate.js';
import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import type { DType } from '../../matrix/dtype.js';
import type { MatrixLike } from '../../matrix/input.js';
import { begin, schedule } from '../common/call.js';
import type { Implemented } from '../common/factorization.js';
import { toFactor } from '../common/memory.js';
import { readOperand } from '../common/operands.js';
import { operation } from '../common/operation.js';
import { luWorkload } from '../common/workload.js';
import { homeOf, servedAt } from '../device/home.js';
import type { DeviceLU, DeviceMatrix } from '../device/types.js';
import { confirmingBreakdown } from './afresh.js';
import { settingsOf } from './base-factorization.js';
import { LuFactorization } from './factorization.js';
import type { LU, LuOptions } from './types.js';

/**
 * P·A = L·U for an m × n matrix, with LAPACK's pivots (getrf): factor once, and solve many times. A singular
 * matrix does not throw here, but sets `isSingular`.
 * @example using f = await lu(A); const x = await f.solve(b);
 */
export const lu = /* @__PURE__ */ operation({ name: 'lu', footprint: toFactor }, (op) => {
  function lu<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<LuOptions, D>,
  ): Promise<LU<Complex>>;
  function lu(A: MatrixLike, options?: LuOptions): Promise<LU>;
  function lu(A: DeviceMatrix, options?: LuOptions): Promise<DeviceLU>;
  async function lu(input: unknown, options: LuOptions = {}): Promise<Implemented<LU<Scalar>> | DeviceLU> {
    return servedAt(homeOf(input), begin(op, options), (call) => {
      const settings = settingsOf(options);
      const A = readOperand(call, input);
      return schedule(call, A, luWorkload(A), async (job) => {
        const matrix = await scaleAlone(job.kernels, A);
        const state = await confirmingBreakdown(job, A, settings, luState(job.kernels, matrix, settings));
        return new LuFactorization(call, job, state, settings);
      });
    });
  }
  return lu;
});
