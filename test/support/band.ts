/** Hermitian band matrices, in dense and in band form. */
import type { BandMatrix, DType, Matrix } from 'webgpu-linalg';
import { mapParts, partOf, randomPositiveDefinite, tabulateParts } from './complex.js';

/** Diagonally dominant. */
export function randomBanded(n: number, bandwidth: number, seed: number, dtype: DType): Matrix {
  return mapParts(randomPositiveDefinite(n, seed, dtype), (value, i, j, part) =>
    Math.abs(i - j) > bandwidth ? 0 : value + (i === j && !part ? 3 * Math.min(n, bandwidth) : 0),
  );
}

/** The lower band of A, with `corner` where there is no entry. */
export function bandOf(A: Matrix, bandwidth: number, corner = NaN): BandMatrix {
  const { data, dtype } = tabulateParts(A.rows, bandwidth + 1, A.dtype, (i, d, part) =>
    d > i ? corner : partOf(A, i, i - d, part),
  );
  return { n: A.rows, bandwidth, data, dtype };
}

/** A band whose rows are all alike. */
export function toeplitzBand(n: number, row: readonly number[]): BandMatrix {
  const data = new Float64Array(n * row.length);
  for (let e = 0; e < data.length; e++) data[e] = row[e % row.length];
  return { n, bandwidth: row.length - 1, data };
}
