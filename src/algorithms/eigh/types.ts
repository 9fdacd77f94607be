import type { Dense } from '../../matrix/dtype.js';

/** Which eigenvalues are wanted: `count` of them, from place `first` on in ascending order. */
export interface Selection {
  readonly first: number;
  readonly count: number;
  readonly hasVectors: boolean;
}

export interface Eigenpairs {
  /** Ascending. */
  readonly values: Float64Array;
  /** One a column, or no columns. */
  readonly vectors: Dense;
  readonly sweeps: number;
}

/** The eigenvalues are 2^exponent·values. */
export interface ScaledEigenpairs extends Eigenpairs {
  readonly exponent: number;
}
