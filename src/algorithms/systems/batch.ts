/** Many small matrices at once. A kernel settles the clearly regular ones; the rest take the usual path. */
import { rareKernels } from '../../backends/families.js';
import { type Kernels, SMALL_STATUS, type SmallProblems } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { type CheckedProblems, evidenceSize } from '../../backends/small-evidence.js';
import type { Complex } from '../../matrix/complex.js';
import { locateNonFinite, rowRange } from '../../matrix/dense.js';
import { type Dense, type FloatArray, doubleOf, isComplex, zeros } from '../../matrix/dtype.js';
import { NonFiniteError } from '../../matrix/errors.js';
import { ldexp } from '../../matrix/exponent.js';
import { doubtfulBand } from '../condition/condition.js';
import { FailedCheck, asDense } from '../device/operand.js';
import { equilibrate } from '../scaling/equilibrate.js';
import { upload } from '../scaling/scaling.js';
import { verifyPiece } from './batch-checks.js';
import { solveSystem } from './checked-solve.js';
import { determinantOf, toScalar } from './determinant.js';
import { growthLimit, hasZeroPivot } from './factors.js';
import { eliminateExactly } from './integer-determinant.js';
import { invert, unscaleInverse } from './inverse.js';
import { type System, isSingular, prepareSystem } from './system.js';

/** Each row of A is a matrix, and each row of B its right-hand side. */
export interface SmallBatch {
  readonly order: number;
  readonly wanted: SmallProblems['wanted'];
  readonly A: Dense;
  readonly B?: Dense;
  readonly allowIllConditioned: boolean;
}

export interface SmallResults {
  /** A row for each problem: its inverse, its solution, or its determinant in f64. */
  readonly values: Dense;
  readonly singular: Uint8Array;
}

type WithHost = <T>(run: (k: Kernels) => Promise<T>) => Promise<T>;

const LARGEST_KERNEL_ORDER = 32;
/** A piece of the batch fits a GPU's buffers at the default limits. */
const ENTRIES_PER_PIECE = 2 ** 24;
/** On a GPU the kernel is bound by memory, and this many times slower than GEMM. */
export const BATCH_SLOWNESS = 8;

/** One problem by the path that a single matrix takes. Without a result it is singular. */
async function solveOne(
  k: Kernels,
  batch: SmallBatch,
  m: number,
): Promise<{ result?: FloatArray; singular: boolean }> {
  const { order: n, wanted, B } = batch;
  const matrix = await equilibrate(k.pacer, { ...rowRange(batch.A, m, 1), rows: n, cols: n });
  const refuses = (system: System): boolean =>
    batch.allowIllConditioned ? hasZeroPivot(system.factors) : isSingular(system);
  if (wanted === 'inverse') {
    const inversion = await invert(k, matrix);
    if (refuses(inversion)) return { singular: true };
    return {
      singular: false,
      result: (await unscaleInverse(k, inversion, inversion.computedInverse as Dense)).data,
    };
  }
  const system = await prepareSystem(k, matrix, true);
  const { factors } = system;
  const singular = refuses(system);
  if (!B) {
    const value = toScalar<Complex | number>(determinantOf(factors, system.matrix.scaling));
    return {
      singular,
      result: Float64Array.from(typeof value === 'number' ? [value] : [value.re, value.im]),
    };
  }
  if (singular) return { singular };
  const b = { ...rowRange(B, m, 1), rows: n, cols: 1 };
  return { singular, result: asDense(await solveSystem(k, system.matrix, factors, b, false)).data };
}

function requireFinite(data: FloatArray, { order, wanted, A }: SmallBatch, m: number): void {
  const bad = locateNonFinite({ rows: order, cols: wanted === 'inverse' ? order : 1, dtype: A.dtype, data });
  if (!bad) return;
  const { row, col } = bad;
  throw new NonFiniteError(
    `The ${wanted} for matrix ${m} overflows at row ${row}, column ${col}. Rescale that problem.`,
    row,
    col,
  );
}

/** Runs the kernel on `count` problems. Each gets four entries of `info`, and a row of `results`. */
async function runKernel(
  k: Kernels,
  batch: SmallBatch,
  start: number,
  count: number,
  each: number,
): Promise<{ info: FloatArray; results?: Dense } | undefined> {
  const { order, wanted } = batch;
  if (isComplex(k) || order < 1 || order > LARGEST_KERNEL_ORDER) return undefined;
  const rare = await rareKernels(k);
  if (!rare.solveSmall) return undefined;
  const [A, B] = [rowRange(batch.A, start, count), batch.B && rowRange(batch.B, start, count)];
  const { needsChecking } = k.capabilities;
  const problems: CheckedProblems = {
    order,
    wanted,
    A: upload(k, A),
    B: B && upload(k, B),
    info: k.allocate(count, 4),
    results: wanted === 'determinant' ? undefined : k.allocate(count, each),
    evidence: needsChecking && wanted !== 'inverse' ? k.allocate(count, evidenceSize(order)) : undefined,
    regularFrom: doubtfulBand(k.dtype, order).regularFrom,
    mostGrowth: growthLimit(order),
  };
  rare.solveSmall(problems);
  const outputs = [problems.info, problems.results, problems.evidence].filter((view) => view !== undefined);
  const [{ data: info }, ...others] = await k.read(...outputs);
  const [results, evidence] = [problems.results && others.shift(), others.shift()];
  k.release(problems.A, ...(problems.B ? [problems.B] : []), ...outputs);
  // A doubtful problem is done again by the caller, so only the regular ones need checking.
  const isRegular = (m: number): boolean => info[4 * m] === SMALL_STATUS.regular;
  if (needsChecking) await verifyPiece(k.pacer, { n: order, A, B, info, results, evidence }, isRegular);
  return { info, results };
}

export async function solveSmallBatch(
  k: Kernels,
  batch: SmallBatch,
  withHost: WithHost,
): Promise<SmallResults> {
  const { order: n, wanted, A } = batch;
  const each = { inverse: n * n, solution: n, determinant: 1 }[wanted];
  const blank = (): Dense => zeros(A.rows, each, wanted === 'determinant' ? doubleOf(k) : k.dtype);
  const singular = new Uint8Array(A.rows);
  const fitting = ENTRIES_PER_PIECE / (n + 3) ** 2;
  const quickEnough = (k.flopsPerStep ?? Infinity) / (BATCH_SLOWNESS * 2 * n ** 3);
  const step = Math.max(1, Math.floor(Math.min(fitting, quickEnough)));

  let values: Dense | undefined;
  for (let start = 0; start < A.rows; start += step) {
    const count = Math.min(step, A.rows - start);
    const { info, results } = (await runKernel(k, batch, start, count, each)) ?? {};
    values ??= results?.rows === A.rows ? results : blank();
    if (results && results !== values) values.data.set(results.data, start * each);

    for (let m = start, at = 0; m < start + count; m++, at += 4) {
      if (info?.[at] === SMALL_STATUS.regular) {
        if (wanted === 'determinant') values.data[m] = ldexp(info[at + 1], info[at + 2]);
        continue;
      }
      if (info && k.capabilities.needsChecking && info[at] !== SMALL_STATUS.doubtful)
        throw new FailedCheck('verdict');
      const outcome = await withHost((host) => solveOne(host, batch, m));
      // The kernel takes no problem whose result could overflow, so only these need the check.
      if (outcome.result && wanted !== 'determinant') requireFinite(outcome.result, batch, m);
      singular[m] = +outcome.singular;
      rowRange(values, m, 1)
        .data.fill(0)
        .set(outcome.result ?? []);
    }
  }
  values ??= blank();
  if (wanted === 'determinant' && !isComplex(A)) {
    const { data } = values;
    await forEachRow(k.pacer, A, (m) => (data[m] = eliminateExactly(n, A.data, m * n * n) ?? data[m]));
  }
  return { values, singular };
}
