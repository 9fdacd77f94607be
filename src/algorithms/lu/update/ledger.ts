/** The ledger: norms and random probes of the scaled matrix Ã, kept current in O(n) as columns are replaced. The row scaling is fixed. */
import type { Pacer } from '../../../backends/kernels.js';
import { moduli, putComplex } from '../../../matrix/complex.js';
import { columnOf, sumAbs } from '../../../matrix/dense.js';
import { type Dense, doubleOf, partsOf } from '../../../matrix/dtype.js';
import { exponentOf, ldexp } from '../../../matrix/exponent.js';
import { type Equilibrated, hasUnevenRows, scaledBy, wideNorm } from '../../scaling/equilibrate.js';
import { columnSums, complexDot, mapRows, multiply, probeVector, rowsOf } from '../../blas/matrix-vector.js';
import { columnExponents, extremes } from '../../scaling/scaling.js';

interface Probe {
  readonly vector: Float64Array;
  /** Ãᴴ·vector */
  readonly image: Float64Array;
}

export interface Ledger {
  readonly matrix: Equilibrated;
  /** The 1-norms of A's columns. */
  readonly originalSums: Float64Array;
  /** The 1-norms of Ã's rows, and the most that each has been. */
  readonly rowNorms: Float64Array;
  readonly peakRowNorms: Float64Array;
  /** Random vectors. The first weighs the rows as Ã does, and the last as A does. */
  readonly probes: readonly Probe[];
}

/** A row keeps the rounding errors that it got when it was large, so it may shrink only this far. */
const MOST_SHRINKAGE = 64;

export const difference = (x: Float64Array, y: Float64Array): Float64Array => x.map((v, e) => v - y[e]);

/** Column j of Ã. */
export function scaledColumn(
  { original, scaling }: Pick<Equilibrated, 'original' | 'scaling'>,
  j: number,
): Float64Array {
  const shift = partsOf(original) - 1;
  return columnOf(original, j).map((value, e) => ldexp(value, scaling.rows[e >> shift] + scaling.cols[j]));
}

/** Undoes the row scaling of a vector, up to a common power of two that lets no entry grow. */
export function inOriginalUnits(matrix: Equilibrated, vector: Float64Array): Float64Array {
  const [{ rows }, shift] = [matrix.scaling, partsOf(matrix) - 1];
  const [least] = extremes(rows);
  return vector.map((value, e) => ldexp(value, least - rows[e >> shift]));
}

export async function openLedger(pacer: Pacer, matrix: Equilibrated): Promise<Ledger> {
  const random = probeVector(matrix.rows * partsOf(matrix));
  const probes: Probe[] = [];
  for (const vector of hasUnevenRows(matrix) ? [random, inOriginalUnits(matrix, random)] : [random])
    probes.push({ vector, image: await multiply(pacer, matrix, vector, true) });
  const rowNorms = await mapRows(pacer, matrix, (row) => sumAbs(moduli(row, matrix)));
  const originalSums = await columnSums(pacer, rowsOf(matrix.original));
  return { matrix, originalSums, rowNorms, peakRowNorms: rowNorms, probes };
}

/** The ledger once A has a new column j, where Ã had `old`. The new one is scaled to a 1-norm from 1 to 2. */
export async function amendLedger(
  pacer: Pacer,
  ledger: Ledger,
  j: number,
  old: Float64Array,
): Promise<Ledger> {
  const { original, scaling: before } = ledger.matrix;
  const normOf = (vector: Float64Array): number => sumAbs(moduli(vector, original));
  const data = columnOf(original, j);
  const unscaled: Dense = { rows: original.rows, cols: 1, dtype: doubleOf(original), data };
  const scaling = { rows: before.rows, cols: before.cols.slice() };
  scaling.cols[j] = -(await columnExponents(pacer, unscaled, scaling.rows)).top[0];
  scaling.cols[j] -= exponentOf(normOf(scaledColumn({ original, scaling }, j)) || 1);
  const column = scaledColumn({ original, scaling }, j);

  const [columnNorms, originalSums] = [ledger.matrix.columnNorms.slice(), ledger.originalSums.slice()];
  [columnNorms[j], originalSums[j]] = [normOf(column), normOf(data)];
  const originalNorm = await wideNorm(pacer, original, originalSums);
  const [lost, gained] = [moduli(old, original), moduli(column, original)];
  const rowNorms = ledger.rowNorms.map((norm, i) => norm - Math.abs(lost[i]) + Math.abs(gained[i]));
  return {
    matrix: scaledBy(original, { scaling, columnNorms, originalNorm }),
    originalSums,
    rowNorms,
    peakRowNorms: ledger.peakRowNorms.map((peak, i) => Math.max(peak, rowNorms[i])),
    probes: ledger.probes.map(({ vector, image: earlier }) => {
      const image = earlier.slice();
      putComplex(image, j, original, complexDot(column, vector, original, true));
      return { vector, image };
    }),
  };
}

export function hasShrunkenRow({ rowNorms, peakRowNorms }: Ledger): boolean {
  return rowNorms.some((norm, i) => norm * MOST_SHRINKAGE < peakRowNorms[i]);
}

/** What one update hands on to the next. */
export interface Updates {
  readonly ledger: Ledger;
  /**
   * The factors on the host, in doubles, so that single precision's errors do not add up. An update takes
   * them and overwrites them. If it fails, the next one reads them from the back end.
   */
  packed?: Dense;
}
