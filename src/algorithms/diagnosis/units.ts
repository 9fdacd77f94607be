/** Copies of a matrix with the units taken out of its rows and columns. */
import type { Kernels, Pacer } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { indices } from '../../matrix/dense.js';
import { type Dense, partsOf, zeros } from '../../matrix/dtype.js';
import { equilibrate } from '../scaling/equilibrate.js';
import { columnScaling } from '../qr/scaled.js';
import { type Scaling, columnExponents, extremes, negated, rescale } from '../scaling/scaling.js';
import { geometricRowExponents } from './geometric-scaling.js';

/** Row scalings whose exponents differ by less than this count as the same. */
const MATERIAL_SPREAD = 8;

/** A matrix whose nonzero columns have lengths from 1 to 2, and the scaling that made it. */
export interface Unitless {
  readonly A: Dense;
  readonly scaling: Scaling;
}

export async function withUnitColumns(
  k: Kernels,
  original: Dense,
  rows: Int32Array = new Int32Array(original.rows),
): Promise<Unitless> {
  const cols = negated((await columnExponents(k.pacer, original, rows)).top);
  const A = await rescale(k.pacer, original, { rows, cols }, original.dtype, indices(original.rows));
  const rest = await columnScaling(k, A);
  await rescale(k.pacer, A, rest, A.dtype);
  return { A, scaling: { rows, cols: cols.map((e, j) => e + rest.cols[j]) } };
}

/**
 * Yields A under several row scalings, skipping any that is close to an earlier one. After `first` comes the
 * geometric scaling, which is independent of units but is misled by stray tiny entries; then no row scaling,
 * which suits a table of data; then equilibrated rows, which suit a system of equations.
 */
export async function* unitlessForms(k: Kernels, A: Dense, first?: Int32Array): AsyncGenerator<Unitless> {
  const ways = [
    async () => first,
    () => geometricRowExponents(k.pacer, A),
    async () => new Int32Array(A.rows),
    async () => (await equilibrate(k.pacer, A)).scaling.rows,
  ];
  const isZero = new Set((await zeroLines(k.pacer, A)).rows);
  const counted = indices(A.rows).filter((i) => !isZero.has(i));
  const given: Int32Array[] = [];
  for (const way of ways) {
    const rows = await way();
    if (!rows) continue;
    const spreads = given.map((other) => extremes(counted.map((i) => rows[i] - other[i])));
    if (spreads.some(([least, most]) => most - least < MATERIAL_SPREAD)) continue;
    given.push(rows);
    yield withUnitColumns(k, A, rows);
  }
}

/** The rows and the columns that hold only zeros. */
export async function zeroLines(pacer: Pacer, A: Dense): Promise<{ rows: number[]; cols: number[] }> {
  const [shift, width] = [partsOf(A) - 1, A.cols * partsOf(A)];
  const rows: number[] = [];
  const isUsed = new Uint8Array(A.cols);
  await forEachRow(pacer, A, (i) => {
    let isRowUsed = 0;
    for (let e = 0; e < width; e++) if (A.data[i * width + e] !== 0) isRowUsed = isUsed[e >> shift] = 1;
    if (!isRowUsed) rows.push(i);
  });
  return { rows, cols: [...indices(A.cols).filter((j) => !isUsed[j])] };
}

/** A copy of the given columns, in the given order. */
export async function pickColumns(pacer: Pacer, A: Dense, columns: ArrayLike<number>): Promise<Dense> {
  const result = zeros(A.rows, columns.length, A.dtype);
  const parts = partsOf(A);
  await forEachRow(pacer, result, (i) => {
    for (let j = 0, e = i * columns.length * parts; j < columns.length; j++) {
      for (let part = 0; part < parts; part++)
        result.data[e++] = A.data[(i * A.cols + columns[j]) * parts + part];
    }
  });
  return result;
}
