import { rowsOf } from '../../algorithms/blas/matrix-vector.js';
import { givenLuState, packWithUnitDiagonal } from '../../algorithms/lu/given.js';
import { multiplyTrapezoids } from '../../algorithms/lu/packed.js';
import { parityOf } from '../../algorithms/lu/pivoting.js';
import { rescale, uniformScaling } from '../../algorithms/scaling/scaling.js';
import type { Pacer } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import type { AnyMatrix, IfComplex, WithDType } from '../../matrix/complex-types.js';
import type { Complex, Scalar } from '../../matrix/complex.js';
import { indices } from '../../matrix/dense.js';
import { type DType, type Dense, doubleOf, isComplex, partsOf, shapeOf } from '../../matrix/dtype.js';
import { ArgumentError, ShapeError } from '../../matrix/errors.js';
import {
  type MatrixLike,
  type Source,
  isList,
  matrixOrVectorSource,
  matrixSource,
  snapshot,
} from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import type { Job } from '../../scheduler/task.js';
import { type Call, begin, schedule } from '../common/call.js';
import type { Implemented } from '../common/factorization.js';
import { checkMemory, toFactor } from '../common/memory.js';
import { resultType } from '../common/operands.js';
import { operation } from '../common/operation.js';
import { checkFinite } from '../common/result.js';
import { luWorkload } from '../common/workload.js';
import { settingsOf } from './base-factorization.js';
import { LuFactorization } from './factorization.js';
import type { FromFactorsOptions, LU, PermutationLike } from './types.js';

function checkShapes(L: Source, U: Source): void {
  const inner = Math.min(L.rows, U.cols);
  if (L.cols === inner && U.rows === inner) return;
  throw new ShapeError(
    `L is ${shapeOf(L)} and U is ${shapeOf(U)}, but the factors of a ${L.rows} × ${U.cols} matrix are ${L.rows} × ${inner} and ${inner} × ${U.cols}.`,
  );
}

function checkTriangular(pacer: Pacer, T: Dense, name: 'L' | 'U'): Promise<void> {
  const { cols, data } = T;
  const parts = partsOf(T);
  return forEachRow(pacer, T, (i) => {
    const [from, to] = name === 'L' ? [i + 1, cols] : [0, i];
    for (let e = from * parts; e < to * parts; e++) {
      if (data[i * cols * parts + e] === 0) continue;
      throw new ArgumentError(
        `${name} must be ${name === 'L' ? 'lower' : 'upper'} triangular, but is not zero at row ${i}, column ${Math.floor(e / parts)}.`,
      );
    }
  });
}

/** The column of the one in each row. */
function onesOf({ rows, cols, data }: Dense): number[] {
  return Array.from({ length: rows }, (_, i) => {
    const row = data.subarray(i * cols, (i + 1) * cols);
    const one = row.indexOf(1);
    if (one >= 0 && row.every((value, j) => value === 0 || j === one)) return one;
    throw new ArgumentError(`Row ${i} of the permutation matrix must have a single 1, and zeros elsewhere.`);
  });
}

function readPermutation(input: unknown, count: number): Int32Array {
  if (input === undefined || input === null) return indices(count);
  const source = matrixOrVectorSource(input, 'the permutation');
  if (isComplex(source)) throw new ArgumentError('The permutation must be real, whatever the factors are.');
  if (source.rows !== count || !(source.isVector || source.cols === count)) {
    const found = source.isVector ? `has ${source.rows} entries` : `is ${shapeOf(source)}`;
    throw new ShapeError(
      `L has ${count} rows, so the permutation must be a flat list of ${count} or a ${count} × ${count} matrix, but it ${found}.`,
    );
  }
  const given = snapshot(source, source.dtype);
  const order: Iterable<number> = source.isVector ? given.data : onesOf(given);
  const unused = new Set(indices(count));
  for (const row of order) {
    if (unused.delete(row)) continue;
    throw new ArgumentError(
      Number.isInteger(row) && row >= 0 && row < count
        ? `The permutation takes row ${row} twice. It must give the order of the rows, not a list of swaps such as LAPACK's ipiv.`
        : `The permutation holds ${row}, but the rows are numbered from 0 to ${count - 1}.`,
    );
  }
  return Int32Array.from(order);
}

/** The permutation may be left out, and then the options take its place. */
function isOptions(value: unknown): value is FromFactorsOptions {
  if (typeof value !== 'object' || value === null || isList(value)) return false;
  return !['rows', 'cols', 'data', 'shape', 'get', 'toArray', 'length'].some((name) => name in value);
}

async function fromFactors(
  call: Call<FromFactorsOptions>,
  lower: unknown,
  upper: unknown,
  permutation: unknown,
): Promise<LuFactorization> {
  const { options } = call;
  const settings = settingsOf({ estimateCondition: options.estimateCondition });
  const sources = [matrixSource(lower, 'L', options.dtype), matrixSource(upper, 'U', options.dtype)];
  checkShapes(sources[0], sources[1]);
  const dtype = resultType(call.options, ...sources);
  const shape = { rows: sources[0].rows, cols: sources[1].cols };
  checkMemory({ ...call.op, footprint: toFactor }, shape, 0, dtype);
  const order = readPermutation(permutation, shape.rows);
  const [L, U] = sources.map((source) => snapshot(source, dtype, call.op.scheduler.host));

  const run = async (job: Job): Promise<LuFactorization> => {
    const k = job.kernels;
    await checkTriangular(k.pacer, L, 'L');
    await checkTriangular(k.pacer, U, 'U');
    const packed = await packWithUnitDiagonal(k.pacer, L, U);
    // Scaling, the verdict and refinement all need A. Its scaling is not known yet, so it is formed in doubles.
    const product = await job.withHost(doubleOf(k), (host) => multiplyTrapezoids(host, rowsOf(L), rowsOf(U)));
    const A = checkFinite(
      await rescale(k.pacer, product, uniformScaling(product), dtype, order),
      'The product L·U',
      k,
    );
    const state = await givenLuState(
      k,
      A,
      packed,
      { order, parity: parityOf(order) },
      settings.estimateCondition,
    );
    return new LuFactorization(call, job, state, settings);
  };
  return schedule(call, { dtype }, luWorkload(shape), run);
}

/**
 * The factorization of A = Pᵀ·L·U from factors that the caller has: L is m × k and U is k × n, with k = min(m, n).
 * @throws ArgumentError if a factor is not triangular or the permutation is not one, and ShapeError if they do not fit.
 */
export const luFromFactors = /* @__PURE__ */ operation({ name: 'luFromFactors' }, (op) => {
  function luFromFactors<L extends AnyMatrix, U extends AnyMatrix, D extends DType = never>(
    L: L & IfComplex<L, U, D>,
    U: U,
    permutation?: PermutationLike | WithDType<FromFactorsOptions, D>,
    options?: WithDType<FromFactorsOptions, D>,
  ): Promise<LU<Complex>>;
  function luFromFactors(
    L: MatrixLike,
    U: MatrixLike,
    permutation?: PermutationLike | FromFactorsOptions,
    options?: FromFactorsOptions,
  ): Promise<LU>;
  async function luFromFactors(
    L: unknown,
    U: unknown,
    third?: unknown,
    options?: Options,
  ): Promise<Implemented<LU<Scalar>>> {
    if (options === undefined && isOptions(third)) return fromFactors(begin(op, third), L, U, undefined);
    return fromFactors(begin(op, options === undefined ? {} : options), L, U, third);
  }
  return luFromFactors;
});
