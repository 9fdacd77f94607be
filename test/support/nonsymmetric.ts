/** Test matrices for the general eigenproblem, after LAPACK's dchkhs and ddrvev, and the ratios that judge it. */
import { expect } from 'vitest';
import type { Complex, DType, Eig, Matrix, Scalar, Schur } from 'webgpu-linalg';
import { largestEntry, map, product, tabulate } from './arithmetic.js';
import {
  type AnyMatrix,
  isComplex,
  mapParts,
  partOf,
  productOfType,
  randomOfType,
  tabulateParts,
  withPhases,
} from './complex.js';
import {
  SMALL,
  UNIT_ROUNDOFF,
  geometric,
  randomMatrix,
  randomStream,
  withEigenvalues,
  withSingularValues,
} from './matrices.js';

export const EIGEN_LIMIT = 20;

export const doubleOf = (dtype: DType): DType => (isComplex(dtype) ? 'c128' : 'f64');

export const adjointOf = (A: AnyMatrix): Matrix =>
  tabulateParts(A.cols, A.rows, A.dtype, (i, j, part) => partOf(A, j, i, part) * (1 - 2 * part));

export const identityOf = (n: number, dtype: DType): Matrix =>
  tabulateParts(n, n, dtype, (i, j, part) => +(i === j && part === 0));

/** The product in doubles, which is complex if any factor is. */
export function chain(...factors: AnyMatrix[]): Matrix {
  const dtype = factors.some((M) => isComplex(M.dtype)) ? 'c128' : 'f64';
  return factors.map((M) => mapParts(M, (value) => value, dtype)).reduce((X, Y) => productOfType(X, Y));
}

/** ‖X − Y‖₁, or ‖X‖₁. */
export function distance(X: AnyMatrix, Y?: AnyMatrix): number {
  const part = (i: number, j: number, which: number) =>
    partOf(X, i, j, which) - (Y ? partOf(Y, i, j, which) : 0);
  const sums = new Float64Array(X.cols);
  for (let i = 0; i < X.rows; i++)
    for (let j = 0; j < X.cols; j++) sums[j] += Math.hypot(part(i, j, 0), part(i, j, 1));
  return Math.max(0, ...sums);
}

const over = (error: number, scale: number): number => (error === 0 ? 0 : error / scale);

/** The power of two that brings A's largest entry near 1. */
const unitScale = (A: AnyMatrix): number =>
  2 ** -Math.max(-1000, Math.floor(Math.log2(largestEntry(A as Matrix) || 1)));
const scaled = (A: AnyMatrix, factor: number): Matrix =>
  mapParts(A, (value) => value * factor, doubleOf(A.dtype));

/** dget22: ‖A·V − V·Λ‖ / (‖A‖·‖V‖·ulp), over √n above order 20. Of a large V, a sample of columns is taken. */
export function eigenRatio(A: AnyMatrix, { values, vectors }: Eig): number {
  const [n, factor] = [A.rows, unitScale(A)];
  const stride = n > 150 ? Math.floor(n / 16) : 1;
  const V = tabulateParts(n, Math.ceil(n / stride), 'c128', (i, j, part) =>
    partOf(vectors, i, j * stride, part),
  );
  const stretched = mapParts(V, (value, i, j, part) => {
    const { re, im } = values[j * stride];
    return value * (re * factor) + (2 * part - 1) * partOf(V, i, j, 1 - part) * (im * factor);
  });
  const B = scaled(A, factor);
  const unit = distance(B) * distance(V) * 2 * UNIT_ROUNDOFF[A.dtype] * (n > 20 ? Math.sqrt(n) : 1);
  return over(distance(chain(B, V), stretched), unit);
}

export function expectEigenpairs(A: AnyMatrix, found: Eig, label: string): void {
  const [{ values, vectors }, n, ulp] = [found, A.rows, 2 * UNIT_ROUNDOFF[A.dtype]];
  expect([values.length, vectors.rows, vectors.cols, vectors.dtype], label).toEqual([
    n,
    n,
    n,
    ulp > 1e-10 ? 'c64' : 'c128',
  ]);
  expect(eigenRatio(A, found), label).toBeLessThan(EIGEN_LIMIT);
  const faults = values.flatMap(({ re, im }, j) => {
    const column = Array.from({ length: n }, (_, i) => vectors.get(i, j));
    const sizes = column.map((entry) => Math.hypot(entry.re, entry.im));
    const isPaired = (other?: Complex) => other?.re === re && other.im === -im;
    const checks = {
      length: Math.abs(Math.hypot(...sizes) - 1) <= EIGEN_LIMIT * ulp,
      phase:
        Math.max(...column.map((entry) => (entry.im === 0 ? entry.re : 0))) >=
        Math.max(...sizes) * (1 - 8 * ulp),
      order: j === 0 || Math.hypot(re, im) <= Math.hypot(values[j - 1].re, values[j - 1].im),
      conjugate: isComplex(A.dtype) || im === 0 || isPaired(values[j + Math.sign(im)]),
    };
    return Object.entries(checks).flatMap(([name, holds]) => (holds ? [] : `${name} of ${j}`));
  });
  expect(faults, label).toEqual([]);
}

/** dhst01's two ratios, and the shape of T. */
export function expectSchurForm(A: AnyMatrix, { Q, T }: Schur<Scalar>, label: string): void {
  const [n, factor] = [A.rows, unitScale(A)];
  const unit = n * 2 * UNIT_ROUNDOFF[A.dtype];
  expect([Q.dtype, T.dtype], label).toEqual([A.dtype, A.dtype]);
  const B = scaled(A, factor);
  expect(
    over(distance(chain(Q, scaled(T, factor), adjointOf(Q)), B), distance(B) * unit),
    label,
  ).toBeLessThan(EIGEN_LIMIT);
  expect(over(distance(chain(adjointOf(Q), Q), identityOf(n, 'f64')), unit), label).toBeLessThan(EIGEN_LIMIT);
  const at = (i: number, j: number) => partOf(T, i, j, 0);
  const isPair = (j: number) =>
    !isComplex(T.dtype) &&
    at(j, j) === at(j + 1, j + 1) &&
    Math.sign(at(j, j + 1)) === -Math.sign(at(j + 1, j)) &&
    (j === 0 || at(j, j - 1) === 0);
  const strays = mapParts(T, (value, i, j) => (i <= j || (i === j + 1 && isPair(j)) ? 0 : value));
  expect(largestEntry(strays), label).toBe(0);
}

/** X·T·X⁻¹ for an X of the given condition. */
export function similarTo(T: Matrix, condition: number, seed: number): Matrix {
  const [n, sizes] = [T.rows, geometric(T.rows, condition)];
  const inverse = withSingularValues(
    n,
    n,
    sizes.map((size) => 1 / size),
    seed,
  ).transpose();
  return product(product(withSingularValues(n, n, sizes, seed), T), inverse);
}

export const diagonalOf = (values: readonly number[]): Matrix =>
  tabulate(values.length, values.length, (i, j) => (i === j ? values[i] : 0));

const listOf = (n: number, entry: (i: number) => number): number[] =>
  Array.from({ length: n }, (_, i) => entry(i));
const signed = (values: number[]): number[] => values.map((value, i) => (i % 3 === 1 ? -value : value));
const band = (
  n: number,
  below: (i: number) => number,
  diagonal: (i: number) => number,
  above = below,
): Matrix =>
  tabulate(n, n, (i, j) => (i === j ? diagonal(i) : i === j + 1 ? below(j) : j === i + 1 ? above(i) : 0));

type Spectrum = (n: number, ulp: number) => number[];
const SPECTRA: Record<string, Spectrum> = {
  even: (n, ulp) => signed(listOf(n, (i) => 1 - ((1 - ulp) * i) / Math.max(1, n - 1))),
  geometric: (n, ulp) => signed(geometric(n, 1 / ulp)),
  clustered: (n, ulp) => signed(listOf(n, (i) => (i === 0 ? 1 : ulp))),
  repeated: (n) => listOf(n, (i) => (i % 3) - 1),
};

function withSpectrum(values: number[], condition: number, seed: number): Matrix {
  const random = randomStream(seed);
  return similarTo(
    map(diagonalOf(values), (value, i, j) => (i < j ? random() : value)),
    condition,
    seed,
  );
}

function parity(bits: number): number {
  return bits === 0 ? 1 : -parity(bits & (bits - 1));
}

type RealKind = (n: number, seed: number, dtype: DType) => Matrix;
const REAL_KINDS: Record<string, RealKind> = {
  zero: (n) => tabulate(n, n, () => 0),
  identity: (n) => identityOf(n, 'f64'),
  ones: (n) => tabulate(n, n, () => 1),
  ...Object.fromEntries(
    Object.entries(SPECTRA).flatMap(([name, spectrum]): [string, RealKind][] => {
      const values = (n: number, dtype: DType) => spectrum(n, 2 * UNIT_ROUNDOFF[dtype]);
      return [
        [`${name}, diagonal`, (n, _, dtype) => diagonalOf(values(n, dtype))],
        [`${name}, symmetric`, (n, seed, dtype) => withEigenvalues(values(n, dtype), seed)],
        [`${name}, far from normal`, (n, seed, dtype) => withSpectrum(values(n, dtype), 1, seed)],
        [
          `${name}, under an ill-conditioned similarity`,
          (n, seed, dtype) => withSpectrum(values(n, dtype), UNIT_ROUNDOFF[dtype] ** -0.5, seed),
        ],
      ];
    }),
  ),
  "Wilkinson's": (n) =>
    band(
      n,
      () => 1,
      (i) => Math.abs(i - (n - 1) / 2),
    ),
  glued: (n, _, dtype) =>
    band(
      n,
      (i) => (i % 7 === 6 ? Math.sqrt(UNIT_ROUNDOFF[dtype]) : 1),
      (i) => Math.abs((i % 7) - 3),
    ),
  'skew tridiagonal': (n) =>
    band(
      n,
      (i) => -1 / (i + 1),
      () => 0,
      (i) => 1 / (i + 1),
    ),
  'swaps, weakly coupled': (n) =>
    band(
      n,
      (i) => (i % 2 ? -1e-6 : 1),
      () => 0,
      (i) => (i % 2 ? 1e-6 : 1),
    ),
  'graded downwards': (n, seed) =>
    map(randomMatrix(n, n, seed), (value, i, j) => value * 2 ** ((-50 * (i + j)) / n)),
  'graded upwards': (n, seed) =>
    map(randomMatrix(n, n, seed), (value, i, j) => value * 2 ** ((50 * (i + j)) / n - 100)),
  'in mixed units': (n, seed) =>
    map(randomMatrix(n, n, seed), (value, i, j) => value * 10 ** (4 * ((i % 5) - (j % 5)))),
  'graded Hessenberg': (n, seed) =>
    map(randomMatrix(n, n, seed), (value, i, j) =>
      i > j + 1 ? 0 : i > j ? value * 1e-5 : i === j ? 0 : value,
    ),
  'Jordan block': (n) =>
    band(
      n,
      () => 0,
      () => 1,
      () => 1,
    ),
  'nilpotent, transposed': (n) =>
    band(
      n,
      () => 1,
      () => 0,
      () => 0,
    ),
  'Jordan blocks, rotated': (n, seed) =>
    similarTo(
      band(
        n,
        () => 0,
        (i) => (i >> 2) % 2,
        (i) => +(i % 4 < 3),
      ),
      1,
      seed,
    ),
  'Jordan block with a corner': (n) =>
    tabulate(n, n, (i, j) => (j === i + 1 ? 1 : i === n - 1 && j === 0 ? 1e-30 : 0)),
  'conjugate pairs': (n, seed) =>
    similarTo(
      band(
        n,
        (i) => (i % 2 ? 0 : -1 - i),
        (i) => Math.cos(i >> 1),
        (i) => (i % 2 ? 0 : 1 + i),
      ),
      10,
      seed,
    ),
  'one defective pair': (n) => tabulate(n, n, (i, j) => (i >> 1 === j >> 1 ? j - i : +(j === i + 2))),
  'cyclic permutation': (n) => tabulate(n, n, (i, j) => +(i === (j + 1) % n)),
  Hadamard: (n) => tabulate(n, n, (i, j) => parity(i & j)),
  companion: (n) =>
    tabulate(n, n, (i, j) => (i === 0 ? -(10 ** (12 * Math.sin((3 * j) / n))) : +(i === j + 1))),
  reducible: (n, seed) => {
    const place = (i: number) => Math.min(Math.max((i + (n >> 1)) % n, n >> 2), n - (n >> 2));
    const isInCore = (i: number) => place(i) > n >> 2 && place(i) < n - (n >> 2);
    const [rank, A] = [(i: number) => (i + (n >> 1)) % n, randomMatrix(n, n, seed)];
    return map(A, (value, i, j) => (rank(i) <= rank(j) || (isInCore(i) && isInCore(j)) ? value : 0));
  },
};

export type EigenKind = (n: number, seed: number, dtype: DType) => Matrix;
const randomTimes =
  (factor: (dtype: DType) => number): EigenKind =>
  (n, seed, dtype) =>
    mapParts(randomOfType(n, n, seed, dtype), (value) => value * factor(dtype));

/** In a complex type, the real kinds are put through a diagonal unitary similarity. */
export const EIGEN_KINDS: Record<string, EigenKind> = {
  ...Object.fromEntries(
    Object.entries(REAL_KINDS).map(([name, make]): [string, EigenKind] => [
      name,
      (n, seed, dtype) => withPhases(make(n, seed, dtype), dtype, true),
    ]),
  ),
  random: randomTimes(() => 1),
  'near underflow': randomTimes((dtype) => SMALL[dtype]),
  'near overflow': randomTimes((dtype) => 1 / SMALL[dtype]),
};
