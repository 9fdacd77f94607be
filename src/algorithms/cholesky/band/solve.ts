/**
 * Solves and the inverse from band factors.
 *
 * The response to a local load decays along the band, and would reach the subnormal numbers and stay
 * there, at many times the cost of a flop. So each right-hand side is scaled up by a power of two (the
 * lift), and values that fall below a floor are flushed to zero.
 */
import type { Pacer } from '../../../backends/kernels.js';
import { type DType, type Dense, doubleOf, isComplex, partsOf, zeros } from '../../../matrix/dtype.js';
import { exponentOf, ldexp } from '../../../matrix/exponent.js';
import { rescale } from '../../scaling/scaling.js';
import { rightHandShifts } from '../../systems/solve.js';
import { type BandFactors, type BandLdl, rowStart } from './factor.js';
import { inSlices, slicedFlops } from './slices.js';

/** The exponents of a right-hand side's largest entry, and of the floor. */
const LIFT = 200;
const FLOOR = -800;
/** The floor goes lower if it would come within this many powers of two of an entry of the right-hand side. */
const CLEARANCE = 200;
const NO_EXPONENT = 2 ** 20;

function above(floor: number, value: number): number {
  return Math.abs(value) < floor ? 0 : value;
}

type Sweep = (factors: BandLdl, x: Float64Array, floor: number, from: number, to: number) => void;

const forwardReal: Sweep = ({ b, lower }, x, floor, from, to) => {
  for (let i = from; i < to; i++) {
    const start = rowStart(i, b);
    let sum = 0;
    for (let j = Math.max(0, i - b); j < i; j++) sum += lower[start + j] * x[j];
    x[i] = above(floor, x[i] - sum);
  }
};

const forwardComplex: Sweep = ({ b, lower }, x, floor, from, to) => {
  for (let i = from; i < to; i++) {
    const start = 2 * rowStart(i, b);
    let re = 0;
    let im = 0;
    for (let e = 2 * Math.max(0, i - b); e < 2 * i; e += 2) {
      re += lower[start + e] * x[e] - lower[start + e + 1] * x[e + 1];
      im += lower[start + e] * x[e + 1] + lower[start + e + 1] * x[e];
    }
    x[2 * i] = above(floor, x[2 * i] - re);
    x[2 * i + 1] = above(floor, x[2 * i + 1] - im);
  }
};

function divide(factors: BandLdl, x: Float64Array, from: number, to: number): void {
  const [{ pivots }, shift] = [factors, partsOf(factors) - 1];
  for (let e = from << shift; e < to << shift; e++) x[e] /= pivots[e >> shift];
}

/** The backward sweeps count their rows from the last. */
const backwardReal: Sweep = ({ n, b, lower }, x, floor, from, to) => {
  for (let i = n - 1 - from; i >= n - to; i--) {
    const start = rowStart(i, b);
    const value = (x[i] = above(floor, x[i]));
    if (value !== 0) for (let j = Math.max(0, i - b); j < i; j++) x[j] -= lower[start + j] * value;
  }
};

const backwardComplex: Sweep = ({ n, b, lower }, x, floor, from, to) => {
  for (let i = n - 1 - from; i >= n - to; i--) {
    const start = 2 * rowStart(i, b);
    const re = (x[2 * i] = above(floor, x[2 * i]));
    const im = (x[2 * i + 1] = above(floor, x[2 * i + 1]));
    for (let e = 2 * Math.max(0, i - b); e < 2 * i; e += 2) {
      x[e] -= lower[start + e] * re + lower[start + e + 1] * im;
      x[e + 1] -= lower[start + e] * im - lower[start + e + 1] * re;
    }
  }
};

/** One column of a right-hand side, whose row i is scaled by 2^exponents[i]. */
interface Column {
  readonly B: Dense;
  readonly j: number;
  readonly exponents: Int32Array;
  /** The working copy of the column. */
  readonly x: Float64Array;
}

/** Widens `range` to hold the exponents of some rows' nonzero parts. */
function measureRows({ B, j, exponents }: Column, range: Int32Array, from: number, to: number): void {
  const [{ cols, data }, shift] = [B, partsOf(B) - 1];
  let [bottom, top] = range;
  for (let e = from << shift; e < to << shift; e++) {
    const value = data[(((e >> shift) * cols + j) << shift) + (e & shift)];
    if (value === 0) continue;
    const exponent = exponentOf(value) + exponents[e >> shift];
    bottom = Math.min(bottom, exponent);
    top = Math.max(top, exponent);
  }
  range[0] = bottom;
  range[1] = top;
}

function gatherRows({ B, j, exponents, x }: Column, lift: number, from: number, to: number): void {
  const [{ cols, data }, shift] = [B, partsOf(B) - 1];
  for (let e = from << shift; e < to << shift; e++)
    x[e] = ldexp(data[(((e >> shift) * cols + j) << shift) + (e & shift)], exponents[e >> shift] + lift);
}

function scatterRows({ B, j, exponents, x }: Column, lift: number, from: number, to: number): void {
  const [{ cols, data }, shift] = [B, partsOf(B) - 1];
  for (let e = from << shift; e < to << shift; e++)
    data[(((e >> shift) * cols + j) << shift) + (e & shift)] = ldexp(x[e], exponents[e >> shift] - lift);
}

/** The flops of one real right-hand side: a pass to measure it, two sweeps, and a pass to store it. */
export function solveFlops({ n, b }: BandLdl): number {
  return 2 * slicedFlops(n, 0) + 2 * slicedFlops(n, 2 * b);
}

/** B ← S·(L·D·Lᴴ)⁻¹·S·B for S = diag(2^exponents). */
export async function solveBand(
  pacer: Pacer,
  factors: BandLdl,
  exponents: Int32Array,
  B: Dense,
): Promise<Dense> {
  const [{ n, b }, parts] = [factors, partsOf(factors)];
  const [forward, backward] = isComplex(factors)
    ? [forwardComplex, backwardComplex]
    : [forwardReal, backwardReal];
  const [x, range, flops] = [new Float64Array(n * parts), new Int32Array(2), 2 * b * parts ** 2];
  for (let j = 0; j < B.cols; j++) {
    const column = { B, j, exponents, x };
    range.set([NO_EXPONENT, -NO_EXPONENT]);
    await inSlices(pacer, n, 0, (from, to) => measureRows(column, range, from, to));
    const [bottom, top] = range;
    if (bottom > top) continue;
    const [least] = rightHandShifts({ bottom: range.subarray(0, 1), top: range.subarray(1) }, 'f64');
    const lift = Math.max(least, LIFT - top);
    const floor = ldexp(1, Math.min(FLOOR, bottom + lift - CLEARANCE));
    await inSlices(pacer, n, flops, (from, to) => {
      gatherRows(column, lift, from, to);
      forward(factors, x, floor, from, to);
      // No later row looks back further than b.
      divide(factors, x, Math.max(0, from - b), to < n ? Math.max(0, to - b) : n);
    });
    await inSlices(pacer, n, flops, (from, to) => backward(factors, x, floor, from, to));
    await inSlices(pacer, n, 0, (from, to) => scatterRows(column, lift, from, to));
  }
  return B;
}

/** Subtracts the conjugate of L[k][i] times row k of X from row i, to the right of the diagonal. */
function subtractRow(factors: BandLdl, X: Float64Array, i: number, k: number): void {
  const [{ n, b, lower }, parts] = [factors, partsOf(factors)];
  const [place, gap, end] = [(rowStart(k, b) + i) * parts, (k - i) * n * parts, (i + 1) * n * parts];
  const re = lower[place];
  if (parts === 1) {
    if (re !== 0) for (let e = i * n + i + 1; e < end; e++) X[e] -= re * X[e + gap];
    return;
  }
  const im = lower[place + 1];
  for (let e = 2 * (i * n + i + 1); e < end; e += 2) {
    X[e] -= re * X[e + gap] + im * X[e + gap + 1];
    X[e + 1] -= re * X[e + gap + 1] - im * X[e + gap];
  }
}

/** Row and column i of the inverse from those after it: on and above the diagonal, Lᴴ·X is D⁻¹. */
function invertRow(factors: BandLdl, X: Float64Array, i: number): void {
  const [{ n, b, lower, pivots }, parts] = [factors, partsOf(factors)];
  const [last, floor] = [Math.min(n - 1, i + b), 2 ** FLOOR];
  for (let k = i + 1; k <= last; k++) subtractRow(factors, X, i, k);
  let diagonal = 2 ** LIFT / pivots[i];
  for (let part = 0; part < parts; part++) {
    for (let j = i + 1; j < n; j++) {
      const value = (X[(i * n + j) * parts + part] = above(floor, X[(i * n + j) * parts + part]));
      const mirrored = (X[(j * n + i) * parts + part] = part ? 0 - value : value);
      if (j <= last) diagonal -= lower[(rowStart(j, b) + i) * parts + part] * mirrored;
    }
  }
  X[(i * n + i) * parts] = diagonal;
}

/** The average flops of one real row. */
export function inverseFlops({ n, b }: BandLdl): number {
  return n * (b + 4);
}

/** A⁻¹, exactly Hermitian, in n²·b flops (as LAPACK's sytri). */
export async function invertBand(pacer: Pacer, factors: BandFactors, dtype: DType): Promise<Dense> {
  const { n, exponents } = factors;
  const X = zeros(n, n, doubleOf(factors));
  await inSlices(pacer, n, partsOf(X) ** 2 * inverseFlops(factors), (from, to) => {
    for (let i = n - 1 - from; i >= n - to; i--) invertRow(factors, X.data as Float64Array, i);
  });
  return rescale(pacer, X, { rows: exponents, cols: exponents.map((e) => e - LIFT) }, dtype);
}
