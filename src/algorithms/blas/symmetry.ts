/** Passes over both triangles of a matrix that is, or should be, Hermitian. */
import type { Pacer } from '../../backends/kernels.js';
import { copyRows, forEachRow, rowsPerStep } from '../../backends/rows.js';
import { adjoint, rowRange, sizeAt } from '../../matrix/dense.js';
import { type Dense, type FloatArray, isComplex, partsOf, roundoffOf, zeros } from '../../matrix/dtype.js';
import { ArgumentError } from '../../matrix/errors.js';
import { formatEntry } from '../../matrix/format.js';

/** So many rows at a time use up each cache line of the columns that they meet. */
const BAND = 16;

/** Calls `visit` on bands of rows, for each part with the sign that it has in the mirror image. */
function forEachBand(
  pacer: Pacer,
  A: Dense,
  visit: (top: number, bottom: number, part: number, sign: number) => void,
): Promise<void> {
  return forEachRow(pacer, A, (top) => {
    if (top % BAND !== 0) return;
    for (let part = 0; part < partsOf(A); part++)
      visit(top, Math.min(A.rows, top + BAND), part, part ? -1 : 1);
  });
}

/** The first column in which the band differs from its mirror image, or −1. */
function findDifference(
  data: FloatArray,
  n: number,
  parts: number,
  top: number,
  bottom: number,
  part: number,
  sign: number,
  from: number,
): number {
  for (let j = from; j < bottom; j++) {
    let below = (Math.max(top, j) * n + j) * parts + part;
    const end = (j * n + bottom) * parts;
    for (
      let above = (j * n + Math.max(top, j)) * parts + part;
      above < end;
      above += parts, below += n * parts
    ) {
      if (data[below] !== sign * data[above]) return j;
    }
  }
  return -1;
}

/** What an operation tolerates, and says when it refuses a matrix. */
export interface SymmetryRule {
  /** A difference of this size is always taken for rounding error. */
  readonly floor?: number;
  /** The operand's name, if it is not A. */
  readonly name?: string;
  /** The operation that takes a general matrix, if there is one. */
  readonly alternative?: string;
}

function notHermitian(A: Dense, i: number, j: number, operation: string, rule: SymmetryRule): ArgumentError {
  const { name, alternative } = rule;
  const entry = (row: number, col: number): string =>
    `row ${row}, column ${col} is ${formatEntry(A, row * A.cols + col, 17)}`;
  const [kind, mark] = isComplex(A) ? ['Hermitian (conjugate symmetric)', 'ᴴ'] : ['symmetric', 'ᵀ'];
  const average = `pass (${name ?? 'A'} + ${name ?? 'A'}${mark}) / 2`;
  return new ArgumentError(
    `${operation} needs a ${kind} ${name ?? 'matrix'}, but ${entry(i, j)}${i === j ? '' : ` and ${entry(j, i)}`}. ` +
      `Both triangles are read: fill in the other one, ${alternative ? `${average}, or use ${alternative}` : `or ${average}`}.`,
  );
}

/**
 * Replaces A by (A + Aᴴ) / 2, if the two differ by no more than rounding errors might: half the digits
 * of √(aᵢᵢ·aⱼⱼ), which bounds entry (i, j) of a positive definite matrix.
 */
export async function makeHermitian(
  pacer: Pacer,
  A: Dense,
  operation: string,
  rule: SymmetryRule = { alternative: 'lu' },
): Promise<void> {
  const { floor = 0 } = rule;
  const { cols: n, data } = A;
  const parts = partsOf(A);
  const tolerance = Math.sqrt(roundoffOf(A));
  const roots = Float64Array.from({ length: n }, (_, i) => Math.sqrt(sizeAt(A, i, i)));
  await forEachBand(pacer, A, (top, bottom, part, sign) => {
    for (let j = 0; (j = findDifference(data, n, parts, top, bottom, part, sign, j)) >= 0; j++) {
      for (let i = Math.max(top, j); i < bottom; i++) {
        const [below, above] = [(i * n + j) * parts + part, (j * n + i) * parts + part];
        const half = (sign * data[above]) / 2 - data[below] / 2;
        if (2 * Math.abs(half) > floor + tolerance * Math.max(roots[i] * roots[j], Math.abs(data[below])))
          throw notHermitian(A, i, j, operation, rule);
        data[below] += half;
        data[above] = sign * data[below];
      }
    }
  });
}

function mirrorBand(
  data: FloatArray,
  n: number,
  parts: number,
  top: number,
  bottom: number,
  part: number,
  sign: number,
): void {
  for (let j = 0; j < bottom; j++) {
    for (let i = Math.max(top, j + 1); i < bottom; i++)
      data[(j * n + i) * parts + part] = sign * data[(i * n + j) * parts + part] + 0;
    if (part && j >= top) data[(j * n + j) * parts + part] = 0;
  }
}

/** Makes A exactly Hermitian from its lower triangle, in place. */
export async function mirrorLowerTriangle(pacer: Pacer, A: Dense): Promise<Dense> {
  await forEachBand(pacer, A, (...band) => mirrorBand(A.data, A.cols, partsOf(A), ...band));
  return A;
}

/** The conjugate transpose, without holding the thread. */
export async function pacedAdjoint(pacer: Pacer, A: Dense): Promise<Dense> {
  const step = rowsPerStep(A.cols);
  if (A.rows <= step) return adjoint(A);
  const [result, parts] = [zeros(A.cols, A.rows, A.dtype), partsOf(A)];
  for (let start = 0; start < A.rows; start += step) {
    const band = adjoint(rowRange(A, start, Math.min(step, A.rows - start)));
    const width = band.cols * parts;
    copyRows(result.data, start * parts, A.rows * parts, band.data, 0, width, band.rows, width);
    if (pacer.isDue()) await pacer.pause();
  }
  return result;
}
