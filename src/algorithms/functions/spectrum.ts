/** Where the eigenvalues lie, for a function with a branch cut along the negative axis. Rounding may have moved them across it. */
import type { Pacer } from '../../backends/kernels.js';
import { forEachRow } from '../../backends/rows.js';
import { type Complex, modulus } from '../../matrix/complex.js';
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

export const isNegative = ({ re, im }: Complex): boolean => re < 0 && im === 0;

/** Puts on the negative axis an eigenvalue that is within rounding of it, so that all such are on one side of the cut. */
export function snappedToCut(value: Complex, { slack }: Uncertainty): Complex {
  return Math.abs(value.im) <= Math.min(slack, -value.re / 1024) ? real(value.re) : value;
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
