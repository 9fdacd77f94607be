/** Similarities that round nothing, and make the eigenvalues easier to find (LAPACK's gebal). */
import type { Pacer } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { modulus } from '../../matrix/complex.js';
import { indices, maxAbs, sumAbs } from '../../matrix/dense.js';
import { type Dense, isComplex, partsOf, zeros } from '../../matrix/dtype.js';
import { exponentOf, powerOfTwo } from '../../matrix/exponent.js';
import { rowsOf, visitRows } from '../blas/matrix-vector.js';
import { extremes } from '../scaling/scaling.js';

/** Row and column i of the permuted matrix are `order[i]` of A. It is upper triangular outside the `core`. */
export interface Isolation {
  readonly order: Int32Array;
  readonly core: readonly [start: number, end: number];
}

/** Entry (i, j) of A is multiplied by 2^(exponents[j] − exponents[i]). */
export interface Balance {
  readonly exponents: Int32Array;
  /** The exponent of the largest entry afterwards, or 0 if there is none. */
  readonly top: number;
}

const MOST_SWEEPS = 64;
/** A step is taken if it shrinks a row and its column to this share of their sum. */
const WORTHWHILE = 0.95;
/** Sums of sizes stay in range if the largest entry is this far below the top of it. */
const HEADROOM = 48;

/** Moves to either end the rows and columns that hold an eigenvalue and nothing else. */
export async function isolate(pacer: Pacer, A: Dense): Promise<Isolation> {
  const [{ rows: n, data }, parts] = [A, partsOf(A)];
  const isLink = (i: number, j: number): boolean =>
    i !== j && (data[(i * n + j) * parts] !== 0 || data[(i * n + j + 1) * parts - 1] !== 0);
  const [inRow, inColumn] = [new Int32Array(n), new Int32Array(n)];
  await forEachRow(pacer, A, (i) => {
    for (let j = 0; j < n; j++) {
      if (!isLink(i, j)) continue;
      inRow[i]++;
      inColumn[j]++;
    }
  });
  const rest = Array.from(indices(n));
  const [first, last]: number[][] = [[], []];
  await forEachRow(pacer, A, () => {
    const emptyRow = rest.findLastIndex((i) => inRow[i] === 0);
    const place = emptyRow >= 0 ? emptyRow : rest.findIndex((j) => inColumn[j] === 0);
    if (place < 0) return;
    const [index] = rest.splice(place, 1);
    (emptyRow >= 0 ? last : first).push(index);
    for (const other of rest) {
      if (isLink(other, index)) inRow[other]--;
      if (isLink(index, other)) inColumn[other]--;
    }
  });
  const order = Int32Array.from([...first, ...rest, ...last.reverse()]);
  return { order, core: [first.length, first.length + rest.length] };
}

async function topOf(pacer: Pacer, A: Dense): Promise<number> {
  let largest = 0;
  await visitRows(pacer, rowsOf(A), (row) => (largest = Math.max(largest, maxAbs(row))));
  return largest > 0 ? exponentOf(largest) : 0;
}

export async function unbalanced(pacer: Pacer, A: Dense): Promise<Balance> {
  return { exponents: new Int32Array(A.rows), top: await topOf(pacer, A) };
}

/** The sizes of A's entries as doubles, over a power of two that keeps their sums in range. */
export async function sizesBelow(pacer: Pacer, A: Dense): Promise<{ sizes: Dense; exponent: number }> {
  const exponent = Math.max(0, (await topOf(pacer, A)) - 1023 + HEADROOM);
  const [{ rows: n, data }, factor, isPaired] = [A, powerOfTwo(-exponent), isComplex(A)];
  const sizes = zeros(n, n, 'f64');
  await forEachRow(pacer, A, (i) => {
    for (let e = i * n; e < (i + 1) * n; e++)
      sizes.data[e] = isPaired
        ? modulus(factor * data[2 * e], factor * data[2 * e + 1])
        : factor * Math.abs(data[e]);
  });
  return { sizes, exponent };
}

/** Evens out row i and column i of a matrix of sizes, and returns the exponent that the column gained. */
function balanceLine({ rows: n, data: sizes }: Dense, i: number): number {
  // Counting the diagonal keeps a nearly triangular matrix from being scaled without end (James, Langou and Lowery).
  let [row, column] = [0, 0];
  for (let j = 0; j < n; j++) {
    row += sizes[i * n + j];
    column += sizes[j * n + i];
  }
  if (row === 0 || column === 0) return 0;
  const exponent = Math.max(-1000, Math.min(1000, Math.round((Math.log2(row) - Math.log2(column)) / 2)));
  const factor = powerOfTwo(exponent);
  if (column * factor + row / factor >= WORTHWHILE * (column + row)) return 0;
  for (let j = 0; j < n; j++) {
    if (j === i) continue;
    sizes[i * n + j] /= factor;
    sizes[j * n + i] *= factor;
  }
  return exponent;
}

/**
 * A scaling that gives each row about the size of its column, unless it fails to halve what lies off the diagonal.
 * Undoing it magnifies errors by up to the ratio of its factors. It `isSafe` if it shrinks the matrix by about as much.
 */
export async function balance(
  pacer: Pacer,
  A: Dense,
): Promise<(Balance & { readonly isSafe: boolean }) | undefined> {
  const [n, { sizes, exponent: lowered }] = [A.rows, await sizesBelow(pacer, A)];
  const diagonal = sumAbs(Float64Array.from(indices(n), (i) => sizes.data[i * n + i]));
  const sumOffDiagonal = async (): Promise<number> => {
    let sum = 0;
    await visitRows(pacer, rowsOf(sizes), (row, i) => (sum += sumAbs(row.fill(0, i, i + 1))));
    return sum;
  };
  const [before, exponents] = [await sumOffDiagonal(), new Int32Array(n)];
  for (let sweep = 0, steps = 1; steps > 0 && sweep < MOST_SWEEPS; sweep++) {
    steps = 0;
    await forEachRow(pacer, A, (i) => {
      const exponent = balanceLine(sizes, i);
      exponents[i] += exponent;
      if (exponent !== 0) steps++;
    });
  }
  const [least, most] = extremes(exponents);
  const after = least === most ? before : await sumOffDiagonal();
  if (!(2 * after < before)) return undefined;
  const gain = Math.log2(before + diagonal) - Math.log2(after + diagonal);
  const isSafe = most - least <= gain + 2 * Math.log2(4 * n);
  return { exponents, top: (await topOf(pacer, sizes)) + lowered, isSafe };
}
