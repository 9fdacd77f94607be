import type { Dense, FloatArray } from '../../matrix/dtype.js';

/** How many left and right singular vectors are wanted. */
export interface VectorCounts {
  readonly left: number;
  readonly right: number;
}

export type BidiagonalMethod = 'divide-and-conquer' | 'qr';

export interface SvdRequest extends VectorCounts {
  readonly method: 'jacobi' | BidiagonalMethod;
  readonly maxSweeps: number;
  /** Where the values will be cut, if a rank is to be read off them. */
  readonly cutoff?: Cutoff;
}

export interface TallSvd {
  readonly U: Dense;
  /** Descending. */
  readonly values: FloatArray;
  readonly V: Dense;
  readonly sweeps: number;
}

/** A = 2^exponent·U·diag(values)·Vᴴ */
export interface ScaledSvd extends TallSvd {
  readonly exponent: number;
}

export interface Cutoff {
  /** Singular values at or below this count as zero. */
  tolerance?: number;
  /** The same, as a fraction of the largest. With neither, it is `valueCutoff`. */
  rtol?: number;
}
