/** Inputs with a property that a random matrix lacks. Each is made in a few passes over its entries. */
import { norm, transposed } from './arithmetic.js';
import { randomValues } from './random.js';

type Entries = Float64Array<ArrayBuffer>;

const MIXING_REFLECTORS = 16;
/** An odd number, so that they change the sign of the determinant. */
const DETERMINANT_REFLECTORS = 3;

/** An m × n diagonal matrix, m ≥ n, between random reflectors on both sides. */
export function withSingularValues(m: number, n: number, valueAt: (i: number) => number): Entries {
  let A = new Float64Array(m * n);
  for (let i = 0; i < n; i++) A[i * n + i] = valueAt(i);
  for (const [side, cols] of [n, m].entries()) {
    for (let seed = side; seed < MIXING_REFLECTORS; seed += 2) reflectRows(A, randomValues(cols, 10 + seed));
    A = transposed(A, A.length / cols);
  }
  return A;
}

/** Its singular values are geometrically spaced. */
export function withCondition(n: number, condition: number): Entries {
  return withSingularValues(n, n, (i) => condition ** (-i / Math.max(1, n - 1)));
}

export function harmonic(i: number): number {
  return 1 / (i + 1);
}

export function symmetric(n: number): Entries {
  const A = randomValues(n * n, 1);
  for (let i = 0; i < n; i++) for (let j = 0; j < i; j++) A[j * n + i] = A[i * n + j];
  return A;
}

/** The eigenvalues of the random part lie within about 1.2·√n of zero, and the diagonal moves them clear of it. */
export function positiveDefinite(n: number): Entries {
  const A = symmetric(n);
  for (let i = 0; i < n; i++) A[i * n + i] = Math.ceil(2 * Math.sqrt(n));
  return A;
}

/** The lower half of a band, whose diagonal outweighs the rest of its row. */
export function positiveDefiniteBand(n: number, bandwidth: number): Entries {
  const band = randomValues(n * (bandwidth + 1), 1);
  for (let i = 0; i < n; i++) band[i * (bandwidth + 1)] = 2 * bandwidth + 1;
  return band;
}

/**
 * A shuffled diagonal times reflectors: dense, in need of a row swap at nearly every step, and with a determinant
 * that is known and of modest size. That of a random matrix overflows from about order 400.
 */
export function withKnownDeterminant(n: number): Entries {
  const A = new Float64Array(n * n);
  const { diagonal, columns } = shuffledDiagonal(n);
  columns.forEach((j, i) => (A[i * n + j] = diagonal[i]));
  for (let seed = 0; seed < DETERMINANT_REFLECTORS; seed++) reflectRows(A, randomValues(n, 30 + seed));
  return A;
}

export function knownDeterminant(n: number): number {
  const { diagonal, parity } = shuffledDiagonal(n);
  return diagonal.reduce((product, entry) => product * entry, parity * (-1) ** DETERMINANT_REFLECTORS);
}

function shuffledDiagonal(n: number): { diagonal: Entries; columns: number[]; parity: number } {
  const columns = Array.from({ length: n }, (_, j) => j);
  let parity = 1;
  randomValues(n, 4).forEach((random, i) => {
    const other = Math.floor(((random + 1) / 2) * (i + 1));
    [columns[i], columns[other]] = [columns[other], columns[i]];
    if (other !== i) parity = -parity;
  });
  return { diagonal: randomValues(n, 5).map((random) => 2 ** (random / 2)), columns, parity };
}

/** A ← A·(I − 2·v·vᵀ / ‖v‖²) */
function reflectRows(A: Entries, v: Entries): Entries {
  const n = v.length;
  const scale = 2 / norm(v) ** 2;
  for (let row = 0; row < A.length; row += n) {
    let dot = 0;
    for (let j = 0; j < n; j++) dot += A[row + j] * v[j];
    for (let j = 0; j < n; j++) A[row + j] -= scale * dot * v[j];
  }
  return A;
}
