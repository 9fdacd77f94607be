/** How good an answer is. All of this is done in double precision, whatever the answer's type. */
import {
  Matrix,
  NonFiniteError,
  type Options,
  type SVD,
  SingularMatrixError,
  matmul,
  solve,
} from 'webgpu-linalg';
import { UNIT_ROUNDOFF } from '../../shared/precision.js';
import { randomSource } from '../../shared/random.js';
import type { Eigenpairs } from './eigen.js';
import {
  euclideanNorm,
  largestSize,
  partAt,
  partsOf,
  readerOf,
  relative,
  tabulate,
  typeFor,
} from './entries.js';

export interface Check {
  readonly residual: Matrix;
  /** The rows of the whole residual that were formed, if not all. */
  readonly rowNumbers?: number[];
  /** The residual's largest entry, relative to the largest of what it should have matched. */
  readonly size: number;
  /** The size beside which an entry of the residual is large or small. */
  readonly scaleAt: (i: number, j: number) => number;
  /** An estimate of ‖answer − truth‖ / ‖truth‖. */
  readonly relativeError: number;
}

/** A whole residual in f64 can cost far more than a GPU's answer, so a large one is sampled. */
const MOST_MULTIPLICATIONS = 2 ** 30;
const SAMPLED_ROWS = 256;

function chooseRows(rows: number, multiplicationsPerRow: number): number[] {
  const count = rows * multiplicationsPerRow <= MOST_MULTIPLICATIONS ? rows : Math.min(rows, SAMPLED_ROWS);
  return Array.from({ length: count }, (_, i) => Math.floor(((i + 0.5) * rows) / count));
}

export function product(left: Matrix, right: Matrix, options: Options): Promise<Matrix> {
  return matmul(left, right, { ...options, dtype: typeFor('f64', left, right) });
}

export function minus(left: Matrix, right: (i: number, j: number, part: number) => number): Matrix {
  return tabulate(left.rows, left.cols, left.dtype, (i, j, p) => partAt(left, i, j, p) - right(i, j, p));
}

function probe(length: number): Matrix {
  return tabulate(length, 1, 'f64', randomSource(3));
}

/**
 * The relative size of the correction that a step of refinement would make to x, as a solution of A·x = b.
 * A residual in f64 can round to zero by luck, so it is given the noise of its largest term, as in LAPACK's gerfs.
 */
async function correctionSize(
  { A, x, b }: Record<'A' | 'x' | 'b', Matrix>,
  applyInverse: (residual: Matrix) => Promise<Matrix>,
  options: Options,
): Promise<number> {
  const [entryOfA, entryOfX, random] = [readerOf(A), readerOf(x), randomSource(4)];
  const noise = (i: number): number => {
    let largest = 0;
    for (let j = 0; j < A.cols; j++) {
      largest = Math.max(largest, Math.abs(entryOfA(i * A.cols + j) * entryOfX(j)));
    }
    return 2 * UNIT_ROUNDOFF.f64 * largest * random();
  };
  const difference = minus(await product(A, x, options), (i, j, part) => partAt(b, i, j, part));
  const correction = await applyInverse(minus(difference, noise));
  return relative(euclideanNorm(correction.data), euclideanNorm(x.data));
}

/** The residual's size and scale, where it is the error in matching `target`. */
function beside(target: Matrix, residual: Matrix): Pick<Check, 'size' | 'scaleAt'> {
  const scale = largestSize(target);
  return { size: relative(largestSize(residual), scale), scaleAt: () => scale };
}

function columnSizes(A: Matrix): Float64Array {
  const [read, sizes] = [readerOf(A), new Float64Array(A.cols)];
  for (let i = 0; i < A.rows; i++) {
    for (let j = 0; j < A.cols; j++) sizes[j] = Math.max(sizes[j], Math.abs(read(i * A.cols + j)));
  }
  return sizes;
}

export async function checkInverse(A: Matrix, X: Matrix, options: Options): Promise<Check> {
  const n = A.rows;
  const rows = chooseRows(n, n * n * partsOf(A) ** 2);
  const someOfX = tabulate(rows.length, n, X.dtype, (i, j, part) => partAt(X, rows[i], j, part));
  const residual = minus(await product(someOfX, A, options), (i, j, part) => Number(j === rows[i] && !part));
  const quietly = { signal: options.signal };
  const applyInverse = (vector: Matrix): Promise<Matrix> => product(X, vector, quietly);
  const [b, units] = [probe(n), columnSizes(A)];
  return {
    residual,
    rowNumbers: rows.length < n ? rows : undefined,
    size: largestSize(residual),
    // Entry (i, j) of X·A is in the units of column j over those of column i, and large ones are no fault.
    scaleAt: (i, j) => Math.max(1, units[j] / units[i]),
    relativeError: await correctionSize({ A, x: await applyInverse(b), b }, applyInverse, quietly),
  };
}

export async function checkSolution(A: Matrix, X: Matrix, B: Matrix, options: Options): Promise<Check> {
  const quietly = { signal: options.signal };
  const residual = minus(await product(A, X, quietly), (i, j, part) => partAt(B, i, j, part));
  // One random mixture of the right-hand sides stands for them all.
  const mixture = B.cols === 1 ? Matrix.identity(1) : probe(B.cols);
  const system = { A, x: await product(X, mixture, quietly), b: await product(B, mixture, quietly) };
  const applyInverse = (vector: Matrix): Promise<Matrix> =>
    solve(A, vector, { ...options, allowIllConditioned: true });
  return {
    residual,
    ...beside(B, residual),
    relativeError: await correctionSize(system, applyInverse, quietly),
  };
}

/** ‖Qᴴ·Q·z − z‖ / ‖z‖ */
async function orthogonalityLoss(Q: Matrix, options: Options): Promise<number> {
  const z = probe(Q.cols);
  const back = await product(Q.conjugateTranspose(), await product(Q, z, options), options);
  return euclideanNorm(minus(back, (i, j, part) => partAt(z, i, j, part)).data) / euclideanNorm(z.data);
}

/** With orthonormal U and V, the errors of S are no longer than the residual's Frobenius norm (Mirsky). */
export async function checkSvd(A: Matrix, { U, S, V }: SVD, options: Options): Promise<Check> {
  const rows = chooseRows(A.rows, A.cols * S.length * partsOf(A) ** 2);
  const US = tabulate(rows.length, S.length, typeFor('f64', U), (i, j, p) => partAt(U, rows[i], j, p) * S[j]);
  const rebuilt = await product(US, V.conjugateTranspose(), options);
  const residual = minus(rebuilt, (i, j, part) => partAt(A, rows[i], j, part));
  const wholeNorm = euclideanNorm(residual.data) * Math.sqrt(A.rows / rows.length);
  const quietly = { signal: options.signal };
  return {
    residual,
    rowNumbers: rows.length < A.rows ? rows : undefined,
    ...beside(A, residual),
    relativeError: Math.max(
      relative(wholeNorm, euclideanNorm(S)),
      await orthogonalityLoss(U, quietly),
      await orthogonalityLoss(V, quietly),
    ),
  };
}

/** M·diag(factors), where `factors` is a column. */
function withColumnsScaled(M: Matrix, factors: Matrix): Matrix {
  return tabulate(M.rows, M.cols, typeFor('f64', M, factors), (i, j, part) => {
    const crossed = partAt(M, i, j, 1 - part) * partAt(factors, j, 0, 1);
    return partAt(M, i, j, part) * partAt(factors, j, 0, 0) + (part ? crossed : -crossed);
  });
}

/**
 * The true values are those of V⁻¹·A·V, so its distance from Λ bounds their errors (Bauer and Fike). It is
 * far more than the residual where the vectors are nearly dependent.
 */
export async function checkEigenpairs(
  A: Matrix,
  { isHermitian, values, V }: Eigenpairs,
  options: Options,
): Promise<Check> {
  const n = A.rows;
  const rows = chooseRows(n, n * n * partsOf(V) ** 2);
  const [someOfA, someOfV] = [A, V].map((M) =>
    tabulate(rows.length, n, M.dtype, (i, j, part) => partAt(M, rows[i], j, part)),
  );
  const scaled = withColumnsScaled(someOfV, values);
  const residual = minus(await product(someOfA, V, options), (i, j, part) => partAt(scaled, i, j, part));

  const quietly = { signal: options.signal };
  const z = probe(n);
  const system = {
    A: V,
    x: withColumnsScaled(z.transpose(), values).transpose(),
    b: await product(A, await product(V, z, quietly), quietly),
  };
  const applyInverse = (vector: Matrix): Promise<Matrix> =>
    isHermitian
      ? product(V.conjugateTranspose(), vector, quietly)
      : solve(V, vector, { ...quietly, allowIllConditioned: true });
  const distance = await correctionSize(system, applyInverse, quietly).catch((error: unknown) => {
    if (error instanceof SingularMatrixError || error instanceof NonFiniteError) return Infinity;
    throw error;
  });
  return {
    residual,
    rowNumbers: rows.length < n ? rows : undefined,
    ...beside(A, residual),
    relativeError: Math.max(distance, isHermitian ? await orthogonalityLoss(V, quietly) : 0),
  };
}
