/** Matrices that are hard on the bidiagonal methods: each kind leads to deflation, close roots or zero shifts. */
import type { Matrix } from 'webgpu-linalg';
import { map, tabulate } from './arithmetic.js';
import { randomMatrix, randomStream, withRank, withSingularValues } from './matrices.js';

/** `u` is the unit roundoff of the type that the f64 result will be rounded to. */
export type Structure = (rows: number, cols: number, u: number, seed: number) => Matrix;

interface Place {
  readonly i: number;
  readonly n: number;
  readonly u: number;
  readonly random: () => number;
}

/** Bidiagonalization leaves such a matrix as it is, so the solvers meet exactly these entries. */
function bidiagonal(entries: (place: Place) => [diagonal: number, above: number]): Structure {
  return (rows, cols, u, seed) => {
    const [n, random] = [Math.min(rows, cols), randomStream(seed)];
    const bands = Array.from({ length: n }, (_, i) => entries({ i, n, u, random }));
    return tabulate(rows, cols, (i, j) => bands[i]?.[j - i] ?? 0);
  };
}

function spectrum(value: (place: Place) => number): Structure {
  return (rows, cols, u, seed) => {
    const [n, random] = [Math.min(rows, cols), randomStream(seed)];
    const values = Array.from({ length: n }, (_, i) => value({ i, n, u, random }));
    return withSingularValues(rows, cols, values, seed);
  };
}

const graded = (exponent: (place: Place) => number): Structure =>
  bidiagonal((place) => [place.u ** exponent(place), place.random() * place.u ** exponent(place)]);

const glued = (glue: (u: number) => number): Structure =>
  bidiagonal(({ i, u }) => [1 + Math.abs((i % 5) - 2), i % 5 === 4 ? glue(u) : 1]);

export const STRUCTURES: Record<string, Structure> = {
  random: (rows, cols, _, seed) => randomMatrix(rows, cols, seed),
  'all ones': (rows, cols) => tabulate(rows, cols, () => 1),
  'half the rank': (rows, cols, _, seed) => withRank(rows, cols, Math.min(rows, cols) >> 1, seed),
  'sparse signs': (rows, cols, _, seed) => map(randomMatrix(rows, cols, seed), (x) => Math.round(0.6 * x)),
  'graded rows and columns': (rows, cols, u, seed) =>
    map(randomMatrix(rows, cols, seed), (x, i, j) => x * u ** (((3 * i) % 7) / 4 + ((2 * j) % 5) / 3)),
  Hilbert: (rows, cols) => tabulate(rows, cols, (i, j) => 1 / (i + j + 1)),
  'three tight clusters': spectrum(({ i, u, random }) => 1 + (i % 3) + 20 * u * random()),
  'a cluster near zero': spectrum(({ i, u, random }) => (i < 2 ? 1 : 10 * u * (1 + random()))),
  'bidiagonal of ones': bidiagonal(() => [1, 1]),
  'nearly the identity': bidiagonal(({ u, random }) => [1, 40 * u * random()]),
  'a cluster of width √u': bidiagonal(({ u, random }) => [1 + u * random(), Math.sqrt(u) * random()]),
  'a shift': bidiagonal(() => [0, 1]),
  'zeros on the diagonal': bidiagonal(({ random }) => [random() < -0.4 ? 0 : random(), random()]),
  'zeros on both diagonals': bidiagonal(({ random }) => [Math.round(random()), Math.round(random())]),
  'one value far below the rest': bidiagonal(({ u }) => [u ** 0.3, 1]),
  'glued by √u': glued(Math.sqrt),
  'glued by 30u': glued((u) => 30 * u),
  'graded downward': graded(({ i, n }) => (3 * i) / n),
  'graded upward': graded(({ i, n }) => (3 * (n - i)) / n),
  'graded toward the middle': graded(({ i, n }) => 2 - Math.abs((4 * i) / n - 2)),
  'entries from u² to 1/u²': bidiagonal(({ u, random }) => [u ** (2 * random()), -(u ** (2 * random()))]),
  'entries over the whole range': bidiagonal(({ u, random }) => {
    const top = u < 1e-10 ? 1e300 : 1e36;
    return [top ** random(), top ** random()];
  }),
};
