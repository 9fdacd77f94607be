/** The entries of a small matrix as text, each with the digits that its rounding errors leave it. */
import { Matrix, NonFiniteError, SingularMatrixError, inverse } from 'webgpu-linalg';
import { formatComplex } from '../../shared/format.js';
import { UNIT_ROUNDOFF } from '../../shared/precision.js';
import { minus, product } from './checks.js';
import { largestSize, partAt, precisionOf, readerOf, tabulate, typeFor } from './entries.js';
import type { Cell } from './types.js';

/** How far an entry may be from the truth. */
export type ErrorOf = (i: number, j: number) => number;

/** The most rows or columns of a matrix that is shown as numbers. */
const MOST_TABLED = 24;
/** An entry gets more than the usual digits only to show its whole part. */
const DIGITS = { fewest: 2, usual: 6, most: 10, f64: 17 };
/** An entry above this share of the largest is never called zero, however doubtful it is. */
const NEGLIGIBLE = 1e-3;

function isTabled({ rows, cols }: Matrix): boolean {
  return Math.max(rows, cols) <= MOST_TABLED;
}

/** The error of a result that is accurate beside its largest entry, as eigenvalues and unit vectors are. */
export function normwiseError(result: Matrix, order: number): ErrorOf {
  const error = 2 * order * UNIT_ROUNDOFF[precisionOf(result)] * largestSize(result);
  return () => error;
}

function moduli(matrix: Matrix): Matrix {
  const read = readerOf(matrix);
  return tabulate(matrix.rows, matrix.cols, 'f64', (i, j) => Math.abs(read(i * matrix.cols + j)));
}

/**
 * For A·X = B it is |A⁻¹·(A·X − B)| + 2u·|A⁻¹|·|A|·|X|: the error that the residual shows, and what rounding the
 * data could add. Being entry by entry, it spares one that is small only because of its units. Without a
 * right-hand side, X is the inverse.
 */
export async function solutionError(A: Matrix, X: Matrix, right?: Matrix): Promise<ErrorOf | undefined> {
  if (!isTabled(X)) return undefined;
  const B = right ?? Matrix.identity(A.rows);
  const times = (left: Matrix, other: Matrix): Promise<Matrix> => product(left, other, { backend: 'cpu' });
  try {
    const Z = await inverse(A, { dtype: typeFor('f64', A), backend: 'cpu', allowIllConditioned: true });
    const residual = minus(await times(A, X), (i, j, part) => partAt(B, i, j, part));
    const seen = moduli(await times(Z, residual));
    const sensitivity = await times(moduli(Z), await times(moduli(A), moduli(X)));
    return (i, j) => seen.get(i, j) + 2 * UNIT_ROUNDOFF[precisionOf(X)] * sensitivity.get(i, j);
  } catch (error) {
    if (error instanceof NonFiniteError || error instanceof SingularMatrixError) return undefined;
    throw error;
  }
}

function digitsFor(value: number, error: number): number {
  if (value === 0) return DIGITS.fewest;
  const decade = (size: number): number => Math.floor(Math.log10(Math.abs(size)));
  const wholeDigits = decade(value) + 1;
  const sound = Math.max(DIGITS.fewest, decade(value) - decade(error));
  const showsWhole = wholeDigits > DIGITS.usual && wholeDigits <= Math.min(DIGITS.most, sound);
  return showsWhole ? wholeDigits : Math.min(DIGITS.usual, sound);
}

/** The shortest decimal that rounds to an f32 value. */
function shortestSingle(value: number): number {
  for (let digits = 1; ; digits++) {
    const decimal = Number(value.toPrecision(digits));
    if (Math.fround(decimal) === value) return decimal;
  }
}

export function cellsOf(matrix: Matrix, errorOf: ErrorOf = () => 0): Cell[][] | undefined {
  if (!isTabled(matrix)) return undefined;
  const negligible = NEGLIGIBLE * largestSize(matrix);
  const cell = (i: number, j: number): Cell => {
    const [parts, error] = [[partAt(matrix, i, j, 0), partAt(matrix, i, j, 1)], errorOf(i, j)];
    const [re, im] = parts.map((part) => (Math.abs(part) <= Math.min(error, negligible) ? 0 : part));
    const [fullRe, fullIm] = precisionOf(matrix) === 'f32' ? parts.map(shortestSingle) : parts;
    return {
      text: formatComplex(re, im, digitsFor(re, error), digitsFor(im, error)),
      full: formatComplex(fullRe, fullIm, DIGITS.f64),
      isNoise: re === 0 && im === 0 && parts.some(Boolean),
    };
  };
  return Array.from({ length: matrix.rows }, (_, i) =>
    Array.from({ length: matrix.cols }, (_, j) => cell(i, j)),
  );
}
