/** The kernels with which a device does the O(mn) passes itself, so that the host only copies. */
import type { Dense, Shape, Typed } from '../matrix/dtype.js';
import { type View, transpose } from './view.js';

/** A matrix on a device in the caller's own layout: row by row, unpadded, with the parts of an entry adjacent. */
export interface RawMatrix extends View, Typed {
  /** If its entries may not be finite: the name to give it in an error. */
  readonly unchecked?: string;
  /** All that counts of it. */
  readonly part?: Band;
}

/** The entries (i, j) with `from` ≤ j − i ≤ `to`. The others count as zero. */
export interface Band {
  readonly from: number;
  readonly to: number;
  /** The diagonal counts as ones, or as its real parts. */
  readonly diagonal?: 'unit' | 'real';
}

/** Powers of two for the rows or the columns: given, or such as bring a field of `measureRows` to zero. */
export type Exponents = Int32Array | { readonly measures: View; readonly by: 'top' | 'norm' };

/** A raw or working matrix as a kernel is to see it: entry (i, j) times 2^(shift + rows[i] + cols[j]). */
export interface Mapped {
  readonly matrix: View;
  readonly rows?: Exponents;
  readonly cols?: Exponents;
  readonly shift?: number;
  readonly part?: Band;
}

/** The conjugate transpose. */
export function adjointOf({ matrix, rows, cols, shift, part }: Mapped): Mapped {
  return {
    matrix: transpose(matrix),
    rows: cols,
    cols: rows,
    shift,
    part: part && { ...part, from: -part.to, to: -part.from },
  };
}

/** A vector is a real matrix of four columns, and so is what a kernel finds out about each row. */
export interface RawKernels {
  /** A copy of a single-precision matrix. Until `forget`, a second call in this job gives the same one. */
  put(A: Dense): RawMatrix;
  forget(A: Dense): void;
  /** For `move` to fill. */
  create(like: Shape & Typed): RawMatrix;
  /**
   * Lets the next `read` take these matrices along, which saves a wait for the device. The function gives
   * them, reading if nothing has since, and releases them.
   */
  readLater(...views: View[]): () => Promise<Dense[]>;

  /** Row i of the target ← row `order[i]` of the source. Outside its part come zeros, unless `keepsRest`. */
  move(target: View, source: Mapped, how?: { order?: Int32Array; keepsRest?: boolean }): void;
  /** See shaders/device/measure.wgsl, and likewise for the next two. */
  measureRows(A: Mapped): View;
  multiplyRows(A: Mapped, vector: View): View;
  multiplyRowsExactly(A: Mapped, vector: View): View;
  /**
   * A step of Hager's estimator on the four columns of X, of which the last two are weighted by column
   * `round % 2` of `weights`. An even round notes their 1-norms in that row of `record`, and leaves their
   * phases. An odd round notes their largest sizes, and leaves the unit vectors that point to those.
   */
  stepNorms(X: View, weights: View, record: View, round: number): void;
}
