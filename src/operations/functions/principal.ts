import { realIfPossible, schurFlops } from '../../algorithms/eig/schur.js';
import { type Request, principalValue } from '../../algorithms/functions/principal.js';
import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import type { DType } from '../../matrix/dtype.js';
import type { MatrixLike } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import { begin } from '../common/call.js';
import type { Footprint } from '../common/memory.js';
import { readMatrix } from '../common/operands.js';
import { type Operation, operation } from '../common/operation.js';
import { checkFinite, deliveryTo } from '../common/result.js';
import type { ResultOptions } from '../common/types.js';
import { runOnHost } from '../eig/task.js';

/** A real matrix may have a complex Schur form, and the host holds that in doubles. */
const footprint: Footprint = (_, n) => [6 * n * n + 200 * n, 22 * n * n, n * n];

/** The flops after the Schur form, over n³. */
const COST = { 'square root': 10, logarithm: 25 } as const;

/** The two share their overloads. */
interface PrincipalFunction {
  <A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<ResultOptions, D>,
  ): Promise<Matrix<Complex>>;
  (A: MatrixLike, options?: ResultOptions): Promise<Matrix>;
}

function implement(name: Request['name'], op: Operation): PrincipalFunction {
  return (async (input: unknown, options: ResultOptions = {}): Promise<Matrix<Scalar>> => {
    const call = begin(op, options);
    const given = readMatrix(call, input);
    const { out, allowIllConditioned = false } = call.options;
    const [A, deliver] = [realIfPossible(given), deliveryTo(out, given)];
    const flops = schurFlops(A.rows, true) + COST[name] * A.rows ** 3;
    return deliver(
      await runOnHost(call, A, flops, async (job) => {
        const request: Request = {
          name,
          dtype: given.dtype,
          allowIllConditioned,
          withKernels: (dtype, run) => job.withHost(dtype, run),
        };
        return checkFinite(await principalValue(job.kernels, A, request), `The ${name}`, job.kernels);
      }),
    );
  }) as PrincipalFunction;
}

/**
 * The principal square root: the X with X·X = A whose eigenvalues have no negative real part. A may be singular.
 * @throws ArgumentError if there is none, or if A has a negative eigenvalue and its type is real.
 * @example const X = await sqrtm([[5, 4], [4, 5]]);
 */
export const sqrtm = /* @__PURE__ */ operation({ name: 'sqrtm', isSquare: true, footprint }, (op) =>
  implement('square root', op),
);

/**
 * The principal logarithm: the X with expm(X) = A whose eigenvalues have imaginary parts in (−π, π].
 * @throws ArgumentError if A is singular, or if it has a negative eigenvalue and its type is real.
 * @example const X = await logm([[0, -1], [1, 0]]);
 */
export const logm = /* @__PURE__ */ operation({ name: 'logm', isSquare: true, footprint }, (op) =>
  implement('logarithm', op),
);
