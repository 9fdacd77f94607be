// Each check applies both sides of an identity to random vectors, in O(m·n).
// A backward-stable result gives about n·u or less, whatever the condition of the matrix.
import type { DType } from 'webgpu-linalg';
import { isComplex, isSingle } from '../contenders.js';
import { type Operation, type Work, widthOf } from '../operations.js';
import { bandTimes, distance, norm, realForm, times, transposed } from './arithmetic.js';
import { knownDeterminant } from './matrices.js';
import { type Problem, type Solutions, makeProblem, replaceColumn, shortestSolution } from './problem.js';
import { randomValues } from './random.js';

const PROBE_SEEDS = [101, 102, 103];

/**
 * In units of n·u. At n = 1024 a sound solve or inverse gives about 0.2, and an f32 inverse that is 10% off
 * about 4, which LAPACK's usual 30 would pass. The checks of det, QR and the SVD are sharper, and can allow more.
 */
const USUAL_LIMIT = 2;
const LIMITS: Partial<Record<Operation, number>> = { det: 30, qr: 30, qrPivoted: 30, svd: 30 };
/** Below this order, rounding errors no longer shrink in step with n. */
const SMALLEST_SCALED_ORDER = 16;

export function residualLimit(work: Work, dtype: DType): number {
  const unitRoundoff = isSingle(dtype) ? 2 ** -24 : 2 ** -53;
  // The errors of a sum down a tall matrix, the check's own among them, add up like a random walk.
  const order = Math.max(widthOf(work), Math.sqrt(work.rows ?? 0) / 2, SMALLEST_SCALED_ORDER);
  return (LIMITS[work.operation] ?? USUAL_LIMIT) * order * unitRoundoff;
}

/** Judges against a fresh copy of the input, in case the library wrote to the one it was given. */
export function residualOf(work: Work, dtype: DType, solution: Solutions[Operation]): number {
  const residual = isComplex(dtype)
    ? complexResidual(work, solution)
    : realResidual(work.operation, makeProblem(work, 'f64'), solution);
  // JSON would carry these to the driver as null.
  if (!Number.isFinite(residual)) throw new Error('The result is malformed, zero or not finite.');
  return residual;
}

function realResidual<Op extends Operation>(
  operation: Op,
  problem: Problem,
  solution: Solutions[Op],
): number {
  return RESIDUALS[operation](problem, solution);
}

function complexResidual(work: Work, solution: Solutions[Operation]): number {
  if (work.operation !== 'inverse') throw new Error(`There is no check of a complex ${work.operation}.`);
  const { n, A, ...rest } = makeProblem(work, 'c128');
  const X = realForm(solution as Solutions['inverse'], n);
  return RESIDUALS.inverse({ ...rest, m: 2 * n, n: 2 * n, A: realForm(A, n) }, X);
}

const RESIDUALS: { [Op in Operation]: (problem: Problem, solution: Solutions[Op]) => number } = {
  matmul: ({ n, A, B }, C) => worstOverProbes(n, (z) => relativeError(times(C, z), times(A, times(B, z)))),

  lu: ({ n, A }, { packed, perm }) =>
    worstOverProbes(n, (z) => {
      const Uz = times(packed, z, 'upper');
      const LUz = times(packed, Uz, 'strictly-lower').map((sum, i) => sum + Uz[i]);
      const Az = times(A, z);
      return relativeError(
        LUz,
        Az.map((_, i) => Az[perm[i]]),
      );
    }),

  updateColumn: (problem, { x, updates }) => {
    replaceColumn(problem, updates);
    return RESIDUALS.solve(problem, x);
  },

  solve: ({ n, A, b }, x) => distance(times(A, x), b) / (gain(A, n) * norm(x)),

  luSolve: (problem, x) => RESIDUALS.solve({ ...problem, b: problem.B.subarray(-problem.n) }, x),

  det: ({ n }, determinant) => Math.abs(determinant / knownDeterminant(n) - 1),

  inverse: ({ n, A }, X) => {
    const scale = gain(A, n) * gain(X, n);
    const residual = (first: ArrayLike<number>, second: ArrayLike<number>): number =>
      worstOverProbes(n, (z) => relativeError(times(second, times(first, z)), z)) / scale;
    // A stable inversion promises a small residual on one side only, and which depends on the method.
    return Math.min(residual(A, X), residual(X, A));
  },

  inverseBatch: (problem, X) => {
    const { m, n, A } = problem;
    const inverses = Float64Array.from(X);
    let worst = 0;
    for (let start = 0; start < m * n; start += n * n) {
      const one = { ...problem, A: A.subarray(start, start + n * n) };
      worst = Math.max(worst, RESIDUALS.inverse(one, inverses.subarray(start, start + n * n)));
    }
    return worst;
  },

  cholesky: ({ n, A }, L) => {
    const Lt = transposed(L, n);
    return worstOverProbes(n, (z) =>
      Math.max(
        relativeError(times(L, times(Lt, z)), times(A, z)),
        relativeError(times(L, z, 'lower'), times(L, z)),
      ),
    );
  },

  choleskyBanded: bandResidual,
  choleskyTridiagonal: bandResidual,

  qr: ({ m, n, A }, { Q, R }) =>
    Math.max(
      worstOverProbes(n, (z) => relativeError(times(Q, times(R, z, 'upper')), times(A, z))),
      orthogonalityLoss(Q, m, n),
    ),

  // Without Q, what can be seen is that R and A·P have one Gram matrix, and that R's diagonal falls.
  qrPivoted: ({ m, n, A }, { R, perm }) => {
    const [At, Rt] = [transposed(A, m), transposed(R, n)];
    const permuted = (x: Float64Array): Float64Array => x.map((_, j) => x[perm[j]]);
    const gram = worstOverProbes(n, (z) =>
      relativeError(times(Rt, times(R, permuted(z), 'upper'), 'lower'), permuted(times(At, times(A, z)))),
    );
    const diagonal = Array.from({ length: n }, (_, j) => Math.abs(R[j * n + j]));
    return Math.max(gram, disorder(diagonal));
  },

  lstsq: ({ m, n, A, b }, x) => {
    if (m < n) return relativeError(x, shortestSolution(A, m));
    const r = times(A, x).map((value, i) => b[i] - value);
    const size = gain(A, n);
    return norm(times(transposed(A, m), r)) / (size * (size * norm(x) + norm(r)));
  },

  svd: ({ m, n, A }, { U, S, V }) => {
    const Vt = transposed(V, n);
    const reconstruction = worstOverProbes(n, (z) => {
      const SVtz = times(Vt, z).map((value, i) => S[i] * value);
      return relativeError(times(U, SVtz), times(A, z));
    });
    return Math.max(reconstruction, orthogonalityLoss(U, m, n), orthogonalityLoss(V, n, n), disorder(S));
  },
};

function bandResidual({ n, A, b }: Problem, x: ArrayLike<number>): number {
  return distance(bandTimes(A, x), b) / (gain(A, n) * norm(x));
}

/** Zero for values that fall and are not negative. */
function disorder(values: ArrayLike<number>): number {
  return relativeError(
    values,
    Array.from(values, Math.abs).sort((a, b) => b - a),
  );
}

function worstOverProbes(n: number, errorAt: (z: Float64Array) => number): number {
  return Math.max(...PROBE_SEEDS.map((seed) => errorAt(randomValues(n, seed))));
}

function relativeError(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  return distance(actual, expected) / norm(expected);
}

/** How much M stretches a typical vector. Scaling by the whole norm would hide errors √n times larger. */
function gain(M: ArrayLike<number>, n: number): number {
  return norm(M) / Math.sqrt(n);
}

function orthogonalityLoss(Q: ArrayLike<number>, m: number, n: number): number {
  const Qt = transposed(Q, m);
  return worstOverProbes(n, (z) => relativeError(times(Qt, times(Q, z)), z));
}
