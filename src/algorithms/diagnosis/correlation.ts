/** The columns as variables: those that do not vary, and Pearson's correlation between the others. */
import type { Kernels } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { block, transpose } from '../../backends/view.js';
import { moduli } from '../../matrix/complex.js';
import { indices } from '../../matrix/dense.js';
import { type Dense, FLOAT, isSingle, partsOf } from '../../matrix/dtype.js';
import { exponentOf } from '../../matrix/exponent.js';
import { gramCheck } from '../blas/checked.js';
import { type RowSource, rowsOf, visitRows } from '../blas/matrix-vector.js';
import { columnExponents, negated, sizesOf } from '../scaling/scaling.js';

/** A column is constant if its entries differ by no more than this many u. */
const CONSTANT_WITHIN = 4;
/** Any two columns of two rows have a correlation of ±1. */
const LEAST_ROWS = 3;
const STRIPE = { entries: 2 ** 20, leastRows: 4, mostRows: 256 };

export interface Pair {
  first: number;
  second: number;
  correlation: number;
}

export interface Variables {
  readonly constants: number[];
  /** The strongest first. */
  readonly pairs: Pair[];
  readonly pairCount: number;
}

/** The columns centred and scaled to length 1, with zeros for a constant one. */
async function standardize({ pacer }: Kernels, A: Dense): Promise<{ Z: RowSource; constants: number[] }> {
  const cols = negated((await columnExponents(pacer, A)).top);
  const source = rowsOf(A, { rows: new Int32Array(A.rows), cols });
  const [width, shift] = [A.cols * partsOf(A), partsOf(A) - 1];
  // Measured from the first row, a small spread about a large mean keeps its digits.
  const [origin, means, spans] = [0, 1, 2].map(() => new Float64Array(width));
  source.writeRow(0, origin, 0);
  await visitRows(pacer, source, (row) => {
    for (let e = 0; e < width; e++) {
      means[e] += (row[e] - origin[e]) / A.rows;
      spans[e] = Math.max(spans[e], Math.abs(row[e] - origin[e]));
    }
  });
  const squares = new Float64Array(A.cols);
  await visitRows(pacer, source, (row) => {
    for (let e = 0; e < width; e++) squares[e >> shift] += (row[e] - origin[e] - means[e]) ** 2;
  });
  const [spreads, sizes] = [moduli(spans, A), moduli(origin, A)];
  const tolerance = CONSTANT_WITHIN * FLOAT[A.dtype].unitRoundoff;
  const weights = squares.map((sum, j) => (spreads[j] > tolerance * Math.abs(sizes[j]) ? sum ** -0.5 : 0));

  const row = new Float64Array(width);
  const writeRow: RowSource['writeRow'] = (i, target, offset) => {
    source.writeRow(i, row, 0);
    for (let e = 0; e < width; e++)
      target[offset + e] = (row[e] - origin[e] - means[e]) * weights[e >> shift];
  };
  return { Z: { ...source, writeRow }, constants: [...indices(A.cols).filter((j) => weights[j] === 0)] };
}

/** Sorts in place, strongest first and stably, and drops all but the first `limit`. */
function keepStrongest(pairs: Pair[], limit: number): Pair[] {
  pairs.sort((a, b) => Math.abs(b.correlation) - Math.abs(a.correlation)).splice(limit);
  return pairs;
}

/** Zᴴ·Z is made a stripe at a time, so a wide matrix needs no more memory than a tall one. */
export async function findVariables(
  k: Kernels,
  A: Dense,
  threshold: number,
  limit: number,
): Promise<Variables> {
  const n = A.cols;
  if (A.rows < 2 || n === 0) return { constants: [], pairs: [], pairCount: 0 };
  const { Z: source, constants } = await standardize(k, A);
  if (A.rows < LEAST_ROWS) return { constants, pairs: [], pairCount: 0 };

  const Z = k.upload(A.rows, n, source.writeRow);
  const pairs: Pair[] = [];
  let [pairCount, weakestKept] = [0, -1];
  const isConstant = new Set(constants);
  // Rounding off the noise gives a copied column exactly 1, and lets equal pairs keep their order.
  const grid = isSingle(k) ? 1e5 : 1e13;
  const least = threshold - 0.5 / grid;
  const height = Math.min(STRIPE.mostRows, Math.max(STRIPE.leastRows, 2 ** exponentOf(STRIPE.entries / n)));
  const verifyStripe = gramCheck(k, source);
  for (let top = 0; top < n; top += height) {
    const stripe = k.allocate(Math.min(height, n - top), n - top);
    k.gemm(stripe, 'set', transpose(block(Z, 0, top, A.rows, stripe.rows)), block(Z, 0, top));
    const [products] = await k.read(stripe);
    await verifyStripe(products);
    const { rows, cols, data } = await sizesOf(k.pacer, products);
    k.release(stripe);
    await forEachRow(k.pacer, { rows, cols }, (i) => {
      if (isConstant.has(top + i)) return;
      for (let j = i + 1; j < cols; j++) {
        const value = data[i * cols + j];
        if (Math.abs(value) < least || (value === 0 && isConstant.has(top + j))) continue;
        pairCount++;
        const correlation = Math.max(-1, Math.min(1, Math.round(value * grid) / grid)) + 0;
        if (Math.abs(correlation) <= weakestKept) continue;
        pairs.push({ first: top + i, second: top + j, correlation });
        if (pairs.length > 2 * limit)
          weakestKept = Math.abs(keepStrongest(pairs, limit).at(-1)?.correlation ?? 1);
      }
    });
  }
  k.release(Z);
  return { constants, pairs: keepStrongest(pairs, limit), pairCount };
}
