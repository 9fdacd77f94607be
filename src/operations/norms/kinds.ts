import { columnSums, mapRows, rowsOf } from '../../algorithms/blas/matrix-vector.js';
import type { Pacer } from '../../backends/kernels.js';
import { moduli } from '../../matrix/complex.js';
import { euclideanNorm, maxAbs, sumAbs } from '../../matrix/dense.js';
import type { Dense } from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import { matrixOrVectorSource, snapshot } from '../../matrix/input.js';
import { type Options, checkChoice } from '../../scheduler/options.js';
import { type Call, begin, schedule } from '../common/call.js';
import { checkEntries, checkMemory, toDecompose } from '../common/memory.js';
import { resultType } from '../common/operands.js';
import type { Operation } from '../common/operation.js';
import { workload } from '../common/workload.js';
import { withSvd } from '../svd/task.js';
import type { NormKind, NormOptions } from './types.js';

/** The kind of norm may stand on its own, or among the options. */
export function beginWithKind(
  op: Operation,
  second: NormKind | NormOptions | undefined,
  third: Options | undefined,
  usual: NormKind,
): { call: Call; ord: NormKind } {
  const options: NormOptions = typeof second === 'object' ? second : (third ?? {});
  const call = begin(op, options);
  const ord = (typeof second === 'object' ? undefined : second) ?? options.ord ?? usual;
  checkChoice('ord', ord, [1, 2, Infinity, 'inf', 'fro']);
  return { call, ord };
}

/** Any norm but the 2-norm. These take O(mn) and are summed in f64 on the host. */
export async function entrywiseNorm(pacer: Pacer, A: Dense, ord: NormKind): Promise<number> {
  if (ord === 'fro') return euclideanNorm(await mapRows(pacer, rowsOf(A), euclideanNorm));
  return maxAbs(
    await (ord === 1
      ? columnSums(pacer, rowsOf(A))
      : mapRows(pacer, rowsOf(A), (row) => sumAbs(moduli(row, A)))),
  );
}

export async function normOf(call: Call, input: unknown, ord: NormKind): Promise<number> {
  const source = matrixOrVectorSource(input, 'A', call.options.dtype);
  const dtype = resultType(call.options, source);
  const needsSvd = ord === 2 && Math.min(source.rows, source.cols) > 1;
  if (needsSvd) checkMemory({ ...call.op, footprint: toDecompose }, source, 0, dtype);
  else checkEntries('A', source.rows, source.cols, dtype);
  const A = snapshot(source, dtype, call.op.scheduler.host);
  if (needsSvd) return withSvd(call, A, {}, ({ values, exponent }) => ldexp(values[0], exponent));
  return schedule(call, A, { ...workload(0), residualFlops: 0 }, ({ kernels }) =>
    entrywiseNorm(kernels.pacer, A, ord === 2 ? 'fro' : ord),
  );
}
