/** Expresses each dependent column as a combination of others, preferring few and early ones. */
import type { Kernels } from '../../backends/kernels.js';
import { type Complex, complexAt, modulus, putComplex, quotient } from '../../matrix/complex.js';
import { columnOf, euclideanNorm, indices, maxAbs, rowRange, transposed } from '../../matrix/dense.js';
import { type Dense, FLOAT, type Typed, isComplex, partsOf } from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import { solveLeastSquares } from '../qr/least-squares.js';
import { addMultiple } from '../blas/matrix-vector.js';
import { viewsOf } from '../qr/factor.js';
import { type ScaledQr, leadingTriangle, scaledQr, weakestDirection } from '../qr/scaled.js';
import { uniformScaling } from '../scaling/scaling.js';
import { type Basis, basisOf, triangleOfColumns } from './basis.js';
import { pickColumns, withUnitColumns } from './units.js';

/** A relation among more columns than this is not fitted again. */
const MOST_REFITTED = 256;
/** Refining a fit costs about as much as this many more columns in its QR. */
const REFINEMENT_COLUMNS = 500;
const LEAST_REFIT_BUDGET = 2 ** 28;

/** Column `index` is Σ coefficients[i]·(column on[i]). */
export interface Relation {
  readonly index: number;
  readonly on: number[];
  readonly coefficients: Complex[];
}

/** A column in terms of a basis, and its distance from the basis's span. */
interface Expansion {
  readonly column: number;
  readonly x: Float64Array;
  readonly residual: number;
}

interface Tableau {
  readonly basis: Int32Array;
  /** The length of each row of R⁻¹: how much that coefficient magnifies an error in the data. */
  readonly sensitivities: Float64Array;
  /** By ascending column. */
  readonly expansions: Expansion[];
}

function sizeOfEntry(x: Float64Array, slot: number, typed: Typed): number {
  return isComplex(typed) ? modulus(x[2 * slot], x[2 * slot + 1]) : Math.abs(x[slot]);
}

async function tableauOf(k: Kernels, qr: ScaledQr, rank: number): Promise<Tableau> {
  const rest = await pickColumns(k.pacer, qr.R, indices(qr.R.cols).subarray(rank));
  const triangle = leadingTriangle(k, qr, rank);
  const [X, W] = [await triangle.solve(rowRange(rest, 0, rank)), await triangle.invertAdjoint()];
  triangle.release();

  const [sensitivities, expansions] = [new Float64Array(rank), [] as Expansion[]];
  for (let j = 0; j < qr.order.length; j++) {
    if (j < rank) sensitivities[j] = euclideanNorm(columnOf(W, j));
    else {
      const residual = euclideanNorm(columnOf(rest, j - rank).subarray(rank * partsOf(k)));
      expansions.push({ column: qr.order[j], x: columnOf(X, j - rank), residual });
    }
    if (k.pacer.isDue()) await k.pacer.pause();
  }
  expansions.sort((a, b) => a.column - b.column);
  return { basis: qr.order.slice(0, rank), sensitivities, expansions };
}

/** Rewrites expansions for a basis in which `entering`'s column has taken the given slot. */
async function exchange(k: Kernels, others: Expansion[], entering: Expansion, slot: number): Promise<void> {
  const pivot = complexAt(entering.x, slot, k);
  const timesI = isComplex(k) && entering.x.map((_, e) => (e & 1 ? 1 : -1) * entering.x[e ^ 1]);
  for (const [count, { x }] of others.entries()) {
    if (sizeOfEntry(x, slot, k) === 0) continue;
    const factor = quotient(complexAt(x, slot, k), pivot);
    addMultiple(x, -factor.re, entering.x);
    if (timesI) addMultiple(x, -factor.im, timesI);
    putComplex(x, slot, k, factor);
    if (count % 64 === 0 && k.pacer.isDue()) await k.pacer.pause();
  }
}

/**
 * Pivoting finds a sound basis, but a reader expects the first columns. So from the last column back,
 * each is exchanged for an earlier one whose coefficient on it is well above the rounding error.
 */
async function earliestBasis(k: Kernels, tableau: Tableau, cutoff: number): Promise<Int32Array> {
  const [basis, sensitivities] = [tableau.basis.slice(), tableau.sensitivities.slice()];
  const slots = new Map(Array.from(basis, (column, slot) => [column, slot]));
  const earlier = tableau.expansions.map((expansion) => ({ ...expansion, x: expansion.x.slice() }));
  const leastPivot = Math.sqrt(FLOAT[k.dtype].unitRoundoff);
  for (let column = basis.length + earlier.length - 1; earlier.length > 0; column--) {
    if (earlier[earlier.length - 1].column === column) earlier.pop();
    const slot = slots.get(column);
    if (slot === undefined) continue;
    const sizes = earlier.map(({ x }) => sizeOfEntry(x, slot, k));
    const size = maxAbs(sizes);
    const chosen = sizes.indexOf(size);
    if (k.pacer.isDue()) await k.pacer.pause();
    if (chosen < 0) continue;
    const noise = Math.max(leastPivot, cutoff * sensitivities[slot]);
    if (size <= noise * Math.max(1, maxAbs(earlier[chosen].x))) continue;
    const [entering] = earlier.splice(chosen, 1);
    await exchange(k, earlier, entering, slot);
    slots.set((basis[slot] = entering.column), slot);
    sensitivities[slot] /= size;
  }
  return basis;
}

/** Up to `limit` columns outside the basis. Zero columns, the least informative, are the first to be left out. */
function listedColumns(cols: number, basis: Int32Array, zeros: Set<number>, limit: number): number[] {
  const inBasis = new Set(basis);
  const others = indices(cols).filter((j) => !inBasis.has(j) && !zeros.has(j));
  return [...others, ...zeros].slice(0, limit);
}

/** The tableau of the columns that will be listed, on the earliest basis if that one is sound. */
async function listedTableau(
  k: Kernels,
  { A, qr, rank }: Basis,
  cutoff: number,
  limit: number,
): Promise<Tableau> {
  const pivoted = await tableauOf(k, qr, rank);
  const zeros = new Set(pivoted.expansions.filter(({ x }) => maxAbs(x) === 0).map(({ column }) => column));
  const basis = await earliestBasis(k, pivoted, cutoff);
  if (basis.some((column, slot) => column !== pivoted.basis[slot])) {
    const order = Int32Array.from([...basis.sort(), ...listedColumns(A.cols, basis, zeros, limit)]);
    const early = await triangleOfColumns(k, A, order);
    const { value } = await weakestDirection(k, early, rank);
    if (value > cutoff || value > (await weakestDirection(k, qr, rank)).value / 4)
      return tableauOf(k, early, rank);
  }
  const listed = new Set(listedColumns(A.cols, pivoted.basis, zeros, limit));
  return { ...pivoted, expansions: pivoted.expansions.filter(({ column }) => listed.has(column)) };
}

/** Fits the column to the columns `on` by least squares; undefined if they do not span it. */
async function refit(
  k: Kernels,
  A: Dense,
  { column, residual }: Expansion,
  on: number[],
  cutoff: number,
): Promise<Relation | undefined> {
  const [B, b] = [await pickColumns(k.pacer, A, on), await pickColumns(k.pacer, A, [column])];
  const qr = await scaledQr(k, B, uniformScaling(B));
  const { X, residualNorms } = await solveLeastSquares(k, qr, on.length, b);
  k.release(...viewsOf(qr.stages));
  const allowed = 2 * Math.max(residual, cutoff * Math.hypot(1, euclideanNorm(X.data)));
  if (!(residualNorms[0] <= allowed)) return undefined;
  return { index: column, on, coefficients: on.map((_, i) => complexAt(X.data, i, X)) };
}

export function emptyRelations(count: number, limit: number): Relation[] {
  return Array.from({ length: Math.min(count, limit) }, (_, index) => ({ index, on: [], coefficients: [] }));
}

/** Up to `limit` relations among the scaled columns, by ascending column. */
export async function columnRelations(
  k: Kernels,
  found: Basis,
  cutoff: number,
  limit: number,
): Promise<Relation[]> {
  const { A, rank } = found;
  if (rank === A.cols || limit === 0) return [];
  if (rank === 0) return emptyRelations(A.cols, limit);
  const { basis, sensitivities, expansions } = await listedTableau(k, found, cutoff, limit);
  const slots = [...indices(basis.length)].sort((s, t) => basis[s] - basis[t]);
  const columnsIn = (chosen: number[]): number[] => chosen.map((slot) => basis[slot]);
  const rounding = 8 * FLOAT[k.dtype].unitRoundoff * Math.sqrt(A.rows);
  let budget = LEAST_REFIT_BUDGET + A.rows * A.cols * basis.length;

  const relations: Relation[] = [];
  for (const expansion of expansions) {
    const { column, x } = expansion;
    const length = Math.hypot(1, euclideanNorm(x));
    // Doing without a column moves the best fit by its coefficient over its sensitivity.
    const needed = slots.filter((slot) => sizeOfEntry(x, slot, k) > cutoff * length * sensitivities[slot]);
    let short: Relation | undefined;
    if (needed.length > 0 && needed.length <= MOST_REFITTED && budget > 0) {
      budget -= A.rows * needed.length * (needed.length + REFINEMENT_COLUMNS);
      short = await refit(k, A, expansion, columnsIn(needed), cutoff);
    }
    const kept = slots.filter((slot) => sizeOfEntry(x, slot, k) > rounding * length);
    const coefficients = kept.map((slot) => complexAt(x, slot, k));
    relations.push(short ?? { index: column, on: columnsIn(kept), coefficients });
    if (k.pacer.isDue()) await k.pacer.pause();
  }
  return relations;
}

/** The relations as they were before their columns were scaled by these exponents. */
export function unscaled(relations: Relation[], exponents: Int32Array): Relation[] {
  return relations.map(({ index, on, coefficients }) => ({
    index,
    on,
    coefficients: coefficients.map(({ re, im }, i) => {
      const shift = exponents[on[i]] - exponents[index];
      return { re: ldexp(re, shift) + 0, im: ldexp(im, shift) + 0 };
    }),
  }));
}

/** The relations among rows, unscaled. The basis columns alone determine them. */
export async function rowRelations(
  k: Kernels,
  { A, qr, rank, scaling }: Basis,
  cutoff: number,
  limit: number,
): Promise<Relation[]> {
  if (rank === A.rows || limit === 0) return [];
  if (rank === 0) return emptyRelations(A.rows, limit);
  const basisColumns = await pickColumns(k.pacer, A, qr.order.subarray(0, rank));
  const form = await withUnitColumns(k, transposed(basisColumns));
  const relations = await columnRelations(k, await basisOf(k, form, 0), cutoff, limit);
  const exponents = form.scaling.cols.map((e, i) => e + scaling.rows[i]);
  return unscaled(relations, exponents);
}
