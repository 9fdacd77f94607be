/** The condition of a factored band matrix, under the same rule as a dense one. */
import type { BandLdl } from '../../../backends/band.js';
import type { Kernels, Pacer } from '../../../backends/kernels.js';
import { compensatedDot } from '../../../matrix/compensated.js';
import { modulus } from '../../../matrix/complex.js';
import { maxAbs } from '../../../matrix/dense.js';
import { partsOf } from '../../../matrix/dtype.js';
import { powerOfTwo } from '../../../matrix/exponent.js';
import { partForms } from '../../blas/matrix-vector.js';
import { type Condition, PERFECTLY_CONDITIONED, doubtfulBand, judge } from '../../condition/condition.js';
import { estimateOneNorms } from '../../condition/norm-estimate.js';
import { extremes } from '../../scaling/scaling.js';
import { type BandFactors, scaledEntry, withDoubles } from './factor.js';
import { inSlices } from './slices.js';
import { solveColumn } from './solve.js';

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

/** Multiplies x by one of the inverses whose norms are wanted, which the given factors stand for. */
type Inverse = (factors: BandLdl, x: { readonly data: Float64Array }) => Promise<void>;

function negateSizes(target: Float64Array, source: Float64Array, from: number, to: number): void {
  const isReal = target.length === source.length;
  for (let i = from; i < to; i++)
    target[i] = -(isReal ? Math.abs(source[i]) : modulus(source[2 * i], source[2 * i + 1]));
}

/**
 * The 1-norm of each inverse, exactly (as LAPACK's ptcon). Making a tridiagonal matrix's off-diagonal negative
 * changes only the phases in its inverse, and leaves none negative. So one solve adds up every row.
 */
async function tridiagonalNorms(pacer: Pacer, factors: BandFactors, inverses: Inverse[]): Promise<number[]> {
  const { n, b, lower, pivots, kernels } = factors;
  return withDoubles(factors, n * b, async (negative) => {
    await inSlices(pacer, n * b, 0, (from, to) => negateSizes(negative.data, lower.data, from, to));
    const comparison: BandLdl = { dtype: 'f64', n, b, lower: negative, pivots, kernels };
    return withDoubles(factors, n, async (sums) => {
      const norms: number[] = [];
      for (const inverse of inverses) {
        sums.data.fill(1);
        await inverse(comparison, sums);
        norms.push(maxAbs(sums.data));
      }
      return norms;
    });
  });
}

/** Ã⁻¹, or with A's own `scales` A⁻¹·2^exponent. */
function inverseUnder(pacer: Pacer, scales?: Int32Array, exponent = 0): Inverse {
  return (factors, x) => {
    const column = {
      get data(): Float64Array {
        return x.data;
      },
      first: 0,
      step: partsOf(factors),
    };
    return solveColumn(pacer, factors, scales, column, exponent);
  };
}

async function applied(
  factors: BandLdl,
  inverses: Inverse[],
  vectors: Float64Array[],
  owners: number[] = [],
): Promise<Float64Array[]> {
  const solutions = vectors.map((x) => x.slice());
  for (const [index, data] of solutions.entries()) await inverses[owners[index] ?? 0](factors, { data });
  return solutions;
}

function inverseNorms(pacer: Pacer, factors: BandFactors, inverses: Inverse[]): Promise<number[]> {
  if (factors.b <= 1) return tridiagonalNorms(pacer, factors, inverses);
  return estimateOneNorms(factors.n, inverses.length, factors, (vectors, owners) =>
    applied(factors, inverses, vectors, owners),
  );
}

/** Whether `bandCondition` is sure to find the matrix regular. No entry of Ã exceeds 4, so this needs ‖Ã⁻¹‖₁ alone. */
export async function isClearlyRegular({ pacer, dtype }: Kernels, factors: BandFactors): Promise<boolean> {
  if (factors.n === 0) return true;
  const [norm] = await inverseNorms(pacer, factors, [inverseUnder(pacer)]);
  return 4 * (2 * factors.b + 1) * norm * doubtfulBand(dtype, factors.n).regularFrom <= 1;
}

export async function bandCondition(k: Kernels, factors: BandFactors): Promise<Condition> {
  const { pacer } = k;
  const { n, exponents } = factors;
  if (n === 0) return PERFECTLY_CONDITIONED;
  const [least, most] = extremes(exponents);
  const inverses = [
    inverseUnder(pacer),
    ...(least < most ? [inverseUnder(pacer, exponents, -2 * most)] : []),
  ];
  const [scaled, weighted = scaled] = await inverseNorms(pacer, factors, inverses);
  const sums = [new Float64Array(n), new Float64Array(n)];
  await inSlices(pacer, n, 4 * factors.b, (from, to) => addSizes(factors, least, sums, from, to));
  const matrix = {
    scaling: { rows: exponents, cols: exponents },
    columnNorms: sums[0],
    originalNorm: { value: maxAbs(sums[1]), exponent: -2 * least },
    rows: n,
    cols: n,
    multiply: (_: Kernels, z: Float64Array) => multiply(pacer, factors, z),
  };
  return judge(k, matrix, { scaled, weighted, exponent: 2 * most }, (vectors) =>
    applied(factors, inverses, vectors),
  );
}
