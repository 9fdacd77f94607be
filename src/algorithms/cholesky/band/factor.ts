/**
 * Ã = L·D·Lᴴ for a Hermitian band matrix, a row at a time (LAPACK's pbtrf and pttrf). With a unit L, no
 * square root is taken and no solve waits on a division.
 *
 * A band is a `Dense` of n rows and b + 1 columns, b < n, whose entry (i, d) is A[i][i − d].
 */
import { type BandLdl, type Doubles, rowStart } from '../../../backends/band.js';
import type { Kernels, Pacer } from '../../../backends/kernels.js';
import { bandKernels } from '../../../backends/families.js';
import { type DType, type Dense, partsOf, roundoffOf, zeros } from '../../../matrix/dtype.js';
import { ldexp, powerOfTwo } from '../../../matrix/exponent.js';
import { type Determinant, determinantOf } from '../../systems/determinant.js';
import { isPositivePivot, symmetricExponent } from '../positive-definite.js';
import { inSlices } from './slices.js';

/** A product of this many pivots, each from 6u to 8, stays within range. */
const PIVOTS_PER_PRODUCT = 16;

export interface BandFactors extends BandLdl {
  readonly band: Dense;
  /** Ã[i][j] is A[i][j]·2^(exponents[i] + exponents[j]). */
  readonly exponents: Int32Array;
  /** The first pivot that is not positive, or −1. From there on the factors mean nothing. */
  readonly failedAt: number;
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

/** Puts rows of Ã where their factors will be. */
function loadRows(factors: BandFactors, from: number, to: number): void {
  const { band, exponents, b } = factors;
  const [{ data }, lower, pivots, parts] = [band, factors.lower.data, factors.pivots.data, partsOf(band)];
  for (let i = from; i < to; i++) {
    const start = i * (b + 1) * parts;
    const power = powerOfTwo((exponents[i] = symmetricExponent(data[start])));
    pivots[i] = data[start] * power * power;
    for (let part = 0; part < parts; part++) {
      let source = start + part;
      let target = (rowStart(i, b) + i) * parts + part;
      for (let j = i - 1; j >= 0 && j >= i - b; j--)
        lower[(target -= parts)] = data[(source += parts)] * power * powerOfTwo(exponents[j]);
    }
  }
}

/** The first of these rows whose pivot is not positive, or −1. */
function findFailure(factors: BandFactors, from: number, to: number): number {
  const {
    band,
    exponents,
    pivots: { data: pivots },
  } = factors;
  const [parts, u] = [partsOf(band), roundoffOf(factors)];
  for (let i = from; i < to; i++)
    if (!isPositivePivot(pivots[i], scaledEntry(band, exponents, i, i, 0, parts), u)) return i;
  return -1;
}

/** The flops of one real row. */
export function factorFlops(b: number): number {
  return b * (b + 8);
}

/** `dtype` is the band's own type, or the same in double precision. The caller must `freeBand` the factors. */
export async function factorBand(k: Kernels, band: Dense, dtype: DType): Promise<BandFactors> {
  const [n, b, parts] = [band.rows, band.cols - 1, partsOf(band)];
  const kernels = await bandKernels(k, band);
  const held: Doubles[] = [];
  try {
    for (const length of [n * b * parts, n]) held.push(kernels.allocate(length));
    const [lower, pivots] = held;
    const factors = { dtype, n, b, lower, pivots, kernels, band, exponents: new Int32Array(n), failedAt: -1 };
    await inSlices(k.pacer, n, parts ** 2 * factorFlops(b), (from, to) => {
      loadRows(factors, from, to);
      kernels.factorRows(factors, from, to);
      factors.failedAt = findFailure(factors, from, to);
      return factors.failedAt < 0;
    });
    return factors;
  } catch (error) {
    for (const doubles of held) doubles.free();
    throw error;
  }
}

export function freeBand({ lower, pivots }: BandLdl): void {
  lower.free();
  pivots.free();
}

/** Lends `use` an array in the memory of the factors. */
export async function withDoubles<T>(
  { kernels }: BandLdl,
  length: number,
  use: (doubles: Doubles) => Promise<T>,
): Promise<T> {
  const doubles = kernels.allocate(length);
  return use(doubles).finally(() => doubles.free());
}

export function bandDeterminant({ n, pivots: { data: pivots }, exponents }: BandFactors): Determinant {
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
  const { n, b, exponents } = factors;
  const [result, roots, parts] = [zeros(n, cols, factors.dtype), new Float64Array(n), partsOf(factors)];
  await inSlices(pacer, n, 8 * b * parts, (from, to) => {
    const [lower, pivots] = [factors.lower.data, factors.pivots.data];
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
