/** Matrix–vector products on the host, in f64 or in twice that precision. */
import type { Pacer, RowWriter } from '../../backends/kernels.js';
import { forEachRow, inPieces } from '../../backends/rows.js';
import { type Complex, complexAt, minus, moduli, putComplex, quotient } from '../../matrix/complex.js';
import { maxAbs } from '../../matrix/dense.js';
import { type Dense, type Typed, isComplex, isSingle, partsOf } from '../../matrix/dtype.js';
import { ldexp } from '../../matrix/exponent.js';
import { probeRows } from '../../matrix/row-loops.js';
import { type Scaling, plainRows, scaledRows } from '../scaling/scaling.js';

export interface RowSource extends Typed {
  readonly rows: number;
  readonly cols: number;
  readonly writeRow: RowWriter;
}

export function rowsOf(A: Dense, scaling?: Scaling): RowSource {
  return {
    rows: A.rows,
    cols: A.cols,
    dtype: A.dtype,
    writeRow: scaling ? scaledRows(A, scaling) : plainRows(A),
  };
}

/** A with zeros in place of all but its upper triangle, or all but what lies below that. */
export function triangleOf(A: Dense, kept: 'upper' | 'below'): RowSource {
  const [writeRow, parts] = [plainRows(A), partsOf(A)];
  return {
    ...rowsOf(A),
    writeRow(i, target, offset) {
      const diagonal = offset + Math.min(i, A.cols) * parts;
      writeRow(i, target, offset);
      if (kept === 'upper') target.fill(0, offset, diagonal);
      else target.fill(0, diagonal, offset + A.cols * parts);
    },
  };
}

export function dot(x: Float64Array, y: Float64Array): number {
  let sum = 0;
  for (let j = 0; j < x.length; j++) sum += x[j] * y[j];
  return sum;
}

/** Σ xⱼ·yⱼ, or Σ x̄ⱼ·yⱼ, over the length of x. */
export function complexDot(x: Float64Array, y: Float64Array, typed: Typed, conjugates = false): Complex {
  if (!isComplex(typed)) return { re: dot(x, y), im: 0 };
  const sign = conjugates ? -1 : 1;
  let [re, im] = [0, 0];
  for (let j = 0; j < x.length; j += 2) {
    re += x[j] * y[j] - sign * x[j + 1] * y[j + 1];
    im += x[j] * y[j + 1] + sign * x[j + 1] * y[j];
  }
  return { re, im };
}

/** One vector for each part of an entry: that part of a row's product with x is its real product with this. */
export function partForms(x: Float64Array, typed: Typed): Float64Array[] {
  return isComplex(typed) ? [x.map((value, j) => (j & 1 ? -value : value)), x.map((_, j) => x[j ^ 1])] : [x];
}

/** Calls `visit` on each row as doubles. The next row overwrites it. */
export function visitRows(
  pacer: Pacer,
  A: RowSource,
  visit: (row: Float64Array, i: number) => void,
): Promise<void> {
  const row = new Float64Array(A.cols * partsOf(A));
  return forEachRow(pacer, A, (i) => {
    A.writeRow(i, row, 0);
    visit(row, i);
  });
}

/** One number from each row. */
export async function mapRows(
  pacer: Pacer,
  A: RowSource,
  map: (row: Float64Array, i: number) => number,
): Promise<Float64Array> {
  const result = new Float64Array(A.rows);
  await visitRows(pacer, A, (row, i) => (result[i] = map(row, i)));
  return result;
}

/** Folds the rows into one number for each column. */
export async function foldRows(
  pacer: Pacer,
  A: RowSource,
  add: (totals: Float64Array, row: Float64Array, i: number) => void,
): Promise<Float64Array> {
  const totals = new Float64Array(A.cols);
  await visitRows(pacer, A, (row, i) => add(totals, row, i));
  return totals;
}

/** The 1-norm of each column. */
export function columnSums(pacer: Pacer, A: RowSource): Promise<Float64Array> {
  return foldRows(pacer, A, (sums, row) => {
    const sizes = moduli(row, A);
    for (let j = 0; j < sizes.length; j++) sums[j] += Math.abs(sizes[j]);
  });
}

/** A·x, with `product` making each number of it from a row and one of x's `partForms`. */
export async function multiplyWith(
  pacer: Pacer,
  A: RowSource,
  x: Float64Array,
  product: (row: Float64Array, form: Float64Array, index: number) => number,
): Promise<Float64Array> {
  const forms = partForms(x, A);
  const result = new Float64Array(A.rows * forms.length);
  await visitRows(pacer, A, (row, i) => {
    for (let part = 0, e = i * forms.length; part < forms.length; part++, e++)
      result[e] = product(row, forms[part], e);
  });
  return result;
}

/** Aᴴ·x from the sums of A's rows, as real vectors, weighted by each part of x. */
export function adjointProductOf([byReal, byImaginary]: Float64Array[]): Float64Array {
  return byImaginary
    ? byReal.map((_, j) => (j & 1 ? byImaginary[j - 1] - byReal[j] : byReal[j] + byImaginary[j + 1]))
    : byReal;
}

export function addMultiple(sums: Float64Array, weight: number, row: Float64Array): void {
  for (let j = 0; j < row.length; j++) sums[j] += weight * row[j];
}

/** A·x or Aᴴ·x. */
export async function multiply(
  pacer: Pacer,
  A: RowSource,
  x: Float64Array,
  transposed = false,
): Promise<Float64Array> {
  if (!transposed) return multiplyWith(pacer, A, x, dot);
  const parts = partsOf(A);
  const sums = Array.from({ length: parts }, () => new Float64Array(A.cols * parts));
  await visitRows(pacer, A, (row, i) =>
    sums.forEach((sum, part) => addMultiple(sum, x[i * parts + part], row)),
  );
  return adjointProductOf(sums);
}

/** Ã·x in doubles, where Ã is A under `scaling`. */
export async function multiplyScaled(
  pacer: Pacer,
  A: Dense,
  scaling: Scaling,
  x: Float64Array,
): Promise<Float64Array> {
  if (!isSingle(A)) return multiply(pacer, rowsOf(A, scaling), x);
  const parts = partsOf(A);
  const factors = x.map((_, j) => ldexp(1, scaling.cols[Math.floor(j / parts)]));
  const probes = partForms(x, A).map((y) => ({ factors, y, sums: new Float64Array(3 * A.rows) }));
  await inPieces(pacer, A, (start, end) => {
    for (const probe of probes) probeRows(A.data, start, end, probe, pacer.fastLoops);
  });
  return new Float64Array(A.rows * parts).map((_, e) => {
    const i = Math.floor(e / parts);
    return ldexp(probes[e % parts].sums[3 * i], scaling.rows[i]);
  });
}

/** Entries of random sign, from ½ to 1 in size. They are the same at every call, so results repeat. */
export function probeVector(length: number): Float64Array {
  let state = 0x9e3779b9;
  return new Float64Array(length).map(() => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state / 2 ** 32 + (state < 0 ? -0.5 : 0.5);
  });
}

/** The largest part of U⁻¹·z for a probe z, where U is the upper triangle of this matrix. */
export async function sizeOfSolution(pacer: Pacer, U: Dense): Promise<number> {
  const [z, { writeRow }] = [probeVector(U.rows * partsOf(U)), triangleOf(U, 'upper')];
  const [x, row] = [new Float64Array(z.length), new Float64Array(z.length)];
  await forEachRow(pacer, U, (step) => {
    const i = U.rows - 1 - step;
    writeRow(i, row, 0);
    putComplex(x, i, U, quotient(minus(complexAt(z, i, U), complexDot(row, x, U)), complexAt(row, i, U)));
  });
  return maxAbs(x);
}

/** The vector, real or complex, whose entry i is entry `order[i]` of x. */
export function reordered(x: Float64Array, order: ArrayLike<number> | undefined): Float64Array {
  if (!order) return x;
  return x.length === order.length
    ? x.map((_, i) => x[order[i]])
    : x.map((_, e) => x[2 * order[e >> 1] + (e & 1)]);
}
