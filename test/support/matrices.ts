/** Seeded test matrices, among them the kinds of LAPACK's dlatb4. */
import { type DType, Matrix } from 'webgpu-linalg';
import { map, product, rounded, tabulate } from './arithmetic.js';

export const UNIT_ROUNDOFF = { f32: 2 ** -24, f64: 2 ** -53, c64: 2 ** -24, c128: 2 ** -53 };
/** LAPACK's SMALL: the smallest normal number over 4 ulp. */
export const SMALL = { f32: 2 ** -105, f64: 2 ** -972, c64: 2 ** -105, c128: 2 ** -972 };

/** Uniform on (−1, 1). */
export function randomStream(seed: number): () => number {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const word = (): number => {
    state = (state + 0x6d2b79f5) | 0;
    let z = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    z = Math.imul(z ^ (z >>> 15), 0x735a2d97);
    return (z ^ (z >>> 15)) >>> 0;
  };
  return () => (word() + word() / 2 ** 32) / 2 ** 31 - 1;
}

export function randomMatrix(rows: number, cols: number, seed: number, dtype: DType = 'f64'): Matrix {
  return tabulate(rows, cols, randomStream(seed), dtype);
}

/** Enough to fill a matrix in, while a large one is still made in O(n²). */
const MOST_REFLECTORS = 12;

/** Multiplies A from the left by random reflectors. */
function stir(A: Matrix, seed: number): Matrix {
  const { rows, cols } = A;
  const data = Float64Array.from(A.data);
  const random = randomStream(seed);
  for (let count = 0; count < Math.min(rows, MOST_REFLECTORS); count++) {
    const v = Float64Array.from({ length: rows }, random);
    const scale = 2 / v.reduce((sum, value) => sum + value * value, 0);
    const w = new Float64Array(cols);
    for (let i = 0; i < rows; i++) for (let j = 0; j < cols; j++) w[j] += scale * v[i] * data[i * cols + j];
    for (let i = 0; i < rows; i++) for (let j = 0; j < cols; j++) data[i * cols + j] -= v[i] * w[j];
  }
  return new Matrix(rows, cols, data);
}

export function withSingularValues(
  rows: number,
  cols: number,
  values: ArrayLike<number>,
  seed: number,
  dtype: DType = 'f64',
): Matrix {
  const diagonal = tabulate(cols, rows, (i, j) => (i === j ? values[i] : 0));
  return rounded(stir(stir(diagonal, seed).transpose(), seed + 1), dtype);
}

/** From 1 down to 1 / condition. */
export function geometric(count: number, condition: number): number[] {
  return Array.from({ length: count }, (_, i) => condition ** (-i / Math.max(1, count - 1)));
}

export function conditioned(
  rows: number,
  cols: number,
  condition: number,
  seed: number,
  dtype: DType = 'f64',
): Matrix {
  return withSingularValues(rows, cols, geometric(Math.min(rows, cols), condition), seed, dtype);
}

/** Of small integers, so that its rank is exact in either type. */
export function withRank(
  rows: number,
  cols: number,
  rank: number,
  seed: number,
  dtype: DType = 'f64',
): Matrix {
  const factor = (m: number, n: number, offset: number): Matrix =>
    map(randomMatrix(m, n, seed + offset), (value, i, j) => Math.round(2 * value) + (i === j ? 7 : 0));
  return rounded(product(factor(rows, rank, 0), factor(rank, cols, 1)), dtype);
}

/** Partial pivoting doubles its last column at every step. */
export function wilkinson(n: number, dtype: DType = 'f64'): Matrix {
  return tabulate(n, n, (i, j) => (i === j || j === n - 1 ? 1 : i > j ? -1 : 0), dtype);
}

export interface Kind {
  readonly name: string;
  make(rows: number, cols: number, dtype: DType, seed: number): Matrix;
  /** It has a column of zeros, if it is not too small for that. */
  readonly isSingular?: boolean;
  /** It may be singular to working precision. */
  readonly isBorderline?: boolean;
}

const derived =
  (entry: (value: number, i: number, j: number, A: Matrix, dtype: DType) => number): Kind['make'] =>
  (rows, cols, dtype, seed) => {
    const A = conditioned(rows, cols, 2, seed);
    return map(A, (value, i, j) => entry(value, i, j, A, dtype), dtype);
  };

export const KINDS: readonly Kind[] = [
  {
    name: 'diagonal',
    make: derived((value, i, j, A) => (i === j ? (value < 0 ? -1 : 1) * 2 ** (-i / A.rows) : 0)),
  },
  { name: 'upper triangular', make: derived((value, i, j) => (i === j ? 1 : i < j ? value / 2 : 0)) },
  { name: 'lower triangular', make: derived((value, i, j) => (i === j ? 1 : i > j ? value / 2 : 0)) },
  { name: 'dense', make: derived((value) => value) },
  { name: 'uniformly random', make: (rows, cols, dtype, seed) => randomMatrix(rows, cols, seed, dtype) },
  { name: 'first column zero', make: derived((value, _, j) => (j === 0 ? 0 : value)), isSingular: true },
  {
    name: 'last column zero',
    make: derived((value, _, j, A) => (j === Math.min(A.rows, A.cols) - 1 ? 0 : value)),
    isSingular: true,
  },
  {
    name: 'last half zero',
    make: derived((value, _, j, A) => (j >= Math.min(A.rows, A.cols) >> 1 ? 0 : value)),
    isSingular: true,
  },
  {
    name: 'condition √(0.1/ulp)',
    make: (rows, cols, dtype, seed) =>
      conditioned(rows, cols, Math.sqrt(0.05 / UNIT_ROUNDOFF[dtype]), seed, dtype),
  },
  {
    name: 'condition 0.1/ulp',
    make: (rows, cols, dtype, seed) => conditioned(rows, cols, 0.05 / UNIT_ROUNDOFF[dtype], seed, dtype),
    isBorderline: true,
  },
  { name: 'near underflow', make: derived((value, _i, _j, _A, dtype) => value * SMALL[dtype]) },
  { name: 'near overflow', make: derived((value, _i, _j, _A, dtype) => value / SMALL[dtype]) },
];

/** Exactly symmetric. */
export function withEigenvalues(values: ArrayLike<number>, seed: number): Matrix {
  const diagonal = tabulate(values.length, values.length, (i, j) => (i === j ? values[i] : 0));
  const A = stir(stir(diagonal, seed).transpose(), seed);
  return map(A, (_, i, j) => A.get(Math.min(i, j), Math.max(i, j)));
}
