/** From the vectors of a bidiagonal or tridiagonal matrix to those of the matrix that was reduced to it. */
import type { Kernels, RowWriter } from '../../../backends/kernels.js';
import type { View } from '../../../backends/view.js';
import { type Dense, partsOf, zeros } from '../../../matrix/dtype.js';
import type { RowSource } from '../../blas/matrix-vector.js';
import { inBlocks, moveInto } from '../../blas/row-blocks.js';
import { applyQ, viewsOf } from '../../qr/factor.js';
import { productOf } from '../../qr/reflectors.js';
import { plainRows } from '../../scaling/scaling.js';

/** A matrix is transposed so many rows at a time, which uses up each cache line that is read. */
const BAND = 16;

/** The unitary matrix H₀·H₁·…·diag(phases). */
export interface Basis {
  readonly rows: number;
  /** One reflector a column. Absent if no vectors are wanted. */
  readonly reflectors?: View;
  readonly phases: Float64Array;
}

/** The first `count` columns of [[X, 0], [0, I]], less any rows of zeros, where `writeRow` gives X's n rows. */
export function besideIdentity(k: Kernels, writeRow: RowWriter, n: number, count: number): RowSource {
  const parts = partsOf(k);
  return {
    rows: Math.max(n, count),
    cols: count,
    dtype: k.dtype,
    writeRow(i, target, offset) {
      if (count > n) target.fill(0, offset, offset + count * parts);
      if (i < n) writeRow(i, target, offset);
      else target[offset + i * parts] = 1;
    },
  };
}

/** Writes rows `from` up to `from + BAND` of diag(phases)·Yᵀ to `band`, where Y is the rows `chosen` of X. */
function fillBand(band: Dense, X: Dense, chosen: Int32Array, phases: Float64Array, from: number): void {
  const [{ data: target }, { data, cols: stride }, parts] = [band, X, partsOf(band)];
  const [width, height] = [chosen.length * parts, Math.min(BAND, X.rows - from)];
  for (let j = 0; j < chosen.length; j++) {
    const start = chosen[j] * stride + from;
    for (let part = 0; part < parts; part++) {
      // Adding zero turns −0 into 0.
      for (let i = 0; i < height; i++)
        target[i * width + j * parts + part] = phases[(from + i) * parts + part] * data[start + i] + 0;
    }
  }
}

/** The rows `chosen` of the real X, taken through the basis, as the first of `count` columns. Uses up X and the basis. */
export async function transformBack(
  k: Kernels,
  { rows, reflectors, phases }: Basis,
  X: Dense | undefined,
  chosen: Int32Array,
  count = chosen.length,
): Promise<Dense> {
  if (!reflectors || !X) return zeros(rows, 0, k.dtype);
  const band = zeros(Math.min(BAND, X.rows), chosen.length, k.dtype);
  const copyRow = plainRows(band);
  const writeRow: RowWriter = (i, target, offset) => {
    if (i % BAND === 0) fillBand(band, X, chosen, phases, i);
    copyRow(i % BAND, target, offset);
  };
  const Q = productOf(k, reflectors);
  const C = inBlocks(k, besideIdentity(k, writeRow, reflectors.cols, count)).load(0, rows);
  applyQ(k, Q, 'plain', C);
  k.release(...viewsOf([Q]));
  const result = X.dtype === k.dtype && X.rows === rows && X.cols === count ? X : zeros(rows, count, k.dtype);
  await moveInto(k, C, result, 0);
  return result;
}
