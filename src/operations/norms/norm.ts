import { equilibrate } from '../../algorithms/scaling/equilibrate.js';
import { invert, unscaleInverse } from '../../algorithms/systems/inverse.js';
import { columnSums, mapRows, rowsOf } from '../../algorithms/blas/matrix-vector.js';
import { rescale, uniformScaling } from '../../algorithms/scaling/scaling.js';
import type { Pacer } from '../../backends/kernels.js';
import { moduli } from '../../matrix/complex.js';
import { euclideanNorm, maxAbs, sumAbs } from '../../matrix/dense.js';
import { type Dense, converted, copied, doubleOf, entriesOf } from '../../matrix/dtype.js';
import { ShapeError } from '../../matrix/errors.js';
import { exponentOf, ldexp } from '../../matrix/exponent.js';
import { checkSquare, matrixOrVectorSource, snapshot } from '../../matrix/input.js';
import { type Options, checkChoice } from '../../scheduler/options.js';
import type { Call, Scheduler } from '../../scheduler/scheduler.js';
import type { Job } from '../../scheduler/task.js';
import { begin, readMatrix, resultType, workload } from '../common/call.js';
import { checkEntries, checkMemory } from '../common/memory.js';
import { withSvd } from '../svd/svd.js';
import type { NormKind, NormOptions } from '../common/types.js';

/** The kind of norm may stand on its own, or among the options. */
function beginWithKind(
  second: NormKind | NormOptions | undefined,
  third: Options | undefined,
  usual: NormKind,
): { call: Call; ord: NormKind } {
  const options: NormOptions = typeof second === 'object' ? second : (third ?? {});
  const call = begin(options);
  const ord = (typeof second === 'object' ? undefined : second) ?? options.ord ?? usual;
  checkChoice('ord', ord, [1, 2, Infinity, 'inf', 'fro']);
  return { call, ord };
}

/** Any norm but the 2-norm. These take O(mn) and are summed in f64 on the host. */
async function entrywiseNorm(pacer: Pacer, A: Dense, ord: NormKind): Promise<number> {
  if (ord === 'fro') return euclideanNorm(await mapRows(pacer, rowsOf(A), euclideanNorm));
  return maxAbs(
    await (ord === 1
      ? columnSums(pacer, rowsOf(A))
      : mapRows(pacer, rowsOf(A), (row) => sumAbs(moduli(row, A)))),
  );
}

export async function norm(
  scheduler: Scheduler,
  input: unknown,
  second?: NormKind | NormOptions,
  third?: Options,
): Promise<number> {
  const { call, ord } = beginWithKind(second, third, 'fro');
  const source = matrixOrVectorSource(input, 'A', call.options.dtype);
  const dtype = resultType(call.options, source);
  const needsSvd = ord === 2 && Math.min(source.rows, source.cols) > 1;
  if (needsSvd) checkMemory('svd', source, 0, dtype);
  else checkEntries('A', source.rows, source.cols, dtype);
  const A = snapshot(source, dtype);
  if (needsSvd)
    return withSvd(scheduler, 'norm', { A, dtype }, {}, call, ({ values, exponent }) =>
      ldexp(values[0], exponent),
    );
  const run = ({ kernels }: Job): Promise<number> => entrywiseNorm(kernels.pacer, A, ord === 2 ? 'fro' : ord);
  return scheduler.run(
    { name: 'norm', dtype, workload: { ...workload(0, 0, 0, 0), residualFlops: 0 }, run },
    call,
  );
}

export async function cond(
  scheduler: Scheduler,
  input: unknown,
  second?: NormKind | NormOptions,
  third?: Options,
): Promise<number> {
  const { call, ord } = beginWithKind(second, third, 2);
  const matrix = readMatrix('cond', input, call.options);
  const { A, dtype } = matrix;
  if (entriesOf(A) === 0) throw new ShapeError('An empty matrix has no condition number.');
  if (ord === 2) {
    return withSvd(scheduler, 'cond', matrix, { cutoff: { rtol: 0 } }, call, ({ values }) =>
      values[0] > 0 ? values[0] / values[values.length - 1] : Infinity,
    );
  }
  checkSquare(A, `cond in the ${ord}-norm`);
  // With its largest entry near 1, the inverse overflows only if the condition number does.
  const scaling = uniformScaling(A, -exponentOf(maxAbs(A.data) || 1));
  const run = async ({ kernels: k }: Job): Promise<number> => {
    const unit = await rescale(k.pacer, copied(A, doubleOf(A)), scaling, doubleOf(A));
    const inversion = await invert(k, await equilibrate(k.pacer, unit));
    const { computedInverse: X } = inversion;
    if (!X) return Infinity;
    const inverse = await unscaleInverse(k, inversion, converted(X, doubleOf(X)));
    return (
      (await entrywiseNorm(k.pacer, unit, ord)) * (await entrywiseNorm(k.pacer, inverse, ord)) || Infinity
    );
  };
  return scheduler.run(
    { name: 'cond', dtype, workload: workload(2 * A.rows ** 3, 2 * entriesOf(A), A.rows / 4, 3), run },
    call,
  );
}
