/** The condition of a factored band matrix, under the same rule as a dense one. */
import type { Kernels, Pacer } from '../../../backends/kernels.js';
import { compensatedDot } from '../../../matrix/compensated.js';
import { modulus } from '../../../matrix/complex.js';
import { maxAbs } from '../../../matrix/dense.js';
import { type Dense, doubleOf, partsOf } from '../../../matrix/dtype.js';
import { powerOfTwo } from '../../../matrix/exponent.js';
import { partForms } from '../../blas/matrix-vector.js';
import { type Condition, PERFECTLY_CONDITIONED, judge } from '../../condition/condition.js';
import { estimateOneNorms } from '../../condition/norm-estimate.js';
import { extremes } from '../../scaling/scaling.js';
import { type BandFactors, type BandLdl, scaledEntry } from './factor.js';
import { inSlices } from './slices.js';
import { solveBand } from './solve.js';

/** About how many solves the condition costs. */
export function conditionSolves({ b }: BandLdl): number {
  return b <= 1 ? 2 : 8;
}

/** Adds some rows' absolute values to the column sums of Ã, and to those of A·2^(2·least). */
function addSizes(
  { band, exponents, b }: BandFactors,
  least: number,
  [sums, originalSums]: Float64Array[],
  from: number,
  to: number,
): void {
  const { data } = band;
  const parts = partsOf(band);
  const unit = powerOfTwo(least);
  for (let i = from; i < to; i++) {
    const factor = powerOfTwo(exponents[i]);
    let e = i * (b + 1) * parts;
    let sum = data[e] * factor * factor;
    let originalSum = data[e] * unit * unit;
    for (let j = i - 1; j >= 0 && j >= i - b; j--) {
      e += parts;
      const size = parts === 1 ? Math.abs(data[e]) : modulus(data[e], data[e + 1]);
      const scaled = size * factor * powerOfTwo(exponents[j]);
      const original = size * unit * unit;
      sum += scaled;
      sums[j] += scaled;
      originalSum += original;
      originalSums[j] += original;
    }
    sums[i] = sum;
    originalSums[i] = originalSum;
  }
}

/** Ã·z in twice the precision. */
async function multiply(pacer: Pacer, factors: BandFactors, z: Float64Array): Promise<Float64Array> {
  const { band, exponents, n, b } = factors;
  const [forms, parts] = [partForms(z, band), partsOf(band)];
  const [result, row] = [new Float64Array(z.length), new Float64Array((2 * b + 1) * parts)];
  await inSlices(pacer, n, 200 + 40 * b * parts ** 2, (from, to) => {
    for (let i = from; i < to; i++) {
      const [first, end] = [Math.max(0, i - b), Math.min(n, i + b + 1)];
      for (let j = first, e = 0; j < end; j++) {
        for (let part = 0; part < parts; part++) {
          const entry = scaledEntry(band, exponents, Math.max(i, j), Math.min(i, j), part, parts);
          row[e++] = part && j > i ? -entry : entry;
        }
      }
      for (let part = 0; part < parts; part++)
        result[i * parts + part] = compensatedDot(forms[part].subarray(first * parts, end * parts), row);
    }
  });
  return result;
}

async function solveVector(
  pacer: Pacer,
  factors: BandLdl,
  exponents: Int32Array,
  x: Float64Array,
): Promise<Float64Array> {
  const B: Dense = { rows: factors.n, cols: 1, dtype: doubleOf(factors), data: x.slice() };
  return (await solveBand(pacer, factors, exponents, B)).data as Float64Array;
}

/**
 * ‖S·Ã⁻¹·S‖₁ for each S, exactly (as LAPACK's ptcon). Making a tridiagonal matrix's off-diagonal negative
 * changes only the phases in its inverse, and leaves none negative. So one solve adds up every row.
 */
async function tridiagonalNorms(
  pacer: Pacer,
  factors: BandFactors,
  scalings: Int32Array[],
): Promise<number[]> {
  const { n, b, lower, pivots } = factors;
  const [negative, isReal] = [new Float64Array(n * b), partsOf(factors) === 1];
  await inSlices(pacer, n * b, 0, (from, to) => {
    for (let i = from; i < to; i++)
      negative[i] = -(isReal ? Math.abs(lower[i]) : modulus(lower[2 * i], lower[2 * i + 1]));
  });
  const comparison: BandLdl = { dtype: 'f64', n, b, lower: negative, pivots };
  const [ones, norms] = [new Float64Array(n).fill(1), [] as number[]];
  for (const exponents of scalings) norms.push(maxAbs(await solveVector(pacer, comparison, exponents, ones)));
  return norms;
}

export async function bandCondition(k: Kernels, factors: BandFactors): Promise<Condition> {
  const { pacer } = k;
  const { n, b, exponents } = factors;
  if (n === 0) return PERFECTLY_CONDITIONED;
  const [least, most] = extremes(exponents);
  // The first gives Ã⁻¹, and the last A⁻¹ / 2^(2·most).
  const scalings = [new Int32Array(n), ...(least < most ? [exponents.map((e) => e - most)] : [])];
  const solveAll = async (vectors: Float64Array[], owners: number[] = []): Promise<Float64Array[]> => {
    const solutions: Float64Array[] = [];
    for (const [index, x] of vectors.entries())
      solutions.push(await solveVector(pacer, factors, scalings[owners[index] ?? 0], x));
    return solutions;
  };
  const [scaled, weighted = scaled] = await (b <= 1
    ? tridiagonalNorms(pacer, factors, scalings)
    : estimateOneNorms(n, scalings.length, factors, solveAll));
  const sums = [new Float64Array(n), new Float64Array(n)];
  await inSlices(pacer, n, 4 * b, (from, to) => addSizes(factors, least, sums, from, to));
  const matrix = {
    scaling: { rows: exponents, cols: exponents },
    columnNorms: sums[0],
    originalNorm: { value: maxAbs(sums[1]), exponent: -2 * least },
    rows: n,
    cols: n,
    multiply: (_: Kernels, z: Float64Array) => multiply(pacer, factors, z),
  };
  return judge(k, matrix, { scaled, weighted, exponent: 2 * most }, (vectors) => solveAll(vectors));
}
