import type { AnyMatrix } from '../../matrix/complex-types.js';
import type { Options } from '../../scheduler/options.js';
import { type Paths, takeEitherPath } from '../common/fast-path.js';
import { toFactor } from '../common/memory.js';
import { readOperand } from '../common/operands.js';
import { operation } from '../common/operation.js';
import type { DeviceMatrix } from '../device/types.js';
import { solveDirectly, systemEntries } from './fast-path.js';
import { factorOnce } from './tasks.js';

const PATHS: Paths<Options, number> = {
  kernel: 'solveDirectly',
  entries: (A) => systemEntries(A, 0),
  fast(call, A) {
    if (!solveDirectly(call, A, undefined, 0, 'rcond')) return undefined;
    const value = call.arena.finding(3);
    return () => value;
  },
  general: async (call, input) =>
    (await factorOnce(call, readOperand(call, input), () => true)).condition?.rcond ?? 0,
};

/**
 * An estimate of 1 / (‖A‖₁·‖A⁻¹‖₁) for an n × n matrix: 0 if it is singular, and at most 1 (LAPACK's gecon).
 * @throws ShapeError unless A is square.
 */
export const rcond = /* @__PURE__ */ operation(
  { name: 'rcond', isSquare: true, footprint: toFactor },
  (op) =>
    (A: AnyMatrix | DeviceMatrix, options: Options = {}): Promise<number> =>
      takeEitherPath(PATHS, op, options, A),
);
