/** The loops of a Hermitian band matrix, whose numbers are doubles in a host back end's memory. */
import type { DType } from '../matrix/dtype.js';

export interface Doubles {
  /** Valid until the next pause or allocation. */
  readonly data: Float64Array;
  /** A second call does nothing. */
  free(): void;
}

/** L·D·Lᴴ, where L has a unit diagonal. */
export interface BandLdl {
  /** The numbers are rounded to this type. */
  readonly dtype: DType;
  readonly n: number;
  readonly b: number;
  /** L[i][j] is entry `rowStart(i, b) + j`, for j from i − b up to i. */
  readonly lower: Doubles;
  readonly pivots: Doubles;
  readonly kernels: BandKernels;
}

export function rowStart(i: number, b: number): number {
  return i * (b - 1) + b;
}

/** Fill-in can decay along a row. Below this it is dropped, before its products turn subnormal and slow. */
export const NEGLIGIBLE_FILL = 2 ** -500;

/** Works on the rows from `from` up to `to`. A value of x that falls below `floor` becomes zero. */
export type Sweep = (factors: BandLdl, x: Doubles, floor: number, from: number, to: number) => void;

export interface BandKernels {
  /** Its contents are arbitrary. */
  allocate(length: number): Doubles;
  /** These rows hold the matrix, and become its factors. After a pivot that is not positive they mean nothing. */
  factorRows(factors: BandLdl, from: number, to: number): void;
  /** x ← L⁻¹·x */
  readonly forward: Sweep;
  /** x ← L⁻ᴴ·x, with the rows counted from the last. */
  readonly backward: Sweep;
}
