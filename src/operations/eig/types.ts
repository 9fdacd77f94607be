import type { Complex, Scalar } from '../../matrix/complex.js';
import type { Matrix } from '../../matrix/matrix.js';
import type { Options } from '../../scheduler/options.js';

/** The options of `eig`. */
export interface EigOptions extends Options {
  /** If false, finds the values alone, in about half the time. */
  vectors?: boolean;
}

/** A·V = V·diag(values), where V is `vectors`. */
export interface Eig {
  /** By falling modulus. Conjugates of a real matrix are side by side, the one with im > 0 first. */
  values: Complex[];
  /**
   * Column j belongs to value j. It has length 1, and its largest entry is real and positive.
   * There are no columns under `vectors: false`.
   */
  vectors: Matrix<Complex>;
}

/** A = Q·T·Qᴴ. */
export interface Schur<T extends Scalar = number> {
  /** Orthogonal, or unitary. */
  Q: Matrix<T>;
  /**
   * Upper triangular, with the eigenvalues on its diagonal. If it is real, each pair a ± i·√(−b·c) has
   * a block [[a, b], [c, a]] there.
   */
  T: Matrix<T>;
}
