/** Symmetric test matrices, among them the kinds of LAPACK's ddrvst, and ratios for eigenpairs and singular triplets. */
import { type DType, Matrix } from 'webgpu-linalg';
import { column, difference, largestEntry, map, oneNorm, product, tabulate } from './arithmetic.js';
import { type AnyMatrix, embedded, isComplex, mapParts, partOf, withPhases } from './complex.js';
import { SMALL, UNIT_ROUNDOFF, geometric, randomMatrix, randomStream, withEigenvalues } from './matrices.js';

export const EIGH_LIMIT = 60;

/** From the upper triangle. */
export function mirrored(A: AnyMatrix): Matrix {
  return mapParts(A, (value, i, j, part) =>
    i < j ? value : i === j && part ? 0 : (1 - 2 * part) * partOf(A, j, i, part),
  );
}

/** A Hermitian matrix of the given type, with the eigenvalues of the real symmetric A. */
export const hermitian = (A: Matrix, dtype: DType): Matrix => mirrored(withPhases(A, dtype, true));

export const tridiagonal = (
  n: number,
  diagonal: (i: number) => number,
  beside: (i: number) => number,
): Matrix =>
  tabulate(n, n, (i, j) => (i === j ? diagonal(i) : Math.abs(i - j) === 1 ? beside(Math.min(i, j)) : 0));

const list = (n: number, entry: (i: number) => number) => Array.from({ length: n }, (_, i) => entry(i));
const symmetric = (n: number, seed: number) => mirrored(randomMatrix(n, n, seed));
const signed = (values: number[]) => values.map((value, i) => (i % 3 === 1 ? -value : value));
const parity = (bits: number): number => (bits ? (bits & 1) ^ parity(bits >> 1) : 0);

type Spectrum = (n: number, ulp: number) => number[];

/** Each has a largest size of about 1. */
export const SPECTRA: Record<string, Spectrum> = {
  even: (n) => signed(list(n, (i) => 1 - i / n)),
  geometric: (n, ulp) => signed(geometric(n, 1 / ulp)),
  'clustered at zero': (n, ulp) => signed(list(n, (i) => (i ? ulp : 1))),
  'clustered at one': (n, ulp) => list(n, (i) => 1 + 3 * i * ulp),
  repeated: (n) => list(n, (i) => [1, -0.5, 0, 1][i % 4]),
  'pairs ±λ': (n) => list(n, (i) => (-1) ** i / (1 + (i >> 1))),
  'negative definite': (n) => list(n, (i) => -1 / (1 + i)),
};

type Make = (n: number, dtype: DType, seed: number) => Matrix;

const withSpectrum =
  (spectrum: Spectrum): Make =>
  (n, dtype, seed) =>
    withEigenvalues(spectrum(n, 2 * UNIT_ROUNDOFF[dtype]), seed);

const graded =
  (place: (i: number, n: number) => number): Make =>
  (n, dtype, seed) =>
    map(
      symmetric(n, seed),
      (value, i, j) => value * UNIT_ROUNDOFF[dtype] ** ((place(i, n) + place(j, n)) / n),
    );

/** Real and symmetric, in doubles. */
export const SYMMETRIC_KINDS: Record<string, Make> = {
  zero: (n) => Matrix.zeros(n, n),
  identity: (n) => Matrix.identity(n),
  diagonal: (n, _, seed) => tridiagonal(n, randomStream(seed), () => 0),
  ...Object.fromEntries(Object.entries(SPECTRA).map(([name, spectrum]) => [name, withSpectrum(spectrum)])),
  random: (n, _, seed) => symmetric(n, seed),
  'all ones': (n) => tabulate(n, n, () => 1),
  Wilkinson: (n) =>
    tridiagonal(
      n,
      (i) => Math.abs(i - (n - 1) / 2),
      () => 1,
    ),
  'glued Wilkinson': (n, dtype) =>
    tridiagonal(
      n,
      (i) => Math.abs((i % 7) - 3),
      (i) => (i % 7 === 6 ? Math.sqrt(UNIT_ROUNDOFF[dtype]) : 1),
    ),
  'second differences': (n) =>
    tridiagonal(
      n,
      () => 2,
      () => -1,
    ),
  Clement: (n) =>
    tridiagonal(
      n,
      () => 0,
      (i) => Math.sqrt((i + 1) * (n - 1 - i)),
    ),
  'a zero diagonal beside a valley': (n, dtype) =>
    tridiagonal(
      n,
      () => 0,
      (i) => SMALL[dtype] ** (1 - Math.abs((2 * i) / n - 1)),
    ),
  'graded downward': graded((i) => i),
  'graded upward': graded((i, n) => n - 1 - i),
  exchange: (n) => tabulate(n, n, (i, j) => +(i + j === n - 1)),
  cycle: (n) => tabulate(n, n, (i, j) => +((i + 1) % n === j) + +((j + 1) % n === i)),
  Hadamard: (n) => tabulate(n, n, (i, j) => 1 - 2 * parity(i & j)),
  arrow: (n) => tabulate(n, n, (i, j) => (i === j ? i % 3 : +(i === 0 || j === 0))),
  'near underflow': (n, dtype, seed) => map(symmetric(n, seed), (value) => value * SMALL[dtype]),
  'near overflow': (n, dtype, seed) => map(symmetric(n, seed), (value) => value / SMALL[dtype]),
};

export interface Pairs {
  readonly values: ArrayLike<number>;
  readonly vectors: AnyMatrix;
}

/**
 * In ulps, the worse of ‖I − Vᴴ·B·V‖ / n and a residual over n·‖A‖: dsyt21's A − V·Λ·Vᴴ for all the pairs of an
 * ordinary problem, and else dsgt01's A·V − B·V·Λ, over ‖V‖ if there is a B.
 */
export function eighRatio(matrix: AnyMatrix, { values, vectors }: Pairs, B?: AnyMatrix): number {
  const [n, ulp, parts] = [matrix.rows, 2 * UNIT_ROUNDOFF[vectors.dtype], isComplex(vectors.dtype) ? 2 : 1];
  if (values.length === 0) return 0;
  const scale = largestEntry(embedded(matrix)) || 1;
  const [A, V] = [map(embedded(matrix), (value) => value / scale, 'f64'), embedded(vectors)];
  const BV = B ? product(embedded(B), V) : V;
  const stretched = map(BV, (value, _, j) => value * (values[Math.floor(j / parts)] / scale), 'f64');
  const residual =
    values.length === n && !B
      ? oneNorm(difference(A, product(stretched, V.transpose())))
      : oneNorm(difference(product(A, V), stretched)) / (B ? oneNorm(V) : 1);
  const skew = oneNorm(difference(product(V.transpose(), BV), Matrix.identity(V.cols)));
  return Math.max(residual && residual / oneNorm(A), skew) / (n * ulp);
}

/** The largest difference from `expected`, in ulps of its largest entry, over n. */
export function valueRatio(
  values: ArrayLike<number>,
  expected: ArrayLike<number>,
  dtype: DType,
  n = expected.length,
): number {
  const error = largestEntry(difference(column(values), column(expected)));
  return error && error / largestEntry(column(expected)) / (2 * n * UNIT_ROUNDOFF[dtype]);
}

export interface Triplets {
  readonly U: AnyMatrix;
  readonly S: ArrayLike<number>;
  readonly V: AnyMatrix;
}

/** As dbdt04: the worst of ‖A·V − U·S‖ and ‖Aᴴ·U − V·S‖ over ‖A‖, and U's and V's distances from orthonormal; over max(m, n)·ulp. */
export function tripletRatio(matrix: AnyMatrix, { U, S, V }: Triplets): number {
  const [parts, scale] = [isComplex(U.dtype) ? 2 : 1, largestEntry(embedded(matrix)) || 1];
  const A = map(embedded(matrix), (value) => value / scale, 'f64');
  const errorOf = (M: Matrix, from: Matrix, to: Matrix): number => {
    const stretched = map(to, (value, _, j) => value * (S[Math.floor(j / parts)] / scale), 'f64');
    const residual = oneNorm(difference(product(M, from), stretched));
    const skew = oneNorm(difference(product(to.transpose(), to), Matrix.identity(to.cols)));
    return Math.max(residual && residual / oneNorm(M), skew);
  };
  const worst = Math.max(
    errorOf(A, embedded(V), embedded(U)),
    errorOf(A.transpose(), embedded(U), embedded(V)),
  );
  return worst / (2 * Math.max(matrix.rows, matrix.cols) * UNIT_ROUNDOFF[U.dtype]);
}
