/** Many small matrices at once. A kernel settles the clearly regular ones; the rest take the usual path. */
import { type Kernels, type Pacer, SMALL_STATUS, type SmallProblems } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import type { Complex } from '../../matrix/complex.js';
import { indices, locateNonFinite, rowRange } from '../../matrix/dense.js';
import { type Dense, type FloatArray, doubleOf, roundoffOf, zeros } from '../../matrix/dtype.js';
import { NonFiniteError } from '../../matrix/errors.js';
import { ldexp } from '../../matrix/exponent.js';
import { largestInRow } from '../../matrix/row-loops.js';
import { probeVector } from '../blas/matrix-vector.js';
import { doubtfulBand } from '../condition/condition.js';
import { FailedCheck, asDense } from '../device/operand.js';
import { equilibrate } from '../scaling/equilibrate.js';
import { upload } from '../scaling/scaling.js';
import { solveSystem } from './checked-solve.js';
import { determinantOf, toScalar } from './determinant.js';
import { growthLimit, hasZeroPivot } from './factors.js';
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

/** The host repeats about this many problems of a piece at least. */
const LEAST_SAMPLE = 256;

/**
 * Checks that problem m of A, whose inverse is row m of X, may be called regular. Σ|aᵢⱼ·xⱼᵢ| is the same under
 * every scaling, and at most n times the condition number. Returns the sum with each aᵢⱼ replaced by the largest
 * in its row, which is how much elimination's errors can be magnified in the determinant.
 */
function verifyRegular(n: number, A: Dense, X: Dense, m: number): number {
  let [condition, sensitivity] = [0, 0];
  for (let i = 0; i < n; i++) {
    const largest = largestInRow(A.data, (m * n + i) * n, n);
    for (let j = 0; j < n; j++) {
      const x = Math.abs(X.data[(m * n + j) * n + i]);
      condition += Math.abs(A.data[(m * n + i) * n + j]) * x;
      sensitivity += largest * x;
    }
  }
  if (!(condition > 0 && condition * doubtfulBand(X.dtype, n).regularFrom <= 2 * n))
    throw new FailedCheck('verdict');
  return sensitivity;
}

/**
 * Without an inverse, neither a determinant nor the verdict "regular" can be checked in O(n²). So the host
 * repeats one problem in 2n + 1, which costs that on average, and meets every lane of a workgroup.
 */
async function verifySample(host: Kernels, batch: SmallBatch, piece: Dense, info: FloatArray): Promise<void> {
  const n = batch.order;
  const stride = Math.min(2 * n + 1, Math.floor((piece.rows - 1) / LEAST_SAMPLE) | 1);
  const sample = indices(Math.ceil(piece.rows / stride))
    .map((s) => s * stride)
    .filter((m) => info[4 * m] === SMALL_STATUS.regular);
  const A = zeros(sample.length, n * n, piece.dtype);
  await forEachRow(host.pacer, A, (s) => A.data.set(rowRange(piece, sample[s], 1).data, s * n * n));
  const repeat = async (wanted: SmallBatch['wanted']): Promise<Dense> =>
    (await solveSmallBatch(host, { order: n, wanted, A, allowIllConditioned: true }, (run) => run(host)))
      .values;
  const X = await repeat('inverse');
  const determinants = batch.wanted === 'determinant' && (await repeat('determinant')).data;
  await forEachRow(host.pacer, A, (s) => {
    const tolerance = growthLimit(n) * roundoffOf(A) * verifyRegular(n, A, X, s);
    if (!determinants) return;
    const [given, own] = [ldexp(info[4 * sample[s] + 1], info[4 * sample[s] + 2]), determinants[s]];
    // The first test is for determinants beyond the range of a double.
    if (given !== own && !(Math.abs(given - own) <= tolerance * Math.abs(own) + Number.MIN_VALUE))
      throw new FailedCheck('determinant');
  });
}

/** The residual check of every problem that a GPU calls regular, in O(n²) each. */
async function verifyPiece(
  pacer: Pacer,
  n: number,
  A: Dense,
  B: Dense | undefined,
  X: Dense,
  isRegular: (m: number) => boolean,
): Promise<void> {
  const z = probeVector(n);
  const [products, rowSizes] = [new Float64Array(n), new Float64Array(n)];
  const tolerance = 30 * growthLimit(n) * roundoffOf(X);
  await forEachRow(pacer, A, (m) => {
    if (!isRegular(m)) return;
    const x = B ? X.data.subarray(m * n, (m + 1) * n) : z;
    const size = n * largestInRow(x, 0, n);
    for (let i = 0; i < n; i++) {
      products[i] = 0;
      for (let j = 0; j < n; j++) products[i] += A.data[(m * n + i) * n + j] * x[j];
      rowSizes[i] = size * largestInRow(A.data, (m * n + i) * n, n);
    }
    for (let i = 0; i < n; i++) {
      let [error, bound] = B ? [products[i] - B.data[m * n + i], rowSizes[i]] : [-z[i], 0];
      for (let j = 0; !B && j < n; j++) {
        error += X.data[(m * n + i) * n + j] * products[j];
        bound += Math.abs(X.data[(m * n + i) * n + j]) * rowSizes[j];
      }
      if (!(Math.abs(error) <= tolerance * bound)) throw new FailedCheck(B ? 'solution' : 'inverse');
    }
    if (!B) verifyRegular(n, A, X, m);
  });
}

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
  if (!k.solveSmall || order < 1 || order > LARGEST_KERNEL_ORDER) return undefined;
  const [A, B] = [rowRange(batch.A, start, count), batch.B && rowRange(batch.B, start, count)];
  const inputs = [upload(k, A), ...(B ? [upload(k, B)] : [])];
  const outputs = [k.allocate(count, 4), ...(wanted === 'determinant' ? [] : [k.allocate(count, each)])];
  const limits = { regularFrom: doubtfulBand(k.dtype, order).regularFrom, mostGrowth: growthLimit(order) };
  k.solveSmall({
    order,
    wanted,
    A: inputs[0],
    B: inputs[1],
    info: outputs[0],
    results: outputs[1],
    ...limits,
  });
  const [{ data: info }, results] = await k.read(...outputs);
  k.release(...inputs, ...outputs);
  if (results && k.capabilities.needsChecking)
    await verifyPiece(k.pacer, order, A, B, results, (m) => info[4 * m] === SMALL_STATUS.regular);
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
    // A doubtful problem is done again below, so only the regular ones need checking.
    if (info && k.capabilities.needsChecking && wanted !== 'inverse')
      await withHost((host) => verifySample(host, batch, rowRange(A, start, count), info));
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
  return { values: values ?? blank(), singular };
}
