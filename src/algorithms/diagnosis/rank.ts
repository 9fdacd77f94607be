/** A rank that the units of rows and columns do not change, and the dependencies that account for it. */
import type { Kernels, Pacer } from '../../backends/kernels.js';
import { modulus } from '../../matrix/complex.js';
import { type Dense, isComplex } from '../../matrix/dtype.js';
import { rowsOf, visitRows } from '../blas/matrix-vector.js';
import { type Basis, basisOf, deficientBasisOf } from './basis.js';
import { type Relation, columnRelations } from './dependencies.js';
import { unitlessForms, withUnitColumns } from './units.js';

/** A relation holds in a row if its error is at most this many times the cutoff. */
const SLACK = 16;
/** Of two scalings that give the same rank, the later wins only if its error is this many times smaller. */
const CLEARLY_BETTER = 4;

export interface RankSearch {
  readonly cutoff: number;
  /** The most relations to find. */
  readonly limit: number;
  /** A bound on the rank that is known already. */
  readonly most: number;
  /** The row exponents under which `inverse` refuses the matrix. That verdict stands. */
  readonly singularUnder?: Int32Array;
}

export interface RankFinding {
  readonly basis: Basis;
  /** In the basis's scaling. */
  readonly relations: Relation[];
  readonly misfit: number;
}

/** The error of a relation in one row, relative to its terms there. No scaling changes it. */
function misfitIn(row: Float64Array, hasParts: boolean, { index, on, coefficients }: Relation): number {
  let re = row[hasParts ? 2 * index : index];
  let im = hasParts ? row[2 * index + 1] : 0;
  let size = Math.abs(re) + Math.abs(im);
  for (let t = 0; t < on.length; t++) {
    const c = coefficients[t];
    const x = row[hasParts ? 2 * on[t] : on[t]];
    const y = hasParts ? row[2 * on[t] + 1] : 0;
    re -= c.re * x - c.im * y;
    im -= c.re * y + c.im * x;
    size += (Math.abs(c.re) + Math.abs(c.im)) * (Math.abs(x) + Math.abs(y));
  }
  return size && modulus(re, im) / size;
}

async function worstMisfit(pacer: Pacer, A: Dense, relations: Relation[]): Promise<number> {
  let worst = 0;
  // A few relations at a time, so that the work between pauses stays short.
  for (let first = 0; first < relations.length; first += 8) {
    const some = relations.slice(first, first + 8);
    await visitRows(pacer, rowsOf(A), (row) => {
      for (const relation of some) worst = Math.max(worst, misfitIn(row, isComplex(A), relation));
    });
  }
  return worst;
}

/**
 * A poor scaling can hide an independent column, or a term of a relation, but no scaling turns rounding
 * errors into one. So the highest rank wins, and then the relations that hold best row by row.
 */
export async function findRank(k: Kernels, A: Dense, search: RankSearch): Promise<RankFinding> {
  const { cutoff, limit, singularUnder } = search;
  const most = singularUnder ? Math.min(search.most, A.cols - 1) : search.most;
  let best: RankFinding | undefined;
  for await (const form of unitlessForms(k, A)) {
    let basis = await basisOf(k, form, cutoff);
    if (singularUnder && basis.rank === A.cols)
      basis = await deficientBasisOf(k, await withUnitColumns(k, A, singularUnder), cutoff);
    if (best && basis.rank < best.basis.rank) continue;
    const relations = await columnRelations(k, basis, cutoff, limit);
    const misfit = await worstMisfit(k.pacer, basis.A, relations);
    if (!best || basis.rank > best.basis.rank || CLEARLY_BETTER * misfit < best.misfit)
      best = { basis, relations, misfit };
    const isAccountedFor = basis.rank >= most || basis.rank + relations.length === A.cols;
    if (isAccountedFor && misfit <= SLACK * cutoff) break;
  }
  return best as RankFinding;
}
