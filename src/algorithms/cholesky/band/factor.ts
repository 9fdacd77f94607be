/**
 * Ã = L·D·Lᴴ for a Hermitian band matrix, a row at a time (LAPACK's pbtrf and pttrf). With a unit L, no
 * square root is taken and no solve waits on a division.
 *
 * A band is a `Dense` of n rows and b + 1 columns, b < n, whose entry (i, d) is A[i][i − d].
 */
import type { Pacer } from '../../../backends/kernels.js';
import { type DType, type Dense, FLOAT, doubleOf, isSingle, partsOf, zeros } from '../../../matrix/dtype.js';
import { ldexp, powerOfTwo } from '../../../matrix/exponent.js';
import { type Determinant, determinantOf } from '../../systems/determinant.js';
import { isPositivePivot, symmetricExponent } from '../positive-definite.js';
import { inSlices } from './slices.js';

/** Fill-in can decay along a row. Below this it is dropped, before its products turn subnormal and slow. */
const NEGLIGIBLE_FILL = 2 ** -500;
/** A product of this many pivots, each from 6u to 8, stays within range. */
const PIVOTS_PER_PRODUCT = 16;

/** L·D·Lᴴ */
export interface BandLdl {
  /** The numbers are held as doubles, but rounded to this type. */
  readonly dtype: DType;
  readonly n: number;
  readonly b: number;
  /** L[i][j] is entry `rowStart(i, b) + j`, for j from i − b up to i. */
  readonly lower: Float64Array;
  readonly pivots: Float64Array;
}

export interface BandFactors extends BandLdl {
  readonly band: Dense;
  /** Ã[i][j] is A[i][j]·2^(exponents[i] + exponents[j]). */
  readonly exponents: Int32Array;
  /** The first pivot that is not positive, or −1. From there on the factors mean nothing. */
  readonly failedAt: number;
}

export function rowStart(i: number, b: number): number {
  return i * (b - 1) + b;
}

/** One part of Ã[i][j], for j from i − b to i. */
export function scaledEntry(
  band: Dense,
  exponents: Int32Array,
  i: number,
  j: number,
  part: number,
  parts: number,
): number {
  return (
    band.data[(i * band.cols + i - j) * parts + part] * powerOfTwo(exponents[i]) * powerOfTwo(exponents[j])
  );
}

function reduced(entry: number, sum: number): number {
  return entry === 0 && Math.abs(sum) < NEGLIGIBLE_FILL ? 0 : entry - sum;
}

/** row ← row·L⁻ᴴ, where `row` holds `count` columns from `first` on. */
type Eliminate = (row: Float64Array, lower: Float64Array, b: number, first: number, count: number) => void;

/** Unrolled by four, so that the sums share their loads of `row`. */
const eliminateReal: Eliminate = (row, lower, b, first, count) => {
  let c = 1;
  for (; c + 4 <= count; c += 4) {
    const p0 = rowStart(first + c, b) + first;
    const p1 = p0 + b - 1;
    const p2 = p1 + b - 1;
    const p3 = p2 + b - 1;
    let s0 = 0;
    let s1 = 0;
    let s2 = 0;
    let s3 = 0;
    for (let k = 0; k < c; k++) {
      const t = row[k];
      s0 += t * lower[p0 + k];
      s1 += t * lower[p1 + k];
      s2 += t * lower[p2 + k];
      s3 += t * lower[p3 + k];
    }
    const t0 = (row[c] = reduced(row[c], s0));
    const t1 = (row[c + 1] = reduced(row[c + 1], s1 + t0 * lower[p1 + c]));
    const t2 = (row[c + 2] = reduced(row[c + 2], s2 + t0 * lower[p2 + c] + t1 * lower[p2 + c + 1]));
    row[c + 3] = reduced(
      row[c + 3],
      s3 + t0 * lower[p3 + c] + t1 * lower[p3 + c + 1] + t2 * lower[p3 + c + 2],
    );
  }
  for (; c < count; c++) {
    const p = rowStart(first + c, b) + first;
    let sum = 0;
    for (let k = 0; k < c; k++) sum += row[k] * lower[p + k];
    row[c] = reduced(row[c], sum);
  }
};

const eliminateComplex: Eliminate = (row, lower, b, first, count) => {
  for (let c = 1; c < count; c++) {
    const p = 2 * (rowStart(first + c, b) + first);
    let re = 0;
    let im = 0;
    for (let k = 0; k < 2 * c; k += 2) {
      const x = lower[p + k];
      const y = lower[p + k + 1];
      re += row[k] * x + row[k + 1] * y;
      im += row[k + 1] * x - row[k] * y;
    }
    row[2 * c] = reduced(row[2 * c], re);
    row[2 * c + 1] = reduced(row[2 * c + 1], im);
  }
};

/** Returns the row whose pivot is not positive, or −1. */
function factorRows(factors: BandFactors, row: Float64Array, from: number, to: number): number {
  const { band, exponents, b, lower, pivots } = factors;
  const [parts, rounds, { unitRoundoff }] = [partsOf(factors), isSingle(factors), FLOAT[factors.dtype]];
  const { data } = band;
  const shift = parts - 1;
  for (let i = from; i < to; i++) {
    const start = i * (b + 1) * parts;
    exponents[i] = symmetricExponent(data[start]);
    // Zeros at the start of a row stay zeros.
    let count = Math.min(i, b);
    while (count > 0 && data[start + count * parts] === 0 && data[start + count * parts + shift] === 0)
      count--;
    const first = i - count;
    for (let e = 0; e < count * parts; e++)
      row[e] = scaledEntry(band, exponents, i, first + (e >> shift), e & shift, parts);
    if (count > 1) (shift ? eliminateComplex : eliminateReal)(row, lower, b, first, count);

    const entry = scaledEntry(band, exponents, i, i, 0, parts);
    const place = (rowStart(i, b) + first) * parts;
    let sum = 0;
    for (let e = 0; e < count * parts; e++) {
      const multiplier = row[e] / pivots[first + (e >> shift)];
      sum += row[e] * (lower[place + e] = rounds ? Math.fround(multiplier) : multiplier);
    }
    pivots[i] = rounds ? Math.fround(entry - sum) : entry - sum;
    if (!isPositivePivot(pivots[i], entry, unitRoundoff)) return i;
  }
  return -1;
}

/** The flops of one real row. */
export function factorFlops(b: number): number {
  return b * (b + 8);
}

/** `dtype` is the band's own type, or the same in double precision. */
export async function factorBand(pacer: Pacer, band: Dense, dtype: DType): Promise<BandFactors> {
  const [n, b, parts] = [band.rows, band.cols - 1, partsOf(band)];
  const factors = {
    dtype,
    n,
    b,
    lower: zeros(n, b, doubleOf(band)).data as Float64Array,
    pivots: new Float64Array(n),
    band,
    exponents: new Int32Array(n),
    failedAt: -1,
  };
  const row = new Float64Array(b * parts);
  await inSlices(pacer, n, parts ** 2 * factorFlops(b), (from, to) => {
    factors.failedAt = factorRows(factors, row, from, to);
    return factors.failedAt < 0;
  });
  return factors;
}

export function bandDeterminant({ n, pivots, exponents }: BandFactors): Determinant {
  const count = Math.ceil(n / PIVOTS_PER_PRODUCT);
  const [products, sums] = [new Float64Array(count), new Int32Array(count)];
  for (let group = 0, i = 0; group < count; group++) {
    let product = 1;
    let sum = 0;
    for (const end = Math.min(n, i + PIVOTS_PER_PRODUCT); i < end; i++) {
      product *= pivots[i];
      sum += exponents[i];
    }
    products[group] = product;
    sums[group] = sum;
  }
  return determinantOf(
    { pivots: { rows: 1, cols: count, dtype: 'f64', data: products }, sign: 1 },
    { rows: sums, cols: sums },
  );
}

/** Cholesky's factor of A itself, as a matrix of `cols` columns in which entry (i, j) goes to `columnFor(i, j)`. */
export async function choleskyFactorOf(
  pacer: Pacer,
  factors: BandFactors,
  cols: number,
  columnFor: (i: number, j: number) => number,
): Promise<Dense> {
  const { n, b, lower, pivots, exponents } = factors;
  const [result, roots, parts] = [zeros(n, cols, factors.dtype), new Float64Array(n), partsOf(factors)];
  await inSlices(pacer, n, 8 * b * parts, (from, to) => {
    for (let i = from; i < to; i++) {
      roots[i] = Math.sqrt(pivots[i]);
      result.data[(i * cols + columnFor(i, i)) * parts] = ldexp(roots[i], -exponents[i]);
      for (let j = Math.max(0, i - b); j < i; j++) {
        const [source, target] = [(rowStart(i, b) + j) * parts, (i * cols + columnFor(i, j)) * parts];
        for (let part = 0; part < parts; part++)
          result.data[target + part] = ldexp(lower[source + part] * roots[j], -exponents[i]) + 0;
      }
    }
  });
  return result;
}
