import type { AnyRightHandSide } from '../../matrix/complex-types.js';
import type { Options } from '../../scheduler/options.js';
import { operation } from '../common/operation.js';
import { beginWithKind, normOf } from './kinds.js';
import type { NormKind, NormOptions } from './types.js';

/**
 * ‖A‖ of a matrix or a flat vector: the Frobenius norm, or with `ord` the 1-, 2- or ∞-norm.
 * @throws ArgumentError for any other `ord`.
 */
export const norm = /* @__PURE__ */ operation(
  { name: 'norm' },
  (op) =>
    async (A: AnyRightHandSide, ord?: NormKind | NormOptions, options?: Options): Promise<number> => {
      const { call, ord: kind } = beginWithKind(op, ord, options, 'fro');
      return normOf(call, A, kind);
    },
);
