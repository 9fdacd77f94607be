import type { Pacer } from '../../../backends/kernels.js';
import { forEachRow } from '../../../backends/rows.js';
import { asReal } from '../../../matrix/complex.js';
import type { Dense, FloatArray } from '../../../matrix/dtype.js';
import { ldexp } from '../../../matrix/exponent.js';
import { largestPart, rangeExponent } from '../../scaling/range.js';
import { rescale, uniformScaling } from '../../scaling/scaling.js';

/** The matrix was 2^exponent times what it now is, plus `means` in each row. */
export interface Centering {
  readonly means: Float64Array;
  readonly exponent: number;
}

function addDeviations(sums: Float64Array, data: FloatArray, start: number, means: Float64Array): void {
  for (let j = 0; j < means.length; j++) sums[j] += data[start + j] - means[j];
}

function subtract(data: FloatArray, start: number, means: Float64Array, corrections: Float64Array): void {
  for (let j = 0; j < means.length; j++) data[start + j] = data[start + j] - means[j] - corrections[j];
}

/**
 * Takes each column's mean from it, in place, and divides A by 2^exponent so that nothing overflows. A mean is held
 * as an estimate and a correction, so a column that lies far from zero keeps all the digits of its spread.
 */
export async function centerColumns(pacer: Pacer, A: Dense): Promise<Centering> {
  const { rows, cols, data } = asReal(A);
  const largest = await largestPart(pacer, A);
  if (largest === 0) return { means: new Float64Array(cols), exponent: 0 };
  const exponent = rangeExponent(A, largest);
  await rescale(pacer, A, uniformScaling(A, -exponent), A.dtype);
  const meanDeviation = async (from: Float64Array): Promise<Float64Array> => {
    const sums = new Float64Array(cols);
    await forEachRow(pacer, A, (i) => addDeviations(sums, data, i * cols, from));
    return sums.map((sum) => sum / rows);
  };
  const estimates = await meanDeviation(new Float64Array(cols));
  const corrections = await meanDeviation(estimates);
  await forEachRow(pacer, A, (i) => subtract(data, i * cols, estimates, corrections));
  return { means: estimates.map((mean, j) => ldexp(mean + corrections[j], exponent)), exponent };
}
