/** Where the eigenvalues lie, for a function with a branch cut along the negative axis. Rounding may have moved them across it. */
import type { Pacer } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { type Complex, minus, modulus, plus, quotient } from '../../matrix/complex.js';
import { euclideanNorm } from '../../matrix/dense.js';
import { type Dense, type Typed, partsOf, roundoffOf } from '../../matrix/dtype.js';
import { real, standardize } from '../eig/pairs.js';
import { Planar } from '../eig/planar.js';
import { Similarity } from '../eig/similarity.js';
import { swapValues } from '../eig/swap.js';

export type Triangularized = Similarity & { readonly Q: Planar };

export async function frobeniusNorm(pacer: Pacer, M: Planar): Promise<number> {
  const lengths = new Float64Array(M.rows);
  const lengthIn = (plane: Planar['im'], i: number): number =>
    plane ? euclideanNorm(plane.subarray(i * M.stride, i * M.stride + M.cols)) : 0;
  await forEachRow(pacer, M, (i) => (lengths[i] = modulus(lengthIn(M.re, i), lengthIn(M.im, i))));
  return euclideanNorm(lengths);
}

export async function isHermitian(pacer: Pacer, A: Dense): Promise<boolean> {
  const [{ rows: n, data }, parts] = [A, partsOf(A)];
  let holds = true;
  await forEachRow(pacer, A, (i) => {
    for (let j = 0; holds && j <= i; j++) {
      const [below, above] = [(i * n + j) * parts, (j * n + i) * parts];
      holds = data[below] === data[above] && (parts === 1 || data[below + 1] === -data[above + 1]);
    }
  });
  return holds;
}

/** All else in the Schur form of a Hermitian matrix is rounding error. */
export function keepRealDiagonal(T: Planar): Planar {
  const diagonal = Planar.zeros(T.rows, T.cols, T.im !== undefined);
  for (let i = 0; i < T.rows; i++) diagonal.set(i, i, real(T.get(i, i).re));
  return diagonal;
}

function withImaginaryParts({ rows, cols, stride, re, im }: Planar): Planar {
  return new Planar(rows, cols, stride, re, im ?? Planar.zeros(rows, cols, false).re);
}

/** The Schur form without 2 × 2 blocks, which is complex if it had any. */
export async function triangularize(pacer: Pacer, T: Planar, Q: Planar): Promise<Triangularized> {
  const startsPair = (i: number): boolean => i + 1 < T.rows && T.size(i + 1, i) !== 0;
  let hasPairs = false;
  for (let i = 0; i < T.rows; i++) hasPairs ||= startsPair(i);
  if (!hasPairs) return new Similarity(T, Q) as Triangularized;
  const form = new Similarity(withImaginaryParts(T), withImaginaryParts(Q)) as Triangularized;
  await forEachRow(pacer, T, (i) => startsPair(i) && standardize(form, i));
  return form;
}

/** How far rounding may have moved an eigenvalue. */
export interface Uncertainty {
  /** By this much it commonly does. */
  readonly noise: number;
  /** By this much it can. */
  readonly slack: number;
}

export function uncertaintyOf(T: Planar, norm: number, typed: Typed, isSingular: boolean): Uncertainty {
  const u = roundoffOf(typed);
  const diagonal = euclideanNorm(Float64Array.from({ length: T.rows }, (_, i) => T.size(i, i)));
  // A zero is the more sensitive the further the matrix is from normal.
  const condition = isSingular && diagonal > 0 ? norm / diagonal : 1;
  return {
    noise: 4 * u * norm,
    slack: Math.max(128 * u, Math.min(128 * u * condition, Math.sqrt(u) / 16)) * norm,
  };
}

/** Whether a change of about `slack` to a triangular T can make z an eigenvalue: LINPACK's estimate of ‖(T − z)⁻¹‖. */
function mayBeEigenvalue(T: Planar, z: Complex, slack: number): boolean {
  const x = Planar.zeros(1, T.cols, true);
  for (let i = T.rows - 1; i >= 0; i--) {
    const sum = T.dot(i, x, 0, i + 1, T.cols);
    x.set(0, i, quotient(plus(sum, real(sum.re < 0 ? -slack : slack)), minus(z, T.get(i, i))));
    if (!(x.size(0, i) < 1)) return true;
  }
  return false;
}

/**
 * Whether an eigenvalue is negative but for rounding, which scatters a defective one by a root of u. It is,
 * if the point halfway to the axis may as well be an eigenvalue.
 */
export function isOnCut(T: Planar, { re, im }: Complex, slack: number, typed: Typed): boolean {
  if (re >= 0 || Math.abs(im) > -re * roundoffOf(typed) ** (1 / 8)) return false;
  return im === 0 || mayBeEigenvalue(T, { re, im: im / 2 }, slack);
}

/**
 * Moves the zero eigenvalues to the end, and clears their block. Returns false if that is not within `slack` of
 * zero, as they are then defective.
 */
export async function gatherZeros(pacer: Pacer, form: Similarity, slack: number): Promise<boolean> {
  const { T } = form;
  let first = T.rows;
  for (let i = T.rows - 1; i >= 0; i--) {
    if (T.size(i, i) !== 0) continue;
    for (let at = i; at + 1 < first; at++) swapValues(form, at);
    first--;
    for (let j = first + 1; j < T.cols; j++) {
      if (T.size(first, j) > slack) return false;
      T.clear(first, j);
    }
    if (pacer.isDue()) await pacer.pause();
  }
  return true;
}
