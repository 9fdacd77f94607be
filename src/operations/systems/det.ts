import { hasUnevenRows } from '../../algorithms/scaling/equilibrate.js';
import {
  type Determinant,
  determinantOf,
  toScalar,
  toSignAndLog,
} from '../../algorithms/systems/determinant.js';
import { eliminateExactly, integerDeterminant } from '../../algorithms/systems/integer-determinant.js';
import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import type { DType } from '../../matrix/dtype.js';
import type { MatrixLike } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import { type Paths, takeEitherPath } from '../common/fast-path.js';
import { toFactor } from '../common/memory.js';
import { readOperand } from '../common/operands.js';
import { operation } from '../common/operation.js';
import type { SignedLog } from '../common/types.js';
import type { DeviceMatrix } from '../device/types.js';
import { solveDirectly, systemEntries } from './fast-path.js';
import { factorOnce } from './tasks.js';

function pathsTo<T>(present: (determinant: Determinant) => T): Paths<Options, T> {
  return {
    kernel: 'solveDirectly',
    entries: (A) => systemEntries(A, 0),
    fast(call, A) {
      const { arena } = call;
      // The kernel leaves its copy of A, which is the first thing in the arena, as it was.
      const address = arena.work;
      if (!solveDirectly(call, A, undefined, 0, 'nothing')) return undefined;
      const exact = eliminateExactly(A.rows, arena.entries, arena.indexOf(address));
      const [re, exponent] = exact === undefined ? [arena.finding(1), arena.finding(2)] : [exact, 0];
      const value = present({ value: { re, im: 0 }, exponent, isComplex: false });
      return () => value;
    },
    async general(call, input) {
      const A = readOperand(call, input);
      const exact = integerDeterminant(A);
      // Only the condition estimate can show that another scaling is needed.
      const { factors, matrix } = await factorOnce(call, A, hasUnevenRows);
      return present(exact ?? determinantOf(factors, matrix.scaling));
    },
  };
}

/**
 * The determinant of an n × n matrix, as a double: ±Infinity or 0 only if it lies beyond that range. It is exact
 * for a small integer matrix. Another that is singular only to working precision gives a small number, not 0.
 * @throws ShapeError unless A is square.
 */
export const det = /* @__PURE__ */ operation({ name: 'det', isSquare: true, footprint: toFactor }, (op) => {
  const paths = pathsTo(toScalar);
  function det<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<Options, D>,
  ): Promise<Complex>;
  function det(A: MatrixLike | DeviceMatrix, options?: Options): Promise<number>;
  function det(A: unknown, options: Options = {}): Promise<Scalar> {
    return takeEitherPath(paths, op, options, A);
  }
  return det;
});

/**
 * The determinant of an n × n matrix as sign·exp(logAbs), which neither overflows nor underflows.
 * @throws ShapeError unless A is square.
 */
export const slogdet = /* @__PURE__ */ operation(
  { name: 'slogdet', isSquare: true, footprint: toFactor },
  (op) => {
    const paths = pathsTo(toSignAndLog);
    function slogdet<A extends AnyMatrix, D extends DType = never>(
      A: A & IfComplex<A, never, D>,
      options?: WithDType<Options, D>,
    ): Promise<SignedLog<Complex>>;
    function slogdet(A: MatrixLike | DeviceMatrix, options?: Options): Promise<SignedLog>;
    function slogdet(A: unknown, options: Options = {}): Promise<SignedLog<Scalar>> {
      return takeEitherPath(paths, op, options, A);
    }
    return slogdet;
  },
);
