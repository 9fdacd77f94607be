/** The one-call operations on a square matrix, and the product, by the short way where it serves. */
import { doubtfulBand } from '../../algorithms/condition/condition.js';
import { type Determinant, toScalar, toSignAndLog } from '../../algorithms/systems/determinant.js';
import { growthLimit } from '../../algorithms/systems/factors.js';
import type { Workbench } from '../../backends/cpu/scratch-arena.js';
import type { Source } from '../../matrix/input.js';
import type { Options } from '../../scheduler/options.js';
import type { Scheduler } from '../../scheduler/scheduler.js';
import * as products from '../blas/matmul.js';
import { deliveryTo } from '../common/result.js';
import * as general from './square.js';
import type { InverseOptions, ResultOptions, SignedLog, SolveOptions } from '../common/types.js';
import { type Findings, type SmallOperation, callSmall, padded } from '../common/fast-path.js';

/** What wasm/small-systems.ts is asked about the condition. */
const ASKS = { nothing: 0, verdict: 1, rcond: 2 };

function systemEntries({ rows, cols }: Source, rightCols: number): number {
  return rows === cols ? 2 * padded(rows + 4, cols) + rows * (cols + 2 * rightCols) : 0;
}

/** `result` is an address, or 0 for the determinant. */
function settle(
  bench: Workbench,
  A: Source,
  B: Source | undefined,
  result: number,
  judges: boolean,
  findings: Findings | undefined,
): boolean {
  const n = A.rows;
  const a = bench.put(A);
  const b = B ? bench.put(B) : 0;
  const asked = !judges ? ASKS.nothing : findings ? ASKS.rcond : ASKS.verdict;
  bench.kernel(
    bench.work,
    a,
    n,
    b,
    B?.cols ?? 0,
    result,
    asked,
    doubtfulBand(bench.dtype, n).regularFrom,
    growthLimit(n),
  );
  if (findings && judges) findings.rcond = bench.finding(3);
  return bench.isSettled;
}

/** Checks `out`, and takes the result off the bench. */
function handOver<X>(
  bench: Workbench,
  address: number,
  rows: number,
  cols: number,
  isVector: boolean,
  { out }: ResultOptions,
): () => X {
  const result = { rows, cols, dtype: bench.dtype, isVector, data: bench.take(address, rows * cols) };
  const deliver = deliveryTo<X>(out, result);
  return () => deliver(result);
}

const isOff = (flag: unknown): boolean => flag === undefined || flag === false;

const INVERSE: SmallOperation<InverseOptions, unknown> = {
  kernel: 'solveDirectly',
  entries: (A, _, options) => (isOff(options.positiveDefinite) ? systemEntries(A, (A.cols + 1) >> 1) : 0),
  attempt(bench, A, _, options, findings) {
    const result = bench.reserve(A.rows * A.cols);
    return settle(bench, A, undefined, result, true, findings)
      ? handOver(bench, result, A.rows, A.cols, false, options)
      : undefined;
  },
  general: (scheduler, A, _, options) => general.inverse(scheduler, A, options),
};

export function inverse(scheduler: Scheduler, A: unknown, options?: InverseOptions): Promise<unknown> {
  return callSmall(INVERSE, scheduler, A, undefined, options);
}

export const SOLVE: SmallOperation<SolveOptions, unknown> = {
  kernel: 'solveDirectly',
  second: 'b',
  entries(A, B, { positiveDefinite, transpose, estimateCondition = true }) {
    const isPlain = isOff(positiveDefinite) && isOff(transpose) && typeof estimateCondition === 'boolean';
    return isPlain && B.rows === A.rows ? systemEntries(A, B.cols) : 0;
  },
  attempt(bench, A, B, options, findings) {
    const result = bench.reserve(B.rows * B.cols);
    const isSettled = settle(bench, A, B, result, options.estimateCondition ?? true, findings);
    return isSettled ? handOver(bench, result, B.rows, B.cols, B.isVector, options) : undefined;
  },
  general: (scheduler, A, B, options) => general.solve(scheduler, A, B, options),
};

export function solve(
  scheduler: Scheduler,
  A: unknown,
  b: unknown,
  options?: SolveOptions,
): Promise<unknown> {
  return callSmall(SOLVE, scheduler, A, b, options);
}

function scalarOperation<T>(
  judges: boolean,
  read: (bench: Workbench) => T,
  otherwise: (scheduler: Scheduler, A: unknown, options: Options) => Promise<T>,
): SmallOperation<Options, T> {
  return {
    kernel: 'solveDirectly',
    entries: (A) => systemEntries(A, 0),
    attempt(bench, A, _B, _options, findings) {
      if (!settle(bench, A, undefined, 0, judges, findings ?? (judges ? {} : undefined))) return undefined;
      const value = read(bench);
      return () => value;
    },
    general: (scheduler, A, _, options) => otherwise(scheduler, A, options),
  };
}

function determinantOn(bench: Workbench): Determinant {
  return { value: { re: bench.finding(1), im: 0 }, exponent: bench.finding(2), isComplex: false };
}

const DET = /* @__PURE__ */ scalarOperation<number>(
  false,
  (bench) => toScalar(determinantOn(bench)),
  general.det,
);
const SLOGDET = /* @__PURE__ */ scalarOperation<SignedLog>(
  false,
  (bench) => toSignAndLog(determinantOn(bench)),
  general.slogdet,
);
const RCOND = /* @__PURE__ */ scalarOperation(true, (bench) => bench.finding(3), general.rcond);

export function det(scheduler: Scheduler, A: unknown, options?: Options): Promise<number> {
  return callSmall(DET, scheduler, A, undefined, options);
}

export function slogdet(scheduler: Scheduler, A: unknown, options?: Options): Promise<SignedLog> {
  return callSmall(SLOGDET, scheduler, A, undefined, options);
}

export function rcond(scheduler: Scheduler, A: unknown, options?: Options): Promise<number> {
  return callSmall(RCOND, scheduler, A, undefined, options);
}

/** Beyond this many multiplications, packing the operands pays. */
const MOST_PRODUCTS = 128 ** 3;

const MATMUL: SmallOperation<ResultOptions, unknown> = {
  kernel: 'multiplyDirectly',
  second: 'B',
  entries: ({ rows: m, cols: k }, { rows, cols: n }) =>
    rows === k && m * k * n <= MOST_PRODUCTS ? 2 * (padded(m, k) + padded(k, n) + padded(m, n)) : 0,
  attempt(bench, A, B, options) {
    const result = bench.reserve(A.rows * B.cols);
    const a = bench.put(A);
    const b = bench.put(B);
    bench.kernel(bench.work, a, b, result, A.rows, A.cols, B.cols);
    return bench.isSettled ? handOver(bench, result, A.rows, B.cols, B.isVector, options) : undefined;
  },
  general: (scheduler, A, B, options) => products.matmul(scheduler, A, B, options),
};

export function matmul(
  scheduler: Scheduler,
  A: unknown,
  B: unknown,
  options?: ResultOptions,
): Promise<unknown> {
  return callSmall(MATMUL, scheduler, A, B, options);
}
