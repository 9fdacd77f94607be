import { Arithmetic } from '../../algorithms/functions/arithmetic.js';
import { exponential } from '../../algorithms/functions/exponential.js';
import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex } from '../../matrix/complex.js';
import type { DType } from '../../matrix/dtype.js';
import type { MatrixLike } from '../../matrix/input.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';
import { type Call, begin, schedule } from '../common/call.js';
import type { Footprint } from '../common/memory.js';
import { type Delivered, deliveryFor, onHost, readOperand } from '../common/operands.js';
import { operation } from '../common/operation.js';
import { checkFinite } from '../common/result.js';
import type { ResultOptions } from '../common/types.js';
import { factoring, workload } from '../common/workload.js';
import { homeOf, servedAt } from '../device/home.js';
import type { DeviceMatrix, DeviceOptions } from '../device/types.js';

/** Six for the approximant, which come back to the host, and some squarings. */
const USUAL_PRODUCTS = 10;

const footprint: Footprint = (_, n) => [3 * n * n + 40 * n, 13 * n * n, n * n, 3 * n * n];

async function exponentiate(call: Call<ResultOptions>, input: unknown): Promise<Delivered> {
  const operand = readOperand(call, input);
  const [n, deliver] = [operand.rows, deliveryFor(call, operand)];
  const A = await onHost(call, operand);
  const rest = workload(2 * (USUAL_PRODUCTS + 1) * n ** 3, 20 * n * n, n / 2 + 150, 3 * USUAL_PRODUCTS);
  return deliver(
    await schedule(call, A, factoring('lu', A, rest), async ({ kernels: k }) =>
      checkFinite(await exponential(new Arithmetic(k, call.op.scheduler.host), A), 'The exponential', k),
    ),
  );
}

/**
 * The exponential I + A + A²/2! + …, by scaling and squaring. expm(t·A)·x₀ solves x′ = A·x.
 * @throws NonFiniteError if an entry overflows.
 * @example const rotation = await expm([[0, -1], [1, 0]]);
 */
export const expm = /* @__PURE__ */ operation({ name: 'expm', isSquare: true, footprint }, (op) => {
  function expm<A extends AnyMatrix, D extends DType = never>(
    A: A & IfComplex<A, never, D>,
    options?: WithDType<ResultOptions, D>,
  ): Promise<Matrix<Complex>>;
  function expm(A: MatrixLike, options?: ResultOptions): Promise<Matrix>;
  function expm(A: DeviceMatrix, options?: DeviceOptions): Promise<DeviceMatrix>;
  async function expm(A: unknown, options: Options = {}): Promise<unknown> {
    return servedAt(homeOf(A), begin(op, options), (call) => exponentiate(call, A));
  }
  return expm;
});
