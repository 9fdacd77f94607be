/**
 * Solves and the inverse from band factors.
 *
 * The response to a local load decays along the band, and would reach the subnormal numbers and stay
 * there, at many times the cost of a flop. So each right-hand side is scaled up by a power of two (the
 * lift), and values that fall below a floor are flushed to zero.
 */
import { type BandLdl, rowStart } from '../../../backends/band.js';
import type { Pacer } from '../../../backends/kernels.js';
import { type DType, type Dense, type FloatArray, doubleOf, partsOf, zeros } from '../../../matrix/dtype.js';
import { exponentOf, ldexp } from '../../../matrix/exponent.js';
import { rescale } from '../../scaling/scaling.js';
import { rightHandShifts } from '../../systems/solve.js';
import { type BandFactors, withDoubles } from './factor.js';
import { inSlices, slicedFlops } from './slices.js';

/** The exponents of a right-hand side's largest entry, and of the floor. */
const LIFT = 200;
const FLOOR = -800;
/** The floor goes lower if it would come within this many powers of two of an entry of the right-hand side. */
const CLEARANCE = 200;
const NO_EXPONENT = 2 ** 20;

/** A vector on the host, real or complex, as every `step`th entry of `data` from `first` on. */
export interface Column {
  readonly data: FloatArray;
  readonly first: number;
  readonly step: number;
}

/** diag(2^exponents), or the identity. */
type Scales = Int32Array | undefined;

/** Widens `range` to hold the exponents of some rows' nonzero parts, once scaled. */
function measureRows(
  { data, first, step }: Column,
  shift: number,
  S: Scales,
  range: Int32Array,
  from: number,
  to: number,
): void {
  let [bottom, top] = range;
  for (let e = from << shift; e < to << shift; e++) {
    const value = data[first + (e >> shift) * step + (e & shift)];
    if (value === 0) continue;
    const exponent = exponentOf(value) + (S ? S[e >> shift] : 0);
    if (exponent < bottom) bottom = exponent;
    if (exponent > top) top = exponent;
  }
  range[0] = bottom;
  range[1] = top;
}

function gatherRows(
  { data, first, step }: Column,
  shift: number,
  S: Scales,
  lift: number,
  x: Float64Array,
  from: number,
  to: number,
): void {
  for (let e = from << shift; e < to << shift; e++)
    x[e] = ldexp(data[first + (e >> shift) * step + (e & shift)], (S ? S[e >> shift] : 0) + lift);
}

function scatterRows(
  { data, first, step }: Column,
  shift: number,
  S: Scales,
  lift: number,
  x: Float64Array,
  from: number,
  to: number,
): void {
  for (let e = from << shift; e < to << shift; e++)
    data[first + (e >> shift) * step + (e & shift)] = ldexp(x[e], (S ? S[e >> shift] : 0) + lift);
}

function divide(pivots: Float64Array, shift: number, x: Float64Array, from: number, to: number): void {
  for (let e = from << shift; e < to << shift; e++) x[e] /= pivots[e >> shift];
}

/** The flops of one real right-hand side: a pass to measure it, and two sweeps. */
export function solveFlops({ n, b }: BandLdl): number {
  return slicedFlops(n, 0) + 2 * slicedFlops(n, 2 * b);
}

/** column ← 2^exponent·S·(L·D·Lᴴ)⁻¹·S·column */
export function solveColumn(
  pacer: Pacer,
  factors: BandLdl,
  S: Scales,
  column: Column,
  exponent = 0,
): Promise<void> {
  const [{ n, b, pivots, kernels }, parts] = [factors, partsOf(factors)];
  const [shift, flops, range] = [parts - 1, 2 * b * parts ** 2, Int32Array.of(NO_EXPONENT, -NO_EXPONENT)];
  return withDoubles(factors, n * parts, async (x) => {
    await inSlices(pacer, n, 0, (from, to) => measureRows(column, shift, S, range, from, to));
    const [bottom, top] = range;
    if (bottom > top) return;
    const [least] = rightHandShifts({ bottom: range.subarray(0, 1), top: range.subarray(1) }, 'f64');
    const lift = Math.max(least, LIFT - top);
    const floor = ldexp(1, Math.min(FLOOR, bottom + lift - CLEARANCE));
    await inSlices(pacer, n, flops, (from, to) => {
      gatherRows(column, shift, S, lift, x.data, from, to);
      kernels.forward(factors, x, floor, from, to);
      // No later row looks back further than b.
      divide(pivots.data, shift, x.data, Math.max(0, from - b), to < n ? Math.max(0, to - b) : n);
    });
    await inSlices(pacer, n, flops, (from, to) => {
      kernels.backward(factors, x, floor, from, to);
      scatterRows(column, shift, S, exponent - lift, x.data, n - to, n - from);
    });
  });
}

/** B ← A⁻¹·B */
export async function solveBand(pacer: Pacer, factors: BandFactors, B: Dense): Promise<Dense> {
  const parts = partsOf(factors);
  for (let j = 0; j < B.cols; j++)
    await solveColumn(pacer, factors, factors.exponents, {
      data: B.data,
      first: j * parts,
      step: B.cols * parts,
    });
  return B;
}

function above(floor: number, value: number): number {
  return Math.abs(value) < floor ? 0 : value;
}

/** Subtracts the conjugate of L[k][i] times row k of X from row i, to the right of the diagonal. */
function subtractRow(factors: BandLdl, lower: Float64Array, X: Float64Array, i: number, k: number): void {
  const [{ n, b }, parts] = [factors, partsOf(factors)];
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
  const [{ n, b }, lower, pivots, parts] = [
    factors,
    factors.lower.data,
    factors.pivots.data,
    partsOf(factors),
  ];
  const [last, floor] = [Math.min(n - 1, i + b), 2 ** FLOOR];
  for (let k = i + 1; k <= last; k++) subtractRow(factors, lower, X, i, k);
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
