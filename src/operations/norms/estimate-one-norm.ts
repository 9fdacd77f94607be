/** The public 1-norm estimator. */
import { equilibrate } from '../../algorithms/scaling/equilibrate.js';
import { estimateInverseNorm } from '../../algorithms/condition/inverse-norm.js';
import { estimateOneNorms } from '../../algorithms/condition/norm-estimate.js';
import { prepareSystem } from '../../algorithms/systems/system.js';
import { checkDType, doubleOf, isComplex, partsOf, shapeOf } from '../../matrix/dtype.js';
import { ArgumentError, ShapeError } from '../../matrix/errors.js';
import {
  checkDimensions,
  checkSquare,
  matrixOrVectorSource,
  matrixSource,
  pairedUp,
  snapshot,
} from '../../matrix/input.js';
import { checkFlag } from '../../scheduler/options.js';
import type { Call, Scheduler } from '../../scheduler/scheduler.js';
import type { Job } from '../../scheduler/task.js';
import { begin, resultType } from '../common/call.js';
import type { LuParts } from '../lu/base-factorization.js';
import { luWorkload } from '../lu/lu.js';
import { checkMemory } from '../common/memory.js';
import { norm } from './norm.js';
import { noteSystem } from '../systems/square.js';
import type { LinearOperator, OneNormOptions, SquareFactorization } from '../common/types.js';

const hasMethods = (input: unknown, ...names: string[]): boolean =>
  names.every((name) => typeof (input as Record<string, unknown> | undefined)?.[name] === 'function');

/** An operator that is not square is padded with zeros, which leaves its norm as it is. */
async function ofOperator(scheduler: Scheduler, operator: LinearOperator, call: Call): Promise<number> {
  const { rows, cols } = operator;
  checkDimensions(rows, cols, 'the operator');
  const dtype = doubleOf({ dtype: resultType(call.options, { dtype: checkDType(operator.dtype ?? 'f64') }) });
  const [order, parts] = [Math.max(rows, cols), partsOf({ dtype })];
  const pacer = scheduler.pacerFor(call);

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
  call.options.onProgress?.(1);
  call.options.onReport?.({
    backend: 'reference',
    reason: 'the operator does its own work',
    ms: performance.now() - call.startedAt,
  });
  return estimate;
}

function inverseOperator(f: SquareFactorization, { options }: Call): LinearOperator {
  const { rows, cols, dtype } = f;
  const solver = (transpose: false | 'conjugate') => (b: Float64Array) =>
    f.solve(b, { transpose, dtype, signal: options.signal, allowIllConditioned: true });
  return { rows, cols, dtype, multiply: solver(false), multiplyAdjoint: solver('conjugate') };
}

function ofInverse(scheduler: Scheduler, input: unknown, call: Call): Promise<number> {
  const name = 'estimateOneNorm';
  const source = matrixSource(input, 'A', call.options.dtype);
  checkSquare(source, `${name} of an inverse`);
  const dtype = resultType(call.options, source);
  checkMemory('lu', source, 0, dtype);
  const A = snapshot(source, dtype);
  const run = async (job: Job): Promise<number> => {
    const system = await prepareSystem(job.kernels, await equilibrate(job.kernels.pacer, A), true);
    noteSystem(job, system);
    return estimateInverseNorm(job.kernels, system);
  };
  return scheduler.run({ name, dtype, workload: luWorkload(A), run }, call);
}

export async function estimateOneNorm(
  scheduler: Scheduler,
  input: unknown,
  options: OneNormOptions = {},
): Promise<number> {
  const call = begin(options);
  const { inverse } = options;
  checkFlag('inverse', inverse);
  scheduler.throwIfDisposed();
  // Unlike `instanceof`, this knows an LU from another copy of the library, required and not imported.
  const type = (input as object | undefined)?.constructor as typeof LuParts;
  if (hasMethods(type, 'oneNorm')) return type.oneNorm(input as LuParts<never>, options);
  if (hasMethods(input, 'solve', 'rcond')) {
    if (inverse)
      return ofOperator(scheduler, inverseOperator(input as SquareFactorization, call), {
        ...call,
        options: { ...options, dtype: undefined },
      });
    throw new ArgumentError(
      "Of this factorization only the inverse's norm can be had. Pass inverse: true, or the matrix.",
    );
  }
  if (hasMethods(input, 'multiply', 'multiplyAdjoint')) {
    if (!inverse) return ofOperator(scheduler, input as LinearOperator, call);
    throw new ArgumentError(
      'An operator cannot be inverted. Pass one whose functions solve instead of multiplying.',
    );
  }
  if (typeof input === 'function' || Object.hasOwn(input ?? {}, 'multiply'))
    throw new ArgumentError('An operator is { rows, cols, multiply, multiplyAdjoint }, with both functions.');
  // With the entries at hand, the norm itself costs less than an estimate.
  return inverse ? ofInverse(scheduler, input, call) : norm(scheduler, input, 1, options);
}
