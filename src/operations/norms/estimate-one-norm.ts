import { estimateOneNorms } from '../../algorithms/condition/norm-estimate.js';
import { equilibrate } from '../../algorithms/scaling/equilibrate.js';
import { estimateInverseNorm, prepareSystem } from '../../algorithms/systems/system.js';
import type { AnyMatrix } from '../../matrix/complex-types.js';
import type { Scalar } from '../../matrix/complex.js';
import { checkDType, doubleOf, isComplex, partsOf, shapeOf } from '../../matrix/dtype.js';
import { ArgumentError, ShapeError } from '../../matrix/errors.js';
import { checkDimensions, matrixOrVectorSource, pairedUp, snapshot } from '../../matrix/input.js';
import { checkFlag } from '../../scheduler/options.js';
import { type Call, begin, conclude, schedule } from '../common/call.js';
import { toFactor } from '../common/memory.js';
import { readMatrix, resultType } from '../common/operands.js';
import { operation } from '../common/operation.js';
import { noteSystem } from '../common/result.js';
import type { SquareFactorization } from '../common/types.js';
import { luWorkload } from '../common/workload.js';
import type { DeviceCholesky, DeviceLU } from '../device/types.js';
import type { BaseLu } from '../lu/base-factorization.js';
import { normOf } from './kinds.js';
import type { LinearOperator, OneNormOptions } from './types.js';

const hasMethods = (input: unknown, ...names: string[]): boolean =>
  names.every((name) => typeof (input as Record<string, unknown> | undefined)?.[name] === 'function');

/** An operator that is not square is padded with zeros, which leaves its norm as it is. */
async function ofOperator(call: Call, operator: LinearOperator): Promise<number> {
  const { rows, cols } = operator;
  checkDimensions(rows, cols, 'the operator');
  const dtype = doubleOf({ dtype: resultType(call.options, { dtype: checkDType(operator.dtype ?? 'f64') }) });
  const [order, parts] = [Math.max(rows, cols), partsOf({ dtype })];
  const pacer = call.op.scheduler.pacerFor(call);

  const apply = async (vector: Float64Array, isAdjoint: boolean): Promise<Float64Array> => {
    const [method, taken, given] = isAdjoint
      ? (['multiplyAdjoint', rows, cols] as const)
      : (['multiply', cols, rows] as const);
    if (pacer.isDue()) await pacer.pause();
    pacer.throwIfCancelled();
    const result = await pacer.unlessCancelled(
      Promise.resolve(operator[method](vector.slice(0, taken * parts))),
    );
    const source = pairedUp(matrixOrVectorSource(result, `the result of ${method}`, dtype), given, { dtype });
    if (source.rows !== given || source.cols !== 1)
      throw new ShapeError(
        `The operator is ${rows} × ${cols}, so ${method} must give ${given} entries, but it gave ${shapeOf(source)}.`,
      );
    if (isComplex(source) && !isComplex({ dtype }))
      throw new ArgumentError(`${method} gave complex numbers, so the operator needs dtype 'c128'.`);
    const padded = new Float64Array(order * parts);
    padded.set(snapshot(source, dtype).data);
    return padded;
  };
  const [estimate] =
    rows * cols === 0
      ? [0]
      : await estimateOneNorms(order, 1, { dtype }, async (vectors, _, isAdjoint) => {
          const results: Float64Array[] = [];
          for (const vector of vectors) results.push(await apply(vector, isAdjoint));
          return results;
        });
  pacer.throwIfCancelled();
  conclude(call, { backend: 'reference', reason: 'the operator does its own work' });
  return estimate;
}

function inverseOperator(f: SquareFactorization, { options }: Call): LinearOperator {
  const { rows, cols, dtype } = f;
  const solver = (transpose: false | 'conjugate') => (b: Float64Array) =>
    f.solve(b, { transpose, dtype, signal: options.signal, allowIllConditioned: true });
  return { rows, cols, dtype, multiply: solver(false), multiplyAdjoint: solver('conjugate') };
}

function ofInverse(call: Call, input: unknown): Promise<number> {
  const op = { ...call.op, name: 'estimateOneNorm of an inverse', isSquare: true, footprint: toFactor };
  const A = readMatrix({ ...call, op }, input);
  return schedule(call, A, luWorkload(A), async (job) => {
    const system = await prepareSystem(job.kernels, await equilibrate(job.kernels.pacer, A), true);
    return estimateInverseNorm(job.kernels, noteSystem(job, system));
  });
}

function oneNormOf(call: Call<OneNormOptions>, input: unknown): Promise<number> {
  const { options } = call;
  const { inverse } = options;
  checkFlag('inverse', inverse);
  call.op.scheduler.throwIfDisposed();
  // Unlike `instanceof`, this knows an LU from another copy of the library, required and not imported.
  const type = (input as object | undefined)?.constructor as typeof BaseLu;
  if (hasMethods(type, 'oneNorm')) return type.oneNorm(input as BaseLu, options);
  if (hasMethods(input, 'solve', 'rcond')) {
    if (inverse)
      return ofOperator(
        { ...call, options: { ...options, dtype: undefined } },
        inverseOperator(input as SquareFactorization, call),
      );
    throw new ArgumentError(
      "Of this factorization only the inverse's norm can be had. Pass inverse: true, or the matrix.",
    );
  }
  if (hasMethods(input, 'multiply', 'multiplyAdjoint')) {
    if (!inverse) return ofOperator(call, input as LinearOperator);
    throw new ArgumentError(
      'An operator cannot be inverted. Pass one whose functions solve instead of multiplying.',
    );
  }
  if (typeof input === 'function' || Object.hasOwn(input ?? {}, 'multiply'))
    throw new ArgumentError('An operator is { rows, cols, multiply, multiplyAdjoint }, with both functions.');
  // With the entries at hand, the norm itself costs less than an estimate.
  return inverse ? ofInverse(call, input) : normOf(call, input, 1);
}

/**
 * A lower bound on ‖A‖₁, or with `inverse` on ‖A⁻¹‖₁, nearly always within a factor of 3 (LAPACK's lacn2). A is a
 * matrix, a factorization, or an operator that is known only by its products.
 * @throws ArgumentError for the inverse of an operator, or the matrix behind a Cholesky factorization.
 */
export const estimateOneNorm = /* @__PURE__ */ operation(
  { name: 'estimateOneNorm' },
  (op) =>
    async (
      A: AnyMatrix | SquareFactorization<Scalar> | DeviceLU | DeviceCholesky | LinearOperator,
      options: OneNormOptions = {},
    ): Promise<number> =>
      oneNormOf(begin(op, options), A),
);
