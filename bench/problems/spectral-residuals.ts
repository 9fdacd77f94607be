/** The checks of eigenvalues, of the truncated SVD and of the exponential. */
import { distance, norm, times, transposed } from './arithmetic.js';
import { gain, orthogonalityLoss, relativeError, worstOverProbes } from './errors.js';
import { harmonic } from './matrices.js';
import type { Problem, Solutions } from './problem.js';

/** Enough for a step of norm 2 to reach the last digit. */
const TAYLOR_TERMS = 24;

function truncatedSvd({ m, n, A, largest }: Problem, { U, S, V }: Solutions['truncatedSvd']): number {
  const At = transposed(A, m);
  const triplets = worstOverProbes(largest, (z) => {
    const Sz = z.map((value, i) => S[i] * value);
    return Math.max(
      relativeError(times(A, times(V, z)), times(U, Sz)),
      relativeError(times(At, times(U, z)), times(V, Sz)),
    );
  });
  // Any triplets would pass the rest. This shows that they are the largest.
  const values = relativeError(
    S,
    Array.from({ length: largest }, (_, i) => harmonic(i)),
  );
  return Math.max(triplets, values, orthogonalityLoss(U, m, largest), orthogonalityLoss(V, n, largest));
}

function eigh({ n, A }: Problem, { values, V }: Solutions['eigh']): number {
  const pairs = worstOverProbes(n, (z) =>
    relativeError(
      times(
        V,
        z.map((value, i) => values[i] * value),
      ),
      times(A, times(V, z)),
    ),
  );
  return Math.max(pairs, orthogonalityLoss(V, n, n), relativeError(values, Float64Array.from(values).sort()));
}

/** A·V = V·D, where D has a block [re im; −im re] for each pair. The trace shows that no value came twice. */
function eig({ n, A }: Problem, { re, im, V }: Solutions['eig']): number {
  const Vt = transposed(V, n);
  const partner = Array.from({ length: n }, (_, j) => j);
  for (let j = 0; j < n - 1; j++) if (im[j] !== 0 && partner[j] === j) partner.splice(j, 2, j + 1, j);
  const pairs = worstOverProbes(n, (probe) => {
    // Not every library gives unit vectors, and a short one must count as much as a long one.
    const length = (j: number): number => norm(Vt.subarray(j * n, (j + 1) * n));
    const z = probe.map((value, j) => value / Math.hypot(length(j), length(partner[j])));
    const Dz = z.map((value, j) => re[j] * value + im[j] * z[partner[j]]);
    return distance(times(A, times(V, z)), times(V, Dz)) / (gain(A, n) * norm(probe));
  });
  const traceError = partner.reduce((sum, _, j) => sum + re[j] - A[j * n + j], 0);
  return Math.max(pairs, Math.abs(traceError) / norm(A));
}

/** Against Taylor's series on a vector, in steps. A random matrix has a 2-norm of about twice its gain. */
function expm({ n, A }: Problem, X: Solutions['expm']): number {
  const steps = Math.ceil(2 * gain(A, n));
  return worstOverProbes(n, (z) => {
    const sum = z.slice();
    for (let step = 0; step < steps; step++) {
      let term = sum;
      for (let k = 1; k <= TAYLOR_TERMS; k++) {
        term = times(A, term).map((value) => value / (k * steps));
        term.forEach((value, i) => (sum[i] += value));
      }
    }
    return relativeError(times(X, z), sum);
  });
}

export const SPECTRAL_RESIDUALS = { truncatedSvd, eigh, eig, expm };
