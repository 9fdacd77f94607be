import { asDense, leaveDevice } from '../../algorithms/device/operand.js';
import { Arithmetic } from '../../algorithms/functions/arithmetic.js';
import { freeingAfter } from '../../algorithms/functions/freeing.js';
import { power, productsFor } from '../../algorithms/functions/power.js';
import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex } from '../../matrix/complex.js';
import { identity } from '../../matrix/dense.js';
import { type DType, type Dense, shapeOf } from '../../matrix/dtype.js';
import { ArgumentError, SingularMatrixError, describeValue } from '../../matrix/errors.js';
import type { MatrixLike } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';
import type { Job } from '../../scheduler/task.js';
import { type Call, begin, schedule } from '../common/call.js';
import type { Footprint } from '../common/memory.js';
import { type Delivered, deliveryFor, onHost, readOperand } from '../common/operands.js';
import { operation } from '../common/operation.js';
import { checkFinite } from '../common/result.js';
import type { ResultOptions } from '../common/types.js';
import { factoring, workload } from '../common/workload.js';
import { homeOf, servedAt } from '../device/home.js';
import type { DeviceMatrix, DeviceOptions } from '../device/types.js';
import { inverseTask } from '../systems/tasks.js';

const footprint: Footprint = (_, n) => [3 * n * n + 40 * n, 4 * n * n, n * n, 3 * n * n];

function checkExponent(p: unknown): bigint {
  if (typeof p === 'bigint' || Number.isInteger(p)) return BigInt(p as number | bigint);
  throw new ArgumentError(
    `p must be an integer, but is ${describeValue(p)}. For other powers, take expm of p·logm(A).`,
  );
}

async function invert({ options }: Call, job: Job, A: Dense, p: bigint): Promise<Dense> {
  const task = inverseTask(A, A.dtype, { allowIllConditioned: options.allowIllConditioned });
  try {
    const X = await freeingAfter(job.kernels, (kernels) => task.run({ ...job, kernels }));
    leaveDevice(job.kernels, A);
    return asDense(X);
  } catch (cause) {
    if (!(cause instanceof SingularMatrixError)) throw cause;
    const message = `The power ${p} of this ${shapeOf(A)} matrix does not exist: to ${A.dtype} precision, it is singular.`;
    throw new ArgumentError(message, { cause });
  }
}

async function raise(call: Call<ResultOptions>, input: unknown, p: bigint): Promise<Delivered> {
  const operand = readOperand(call, input);
  const [n, deliver, count] = [operand.rows, deliveryFor(call, operand), p < 0n ? -p : p];
  const [A, products] = [await onHost(call, operand), productsFor(count)];
  const rest = workload(
    (2 * products + (p < 0n ? 4 / 3 : 0)) * n ** 3,
    2 * n * n,
    15 * products,
    2 * products,
  );
  return deliver(
    await schedule(call, A, p < 0n ? factoring('lu', A, rest) : rest, async (job) => {
      if (p === 0n) return identity(n, n, A);
      const arithmetic = new Arithmetic(job.kernels, call.op.scheduler.host);
      const base = p < 0n ? await invert(call, job, A, p) : A;
      return checkFinite(await power(arithmetic, base, count), 'The power', job.kernels);
    }),
  );
}

/**
 * Aᵖ for any integer p, by repeated squaring. A⁰ is the identity, and a negative power is that of the inverse.
 * @throws ArgumentError for a negative power of a singular matrix, and NonFiniteError if an entry overflows.
 * @example const fibonacci = await matrixPower([[1, 1], [1, 0]], 10);
 */
export const matrixPower = /* @__PURE__ */ operation(
  { name: 'matrixPower', isSquare: true, footprint },
  (op) => {
    function matrixPower<A extends AnyMatrix, D extends DType = never>(
      A: A & IfComplex<A, never, D>,
      p: number | bigint,
      options?: WithDType<ResultOptions, D>,
    ): Promise<Matrix<Complex>>;
    function matrixPower(A: MatrixLike, p: number | bigint, options?: ResultOptions): Promise<Matrix>;
    function matrixPower(A: DeviceMatrix, p: number | bigint, options?: DeviceOptions): Promise<DeviceMatrix>;
    async function matrixPower(A: unknown, p: unknown, options: Options = {}): Promise<unknown> {
      return servedAt(homeOf(A), begin(op, options), (call) => raise(call, A, checkExponent(p)));
    }
    return matrixPower;
  },
);
